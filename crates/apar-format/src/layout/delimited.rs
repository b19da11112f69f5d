//! The rows and fields of delimited text.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::encoding::Encoding;
use super::record::Record;
use super::scan::{self, Dialect};
use super::syntax::{FieldText, Syntax};

/// A table whose rows are the records after its header that are not blank.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delimited {
    pub encoding: Encoding,
    pub dialect: Dialect,
    /// The header line with its line end, as offsets in the file. Without a header it is empty, and still
    /// ends where the rows start. A byte order mark and title lines come before it.
    pub header: Range<u64>,
}

impl Delimited {
    /// The part of `header` in `len` bytes at `file_offset`.
    pub fn header_within(&self, file_offset: u64, len: usize) -> Range<usize> {
        let within = |offset: u64| offset.saturating_sub(file_offset).min(len as u64) as usize;
        within(self.header.start.min(self.header.end))..within(self.header.end)
    }

    pub(super) fn records<'a>(
        &self,
        bytes: &'a [u8],
        file_offset: u64,
    ) -> impl Iterator<Item = Record> + use<'a> {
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

impl Syntax for Delimited {
    fn encoding(&self) -> Encoding {
        self.encoding
    }

    fn header(&self) -> Range<u64> {
        self.header.clone()
    }

    fn split(&self, row: &[u8], fields: &mut Vec<Range<usize>>) {
        self.dialect.fields(&self.encoding.narrow(row), 0, fields);
        if self.encoding != Encoding::Bytes {
            fields.iter_mut().for_each(|field| *field = 2 * field.start..2 * field.end);
        }
    }

    fn text<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        if self.encoding == Encoding::Bytes {
            return FieldText::Bare(self.dialect.unquote(field));
        }
        match self.encoding.to_utf8(field) {
            Some(text) => FieldText::Bare(self.dialect.unquote(&text).into_owned().into()),
            None => FieldText::Undecodable(field),
        }
    }

    fn separator(&self) -> u8 {
        self.dialect.delimiter
    }

    fn keeps_preamble_apart(&self) -> bool {
        true
    }
}
