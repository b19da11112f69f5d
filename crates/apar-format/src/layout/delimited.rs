//! The rows and fields of delimited text.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::dialect::{Dialect, Escape, MAX_QUOTED, Quote};
use super::encoding::Encoding;
use super::record::{Record, RowFilter, within};
use super::scan::RecordBounds;
use super::syntax::{FieldText, Syntax};

/// Without long quotes, code units further than this past the end of a record never change it.
const LOOK_AHEAD: usize = MAX_QUOTED + 2;

/// A table whose rows are the records after its header that are not blank.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Delimited {
    pub encoding: Encoding,
    pub dialect: Dialect,
    /// The header line with its line end, as offsets in the file. Without a header it is empty, and still
    /// ends where the rows start. A byte order mark and title lines come before it.
    pub header: Range<u64>,
    /// The header has no field for the first column, which holds the names of the rows.
    pub has_row_names: bool,
    /// A record of only spaces counts as blank.
    pub skips_spaces: bool,
    pub filter: RowFilter,
}

impl Delimited {
    pub fn new(encoding: Encoding, dialect: Dialect, header: Range<u64>) -> Self {
        Self {
            encoding,
            dialect,
            header,
            has_row_names: false,
            skips_spaces: false,
            filter: RowFilter::default(),
        }
    }

    /// The part of `header` in `len` bytes at `file_offset`.
    pub fn header_within(&self, file_offset: u64, len: usize) -> Range<usize> {
        within(self.header.clone(), file_offset, len)
    }

    /// Whether a record between the header and the footer is a row. `content` has a byte for each code unit
    /// before the line end.
    #[inline]
    pub fn is_row(&self, content: &[u8], file_offset: u64) -> bool {
        let is_blank = content.is_empty() || (self.skips_spaces && self.dialect.is_spaces(content));
        !is_blank && self.filter.keeps(content, file_offset)
    }

    pub(super) fn records<'a>(
        &self,
        bytes: &'a [u8],
        file_offset: u64,
    ) -> impl Iterator<Item = Record> + use<'a> {
        let header = self.header_within(file_offset, bytes.len());
        let body = self.filter.body_within(&self.header, file_offset, bytes.len());
        let before = [(header.start > 0).then_some(header.start), (!header.is_empty()).then_some(header.end)];
        let footer = self.scan(bytes, body.end..bytes.len(), file_offset);
        (before.into_iter().flatten().map(|end| Record { end, is_row: false }))
            .chain(self.scan(bytes, body, file_offset))
            .chain(footer.map(|record| Record { is_row: false, ..record }))
    }

    /// The records in a range of `bytes`, as if the file ended with it.
    fn scan<'a>(
        &self,
        bytes: &'a [u8],
        range: Range<usize>,
        file_offset: u64,
    ) -> impl Iterator<Item = Record> + use<'a> {
        let (layout, unit_len) = (self.clone(), self.encoding.unit_len());
        let look_ahead = if self.dialect.has_long_quotes { range.len() } else { LOOK_AHEAD };
        // Wide text is narrowed a window at a time, as callers often want only its first records.
        let (mut window, mut window_start, mut at) = (self.encoding.narrow(&[]), range.start, 0);
        std::iter::from_fn(move || {
            let start = window_start + at * unit_len;
            if start >= range.end {
                return None;
            }
            let record = loop {
                let record = layout.dialect.scan(&window, at, |_| {});
                let is_last_window = window_start + (window.len() + 1) * unit_len > range.end;
                if is_last_window || record.end + look_ahead <= window.len() {
                    break record;
                }
                let len = 2 * (window.len() - at + look_ahead) * unit_len;
                (window, window_start, at) =
                    (layout.encoding.narrow(&bytes[start..range.end.min(start + len)]), start, 0);
            };
            // Half a code unit at the end is a record of its own, and no row.
            at = record.end.max(at + 1);
            Some(Record {
                end: range.end.min(window_start + at * unit_len),
                is_row: layout.is_row(&window[record.start..record.content_end], file_offset + start as u64),
            })
        })
    }

    /// Whether every line feed in `bytes` ends a record, so that they need no scan.
    pub(super) fn has_plain_lines(&self, bytes: &[u8]) -> bool {
        let has = |byte: u8| memchr::memchr(byte, bytes).is_some();
        self.encoding == Encoding::Bytes
            && !self.dialect.quote.is_some_and(has)
            && !matches!(self.dialect.escape, Escape::Anywhere(escape) if has(escape))
    }

    /// How far the records of `bytes` are sure, whatever follows them in the file. A long quote may close later.
    pub(super) fn decided_len(&self, bytes: &[u8], file_offset: u64) -> usize {
        let (dialect, unit_len) = (self.dialect, self.encoding.unit_len());
        if !dialect.has_long_quotes {
            return bytes.len();
        }
        let first = self.header_within(file_offset, bytes.len()).end;
        let (text, mut fields, mut at) = (self.encoding.narrow(&bytes[first..]), Vec::new(), 0);
        while at < text.len() {
            let RecordBounds { start, end, .. } = dialect.fields(&text, at, &mut fields);
            let mut quotes = fields.iter().filter_map(|field| dialect.opening_quote(&text, field.start));
            if quotes.any(|open| dialect.follow_quote(&text, open) == Quote::Undecided) {
                return first + start * unit_len;
            }
            at = end;
        }
        bytes.len()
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

    fn split_header(&self, header: &[u8], fields: &mut Vec<Range<usize>>) {
        self.split(header, fields);
        if self.has_row_names {
            fields.insert(0, 0..0);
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
