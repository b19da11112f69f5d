//! Safetensors: the length of a JSON header, the header, and then each tensor's numbers.

use super::header::Header;
use super::literal::Literal;
use crate::split::array::description::{Description, Element, Property};
use crate::split::array::numbers::Scalar;

/// A smaller tensor shares its column with the others of its type.
const MIN_OWN_VALUES: u64 = 4096;

pub(super) fn describe(head: &[u8], _: u64) -> Option<Description> {
    let header = Header { bytes: head, big_endian: false };
    let mut text = header.slice(8, header.number(0, 8)?).filter(|text| text.starts_with(b"{"))?;
    let (data, mut description) = (8 + text.len() as u64, Description::default());
    for pair in Literal::parse(&mut text)?.items()?.chunks_exact(2) {
        let (name, tensor) = (pair[0].word()?, &pair[1]);
        let Some(type_name) =
            tensor.entry("dtype").filter(|_| name != "__metadata__").and_then(Literal::word)
        else {
            continue;
        };
        let &[start, end] = &tensor.entry("data_offsets")?.numbers()?[..] else { return None };
        let scalar = scalar(type_name);
        let count = end.checked_sub(start)? / scalar.width as u64;
        // Neighbouring weights are unrelated, so the shape is of no use.
        let properties = Property::channels(if count < MIN_OWN_VALUES { type_name } else { name }, scalar, 1);
        description.add(Element::row(properties), Some(data.checked_add(start)?), count);
    }
    (!description.blocks.is_empty()).then_some(description)
}

fn scalar(type_name: &str) -> Scalar {
    match type_name {
        "F64" => Scalar::float(8, false),
        "F32" | "C64" => Scalar::float(4, false),
        // Both have their sign in the top bit, which is all that the order of floats goes by.
        "F16" | "BF16" => Scalar::float(2, false),
        "I64" | "U64" => Scalar::signed(8, false),
        "I32" => Scalar::signed(4, false),
        "U32" => Scalar::unsigned(4, false),
        "I16" => Scalar::signed(2, false),
        "U16" => Scalar::unsigned(2, false),
        "I8" => Scalar::signed(1, false),
        _ => Scalar::unsigned(1, false),
    }
}
