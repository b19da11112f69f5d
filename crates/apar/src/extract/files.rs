//! Decoding many files on several threads: each page once, however many files share it.

use std::ops::Range;
use std::sync::Mutex;

use apar_format::container::entry::{Entry, content_of};
use apar_format::crc;
use apar_format::error::{Error, Result};
use apar_format::layout::Layout;
use apar_format::lock::lock;
use apar_format::name::escape;
use apar_format::read::Decoding;

use super::dealer::{Dealer, Dealt, FileRun, Task};
use super::loss::{Loss, partial_name};
use crate::fs::{Placed, Sink};
use crate::reader::Reader;
use crate::report::Report;

/// The weight of the entries that are extracted together. More would take memory, and save few pages.
const BATCH_WEIGHT: usize = 12 << 20;

/// Once the runs in some pages cover them this many times over, their CRCs are derived rather than computed.
const MAX_CRC_PASSES: usize = 32;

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
    loss: Option<Box<Loss>>,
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
    let mut runs = Vec::with_capacity(files.len());
    for file in 0..files.len() {
        report.check_cancelled()?;
        extraction.prepare(file, &mut runs, &mut sink);
    }
    let dealer = Mutex::new(Dealer::new(reader.archive.sections(), runs));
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
        let (mut progress, mut file_row) = (lock(&self.progress[file]), 0);
        let mut offset = 0;
        for extents in content.extents.chunk_by(|a, b| a.segment.is_none() && b.segment.is_none()) {
            let (extent, len) = (extents[0], extents.iter().map(|extent| extent.len).sum());
            if let Some(segment) = extent.segment {
                let bytes = extent.offset as usize..extent.offset as usize + len as usize;
                let rows = extent.first_row..extent.first_row + extent.rows;
                runs.push(FileRun { segment, bytes, file, file_offset: offset, rows, file_row });
                progress.bytes_left += len;
            } else {
                progress.crc ^= crc::share(crc::of_zeros(len), content.size - offset - len);
                self.report.advance(len);
            }
            offset += len;
            file_row += u64::from(extent.rows);
        }
        if progress.bytes_left == 0 {
            drop(progress);
            self.deliver(file, &[(0, &[])], &[0], sink);
        }
    }

    fn work(&self, dealer: &Mutex<Dealer>, sink: &mut impl Sink) {
        let mut decoding = Decoding::default();
        while self.report.check_cancelled().is_ok() {
            let dealt = lock(dealer).deal(|run| lock(&self.progress[run.file]).stage != Stage::Failed);
            match dealt {
                None => return,
                Some(Dealt::Task(task)) => self.run(&task, task.pages.clone(), &mut decoding, sink),
                Some(Dealt::Unreachable(runs, error)) => self.lose(&runs, &(0..usize::MAX), &error, sink),
            }
        }
    }

    fn run(&self, task: &Task, pages: Range<usize>, decoding: &mut Decoding, sink: &mut impl Sink) {
        let (first, last) = (&task.segment.head.pages[pages.start], &task.segment.head.pages[pages.end - 1]);
        let held = first.bytes.start..last.bytes.end;
        let mut runs: Vec<_> = task.runs.iter().filter_map(|run| run.within(&held)).collect();
        match task.segment.decode(&self.reader.archive, pages.clone(), decoding) {
            // Page by page, the damage costs only the files that it touches.
            Err(_) if pages.len() > 1 => {
                pages.for_each(|page| self.run(task, page..page + 1, decoding, sink))
            }
            Err(error) => self.lose(&runs, &first.rows, &error, sink),
            Ok(()) => {
                runs.sort_unstable_by_key(|run| (run.file, run.file_offset));
                let local = |run: &FileRun| run.bytes.start - held.start..run.bytes.end - held.start;
                let crcs = crcs(&decoding.bytes, &runs.iter().map(local).collect::<Vec<_>>());
                let mut crcs = crcs.as_slice();
                for own in runs.chunk_by(|a, b| a.file == b.file) {
                    if self.report.check_cancelled().is_err() {
                        return;
                    }
                    let parts: Vec<_> =
                        own.iter().map(|run| (run.file_offset, &decoding.bytes[local(run)])).collect();
                    self.deliver(own[0].file, &parts, crcs.split_off(..own.len()).unwrap_or_default(), sink);
                }
                self.report.advance(runs.iter().map(|run| run.bytes.len() as u64).sum());
            }
        }
    }

    fn deliver(&self, file: usize, parts: &[Placed], crcs: &[u32], sink: &mut impl Sink) {
        if let Err(error) = self.try_deliver(file, parts, crcs, sink) {
            self.fail(file, &error, sink);
        }
    }

    fn try_deliver(&self, file: usize, parts: &[Placed], crcs: &[u32], sink: &mut impl Sink) -> Result<()> {
        let (entry, ticket) = (&self.files[file], file as u64);
        if let (&[(_, bytes)], &[crc]) = (parts, crcs)
            && bytes.len() as u64 == entry.size()
        {
            check_crc(entry, crc)?;
            sink.whole(entry, ticket, bytes)?;
            self.succeed(file);
            return Ok(());
        }
        let mut progress = lock(&self.progress[file]);
        match progress.stage {
            Stage::Waiting => sink.begin(entry, ticket).map(|()| progress.stage = Stage::Begun)?,
            Stage::Begun => {}
            Stage::Done | Stage::Failed => return Ok(()),
        }
        drop(progress);
        sink.parts(entry, ticket, parts)?;
        let (mut len, mut share) = (0, 0);
        for (&(offset, bytes), &crc) in parts.iter().zip(crcs) {
            share ^= crc::share(crc, entry.size() - offset - bytes.len() as u64);
            len += bytes.len() as u64;
        }
        self.account(file, len, share, sink)
    }

    /// Notes that `len` more bytes have come or are lost, and finishes the file if they were the last.
    fn account(&self, file: usize, len: u64, crc_share: u32, sink: &mut impl Sink) -> Result<()> {
        let (entry, ticket, mut progress) = (&self.files[file], file as u64, lock(&self.progress[file]));
        progress.crc ^= crc_share;
        progress.bytes_left -= len;
        if progress.bytes_left > 0 || progress.stage == Stage::Failed {
            return Ok(());
        }
        let Some(loss) = progress.loss.take() else {
            check_crc(entry, progress.crc)?;
            drop(progress);
            sink.finish(entry, ticket)?;
            self.succeed(file);
            return Ok(());
        };
        let mut message = loss.cause.clone();
        if std::mem::replace(&mut progress.stage, Stage::Failed) == Stage::Begun {
            let name = partial_name(self.reader, entry.name());
            let lost = loss.describe(entry.content().is_some_and(|content| content.layout != Layout::Bytes));
            message += &match sink.finish_partial(entry, ticket, &name) {
                Ok(()) => {
                    format!("; the rest is restored as '{}', with zeros for the lost {lost}", escape(&name))
                }
                Err(error) => {
                    sink.abandon(entry, ticket);
                    format!("; the rest was not restored as '{}': {error}", escape(&name))
                }
            };
        }
        self.report.notice(loss.severity, entry.name(), message);
        Ok(())
    }

    /// Gives up some runs, which lie where these of their segment's rows start.
    fn lose(&self, runs: &[FileRun], rows: &Range<usize>, error: &Error, sink: &mut impl Sink) {
        let keeps_rest = sink.keeps_partial_files() && !matches!(error, Error::Unsupported { .. });
        for run in runs {
            if !keeps_rest {
                self.fail(run.file, error, sink);
                continue;
            }
            lock(&self.progress[run.file])
                .loss
                .get_or_insert_with(|| Box::new(Loss::new(error)))
                .add(run, rows);
            if let Err(error) = self.account(run.file, run.bytes.len() as u64, 0, sink) {
                self.fail(run.file, &error, sink);
            }
        }
    }

    fn succeed(&self, file: usize) {
        lock(&self.progress[file]).stage = Stage::Done;
        self.report.count_entry(self.files[file].size());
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

fn check_crc(file: &Entry, crc: u32) -> Result<()> {
    match file.crc32() {
        Some(stated) if crc == stated => Ok(()),
        stated => Err(Error::checksum("the file's content", crc, stated.unwrap_or(0))),
    }
}

/// The CRC of each range, in time that does not grow with how often the ranges cover the bytes.
fn crcs(bytes: &[u8], ranges: &[Range<usize>]) -> Vec<u32> {
    if ranges.iter().map(|range| range.len() as u64).sum::<u64>() <= (MAX_CRC_PASSES * bytes.len()) as u64 {
        return ranges.iter().map(|range| crc::extend(0, &bytes[range.clone()])).collect();
    }
    let mut places: Vec<_> = ranges.iter().flat_map(|range| [range.start, range.end]).chain([0]).collect();
    places.sort_unstable();
    places.dedup();
    let mut up_to = vec![0];
    for (number, pair) in places.windows(2).enumerate() {
        up_to.push(crc::extend(up_to[number], &bytes[pair[0]..pair[1]]));
    }
    let up_to = |place: usize| up_to[places.partition_point(|&other| other < place)];
    ranges.iter().map(|range| up_to(range.end) ^ crc::share(up_to(range.start), range.len() as u64)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn derived_crcs_equal_computed_ones() {
        let bytes: Vec<u8> = (0..=255).collect();
        let ranges: Vec<_> = (0..100).map(|start| start..256 - start % 7).collect();
        let computed: Vec<_> = ranges.iter().map(|range| crc::extend(0, &bytes[range.clone()])).collect();
        assert_eq!(crcs(&bytes, &ranges), computed);
    }
}
