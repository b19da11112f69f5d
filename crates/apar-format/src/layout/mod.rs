//! Where a file's rows and fields lie. Packing and queries share this, so that an answer never depends on
//! how the file's bytes are stored.

mod delimited;
mod encoding;
pub mod fixed;
pub mod json;
mod json_fields;
mod record;
mod scan;
pub(crate) mod stored;
mod syntax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use delimited::Delimited;
pub use encoding::Encoding;
pub use record::{Record, line_ends};
pub use scan::{Dialect, RecordBounds};
use serde::{Deserialize, Serialize};
pub(crate) use syntax::{FieldText, Keys, Syntax};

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

impl Layout {
    /// The earliest revision that finds its rows.
    pub fn revision(&self) -> Revision {
        match self {
            Self::Bytes | Self::Lines | Self::Delimited(_) | Self::Json(_) | Self::FixedWidth(_) => {
                Revision::V1_0
            }
        }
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
