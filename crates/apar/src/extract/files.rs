//! Decoding many files on several threads: each page once, however many files share it.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use apar_format::container::entry::{Entry, content_of};
use apar_format::container::section::Place;
use apar_format::crc;
use apar_format::error::{Error, Result};
use apar_format::lock::lock;
use apar_format::read::{Decoding, Segment};

use crate::fs::Sink;
use crate::reader::Reader;
use crate::report::Report;

/// The weight of the entries that are extracted together. More would take memory, and save few pages.
const BATCH_WEIGHT: usize = 12 << 20;

/// Files that wait to be extracted together.
#[derive(Default)]
pub(super) struct FileBatch {
    pub(super) files: Vec<Entry>,
    weight: usize,
}

impl FileBatch {
    pub(super) fn push(&mut self, file: Entry) {
        self.weight += file.weight();
        self.files.push(file);
    }

    pub(super) fn is_full(&self) -> bool {
        self.weight >= BATCH_WEIGHT
    }
}

/// Some bytes of a segment, and where they belong.
#[derive(Clone)]
struct FileRun {
    segment: Place,
    bytes: Range<usize>,
    file: usize,
    file_offset: u64,
}

impl FileRun {
    fn within(&self, bytes: &Range<usize>) -> Option<Self> {
        let own = self.bytes.start.max(bytes.start)..self.bytes.end.min(bytes.end);
        let file_offset = self.file_offset + (own.start - self.bytes.start) as u64;
        (!own.is_empty()).then(|| Self { bytes: own, file_offset, ..self.clone() })
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Waiting,
    Begun,
    Done,
    Failed,
}

#[derive(Default)]
struct Progress {
    stage: Stage,
    bytes_left: u64,
    /// The sum of the shares of what has come so far.
    crc: u32,
}

struct Task {
    segment: Arc<Segment>,
    pages: Range<usize>,
    runs: Vec<FileRun>,
}

/// Deals out tasks in the order of the archive, so that only a few models are in memory at a time.
struct Dealer {
    /// Those not yet reached, the next one last.
    waiting: Vec<FileRun>,
    /// Those that reach into the page to be dealt next.
    open: Vec<FileRun>,
    segment: Option<(Place, Arc<Segment>)>,
    next_page: usize,
}

struct Extraction<'a> {
    reader: &'a Reader,
    report: &'a Report,
    files: &'a [Entry],
    progress: Vec<Mutex<Progress>>,
}

/// Gives each file's content to a sink, reports each that fails, and says which ones succeeded.
pub(super) fn extract<S: Sink>(
    reader: &Reader,
    files: &[Entry],
    threads: usize,
    report: &Report,
    new_sink: impl Fn() -> S + Sync,
) -> Result<Vec<bool>> {
    let progress = files.iter().map(|_| Mutex::default()).collect();
    let extraction = Extraction { reader, report, files, progress };
    let mut sink = new_sink();
    let mut waiting = Vec::with_capacity(files.len());
    (0..files.len()).for_each(|file| extraction.prepare(file, &mut waiting, &mut sink));
    waiting.sort_unstable_by_key(|run| std::cmp::Reverse((run.segment, run.bytes.start, run.file)));
    let dealer = Mutex::new(Dealer { waiting, open: Vec::new(), segment: None, next_page: 0 });
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no thread to spare, the others do the work.
            let _ =
                std::thread::Builder::new().spawn_scoped(scope, || extraction.work(&dealer, &mut new_sink()));
        }
        extraction.work(&dealer, &mut sink);
    });
    let conclude = |(file, progress): (usize, &Mutex<Progress>)| {
        let stage = lock(progress).stage;
        if stage == Stage::Begun {
            sink.abandon(&files[file], file as u64);
        }
        stage == Stage::Done
    };
    let succeeded = extraction.progress.iter().enumerate().map(conclude).collect();
    report.check_cancelled().map(|()| succeeded)
}

impl Extraction<'_> {
    /// Lists a file's runs, or finishes it if it has none.
    fn prepare(&self, file: usize, runs: &mut Vec<FileRun>, sink: &mut impl Sink) {
        let content = match content_of(&self.files[file]) {
            Ok(content) => content,
            Err(error) => return self.fail(file, &error, sink),
        };
        let mut progress = lock(&self.progress[file]);
        for (file_offset, extent) in content.placed_extents() {
            let Some(segment) = extent.segment else {
                progress.crc ^=
                    crc::share(crc::of_zeros(extent.len), content.size - file_offset - extent.len);
                self.report.advance(extent.len);
                continue;
            };
            let bytes = extent.offset as usize..extent.offset as usize + extent.len as usize;
            runs.push(FileRun { segment, bytes, file, file_offset });
            progress.bytes_left += extent.len;
        }
        if progress.bytes_left == 0 {
            drop(progress);
            self.deliver(file, 0, &[], sink);
        }
    }

    fn work(&self, dealer: &Mutex<Dealer>, sink: &mut impl Sink) {
        let mut decoding = Decoding::default();
        while self.report.check_cancelled().is_ok() {
            let Some(task) = self.deal(&mut lock(dealer), sink) else { return };
            self.run(&task, task.pages.clone(), &mut decoding, sink);
        }
    }

    fn deal(&self, dealer: &mut Dealer, sink: &mut impl Sink) -> Option<Task> {
        dealer.open.retain(|run| lock(&self.progress[run.file]).stage != Stage::Failed);
        while dealer.open.is_empty() {
            let place = dealer.waiting.last()?.segment;
            match &dealer.segment {
                Some((current, segment)) if *current == place => {
                    let run = dealer.waiting.pop()?;
                    if let Some(pages) = self.pages_of(&run, segment, sink) {
                        dealer.next_page = pages.start;
                        dealer.open.push(run);
                    }
                }
                _ => match Segment::read(self.reader.archive.sections(), place) {
                    Ok(segment) => dealer.segment = Some((place, Arc::new(segment))),
                    Err(error) => {
                        while let Some(run) = dealer.waiting.pop_if(|run| run.segment == place) {
                            self.fail(run.file, &error, sink);
                        }
                    }
                },
            }
        }
        let (place, segment) = dealer.segment.clone()?;
        let (directory, first) = (&segment.head.pages, dealer.next_page);
        let (most, mut end) = (segment.group(first..directory.len()).end, first + 1);
        let mut reach = dealer.open.iter().map(|run| run.bytes.end).max()?;
        // Takes in the runs of each page, and goes on to the next page only if some run needs it.
        loop {
            let starts_by = |run: &FileRun, page: usize| {
                run.segment == place && run.bytes.start < directory[page].bytes.end
            };
            while let Some(run) = dealer.waiting.pop_if(|run| starts_by(run, end - 1)) {
                if self.pages_of(&run, &segment, sink).is_some() {
                    reach = reach.max(run.bytes.end);
                    dealer.open.push(run);
                }
            }
            let is_wanted = |page: usize| {
                reach > directory[page].bytes.start
                    || dealer.waiting.last().is_some_and(|next| starts_by(next, page))
            };
            if end == most || !is_wanted(end) {
                break;
            }
            end += 1;
        }
        let runs = dealer.open.clone();
        dealer.open.retain(|run| run.bytes.end > directory[end - 1].bytes.end);
        dealer.next_page = end;
        Some(Task { segment, pages: first..end, runs })
    }

    /// The pages that a run needs, unless its file has failed.
    fn pages_of(&self, run: &FileRun, segment: &Segment, sink: &mut impl Sink) -> Option<Range<usize>> {
        let pages = segment.head.pages_holding(run.bytes.clone());
        let pages = pages.inspect_err(|error| self.fail(run.file, error, sink)).ok();
        pages.filter(|_| lock(&self.progress[run.file]).stage != Stage::Failed)
    }

    fn run(&self, task: &Task, pages: Range<usize>, decoding: &mut Decoding, sink: &mut impl Sink) {
        let directory = &task.segment.head.pages;
        let held = directory[pages.start].bytes.start..directory[pages.end - 1].bytes.end;
        let runs = task.runs.iter().filter_map(|run| run.within(&held));
        match task.segment.decode(self.reader.archive.sections(), pages.clone(), decoding) {
            // Page by page, the damage costs only the files that it touches.
            Err(_) if pages.len() > 1 => {
                pages.for_each(|page| self.run(task, page..page + 1, decoding, sink))
            }
            Err(error) => runs.for_each(|run| self.fail(run.file, &error, sink)),
            Ok(()) => {
                let mut done = 0;
                for run in runs {
                    let bytes = &decoding.bytes[run.bytes.start - held.start..][..run.bytes.len()];
                    self.deliver(run.file, run.file_offset, bytes, sink);
                    done += bytes.len() as u64;
                }
                self.report.advance(done);
            }
        }
    }

    fn deliver(&self, file: usize, offset: u64, bytes: &[u8], sink: &mut impl Sink) {
        match self.try_deliver(file, offset, bytes, sink) {
            Ok(false) => {}
            Ok(true) => {
                lock(&self.progress[file]).stage = Stage::Done;
                self.report.count_entry(self.files[file].size());
            }
            Err(error) => self.fail(file, &error, sink),
        }
    }

    /// Says whether the file is now finished.
    fn try_deliver(&self, file: usize, offset: u64, bytes: &[u8], sink: &mut impl Sink) -> Result<bool> {
        let (entry, ticket, len) = (&self.files[file], file as u64, bytes.len() as u64);
        let check = |crc: u32| match entry.crc32() {
            Some(stated) if crc == stated => Ok(()),
            stated => Err(Error::checksum("the file's content", crc, stated.unwrap_or(0))),
        };
        let crc = crc::extend(0, bytes);
        if len == entry.size() {
            check(crc)?;
            sink.whole(entry, ticket, bytes)?;
            return Ok(true);
        }
        let mut progress = lock(&self.progress[file]);
        match progress.stage {
            Stage::Waiting => sink.begin(entry, ticket).map(|()| progress.stage = Stage::Begun)?,
            Stage::Begun => {}
            Stage::Done | Stage::Failed => return Ok(false),
        }
        drop(progress);
        sink.part(entry, ticket, offset, bytes)?;
        let share = crc::share(crc, entry.size() - offset - len);
        let mut progress = lock(&self.progress[file]);
        progress.crc ^= share;
        progress.bytes_left -= len;
        if progress.bytes_left > 0 {
            return Ok(false);
        }
        check(progress.crc)?;
        sink.finish(entry, ticket)?;
        Ok(true)
    }

    fn fail(&self, file: usize, error: &Error, sink: &mut impl Sink) {
        let before = std::mem::replace(&mut lock(&self.progress[file]).stage, Stage::Failed);
        if before == Stage::Begun {
            sink.abandon(&self.files[file], file as u64);
        }
        if before != Stage::Failed {
            self.report.error(self.files[file].name(), error);
        }
    }
}
