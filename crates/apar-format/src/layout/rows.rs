//! The layouts, and the rows that each finds.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::delimited::Delimited;
use super::dialect::{Dialect, Escape};
use super::encoding::Encoding;
use super::fixed::FixedWidth;
use super::json::JsonRows;
use super::record::{Record, line_ends};
use super::syntax::Syntax;
use crate::revision::Revision;

/// Stored in every file's entry.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Tagged", into = "Tagged")]
pub enum Layout {
    /// Not text: it has no rows.
    #[default]
    Bytes,
    /// Every line is a row. A line ends with LF, or with the file.
    Lines,
    Delimited(Delimited),
    Json(JsonRows),
    FixedWidth(FixedWidth),
}

impl Layout {
    /// The earliest revision that finds its rows.
    pub fn revision(&self) -> Revision {
        match Tagged::from(self.clone()) {
            Tagged::Delimited(_) | Tagged::FixedWidth(_) => Revision::V1_1,
            _ => Revision::V1_0,
        }
    }

    /// Whether the first bytes of a file end inside a quoted field that starts in their first half.
    pub(crate) fn may_have_long_quote(&self, start: &[u8]) -> bool {
        let Self::Delimited(layout) = self else { return false };
        let dialect = Dialect { has_long_quotes: true, ..layout.dialect };
        Delimited { dialect, ..layout.clone() }.decided_len(start, 0) < start.len() / 2
    }

    /// The layout of text that is only some of this one's rows.
    pub fn of_rows_alone(&self) -> Self {
        let mut layout = self.clone();
        if let Self::Delimited(Delimited { header, filter, .. })
        | Self::FixedWidth(FixedWidth { header, filter, .. }) = &mut layout
        {
            (*header, filter.start, filter.end) = (0..0, 0, None);
        }
        layout
    }

    /// `None` if it has no columns.
    pub(crate) fn format(&self) -> Option<TableFormat> {
        match self {
            Self::Bytes | Self::Lines => None,
            Self::Delimited(_) => Some(TableFormat::Delimited),
            Self::FixedWidth(_) => Some(TableFormat::FixedWidth),
            Self::Json(_) => Some(TableFormat::Json),
        }
    }

    pub fn has_columns(&self) -> bool {
        self.format().is_some()
    }

    /// How its rows divide into fields, or `None` if they have none.
    pub(crate) fn syntax(&self) -> Option<Arc<dyn Syntax>> {
        match self {
            Self::Bytes | Self::Lines => None,
            Self::Delimited(delimited) => Some(Arc::new(delimited.clone())),
            Self::Json(rows) => Some(Arc::new(*rows)),
            Self::FixedWidth(fixed) => Some(Arc::new(fixed.clone())),
        }
    }

    /// Whether a page may start inside a row. A line may be longer than a page, and a table segment may spell a
    /// row of JSON as several records.
    pub fn pages_split_rows(&self) -> bool {
        matches!(self, Self::Lines | Self::Json(_))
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
            Self::Lines | Self::Json(JsonRows::Lines) | Self::FixedWidth(_) => last_line_end(),
            Self::Delimited(layout) => last_line_end().filter(|&end| {
                file_offset + end as u64 >= layout.header.end && layout.has_plain_lines(&bytes[..end])
            }),
            _ => None,
        };
        quick.or_else(|| {
            let decided = match self {
                Self::Delimited(layout) => layout.decided_len(bytes, file_offset),
                _ => bytes.len(),
            };
            let mut ends =
                self.records(bytes, file_offset).map(|record| record.end).take_while(|&end| end <= decided);
            let first = ends.next().filter(|&end| end < bytes.len())?;
            Some(ends.take_while(|&end| end <= want).last().unwrap_or(first))
        })
    }
}

/// The sorts of table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// CSV and its relatives.
    Delimited,
    /// Columns that are aligned with spaces.
    FixedWidth,
    /// Objects, on lines or in an array.
    Json,
}

/// A layout as it is stored, with its variants in the order of their tags.
#[derive(Serialize, Deserialize)]
enum Tagged {
    Bytes,
    Lines,
    PlainDelimited { encoding: Encoding, delimiter: u8, quote: u8, backslash: bool, header: Range<u64> },
    Json(JsonRows),
    PlainFixedWidth { starts: Vec<u16>, header: Range<u64> },
    Delimited(Delimited),
    FixedWidth(FixedWidth),
}

impl From<Tagged> for Layout {
    fn from(tagged: Tagged) -> Self {
        match tagged {
            Tagged::Bytes => Self::Bytes,
            Tagged::Lines => Self::Lines,
            Tagged::PlainDelimited { encoding, delimiter, quote, backslash, header } => {
                let escape = if backslash { Escape::InQuotes(b'\\') } else { Escape::None };
                let dialect = Dialect { quote: Some(quote), escape, ..Dialect::new(delimiter) };
                Self::Delimited(Delimited::new(encoding, dialect, header))
            }
            Tagged::Json(rows) => Self::Json(rows),
            Tagged::PlainFixedWidth { starts, header } => {
                Self::FixedWidth(FixedWidth { starts, header, ..FixedWidth::default() })
            }
            Tagged::Delimited(delimited) => Self::Delimited(delimited),
            Tagged::FixedWidth(fixed) => Self::FixedWidth(fixed),
        }
    }
}

/// The lowest tag that says the same, which the most readers know.
impl From<Layout> for Tagged {
    fn from(layout: Layout) -> Self {
        match layout {
            Layout::Bytes => Self::Bytes,
            Layout::Lines => Self::Lines,
            Layout::Json(rows) => Self::Json(rows),
            Layout::FixedWidth(fixed) if fixed.is_plain() => {
                Self::PlainFixedWidth { starts: fixed.starts, header: fixed.header }
            }
            Layout::FixedWidth(fixed) => Self::FixedWidth(fixed),
            Layout::Delimited(delimited) => {
                let plain = || Self::PlainDelimited {
                    encoding: delimited.encoding,
                    delimiter: delimited.dialect.delimiter,
                    quote: delimited.dialect.quote.unwrap_or_default(),
                    backslash: delimited.dialect.escape != Escape::None,
                    header: delimited.header.clone(),
                };
                let is_plain = matches!(Layout::from(plain()), Layout::Delimited(same) if same == delimited);
                if is_plain { plain() } else { Self::Delimited(delimited) }
            }
        }
    }
}
