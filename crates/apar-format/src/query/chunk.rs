//! Finding the pages that hold some rows.

use std::ops::Range;
use std::sync::Arc;

use super::file::TableFile;
use crate::columns::Scratch;
use crate::container::entry::Extent;
use crate::error::{Error, Result};
use crate::read::{Decoding, Segment};

/// Some rows that start in a few neighbouring pages.
#[derive(Clone)]
pub(super) struct Chunk {
    pub(super) segment: Arc<Segment>,
    pub(super) extent: usize,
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
        let end = end.min(segment.head.pages[pages.end - 1].rows.end);
        Ok(Chunk { segment, extent: number, pages, rows: start..end, first_row: rows.start })
    }
}

/// The buffers that one thread reuses from chunk to chunk.
#[derive(Default)]
pub(super) struct Buffers {
    pub(super) sections: Vec<u8>,
    pub(super) scratch: Scratch,
    pub(super) decoding: Decoding,
}
