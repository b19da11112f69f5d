//! Stata's `.dta` files: formats 110 to 115 with a plain header, and 117 on with tags.

use super::header::Header;
use crate::split::array::description::{Content, Description, Element, MAX_PROPERTIES, Property};
use crate::split::array::numbers::Scalar;

/// The bytes of a name before format 118, and from then on.
const SHORT_NAME_LEN: u64 = 33;
const LONG_NAME_LEN: u64 = 129;
const LABEL_LEN: u64 = 81;

/// The numeric types, from byte to double.
fn number(rank: u64, big_endian: bool) -> Option<Content> {
    let scalars = [Scalar::signed, Scalar::signed, Scalar::signed, Scalar::float, Scalar::float]
        .into_iter()
        .zip([1, 2, 4, 4, 8]);
    scalars.map(|(scalar, width)| Content::Number(scalar(width, big_endian))).nth(rank as usize)
}

pub(super) fn describe_tagged(head: &[u8], _: u64) -> Option<Description> {
    const START: &[u8] = b"<stata_dta><header><release>";
    let text = Header { bytes: head.starts_with(START).then_some(head)?, big_endian: false };
    let release = text.decimal(START.len() as u64, 3)?;
    let header = Header { big_endian: text.slice(text.after(0, b"<byteorder>")?, 3)? == b"MSF", ..text };
    let variables_at = header.after(0, b"<K>")?;
    let variables = header.number(variables_at, if matches!(release, 119 | 121) { 4 } else { 2 })?;
    let rows = header.number(header.after(variables_at, b"</K><N>")?, if release == 117 { 4 } else { 8 })?;
    let name_len = if release == 117 { SHORT_NAME_LEN } else { LONG_NAME_LEN };
    let types = header.after(variables_at, b"</map><variable_types>")?;
    let names = header.after(types + 2 * variables, b"<varnames>")?;
    let mut properties = Vec::new();
    for variable in 0..variables.min(MAX_PROPERTIES as u64 + 1) {
        let name = header.text(names + variable * name_len, name_len)?;
        match header.number(types + 2 * variable, 2)? {
            len @ 1..=2045 => properties.push(Property::new(name, Content::Bytes(len as usize))),
            // A long string is a variable's number and a row's, which refer to a text after the rows.
            32768 if release == 117 => {
                properties.extend(Property::channels(&name, Scalar::unsigned(4, header.big_endian), 2))
            }
            // Later formats part its eight bytes unevenly.
            32768 => {
                properties.push(Property::new(name, Content::Number(Scalar::signed(8, header.big_endian))))
            }
            // An alias has no bytes.
            65525 => {}
            code => {
                properties.push(Property::new(name, number(65530u64.checked_sub(code)?, header.big_endian)?))
            }
        }
    }
    // Some writers leave the map wrong, so it serves only where the rows start beyond what is seen.
    let mapped = || header.number(header.after(variables_at, b"</header><map>")? + 9 * 8, 8)?.checked_add(6);
    let start = header.after(names, b"</characteristics><data>").or_else(mapped)?;
    Some(Description::of(Element::row(properties), start, rows))
}

pub(super) fn describe_plain(head: &[u8], size: u64) -> Option<Description> {
    const TYPES: u64 = 109;
    let &[release @ 110..=115, order @ (1 | 2), 1, ..] = head else { return None };
    let header = Header { bytes: head, big_endian: order == 1 };
    let (variables, rows) = (header.number(4, 2)?, header.number(6, 4)?);
    let property = |variable: u64| {
        let content = match header.number(TYPES + variable, 1)? {
            len @ 128.. if release == 110 => Content::Bytes(len as usize - 127),
            letter if release == 110 => number(
                b"bilfd".iter().position(|&known| u64::from(known) == letter)? as u64,
                header.big_endian,
            )?,
            len @ 1..=244 => Content::Bytes(len as usize),
            code => number(code.checked_sub(251)?, header.big_endian)?,
        };
        Some(Property::new(
            header.text(TYPES + variables + variable * SHORT_NAME_LEN, SHORT_NAME_LEN)?,
            content,
        ))
    };
    let element = Element::row((0..variables).map(property).collect::<Option<_>>()?);
    // Each variable has a type, a name, a place in the sort order, a format, its values' label and its own.
    let format_len = if release >= 114 { 49 } else { 12 };
    let mut at = TYPES + 2 + variables * (1 + SHORT_NAME_LEN + 2 + format_len + SHORT_NAME_LEN + LABEL_LEN);
    // Then come notes, each with a type and a length, up to one of type 0.
    while header.number(at, 1)? != 0 {
        at += 5 + header.number(at + 1, 4)?;
    }
    (at < size).then(|| Description::of(element, at + 5, rows))
}
