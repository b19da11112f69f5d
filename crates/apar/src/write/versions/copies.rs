//! Which runs of a stretch are stored elsewhere, and whether saying so pays.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;

use super::bounds::Bounds;
use super::matches::Match;
use crate::plan::zstd;

/// About the bytes that an extent takes in the index and in a list for salvage.
const EXTENT_COST: f64 = 6.0;
/// The coders get a run down to about this share of what a quick zstd makes of its samples.
const CODED_SHARE: f64 = 0.5;
const SAMPLES: usize = 8;
const SAMPLE_LEN: usize = 8 << 10;

/// Reading is modelled as decoding pages of this length, and keeping somewhat fewer than a reader's cache does.
const PAGE_LEN: usize = 512 << 10;
const CACHE_LEN: usize = 12 << 20;
/// Reading a stretch may decode so many times its length, and a cache's worth on top.
const MAX_DECODED_RATIO: usize = 4;

/// The number of a stretch in the history.
pub(super) type StretchId = u32;

/// A place in a stretch whose bytes there are stored, and not copied in turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Origin {
    pub(super) stretch: StretchId,
    pub(super) offset: u32,
    /// That stretch's rows before the place.
    pub(super) row: u32,
}

impl Origin {
    fn advanced(self, range: Range<usize>, bounds: &Bounds) -> Self {
        let rows = bounds.rows_before(range.end) - bounds.rows_before(range.start);
        Self { offset: self.offset + range.len() as u32, row: self.row + rows, ..self }
    }
}

/// The copied runs of one stretch. What lies between them is *fresh*.
#[derive(Default)]
pub(super) struct Copies {
    /// By its start, each run's end and origin. Neighbours with adjoining origins are one run.
    runs: BTreeMap<u32, (u32, Origin)>,
}

/// A stretch's copies, its own number and its bounds: all that it takes to say where any of its bytes is stored.
#[derive(Clone, Copy)]
pub(super) struct Lookup<'a> {
    /// `None` for the stretch that is being matched.
    pub(super) copies: Option<&'a Copies>,
    pub(super) stretch: StretchId,
    pub(super) bounds: &'a Bounds,
}

impl Copies {
    pub(super) fn iter(&self) -> impl Iterator<Item = (Range<usize>, Origin)> + Clone {
        self.runs.iter().map(|(&start, &(end, origin))| (start as usize..end as usize, origin))
    }

    pub(super) fn count(&self) -> usize {
        self.runs.len()
    }

    pub(super) fn copied_len(&self) -> usize {
        self.iter().map(|(range, _)| range.len()).sum()
    }

    /// The run that holds a place.
    pub(super) fn run_at(&self, at: usize) -> Option<(Range<usize>, Origin)> {
        let (&start, &(end, origin)) = self.runs.range(..=at as u32).next_back()?;
        (at < end as usize).then_some((start as usize..end as usize, origin))
    }

    pub(super) fn has_gap_in(&self, range: &Range<usize>) -> bool {
        let mut at = range.start;
        while let Some((run, _)) = self.run_at(at).filter(|_| at < range.end) {
            at = run.end;
        }
        at < range.end
    }

    fn next_start(&self, at: usize) -> usize {
        self.runs.range(at as u32..).next().map_or(usize::MAX, |(&start, _)| start as usize)
    }

    /// The fresh ranges of a stretch of this length.
    pub(super) fn gaps(&self, len: usize) -> Vec<Range<usize>> {
        let starts = std::iter::once(0).chain(self.iter().map(|(range, _)| range.end));
        let ends = self.iter().map(|(range, _)| range.start).chain([len]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
    }

    /// Makes copies of what is still fresh in a match, but no more than `max_runs` in all.
    pub(super) fn cover(&mut self, found: &Match, earlier: Lookup, max_runs: usize) {
        let mut at = found.range.start;
        while at < found.range.end && self.count() < max_runs {
            if let Some((run, _)) = self.run_at(at) {
                at = run.end;
                continue;
            }
            let mut source = found.source_of(at);
            let mut most = found.range.end.min(self.next_start(at)) - at;
            if earlier.copies.is_none() {
                // A match that overlaps its source repeats that again and again.
                source = found.source + (source - found.source) % (found.range.start - found.source);
                most = most.min(found.range.start - source);
            }
            let copies = earlier.copies.unwrap_or(self);
            let (origin, source_end) = match copies.run_at(source) {
                Some((run, origin)) => (origin.advanced(run.start..source, earlier.bounds), run.end),
                None => {
                    let row = earlier.bounds.rows_before(source);
                    (
                        Origin { stretch: earlier.stretch, offset: source as u32, row },
                        copies.next_start(source),
                    )
                }
            };
            let end = at + most.min(source_end - source);
            self.insert(at..end, origin);
            at = end;
        }
    }

    fn insert(&mut self, mut range: Range<usize>, mut origin: Origin) {
        let leads_to = |range: &Range<usize>, first: Origin, second: Origin| {
            first.stretch == second.stretch && first.offset as usize + range.len() == second.offset as usize
        };
        if let Some((next, _)) = self.run_at(range.end).filter(|&(_, next)| leads_to(&range, origin, next)) {
            self.runs.remove(&(next.start as u32));
            range.end = next.end;
        }
        let before = range.start.checked_sub(1).and_then(|last| self.run_at(last));
        if let Some((before, first)) = before.filter(|(before, first)| leads_to(before, *first, origin)) {
            (range.start, origin) = (before.start, first);
        }
        self.runs.insert(range.start as u32, (range.end as u32, origin));
    }

    /// Makes the bytes from `at` to the end of their run fresh, if the run starts before them.
    pub(super) fn end_run_at(&mut self, at: usize) {
        if let Some((_, (end, _))) = self.runs.range_mut(..at as u32).next_back() {
            *end = (*end).min(at as u32);
        }
    }

    /// Drops each row of neighbouring copies whose extents cost more than coding its bytes would.
    pub(super) fn drop_unprofitable(&mut self, bytes: &[u8], shortest_mean_len: usize) {
        let break_even = (EXTENT_COST / self.cost_per_byte(bytes)).max(shortest_mean_len as f64);
        let ranges: Vec<_> = self.iter().map(|(range, _)| range).collect();
        for neighbours in ranges.chunk_by(|a, b| a.end == b.start) {
            let len: usize = neighbours.iter().map(Range::len).sum();
            // One more, as they cut a fresh extent in two.
            if (len as f64) < break_even * (neighbours.len() + 1) as f64 {
                neighbours.iter().for_each(|range| _ = self.runs.remove(&(range.start as u32)));
            }
        }
    }

    /// About what a copied byte would take if it were coded.
    fn cost_per_byte(&self, bytes: &[u8]) -> f64 {
        let (spacing, mut passed, mut next) = (self.copied_len().div_ceil(SAMPLES).max(SAMPLE_LEN), 0, 0);
        let (mut sampled, mut coded) = (0, 0);
        for (range, _) in self.iter() {
            while next < passed + range.len() {
                let sample = &bytes[range.start + (next - passed)..];
                let sample = &sample[..sample.len().min(SAMPLE_LEN)];
                sampled += sample.len();
                coded += zstd::compress(sample, 1).len();
                next += spacing;
            }
            passed += range.len();
        }
        CODED_SHARE * coded as f64 / sampled.max(1) as f64
    }

    /// Whether reading the stretch in order decodes few pages more than once. `stored_at` gives a place among the
    /// fresh bytes of its stretch, and how many those are.
    pub(super) fn reads_quickly(&self, len: usize, stored_at: impl Fn(Origin) -> (usize, usize)) -> bool {
        let (mut last_uses, mut decoded) = (HashMap::default(), 0);
        for (range, origin) in self.iter() {
            let (start, stored_len) = stored_at(origin);
            for page in start / PAGE_LEN..=(start + range.len() - 1) / PAGE_LEN {
                let last_use = last_uses.entry((origin.stretch, page)).or_insert(None);
                if last_use.is_none_or(|decoded_then| decoded - decoded_then > CACHE_LEN) {
                    decoded += stored_len.min(PAGE_LEN);
                }
                *last_use = Some(decoded);
            }
        }
        decoded <= MAX_DECODED_RATIO * len + CACHE_LEN
    }
}
