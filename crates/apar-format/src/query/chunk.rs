//! Finding the pages that hold some rows, and working through them on all cores.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::TableReader;
use super::projection::Projection;
use super::syntax::Picker;
use crate::columns::Scratch;
use crate::container::entry::Extent;
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::read::{Decoding, Segment};

/// The most cells in a chunk, since short rows of a wide table have far more cells than bytes.
const MAX_CHUNK_FIELDS: usize = 1 << 22;

/// How many chunks each thread is given before their results are handed out.
const CHUNKS_PER_THREAD: usize = 4;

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
    /// How to get the wanted columns, if the segment keeps them apart.
    pub(super) projection: Option<Arc<Projection>>,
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

impl TableReader {
    /// The first chunk of `rows`, which are the table's and not empty.
    pub(super) fn locate(&self, rows: Range<u64>, most_rows: usize) -> Result<Chunk> {
        let number = self.0.extent_rows.partition_point(|own| own.end <= rows.start);
        let (extent, own) = (&self.0.content.extents[number], &self.0.extent_rows[number]);
        let segment = self.0.archive.segment(extent.segment.ok_or_else(miscounted)?)?;
        let start = rows_of(extent).start + (rows.start - own.start) as usize;
        let end = start + most_rows.min((rows.end.min(own.end) - rows.start) as usize);
        let holding = |row: usize| segment.head.pages.partition_point(|page| page.rows.end <= row);
        if holding(end - 1) == segment.head.pages.len() {
            return Err(miscounted());
        }
        let pages = segment.group(holding(start)..holding(end - 1) + 1);
        let end = end.min(segment.head.pages[pages.end - 1].rows.end);
        Ok(Chunk {
            segment,
            extent: number,
            pages,
            rows: start..end,
            first_row: rows.start,
            projection: None,
        })
    }
}

/// The buffers that one thread reuses from chunk to chunk.
#[derive(Default)]
pub(super) struct Work {
    pub(super) sections: Vec<u8>,
    pub(super) scratch: Scratch,
    pub(super) decoding: Decoding,
}

type Task<T> = Box<dyn Fn(&TableReader, &Chunk, &mut Work) -> Result<T> + Send + Sync>;

/// The results of a task for each chunk of some rows, in order. It ends after an error.
pub(super) struct Chunks<T> {
    table: TableReader,
    /// Those that are not yet located.
    rows: Range<u64>,
    /// Without one, rows are wanted whole.
    picker: Option<Arc<Picker>>,
    /// The projection of the extent that was reached last.
    latest: Option<(usize, Option<Arc<Projection>>)>,
    task: Task<T>,
    spare: Mutex<Vec<Work>>,
    ready: std::vec::IntoIter<Result<T>>,
}

impl<T: Send> Chunks<T> {
    pub(super) fn new(
        table: &TableReader,
        rows: Range<u64>,
        picker: Option<Arc<Picker>>,
        task: impl Fn(&TableReader, &Chunk, &mut Work) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        let (latest, spare, ready) = Default::default();
        Self { table: table.clone(), rows, picker, latest, task: Box::new(task), spare, ready }
    }

    fn next_chunk(&mut self) -> Option<Result<Chunk>> {
        let chunk = (!self.rows.is_empty()).then(|| self.locate_next())?;
        self.rows.start =
            chunk.as_ref().map_or(self.rows.end, |chunk| self.rows.start + chunk.rows.len() as u64);
        Some(chunk)
    }

    fn locate_next(&mut self) -> Result<Chunk> {
        let columns = self.picker.as_ref().map_or(0, |picker| picker.slots.len());
        let mut chunk = self.table.locate(self.rows.clone(), (MAX_CHUNK_FIELDS / columns.max(1)).max(1))?;
        chunk.projection = match (&self.latest, &self.picker) {
            (Some((extent, projection)), _) if *extent == chunk.extent => projection.clone(),
            (_, Some(picker)) => Projection::new(&chunk.segment, picker)?.map(Arc::new),
            (_, None) => None,
        };
        self.latest = Some((chunk.extent, chunk.projection.clone()));
        Ok(chunk)
    }

    fn work_ahead(&mut self) -> Vec<Result<T>> {
        let mut chunks: Vec<_> = self.next_chunk().into_iter().collect();
        // Asking for the number of threads starts them, which would cost a short query more than its work.
        if !self.rows.is_empty() {
            let more = CHUNKS_PER_THREAD * thread_count() - 1;
            chunks.extend(std::iter::from_fn(|| self.next_chunk()).take(more));
        }
        let Self { table, task, spare, .. } = self;
        let run = |chunk: Result<Chunk>| {
            let mut work = lock(spare).pop().unwrap_or_default();
            let chunk = chunk?;
            let result = task(table, &chunk, &mut work);
            lock(spare).push(work);
            result
                .map_err(|error| chunk.segment.blame(table.0.archive.sections(), chunk.pages.clone(), error))
        };
        #[cfg(feature = "threads")]
        if chunks.len() > 1 {
            use rayon::prelude::*;
            return chunks.into_par_iter().with_max_len(1).map(run).collect();
        }
        chunks.into_iter().map(run).collect()
    }
}

fn thread_count() -> usize {
    #[cfg(feature = "threads")]
    return rayon::current_num_threads();
    #[cfg(not(feature = "threads"))]
    1
}

impl<T: Send> Iterator for Chunks<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.ready.len() == 0 {
            self.ready = self.work_ahead().into_iter();
        }
        let result = self.ready.next()?;
        if result.is_err() {
            (self.rows, self.ready) = Default::default();
        }
        Some(result)
    }
}
