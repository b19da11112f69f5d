//! Finding what a stretch shares with earlier ones and with itself.

use std::cell::LazyCell;
use std::cmp::Reverse;
use std::ops::Range;

use apar_format::Result;

use super::bounds::{Bounds, Grain, can_share};
use super::copies::{Copies, Lookup, StretchId};
use super::history::{Candidate, History};
use super::sketch::Sketch;
use super::{Incoming, matches};
use crate::report::Report;

/// An earlier stretch is read again only if it is at most so many times as long as what it seems to share.
const MAX_READ_RATIO: usize = 64;
/// All searching for one stretch goes through at most so many times its length, after the first candidate.
const MAX_WORK_RATIO: usize = 8;
/// A stretch that gets this share of the best one's votes, in percent, may be the best but for chance.
const NEAR_BEST_PERCENT: usize = 60;
/// Beside the version before, so many of those that hold its bytes are tried. They have the rows that it changed.
const MAX_OWNERS: usize = 2;

/// A block that comes again within a stretch is left to the coders if it is shorter than this.
const SHORTEST_BLOCK: usize = 1 << 10;
/// Without columns, it is also left to them if it is so near that a page of zstd sees it.
const NEAREST_PLAIN_BLOCK: usize = 512 << 10;

/// A fresh run this long is worth starting where its splitter can, if that is at most so far back.
const SHORTEST_ALIGNED: usize = 16 << 10;
const LONGEST_REALIGNMENT: usize = 4 << 10;

/// The copies of a stretch, and its bounds. Nothing if its sketch promises fewer than `least_len` copied bytes.
pub(super) fn search(
    history: &History,
    incoming: &Incoming,
    least_len: usize,
    max_runs: usize,
    report: &Report,
) -> Result<Option<(Copies, Bounds)>> {
    let Incoming { bytes, part, sketch, .. } = *incoming;
    let layout = LazyCell::new(|| part.shape.layout());
    // Not every copied window meets a key.
    let least_estimate = least_len - least_len / 3;
    let mut candidates = history.candidates(sketch);
    candidates.retain(|candidate| {
        let earlier = &history.get(candidate.stretch).part;
        earlier.range.len() / MAX_READ_RATIO <= candidate.shared_len()
            && can_share(&layout, &earlier.shape.layout())
    });
    if shared_len(&candidates, sketch) < least_estimate {
        candidates.clear();
    }
    let distance = if incoming.has_columns { SHORTEST_BLOCK } else { NEAREST_PLAIN_BLOCK };
    let repeats_itself = bytes.len() > distance && sketch.repeated_len(distance) >= least_estimate;
    if candidates.is_empty() && !repeats_itself {
        return Ok(None);
    }
    let bounds = Bounds::of(bytes, part, &layout);
    let mut search =
        Search { history, incoming, bounds, copies: Copies::default(), max_runs, tried: Vec::new(), work: 0 };
    search.try_candidates(candidates, report)?;
    if repeats_itself && search.copies.copied_len() + least_len <= bytes.len() {
        let (bounds, copies) = (&search.bounds, &mut search.copies);
        let itself = Lookup { copies: None, stretch: history.next_id(), bounds };
        for found in matches::within(bytes, SHORTEST_BLOCK, distance) {
            bounds.trim(&found, bounds).into_iter().for_each(|found| copies.cover(&found, itself, max_runs));
        }
    }
    Ok(Some((search.copies, search.bounds)))
}

/// About how many bytes are in any of the candidates.
fn shared_len(candidates: &[Candidate], sketch: &Sketch) -> usize {
    let spacing = sketch.stride * sketch.scale;
    let hits = candidates
        .iter()
        .flat_map(|candidate| candidate.hits.iter().map(|at| (sketch.window_of(*at), candidate.hit_len)));
    let mut hits: Vec<_> = hits.collect();
    hits.sort_unstable();
    // A window counts once, however many keys it meets.
    let windows = hits.chunk_by(|a, b| a.0 == b.0);
    windows.map(|window| window[window.len() - 1].1.max(spacing)).fold(0, usize::saturating_add)
}

struct Search<'a> {
    history: &'a History,
    incoming: &'a Incoming<'a>,
    bounds: Bounds,
    copies: Copies,
    max_runs: usize,
    tried: Vec<StretchId>,
    /// The bytes that have been gone through.
    work: usize,
}

impl Search<'_> {
    fn try_candidates(&mut self, mut candidates: Vec<Candidate>, report: &Report) -> Result<()> {
        // Versions get about equal votes, and the latest is most often the nearest.
        let near_best =
            candidates.iter().map(Candidate::shared_len).max().unwrap_or(0) / 100 * NEAR_BEST_PERCENT;
        candidates
            .sort_by_key(|candidate| Reverse((candidate.shared_len().min(near_best), candidate.stretch)));
        for candidate in candidates {
            let earlier = self.history.get(candidate.stretch);
            let fresh_hits = candidate.hits.iter().filter(|&&at| self.copies.run_at(at).is_none()).count();
            if fresh_hits.saturating_mul(candidate.hit_len)
                < earlier.part.range.len().div_ceil(MAX_READ_RATIO)
            {
                continue;
            }
            let (first, last, margin) =
                (candidate.hits[0], candidate.hits[candidate.hits.len() - 1], earlier.part.range.len());
            let region = first.saturating_sub(margin)..self.incoming.bytes.len().min(last + margin);
            for stretch in std::iter::once(candidate.stretch).chain(self.owners(candidate.stretch)) {
                report.check_cancelled()?;
                self.try_stretch(stretch, region.clone());
            }
        }
        Ok(())
    }

    /// The stretches that a stretch copies from, those with the most fresh bytes first.
    fn owners(&self, stretch: StretchId) -> Vec<StretchId> {
        let mut owners: Vec<_> =
            self.history.get(stretch).copies.iter().map(|(_, origin)| origin.stretch).collect();
        owners.sort_unstable();
        owners.dedup();
        owners.retain(|&owner| owner != stretch);
        owners.sort_by_key(|&owner| Reverse(self.history.get(owner).fresh_len));
        owners.truncate(MAX_OWNERS);
        owners
    }

    fn try_stretch(&mut self, stretch: StretchId, region: Range<usize>) {
        let (earlier, Incoming { bytes, part, .. }) = (self.history.get(stretch), self.incoming);
        let (work, layout) = (earlier.part.range.len() + region.len(), part.shape.layout());
        let is_affordable = self.work == 0 || self.work + work <= MAX_WORK_RATIO * bytes.len();
        if !is_affordable || self.tried.contains(&stretch) || !self.copies.has_gap_in(&region) {
            return;
        }
        let Some(earlier_bytes) = self.history.bytes(stretch) else { return };
        self.tried.push(stretch);
        self.work += work;
        let found = matches::between(&earlier_bytes, bytes, region);
        let earlier_layout =
            if self.bounds.grain == Grain::Bytes { layout } else { earlier.part.shape.layout() };
        let bounds = &Bounds::of(&earlier_bytes, &earlier.part, &earlier_layout);
        let lookup = Lookup { copies: Some(&earlier.copies), stretch, bounds };
        for found in found.iter().filter_map(|found| self.bounds.trim(found, bounds)) {
            self.copies.cover(&found, lookup, self.max_runs);
        }
    }
}

/// For each fresh range, whether its splitter can start there. Where a layout does not know the splitter's records,
/// as for an array, a long range is first made to start a little sooner, at one of those.
pub(super) fn align(copies: &mut Copies, incoming: &Incoming, bounds: &Bounds) -> Vec<(Range<usize>, bool)> {
    let Incoming { bytes, part, .. } = *incoming;
    let (gaps, mut last_cut) = (copies.gaps(bytes.len()), 0);
    let aligned = |gap: Range<usize>| {
        if !incoming.has_columns
            || gap.start == 0
            || bounds.grain == Grain::Records
            || bounds.starts_row(gap.start)
        {
            return (gap, incoming.has_columns);
        }
        if gap.len() < SHORTEST_ALIGNED {
            return (gap, false);
        }
        let (rest, rest_offset) = (&bytes[last_cut..gap.end], part.file_offset + last_cut as u64);
        let cut = part.shape.cut(rest, rest_offset, gap.start - last_cut);
        let run_start = copies.run_at(gap.start - 1).map_or(gap.start, |(run, _)| run.start);
        let earliest = (run_start + 1).max(gap.start.saturating_sub(LONGEST_REALIGNMENT));
        match cut.map(|cut| last_cut + cut).filter(|cut| (earliest..=gap.start).contains(cut)) {
            Some(cut) => {
                copies.end_run_at(cut);
                last_cut = cut;
                (cut..gap.end, true)
            }
            None => (gap, false),
        }
    };
    gaps.into_iter().map(aligned).collect()
}
