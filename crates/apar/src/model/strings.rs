//! A solid list of byte strings: a dictionary's words, or a template's literals and names.

use super::Strings;
pub(crate) use super::text::estimate as estimate_strings;
use super::text::{read_list_at, write_list_at};
use crate::error::Result;
use crate::level::Level;
use crate::stream::{BitReader, BitWriter};

pub(crate) const MAX_STRINGS: usize = 1 << 24;
pub(crate) const MAX_LIST_BYTES: usize = 1 << 26;

/// Writes at most [`MAX_STRINGS`] strings, of at most [`MAX_LIST_BYTES`] together.
pub(crate) fn write_strings(writer: &mut BitWriter, strings: &Strings, level: Level) {
    write_list_at(writer, strings, level, 0);
}

pub(crate) fn read_strings(reader: &mut BitReader) -> Result<Strings> {
    read_list_at(reader, MAX_STRINGS, MAX_LIST_BYTES, 0)
}
