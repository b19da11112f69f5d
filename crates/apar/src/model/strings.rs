//! A solid list of byte strings: a dictionary's words, or a template's literals and names.

use super::Strings;
use super::text::{join, split};
use crate::error::Result;
use crate::level::Level;
use crate::stream::{BitReader, BitWriter};

const MAX_STRINGS: usize = 1 << 24;
const MAX_LIST_BYTES: usize = 1 << 28;

pub(crate) fn write_strings(out: &mut BitWriter, strings: &Strings, _level: Level) {
    out.count(strings.len());
    out.blob(&join(strings.iter()));
}

pub(crate) fn read_strings(input: &mut BitReader) -> Result<Strings> {
    let count = input.count("the number of strings in a list", MAX_STRINGS)?;
    let mut strings = Strings::default();
    split(input.blob()?, count, MAX_LIST_BYTES, &mut strings)?;
    Ok(strings)
}

/// Roughly the bytes that [`write_strings`] needs, at a small part of its cost.
pub(crate) fn estimate_strings(strings: &Strings) -> usize {
    (strings.bytes.len() + strings.len()) / 2
}
