//! Working through the chunks of some rows on all cores.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::chunk::{Buffers, Chunk};
use super::file::TableFile;
use super::picker::Picker;
use super::projection::Projection;
use crate::error::Result;
use crate::lock::lock;

/// The most fields in a chunk, since short rows of a wide table have far more fields than bytes.
const MAX_CHUNK_FIELDS: usize = 1 << 22;

/// How many chunks each thread is given before their results are handed out.
const CHUNKS_PER_THREAD: usize = 4;

/// Some rows that one thread takes at a time.
pub(super) struct Job {
    /// Counted in the file.
    pub(super) rows: Range<u64>,
    pub(super) place: Place,
}

pub(super) enum Place {
    /// With how to get the wanted columns, if the segment keeps them apart.
    Pages(Chunk, Option<Arc<Projection>>),
    /// The number of a block of a scanned file.
    Block(usize),
}

impl Job {
    /// For the first of `rows`, which are the table's and not empty, and as many after it as lie with it.
    pub(super) fn first(file: &TableFile, rows: Range<u64>, most_rows: usize) -> Result<Self> {
        let Some(scanned) = &file.scanned else {
            let chunk = file.locate(rows, most_rows)?;
            return Ok(Self { rows: chunk.file_rows(), place: Place::Pages(chunk, None) });
        };
        let block = scanned.blocks.partition_point(|block| block.rows.end <= rows.start);
        let end = rows.end.min(scanned.blocks[block].rows.end).min(rows.start + most_rows as u64);
        Ok(Self { rows: rows.start..end, place: Place::Block(block) })
    }
}

type Task<T> = Box<dyn Fn(&TableFile, &Job, &mut Buffers) -> Result<T> + Send + Sync>;

/// The results of a task for each chunk of some rows, in order. It ends after an error.
pub(super) struct Chunks<T> {
    file: Arc<TableFile>,
    /// Those that are not yet located.
    rows: Range<u64>,
    /// Without one, rows are wanted whole.
    picker: Option<Arc<Picker>>,
    /// The projection of the extent that was reached last.
    latest: Option<(usize, Option<Arc<Projection>>)>,
    task: Task<T>,
    spare: Mutex<Vec<Buffers>>,
    ready: std::vec::IntoIter<Result<T>>,
}

impl<T: Send> Chunks<T> {
    pub(super) fn new(
        file: &Arc<TableFile>,
        rows: Range<u64>,
        picker: Option<Arc<Picker>>,
        task: impl Fn(&TableFile, &Job, &mut Buffers) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        Self {
            file: file.clone(),
            rows,
            picker,
            latest: None,
            task: Box::new(task),
            spare: Mutex::default(),
            ready: Vec::new().into_iter(),
        }
    }

    fn next_job(&mut self) -> Option<Result<Job>> {
        let job = (!self.rows.is_empty()).then(|| self.locate_next())?;
        self.rows.start = job.as_ref().map_or(self.rows.end, |job| job.rows.end);
        Some(job)
    }

    fn locate_next(&mut self) -> Result<Job> {
        let columns = self.picker.as_ref().map_or(0, |picker| picker.slots.len());
        let mut job = Job::first(&self.file, self.rows.clone(), (MAX_CHUNK_FIELDS / columns.max(1)).max(1))?;
        if let (Place::Pages(chunk, projection), Some(picker)) = (&mut job.place, &self.picker)
            && chunk.more_extents == 0
        {
            *projection = match &self.latest {
                Some((extent, latest)) if *extent == chunk.extent => latest.clone(),
                _ => Projection::new(&chunk.segment, picker)?.map(Arc::new),
            };
            self.latest = Some((chunk.extent, projection.clone()));
        }
        Ok(job)
    }

    fn work_ahead(&mut self) -> Vec<Result<T>> {
        let mut jobs: Vec<_> = self.next_job().into_iter().collect();
        // Asking for the number of threads starts them, which would cost a short query more than its work.
        if !self.rows.is_empty() {
            let more = CHUNKS_PER_THREAD * thread_count() - 1;
            jobs.extend(std::iter::from_fn(|| self.next_job()).take(more));
        }
        let Self { file, task, spare, .. } = self;
        let run = |job: Result<Job>| {
            let (job, mut buffers) = (job?, lock(spare).pop().unwrap_or_default());
            let result = task(file, &job, &mut buffers);
            lock(spare).push(buffers);
            result.map_err(|error| match &job.place {
                Place::Pages(chunk, _) => chunk.segment.blame(&file.archive, chunk.pages.clone(), error),
                Place::Block(_) => error,
            })
        };
        #[cfg(feature = "threads")]
        if jobs.len() > 1 {
            use rayon::prelude::*;
            return jobs.into_par_iter().with_max_len(1).map(run).collect();
        }
        jobs.into_iter().map(run).collect()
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
            (self.rows, self.ready) = (0..0, Vec::new().into_iter());
        }
        Some(result)
    }
}
