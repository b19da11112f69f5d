//! Dealing out pages to decode in the order of the archive, so that only a few models are in memory at a time.

use std::ops::Range;
use std::sync::Arc;

use apar_format::container::section::Place;
use apar_format::error::Error;
use apar_format::read::{Sections, Segment};

/// Some bytes of a segment, and where they belong.
#[derive(Clone)]
pub(super) struct FileRun {
    pub(super) segment: Place,
    pub(super) bytes: Range<usize>,
    pub(super) file: usize,
    pub(super) file_offset: u64,
    /// The segment's rows that start in its whole extent, and the number of the first among the file's.
    pub(super) rows: Range<u32>,
    pub(super) file_row: u64,
}

impl FileRun {
    pub(super) fn within(&self, bytes: &Range<usize>) -> Option<Self> {
        let own = self.bytes.start.max(bytes.start)..self.bytes.end.min(bytes.end);
        let file_offset = self.file_offset + (own.start - self.bytes.start) as u64;
        (!own.is_empty()).then(|| Self { bytes: own, file_offset, ..self.clone() })
    }
}

/// Some neighbouring pages, and the runs that reach into them.
pub(super) struct Task {
    pub(super) segment: Arc<Segment>,
    pub(super) pages: Range<usize>,
    pub(super) runs: Vec<FileRun>,
}

pub(super) enum Dealt {
    Task(Task),
    /// These runs cannot be found in their segment, or its head cannot be read.
    Unreachable(Vec<FileRun>, Error),
}

pub(super) struct Dealer<'a> {
    sections: &'a Sections,
    /// Those not yet reached, the next one last.
    waiting: Vec<FileRun>,
    /// Those that reach into the page to be dealt next.
    open: Vec<FileRun>,
    segment: Option<(Place, Arc<Segment>)>,
    next_page: usize,
}

impl<'a> Dealer<'a> {
    pub(super) fn new(sections: &'a Sections, mut runs: Vec<FileRun>) -> Self {
        runs.sort_unstable_by_key(|run| std::cmp::Reverse((run.segment, run.bytes.start, run.file)));
        Self { sections, waiting: runs, open: Vec::new(), segment: None, next_page: 0 }
    }

    /// The next pages that a wanted run needs.
    pub(super) fn deal(&mut self, is_wanted: impl Fn(&FileRun) -> bool) -> Option<Dealt> {
        self.open.retain(&is_wanted);
        if self.open.is_empty() {
            while self.waiting.pop_if(|run| !is_wanted(run)).is_some() {}
            let place = self.waiting.last()?.segment;
            if self.segment.as_ref().is_none_or(|(current, _)| *current != place)
                && let Some(unreachable) = self.enter(place)
            {
                return Some(unreachable);
            }
            let (start, (_, segment)) = (self.waiting.last()?.bytes.start, self.segment.as_ref()?);
            self.next_page = segment.head.pages.partition_point(|page| page.bytes.end <= start);
        }
        let (place, segment) = self.segment.clone()?;
        let (directory, first) = (&segment.head.pages, self.next_page);
        let starts_by =
            |run: &FileRun, page: usize| run.segment == place && run.bytes.start < directory[page].bytes.end;
        let mut reach = self.open.iter().map(|run| run.bytes.end).max().unwrap_or(0);
        let mut end = first;
        for page in segment.group(first..directory.len()) {
            while let Some(run) = self.waiting.pop_if(|run| starts_by(run, page)) {
                reach = reach.max(run.bytes.end);
                self.open.push(run);
            }
            if reach <= directory[page].bytes.start {
                break;
            }
            end = page + 1;
        }
        let runs = self.open.clone();
        self.open.retain(|run| run.bytes.end > directory[end - 1].bytes.end);
        self.next_page = end;
        Some(Dealt::Task(Task { segment, pages: first..end, runs }))
    }

    /// Reads the head of the next segment, and takes out the runs that it cannot serve.
    fn enter(&mut self, place: Place) -> Option<Dealt> {
        let first = self.waiting.partition_point(|run| run.segment > place);
        let segment = match Segment::read(self.sections, place) {
            Ok(segment) => Arc::new(segment),
            Err(error) => return Some(Dealt::Unreachable(self.waiting.split_off(first), error)),
        };
        self.segment = Some((place, segment.clone()));
        let fault = |run: &FileRun| segment.head.pages_holding(run.bytes.clone()).err();
        let outside: Vec<_> = self.waiting.extract_if(first.., |run| fault(run).is_some()).collect();
        let error = fault(outside.first()?)?;
        Some(Dealt::Unreachable(outside, error))
    }
}
