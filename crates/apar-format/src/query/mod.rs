//! Rows, columns and typed batches of one file.
//!
//! Every answer is defined on the file's text by its layout, in `plain`, `syntax` and `value`. The other
//! ways to it, through a table segment's own columns, only save time.

mod batches;
mod builder;
mod chunk;
mod columns;
mod copy;
mod direct;
mod evidence;
mod frame;
mod heading;
mod inspect;
mod magnitude;
mod outlook;
mod part;
pub mod plain;
mod projection;
mod schema;
mod syntax;
mod types;
mod value;

use std::ops::{Bound, Range, RangeBounds};
use std::sync::{Arc, Mutex, OnceLock};

pub use batches::Batches;
use columns::Columns;
use foldhash::HashMap;
use heading::Heading;
pub use inspect::{ColumnReport, Inspection, SegmentGroup};
use syntax::Syntax;
pub use types::{Array, ArrayValues, Batch, DataType, Field, TimeUnit};

use crate::container::entry::{Content, Entry, content_of};
use crate::error::{Error, Result};
use crate::layout::Layout;
use crate::name::escape;
use crate::read::Archive;

/// A file's rows and columns: delimited text, a fixed-width table or JSON records. Any other text has its
/// lines as rows, and no columns.
///
/// Rows and columns count from 0. Clones share the archive and what has been learned about the file.
#[derive(Clone)]
pub struct TableReader(Arc<Shared>);

struct Shared {
    archive: Archive,
    entry: Entry,
    content: Content,
    /// `None` for lines.
    syntax: Option<Syntax>,
    /// For each extent, where it starts in the file, and the file's rows that start in it.
    extent_offsets: Vec<u64>,
    extent_rows: Vec<Range<u64>>,
    heading: OnceLock<Heading>,
    columns: OnceLock<Columns>,
    /// By position.
    types: Mutex<HashMap<usize, DataType>>,
}

impl std::fmt::Debug for TableReader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("TableReader").field("row_count", &self.row_count()).finish_non_exhaustive()
    }
}

impl Archive {
    /// The rows and columns of the file of this name, which must be text. This reads only the index.
    pub fn open_table(&self, name: impl AsRef<[u8]>) -> Result<TableReader> {
        let entry = self.entry(name)?;
        let content = content_of(&entry)?.clone();
        if content.layout == Layout::Bytes && content.size > 0 {
            let name = escape(entry.name());
            return Err(Error::invalid_input(format!(
                "'{name}' is not a table, nor text: it has no rows or columns"
            )));
        }
        let mut end = 0;
        let extent_rows = content.extents.iter().map(|extent| {
            end += u64::from(extent.rows);
            end - u64::from(extent.rows)..end
        });
        let (heading, columns, types) = Default::default();
        Ok(TableReader(Arc::new(Shared {
            archive: self.clone(),
            syntax: Syntax::of(&content.layout),
            extent_offsets: content.placed_extents().map(|(offset, _)| offset).collect(),
            extent_rows: extent_rows.collect(),
            entry,
            content,
            heading,
            columns,
            types,
        })))
    }
}

impl TableReader {
    /// The number of data rows.
    pub fn row_count(&self) -> u64 {
        self.0.extent_rows.last().map_or(0, |rows| rows.end)
    }

    /// The rows in each of the file's segments. These ranges share no model or page, so they suit the
    /// partitions of a distributed job. None is empty, and together they are all rows.
    pub fn segment_rows(&self) -> Vec<Range<u64>> {
        self.0.extent_rows.iter().filter(|rows| !rows.is_empty()).cloned().collect()
    }

    fn syntax(&self) -> Result<&Syntax> {
        let name = || escape(self.0.entry.name());
        let no_table =
            || Error::invalid_input(format!("'{}' is not a table: it has lines, but no columns", name()));
        self.0.syntax.as_ref().ok_or_else(no_table)
    }

    fn clip(&self, rows: impl RangeBounds<u64>) -> Range<u64> {
        let end = self.row_count().min(match rows.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        });
        let start = match rows.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        start.min(end)..end
    }
}
