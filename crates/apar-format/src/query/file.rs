//! A file that has rows, and where they are stored.

use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;

use crate::container::entry::{Content, Entry, content_of};
use crate::error::{Error, Result};
use crate::layout::{Layout, Notes, Syntax};
use crate::name::escape;
use crate::read::{Archive, EntryReader};

pub(super) struct TableFile {
    pub(super) archive: Archive,
    pub(super) entry: Entry,
    pub(super) content: Content,
    /// `None` if its writer made none.
    pub(super) notes: Option<Notes>,
    /// `None` for lines.
    pub(super) syntax: Option<Arc<dyn Syntax>>,
    /// For each extent, where it starts in the file, and the file's rows that start in it.
    pub(super) extent_offsets: Vec<u64>,
    pub(super) extent_rows: Vec<Range<u64>>,
}

impl TableFile {
    pub(super) fn open(archive: &Archive, entry: Entry) -> Result<Self> {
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
        Ok(Self {
            archive: archive.clone(),
            notes: Notes::read(&content.notes),
            syntax: content.layout.syntax(),
            extent_offsets: content.placed_extents().map(|(offset, _)| offset).collect(),
            extent_rows: extent_rows.collect(),
            entry,
            content,
        })
    }

    pub(super) fn row_count(&self) -> u64 {
        self.extent_rows.last().map_or(0, |rows| rows.end)
    }

    pub(super) fn bytes(&self) -> Result<EntryReader> {
        EntryReader::new(self.archive.clone(), self.entry.clone())
    }

    /// An error for a file of lines.
    pub(super) fn syntax(&self) -> Result<&Arc<dyn Syntax>> {
        self.syntax.as_ref().ok_or_else(|| {
            let name = escape(self.entry.name());
            Error::invalid_input(format!("'{name}' is not a table: it has lines, but no columns"))
        })
    }

    /// The part of a range that the file has.
    pub(super) fn clip(&self, rows: impl RangeBounds<u64>) -> Range<u64> {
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
