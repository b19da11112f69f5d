//! dBase and FoxPro tables, such as the `.dbf` of a shapefile.

use super::header::Header;
use crate::split::array::description::{Content, Description, Element, Property};
use crate::split::array::numbers::Scalar;

const END_OF_FIELDS: u64 = 0x0D;

pub(super) fn describe(head: &[u8], _: u64) -> Option<Description> {
    let header = Header { bytes: head, big_endian: false };
    let (count, start, record_len) = (header.number(4, 4)?, header.number(8, 2)?, header.number(10, 2)?);
    // Level 7 has a longer header and longer names. There is no signature, so all else must agree.
    let is_level_7 = head[0] & 7 == 4;
    let (first, descriptor_len, name_len, len_at) =
        if is_level_7 { (68, 48, 32, 33) } else { (32, 32, 11, 16) };
    let mut properties = vec![Property::new("deleted", Content::Bytes(1))];
    for at in
        (first..start).step_by(descriptor_len).take_while(|&at| header.number(at, 1) != Some(END_OF_FIELDS))
    {
        let (letter, len) = (header.slice(at + name_len, 1)?[0], header.number(at + len_at, 1)? as usize);
        let content = match (letter, len) {
            // Level 7 flips the sign bit, so that numbers sort as their bytes do.
            (b'I' | b'+', 4) if is_level_7 => Content::Number(Scalar::unsigned(4, true)),
            (b'O' | b'@', 8) if is_level_7 => Content::Number(Scalar::float(8, true)),
            (b'I' | b'+', 4) | (b'Y', 8) => Content::Number(Scalar::signed(len, false)),
            // A day, and its milliseconds.
            (b'T', 8) => {
                properties.extend(Property::channels(
                    &header.text(at, name_len)?,
                    Scalar::signed(4, false),
                    2,
                ));
                continue;
            }
            (b'B', 8) => Content::Number(Scalar::float(8, false)),
            (b'A'..=b'Z' | b'0' | b'@', _) => Content::Bytes(len),
            _ => return None,
        };
        properties.push(Property::new(header.text(at, name_len)?, content));
    }
    let element = Element::row(properties);
    (element.properties.len() > 1 && element.fixed_len()? as u64 == record_len)
        .then(|| Description::of(element, start, count))
}
