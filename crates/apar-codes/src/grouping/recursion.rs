//! The plain recursion, which asks nothing of the costs.

use super::Index;

/// The possible ends of a group that starts at `start`, in an alphabet of `symbols`.
pub(super) fn ends(start: usize, symbols: usize, index: Index) -> impl Iterator<Item = usize> {
    let next = move |&size: &usize| Some(if index == Index::PowerOfTwo { 2 * size } else { size + 1 });
    std::iter::successors(Some(1), next).map(move |size| start + size).take_while(move |&end| end <= symbols)
}

/// The least cost of the symbols from each start on, in each number of groups.
pub(super) struct Rates<F> {
    /// By start, then number of groups; infinite where there is no such grouping.
    least: Vec<f64>,
    stride: usize,
    symbols: usize,
    index: Index,
    bits: F,
}

impl<F: Fn(usize, usize) -> f64> Rates<F> {
    /// `bits` gives the cost of a group from its start and end.
    pub fn new(symbols: usize, max_groups: usize, index: Index, bits: F) -> Rates<F> {
        let stride = max_groups + 1;
        let mut least = vec![f64::INFINITY; (symbols + 1) * stride];
        least[symbols * stride] = 0.0;
        for start in (0..symbols).rev() {
            let (own, later) = least[start * stride..].split_at_mut(stride);
            for end in ends(start, symbols, index) {
                let first = bits(start, end);
                for (least, rest) in own[1..].iter_mut().zip(&later[(end - start - 1) * stride..]) {
                    *least = if first + rest < *least { first + rest } else { *least };
                }
            }
        }
        Rates { least, stride, symbols, index, bits }
    }

    pub fn least(&self, start: usize, groups: usize) -> f64 {
        self.least[start * self.stride + groups]
    }

    /// The sizes of the best grouping of all symbols, which must exist.
    pub fn sizes(&self, groups: usize) -> Vec<usize> {
        let mut start = 0;
        let next_size = |later_groups| {
            let total = |end| (self.bits)(start, end) + self.least(end, later_groups);
            let best = ends(start, self.symbols, self.index).min_by(|&a, &b| total(a).total_cmp(&total(b)));
            let end = best.unwrap_or(self.symbols);
            end - std::mem::replace(&mut start, end)
        };
        (0..groups).rev().map(next_size).collect()
    }
}
