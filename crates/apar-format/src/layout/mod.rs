//! Where a file's rows and fields lie. Packing and queries share this, so that an answer never depends on
//! how the file's bytes are stored.

mod encoding;
pub mod fixed;
pub mod json;
mod scan;
pub(crate) mod stored;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use encoding::Encoding;
pub use scan::{Dialect, RecordBounds};
use serde::{Deserialize, Serialize};

use crate::revision::Revision;

/// Stored in every file's entry.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Layout {
    /// Not text: it has no rows.
    #[default]
    Bytes,
    /// Every line is a row. A line ends with LF, or with the file.
    Lines,
    Delimited(Delimited),
    Json(json::JsonRows),
    FixedWidth(fixed::FixedWidth),
}

/// A table whose rows are the records after its header that are not blank.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delimited {
    pub encoding: Encoding,
    pub dialect: Dialect,
    /// The header line with its line end, as offsets in the file. Without a header it is empty, and still
    /// ends where the rows start. A byte order mark and title lines come before it.
    pub header: Range<u64>,
}

/// A row, or bytes between rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub end: usize,
    pub is_row: bool,
}

impl Layout {
    /// The earliest revision that finds its rows.
    pub fn revision(&self) -> Revision {
        match self {
            Self::Bytes | Self::Lines | Self::Delimited(_) | Self::Json(_) | Self::FixedWidth(_) => {
                Revision::V1_0
            }
        }
    }

    /// The records that cover `bytes`, which lie at `file_offset` and start with a record.
    pub fn records<'a>(&self, bytes: &'a [u8], file_offset: u64) -> Box<dyn Iterator<Item = Record> + 'a> {
        match self {
            Self::Bytes => Box::new(
                (!bytes.is_empty()).then_some(Record { end: bytes.len(), is_row: false }).into_iter(),
            ),
            Self::Lines => Box::new(line_ends(bytes).map(|end| Record { end, is_row: true })),
            Self::Delimited(delimited) => Box::new(delimited.records(bytes, file_offset)),
            Self::Json(rows) => Box::new(rows.records(bytes, file_offset)),
            Self::FixedWidth(fixed) => Box::new(fixed.records(bytes, file_offset)),
        }
    }

    /// The number of rows in `bytes`, which lie at `file_offset` and start with a record.
    pub fn count_rows(&self, bytes: &[u8], file_offset: u64) -> usize {
        match self {
            Self::Lines => {
                memchr::memchr_iter(b'\n', bytes).count()
                    + usize::from(bytes.last().is_some_and(|&last| last != b'\n'))
            }
            _ => self.records(bytes, file_offset).filter(|record| record.is_row).count(),
        }
    }

    /// The last end of a record up to `want`, or else the first after it; never the end of `bytes`.
    /// `bytes` starts with a record, and runs for 1 MiB past `want` or to the end of the file.
    pub fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        let want = want.min(bytes.len().checked_sub(1)?);
        let last_line_end = || memchr::memrchr(b'\n', &bytes[..want]).map(|at| at + 1);
        let quick = match self {
            Self::Bytes => return (want > 0).then_some(want),
            Self::Lines | Self::Json(json::JsonRows::Lines) | Self::FixedWidth(_) => last_line_end(),
            Self::Delimited(Delimited { encoding: Encoding::Bytes, dialect, header }) => last_line_end()
                .filter(|&end| file_offset + end as u64 >= header.end)
                .filter(|&end| memchr::memchr(dialect.quote, &bytes[..end]).is_none()),
            _ => None,
        };
        quick.or_else(|| {
            let mut ends = self.records(bytes, file_offset).map(|record| record.end);
            let first = ends.next().filter(|&end| end < bytes.len())?;
            Some(ends.take_while(|&end| end <= want).last().unwrap_or(first))
        })
    }
}

impl Delimited {
    /// The part of `header` in `len` bytes at `file_offset`.
    pub fn header_within(&self, file_offset: u64, len: usize) -> Range<usize> {
        let within = |offset: u64| offset.saturating_sub(file_offset).min(len as u64) as usize;
        within(self.header.start.min(self.header.end))..within(self.header.end)
    }

    fn records<'a>(&self, bytes: &'a [u8], file_offset: u64) -> impl Iterator<Item = Record> + use<'a> {
        let header = self.header_within(file_offset, bytes.len());
        let before = [(header.start > 0).then_some(header.start), (!header.is_empty()).then_some(header.end)];
        let (encoding, dialect, rows) = (self.encoding, self.dialect, &bytes[header.end..]);
        // Wide text is narrowed a window at a time, as callers often want only its first records.
        let (mut window, mut window_start, mut at) = (encoding.narrow(&[]), 0, 0);
        let unit_len = encoding.unit_len();
        let rows = std::iter::from_fn(move || {
            let start = window_start + at * unit_len;
            if start >= rows.len() {
                return None;
            }
            let record = loop {
                let record = dialect.scan(&window, at, |_| {});
                let is_last_window = window_start + (window.len() + 1) * unit_len > rows.len();
                if is_last_window || record.end + scan::LOOK_AHEAD <= window.len() {
                    break record;
                }
                let len = 2 * (window.len() - at + scan::LOOK_AHEAD) * unit_len;
                (window, window_start, at) =
                    (encoding.narrow(&rows[start..rows.len().min(start + len)]), start, 0);
            };
            // Half a code unit at the end is a record of its own, and no row.
            at = record.end.max(at + 1);
            Some(Record {
                end: header.end + rows.len().min(window_start + at * unit_len),
                is_row: !record.is_blank(),
            })
        });
        before.into_iter().flatten().map(|end| Record { end, is_row: false }).chain(rows)
    }
}

/// Where each line ends, the last one with or without LF.
pub fn line_ends(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let unfinished = bytes.last().is_some_and(|&last| last != b'\n').then_some(bytes.len());
    memchr::memchr_iter(b'\n', bytes).map(|at| at + 1).chain(unfinished)
}
