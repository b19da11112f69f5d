//! Tables whose fields lie at the same offsets in every line.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::record::{Record, line_ends};
use super::syntax::{FieldText, Syntax};

/// Its rows are the lines after the header that are not blank.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FixedWidth {
    /// Where each field but the first starts in a line. The last field runs to the line end.
    pub starts: Vec<u16>,
    /// The header line with its line end, as offsets in the file. Without a header it is empty, and still
    /// ends where the rows start. Title lines come before it.
    pub header: Range<u64>,
}

impl FixedWidth {
    /// The lines of `bytes`, which lie at `file_offset`.
    pub fn records<'a>(&self, bytes: &'a [u8], file_offset: u64) -> impl Iterator<Item = Record> + use<'a> {
        let (rows_start, mut start) = (self.header.end.saturating_sub(file_offset), 0);
        line_ends(bytes).map(move |end| {
            let start = std::mem::replace(&mut start, end);
            Record {
                end,
                is_row: start as u64 >= rows_start && !bytes[start..end].trim_ascii_start().is_empty(),
            }
        })
    }
}

impl Syntax for FixedWidth {
    fn header(&self) -> Range<u64> {
        self.header.clone()
    }

    fn split(&self, row: &[u8], found: &mut Vec<Range<usize>>) {
        found.clear();
        found.extend(fields(&self.starts, content(row).len()));
    }

    fn text<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        FieldText::Bare(field.trim_ascii().into())
    }

    fn separator(&self) -> u8 {
        b' '
    }

    fn rows_are_equally_wide(&self) -> bool {
        true
    }
}

/// The fields of a line that has `len` bytes before its line end, with their padding. Those past it are empty.
pub fn fields(starts: &[u16], len: usize) -> impl Iterator<Item = Range<usize>> {
    let ends = starts.iter().map(|&start| usize::from(start)).chain([len]);
    ends.scan(0, move |start, end| {
        let end = end.clamp(*start, len);
        Some(std::mem::replace(start, end)..end)
    })
}

/// A line without its LF or CRLF.
pub fn content(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").map_or(line, |line| line.strip_suffix(b"\r").unwrap_or(line))
}
