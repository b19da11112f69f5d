//! SAS transport files, versions 5 and 8: cards of 80 bytes, then each member's rows.

use super::header::Header;
use crate::split::array::description::{Content, Description, Element, Property};
use crate::split::array::numbers::Scalar;

const CARD_LEN: u64 = 80;
/// What the cards that start a library, a member, its variables and its rows begin with, in either version.
const LIBRARY: &[u8] = b"HEADER RECORD*******LIB";
const MEMBER: &[u8] = b"HEADER RECORD*******MEMB";
const VARIABLES: &[u8] = b"HEADER RECORD*******NAM";
const ROWS: &[u8] = b"HEADER RECORD*******OBS";
const NUMERIC: u64 = 1;

pub(super) fn describe(head: &[u8], size: u64) -> Option<Description> {
    head.starts_with(LIBRARY).then(|| {
        let (mut description, mut at) = (Description::default(), 0);
        while let Some(next) =
            add_member(Header { bytes: head, big_endian: true }, at, size, &mut description)
        {
            at = next;
        }
        description
    })
}

/// Adds the first member from `at` on, and gives where its rows end.
fn add_member(header: Header, at: u64, size: u64, description: &mut Description) -> Option<u64> {
    let card = |from: u64, mark: &[u8]| header.after(from, mark).map(|end| end - mark.len() as u64);
    let member = card(at, MEMBER)?;
    let (descriptor_len, variables) =
        (header.decimal(member + 74, 4).filter(|&len| len >= 16)?, card(member, VARIABLES)?);
    let property = |variable: u64| {
        let at = variables + CARD_LEN + variable * descriptor_len;
        // Numbers are IBM floats, which as big-endian integers keep their order on either side of zero.
        let content = match (header.number(at, 2)?, header.number(at + 4, 2)? as usize) {
            (NUMERIC, width @ (2 | 3 | 4 | 8)) => Content::Number(Scalar::signed(width, true)),
            (_, len) => Content::Bytes(len),
        };
        Some(Property::new(header.text(at + 8, 8)?, content))
    };
    let element = Element::row((0..header.decimal(variables + 53, 5)?).map(property).collect::<Option<_>>()?);
    let start = card(variables, ROWS)? + CARD_LEN;
    // Nothing states the number of rows.
    let end = card(start, MEMBER).unwrap_or(size);
    let count = end.checked_sub(start)?.checked_div(element.fixed_len()? as u64)?;
    description.add(element, Some(start), count);
    Some(end)
}
