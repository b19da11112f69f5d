//! The header of a NumPy `.npy` file: a Python dictionary that gives the type, the order and the shape.

use super::literal::Literal;
use crate::split::array::description::{
    Content, Description, Element, MAX_PROPERTIES, MAX_RECORD_BYTES, Property, product,
};
use crate::split::array::numbers::{Class, Scalar};

/// Two axes are a table if the fastest is this short, and the other has enough rows to pay for its columns.
const MAX_AXIS_COLUMNS: u64 = 512;
const MIN_AXIS_ROWS: u64 = 128;
/// A table in Fortran order gets an element for each of its columns, if they are this few and this long.
const MAX_FORTRAN_COLUMNS: u64 = 256;
const MIN_FORTRAN_ROWS: u64 = 1024;

pub(super) fn describe(head: &[u8], _: u64) -> Option<Description> {
    let (start, len) = match *head.strip_prefix(b"\x93NUMPY")? {
        [1, _, low, high, ..] => (10, u32::from_le_bytes([low, high, 0, 0])),
        [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d])),
        _ => return None,
    };
    let mut text = head[start..].get(..len as usize)?;
    let header = Literal::parse(&mut text)?;
    let entry = |key| header.entry(key);

    let mut axes = entry("shape")?.numbers()?;
    let count = product(&axes)?;
    axes.retain(|&len| len > 1);
    let is_fortran = entry("fortran_order")?.word()? == "True";
    let element = |count: u64, name: &str, repeats: u64| {
        let mut properties = Vec::new();
        add_properties(entry("descr")?, name, repeats, &mut properties)?;
        Some((Element::row(properties), count))
    };
    let elements = match axes[..] {
        [rows, columns] if is_fortran && rows >= MIN_FORTRAN_ROWS && columns <= MAX_FORTRAN_COLUMNS => {
            (0..columns).map(|column| element(rows, &format!("[{column}]"), 1)).collect()
        }
        [first, last] => {
            let fastest = if is_fortran { first } else { last };
            let has_columns =
                fastest <= MAX_AXIS_COLUMNS && count / fastest >= MIN_AXIS_ROWS.max(8 * fastest);
            has_columns.then(|| Some(vec![element(count / fastest, "", fastest)?])).flatten()
        }
        _ => None,
    };
    if is_fortran {
        axes.reverse();
    }
    let plain = element(count, "", 1)?;
    let grid = || match plain.0.properties[..] {
        [Property { content: Content::Number(scalar), .. }] => Some(vec![Element::grid("", scalar, &axes)?]),
        _ => None,
    };
    let mut description = Description::default();
    let mut start = Some(start as u64 + u64::from(len));
    for (element, count) in elements.or_else(grid).unwrap_or(vec![plain]) {
        description.add(element, start.take(), count);
    }
    Some(description)
}

/// Adds `repeats` items of a type, which is a type code or a list of named fields.
fn add_properties(descr: &Literal, name: &str, repeats: u64, properties: &mut Vec<Property>) -> Option<()> {
    for index in 0..repeats {
        let name = if repeats == 1 { name.to_owned() } else { format!("{name}[{index}]") };
        let count_before = properties.len();
        match descr {
            Literal::Word(code) => {
                let (content, count) = content(code)?;
                properties.extend(std::iter::repeat_n(Property { name, content }, count));
            }
            Literal::Group(fields) => {
                for field in fields {
                    let [label, descr, shape @ ..] = field.items()? else { return None };
                    // A label is a name, or a title and a name.
                    let label = label.word().or_else(|| label.items()?.last()?.word())?;
                    let name = if name.is_empty() { label.to_owned() } else { format!("{name}.{label}") };
                    let repeats = shape.first().map_or(Some(1), |shape| product(&shape.numbers()?))?;
                    add_properties(descr, &name, repeats, properties)?;
                }
            }
        }
        // Every turn must add a property, or nested repeats of nothing could take for ever.
        if properties.len() == count_before || properties.len() > MAX_PROPERTIES {
            return None;
        }
    }
    Some(())
}

/// What a type code such as `<f8` holds, and how many of it.
fn content(code: &str) -> Option<(Content, usize)> {
    let big_endian = code.starts_with('>');
    let (letter, size) = code.trim_start_matches(['<', '>', '|', '=']).split_at_checked(1)?;
    let size = size.split('[').next()?.parse().ok().filter(|&size| size <= MAX_RECORD_BYTES)?;
    let number = |class, width| Content::Number(Scalar { class, width, big_endian });
    Some(match (letter, size) {
        ("i" | "m" | "M", 1 | 2 | 4 | 8) => (number(Class::Signed, size), 1),
        ("u" | "b", 1 | 2 | 4 | 8) => (number(Class::Unsigned, size), 1),
        ("f", 2 | 4 | 8) => (number(Class::Float, size), 1),
        ("c", 8 | 16) => (number(Class::Float, size / 2), 2),
        // Extended precision differs between machines, so it is taken as plain words.
        ("f" | "c", 12 | 16 | 24 | 32) => (number(Class::Unsigned, 4), size / 4),
        ("S" | "V", _) => (Content::Bytes(size), 1),
        ("U", _) => (Content::Bytes(4 * size), 1),
        _ => return None,
    })
}
