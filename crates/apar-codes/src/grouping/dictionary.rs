//! The recursion over a few hundred likely ends of groups.

use super::Index;
use super::recursion::Rates;
use super::source::Source;

/// Up to this many symbols, a group may end anywhere.
const EXACT_SYMBOLS: usize = 128;
/// Evenly spaced ends for each doubling of the rank. Their distances are often powers of two.
const STEPS_PER_DOUBLING: usize = 8;

/// `price` is the cost of a group in bits per symbol coded.
pub(super) fn sizes(counts: &[u64], source: &Source, price: f64, max_groups: usize) -> Vec<usize> {
    let cuts = cuts(counts);
    let runs = cuts.len() - 1;
    let max_groups = max_groups.min(runs);
    let bits = |start: usize, end: usize| source.bits(cuts[start], cuts[end]) + price;
    let rates = Rates::new(runs, max_groups, Index::Free, bits);
    let groups = (1..=max_groups).min_by(|&a, &b| rates.least(0, a).total_cmp(&rates.least(0, b)));

    let mut end = 0;
    let symbols_in = |runs: usize| {
        end += runs;
        cuts[end] - cuts[end - runs]
    };
    rates.sizes(groups.unwrap_or(1)).into_iter().map(symbols_in).collect()
}

/// Round ranks, and between each two the rank at which the counts fall most.
fn cuts(counts: &[u64]) -> Vec<usize> {
    if counts.len() <= EXACT_SYMBOLS {
        return (0..=counts.len()).collect();
    }
    let mut cuts = vec![0];
    let mut start = 0;
    while start < counts.len() {
        let step = (start + 1).next_power_of_two().div_ceil(2 * STEPS_PER_DOUBLING);
        let end = counts.len().min(start + step);
        if counts[start] > counts[end - 1] {
            cuts.extend((start + 1..end).max_by_key(|&rank| counts[rank - 1].saturating_sub(counts[rank])));
        }
        cuts.push(end);
        start = end;
    }
    cuts
}
