//! Finding the pages that hold some rows.

use std::ops::Range;
use std::sync::Arc;

use super::file::TableFile;
use crate::columns::Scratch;
use crate::container::entry::Extent;
use crate::error::{Error, Result};
use crate::read::{Decoding, Segment};

/// Short extents are joined into chunks of about this length, which is that of a few pages.
const JOINED_LEN: u64 = 2 << 20;

/// Some rows that start in a few neighbouring pages, or that start there and go on through short extents.
#[derive(Clone)]
pub(super) struct Chunk {
    pub(super) segment: Arc<Segment>,
    pub(super) extent: usize,
    /// How many of the next extents its rows go on into.
    pub(super) more_extents: usize,
    pub(super) pages: Range<usize>,
    /// Counted in the segment.
    pub(super) rows: Range<usize>,
    /// Counted in the file.
    pub(super) first_row: u64,
}

impl Chunk {
    pub(super) fn file_rows(&self) -> Range<u64> {
        self.first_row..self.first_row + self.rows.len() as u64
    }

    /// Its share of one of its pages.
    pub(super) fn within(&self, page: usize) -> Self {
        let rows = overlap(&self.rows, &self.segment.head.pages[page].rows);
        let first_row = self.first_row + (rows.start - self.rows.start) as u64;
        Self { pages: page..page + 1, rows, first_row, ..self.clone() }
    }
}

pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

pub(super) fn rows_of(extent: &Extent) -> Range<usize> {
    extent.first_row as usize..extent.first_row as usize + extent.rows as usize
}

pub(super) fn miscounted() -> Error {
    Error::corrupt("a file's rows are not where the archive says")
}

impl TableFile {
    /// The first chunk of `rows`, which are the table's and not empty.
    pub(super) fn locate(&self, rows: Range<u64>, most_rows: usize) -> Result<Chunk> {
        let number = self.extent_rows.partition_point(|own| own.end <= rows.start);
        let (extent, own) = (&self.content.extents[number], &self.extent_rows[number]);
        let segment = self.archive.segment(extent.segment.ok_or_else(miscounted)?)?;
        let start = rows_of(extent).start + (rows.start - own.start) as usize;
        let end = start + most_rows.min((rows.end.min(own.end) - rows.start) as usize);
        let holding = |row: usize| segment.head.pages.partition_point(|page| page.rows.end <= row);
        if holding(end - 1) == segment.head.pages.len() {
            return Err(miscounted());
        }
        let pages = segment.group(holding(start)..holding(end - 1) + 1);
        let mut end = end.min(segment.head.pages[pages.end - 1].rows.end);
        let wanted_end = rows.end.min(rows.start.saturating_add(most_rows as u64));
        let last = self.last_joined_extent(number, rows.start..wanted_end);
        if last > number {
            end = start + (wanted_end.min(self.extent_rows[last].end) - rows.start) as usize;
        }
        Ok(Chunk {
            segment,
            extent: number,
            more_extents: last - number,
            pages,
            rows: start..end,
            first_row: rows.start,
        })
    }

    /// The last extent of a chunk of `rows`, which start in the extent `first`.
    fn last_joined_extent(&self, first: usize, rows: Range<u64>) -> usize {
        let span = &self.spans[self.spans.partition_point(|span| span.rows.end <= rows.start)];
        let is_joined = |&extent: &usize| {
            self.extent_rows[extent].start < rows.end
                && self.extent_offsets[extent] - self.extent_offsets[first] < JOINED_LEN
        };
        (first + 1..span.extents.end).take_while(is_joined).last().unwrap_or(first)
    }
}

/// The buffers that one thread reuses from chunk to chunk.
#[derive(Default)]
pub(super) struct Buffers {
    pub(super) sections: Vec<u8>,
    pub(super) scratch: Scratch,
    pub(super) decoding: Decoding,
}
