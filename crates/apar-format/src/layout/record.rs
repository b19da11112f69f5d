//! Records and lines, into which every layout cuts a file.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A row, or bytes between rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub end: usize,
    pub is_row: bool,
}

/// Which records after a header are no rows, besides the blank ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RowFilter {
    /// Those that start before this offset in the file, such as a rule below the header.
    pub start: u64,
    /// Those from this offset on: the footer.
    pub end: Option<u64>,
    /// Those that start with these bytes, unless there are none.
    pub comment: Vec<u8>,
}

impl RowFilter {
    /// Whether a record that lies before the footer, at `file_offset`, may be a row.
    #[inline]
    pub fn keeps(&self, record: &[u8], file_offset: u64) -> bool {
        file_offset >= self.start && (self.comment.is_empty() || !record.starts_with(&self.comment))
    }

    /// The part between `header` and the footer, in `len` bytes at `file_offset`.
    pub fn body_within(&self, header: &Range<u64>, file_offset: u64, len: usize) -> Range<usize> {
        let end = self.end.map_or(u64::MAX, |end| end.max(header.end));
        within(header.end..end, file_offset, len)
    }
}

/// The part of a range of a file that lies in `len` bytes at `file_offset`. A start above the end counts as equal.
pub(super) fn within(range: Range<u64>, file_offset: u64, len: usize) -> Range<usize> {
    let clip = |offset: u64| offset.saturating_sub(file_offset).min(len as u64) as usize;
    clip(range.start.min(range.end))..clip(range.end)
}

/// Where each line ends, the last one with or without LF.
pub fn line_ends(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let unfinished = bytes.last().is_some_and(|&last| last != b'\n').then_some(bytes.len());
    memchr::memchr_iter(b'\n', bytes).map(|at| at + 1).chain(unfinished)
}
