//! A file that has rows, and where they are stored.

use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use super::reading::{Reading, Subject};
use super::scanned::Scanned;
use super::spans::{Span, spans};
use crate::container::entry::{Content, Entry, content_of};
use crate::error::{Error, Result};
use crate::layout::{Layout, Syntax, TableOptions};
use crate::name::escape;
use crate::read::{Archive, EntryReader};

pub(super) struct TableFile {
    pub(super) archive: Archive,
    pub(super) entry: Entry,
    pub(super) content: Content,
    pub(super) reading: Reading,
    /// `None` for lines.
    pub(super) syntax: Option<Arc<dyn Syntax>>,
    /// Where the rows are, unless the archive has counted them.
    pub(super) scanned: Option<Scanned>,
    /// For each extent, where it starts in the file, and the file's rows that start in it. The rows of a scanned
    /// file are all in one range.
    pub(super) extent_offsets: Vec<u64>,
    pub(super) extent_rows: Vec<Range<u64>>,
    pub(super) spans: Vec<Span>,
    /// The most fields that a query has met in a row.
    pub(super) widest_row: AtomicUsize,
}

impl TableFile {
    pub(super) fn open(archive: &Archive, entry: Entry, options: &TableOptions) -> Result<Self> {
        let (content, subject) = (content_of(&entry)?.clone(), Subject { archive, entry: &entry });
        let reading = Reading::new(subject, &content, options)?;
        let uncounted = reading.notes.uncounted.clone().filter(|table| table.layout.has_columns());
        if uncounted.is_none() && content.layout == Layout::Bytes && content.size > 0 {
            let (name, cause) = (escape(entry.name()), subject.why_no_table()?);
            return Err(Error::invalid_input(format!("'{name}' is not a table, and has no rows: {cause}")));
        }
        let scanned = uncounted.map(|table| Scanned::new(archive, &entry, table)).transpose()?;
        let counts: Vec<u64> = match &scanned {
            Some(scanned) => vec![scanned.row_count()],
            None => content.extents.iter().map(|extent| extent.rows.into()).collect(),
        };
        let spans = match &scanned {
            Some(scanned) if scanned.row_count() == 0 => Vec::new(),
            Some(scanned) => vec![Span { extents: 0..0, rows: 0..scanned.row_count() }],
            None => spans(&content.extents),
        };
        let extent_rows =
            counts.into_iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count)..*end));
        Ok(Self {
            archive: archive.clone(),
            syntax: reading.syntax(scanned.as_ref().map_or(&content.layout, |scanned| &scanned.table.layout)),
            extent_offsets: content.placed_extents().map(|(offset, _)| offset).collect(),
            extent_rows: extent_rows.collect(),
            spans,
            widest_row: AtomicUsize::new(0),
            reading,
            scanned,
            entry,
            content,
        })
    }

    pub(super) fn subject(&self) -> Subject<'_> {
        Subject { archive: &self.archive, entry: &self.entry }
    }

    /// The layout that queries go by.
    pub(super) fn layout(&self) -> &Layout {
        self.scanned.as_ref().map_or(&self.content.layout, |scanned| &scanned.table.layout)
    }

    pub(super) fn row_count(&self) -> u64 {
        self.extent_rows.last().map_or(0, |rows| rows.end)
    }

    pub(super) fn bytes(&self) -> Result<EntryReader> {
        EntryReader::new(self.archive.clone(), self.entry.clone())
    }

    /// An error for a file of lines.
    pub(super) fn syntax(&self) -> Result<&Arc<dyn Syntax>> {
        match &self.syntax {
            Some(syntax) => Ok(syntax),
            None => {
                let (name, cause) = (escape(self.entry.name()), self.subject().why_no_table()?);
                Err(Error::invalid_input(format!("'{name}' is not a table: {cause}")))
            }
        }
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
