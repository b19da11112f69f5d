//! Merging values into the few candidates that the exact method then combines.

use std::collections::BinaryHeap;
use std::f64::consts::LOG2_E;

use super::cost::Pieces;
use crate::entropy::log2;

/// The neighbours on each side that a value is compared with.
const NEIGHBOURS: usize = 4;
/// About what the two extra cells around a single value cost.
const MIN_SPIKE_BITS: f64 = 24.0;
/// The bits per occurrence that a run is assumed to hide, however even its two halves are.
const HIDDEN_BITS: f64 = 0.125;

/// Cuts around the spikes, then halves the most promising run until there are enough candidates.
pub(super) fn cuts(pieces: &Pieces, max_candidates: usize) -> Vec<usize> {
    let mut cuts = vec![0, pieces.len()];
    cuts.extend(spikes(pieces, max_candidates / 4).into_iter().flat_map(|spike| [spike, spike + 1]));
    cuts.sort_unstable();
    cuts.dedup();

    let mut splits: BinaryHeap<Split> =
        cuts.windows(2).filter_map(|cut| Split::new(pieces, cut[0], cut[1])).collect();
    while let Some(Split { start, middle, end, .. }) = splits.pop() {
        if cuts.len() > max_candidates && pieces.fits(start, end) {
            break;
        }
        cuts.push(middle);
        splits.extend(Split::new(pieces, start, middle));
        splits.extend(Split::new(pieces, middle, end));
    }
    cuts.sort_unstable();
    cuts
}

/// Up to `limit` values that would lose most by sharing a cell with their neighbours.
fn spikes(pieces: &Pieces, limit: usize) -> Vec<usize> {
    let mut spikes: Vec<(f64, usize)> = Vec::new();
    for piece in 0..pieces.len() {
        let count = pieces.count(piece, piece + 1);
        if count < 3.0 {
            continue;
        }
        let (start, end) = (piece.saturating_sub(NEIGHBOURS), pieces.len().min(piece + NEIGHBOURS + 1));
        let (around, span) = (pieces.count(start, end) - count, pieces.span(start, end) as f64);
        if count * span > 2.0 * around {
            let expected = around / span;
            let gain = count * (log2(count) - log2(expected)) - LOG2_E * (count - expected);
            if gain > MIN_SPIKE_BITS {
                spikes.push((gain, piece));
            }
        }
    }
    if spikes.len() > limit {
        spikes.select_nth_unstable_by(limit, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        spikes.truncate(limit);
    }
    spikes.into_iter().map(|(_, piece)| piece).collect()
}

/// A run of values, to be cut where their highest differing bit changes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Split {
    /// The bits of a float that is not negative, which order as it does.
    promise: u64,
    start: usize,
    middle: usize,
    end: usize,
}

impl Split {
    fn new(pieces: &Pieces, start: usize, end: usize) -> Option<Split> {
        let (low, high) = (pieces.lows[start], pieces.lows[end - 1]);
        let bit = ((low ^ high) as u64).checked_ilog2()?;
        let middle = start + pieces.lows[start..end].partition_point(|&value| value >> bit == low >> bit);
        let promise = if pieces.fits(start, end) {
            let halves = pieces.inner_bits(start, middle) + pieces.inner_bits(middle, end);
            (pieces.inner_bits(start, end) - halves).max(0.0) + HIDDEN_BITS * pieces.count(start, end)
        } else {
            f64::INFINITY
        };
        Some(Split { promise: promise.to_bits(), start, middle, end })
    }
}
