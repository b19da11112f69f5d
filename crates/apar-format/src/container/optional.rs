//! Optional sections that have a meaning: each starts with an identifier.

use super::fields::{FieldReader, FieldWriter};

pub const TYPE: u8 = b'x';

/// The root of the index of members, and one of its pages.
pub const MEMBERS: &[u8] = b"members";
pub const MEMBER_PAGE: &[u8] = b"memberpage";

/// Enough of a payload to hold any of these identifiers.
pub(crate) const START_LEN: usize = 32;

/// The payload of a section.
pub fn write(identifier: &[u8], rest: &[u8]) -> Vec<u8> {
    let mut fields = FieldWriter::default();
    fields.put(identifier);
    [&fields.0, rest].concat()
}

/// What follows the identifier, if the payload starts with this one.
pub fn read<'a>(identifier: &[u8], payload: &'a [u8]) -> Option<&'a [u8]> {
    let mut fields = FieldReader(payload);
    (fields.take::<&[u8]>().ok()? == identifier).then_some(fields.0)
}
