//! What a partition costs.

use std::f64::consts::LOG2_E;

use super::{Cell, MAX_CELL_WIDTH};
use crate::entropy::{log2, x_log2_x};
use crate::error::{Result, require};

/// The most that whole bits add to the ideal mean length of an offset, or of a codeword.
const MAX_WASTE: f64 = 0.0861;
/// The most that a cell's gap and width cost in a header.
const MAX_BOUNDS_BITS: f64 = 4.0 * 64.0;

/// How tables, codewords and offsets are priced.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cost {
    pub(super) per_cell: f64,
    pub(super) is_paper: bool,
    whole_codewords: bool,
}

impl Cost {
    /// The paper's cost: a table of `k` cells takes `k * (log2(k) + value_bits)` bits, and an offset in a
    /// cell of `m` values takes `log2(m)`.
    pub fn paper(value_bits: u8) -> Cost {
        Cost { per_cell: value_bits.into(), is_paper: true, whole_codewords: false }
    }

    /// The cost of a stored header: a cell takes `bits_per_cell`, plus `2 * floor(log2(x))` for its width
    /// and again for its distance from the cell before. An offset takes the mean length of the cell's
    /// truncated binary code, which wastes nothing when the width is a power of two.
    pub fn header(bits_per_cell: f64) -> Cost {
        Cost { per_cell: bits_per_cell, is_paper: false, whole_codewords: false }
    }

    /// Prices codewords in whole bits, and not at their entropy. This favours cells whose probabilities are
    /// powers of two, and saves up to 0.03 bit a value when one Huffman code serves all the values.
    ///
    /// Kraft's inequality enters by a Lagrange multiplier: a codeword of `l` bits for `n` of `total`
    /// occurrences costs `n * l + (total / 2^l - n) / ln(2)`, at the best `l`.
    pub fn with_whole_codewords(self) -> Cost {
        Cost { whole_codewords: true, ..self }
    }

    /// The part of the table that depends only on the number of cells. It is convex.
    pub(super) fn table_bits(&self, cells: usize) -> f64 {
        cells as f64 * self.per_cell + if self.is_paper { x_log2_x(cells as u64) } else { 0.0 }
    }

    /// What one more cell adds to [`Cost::table_bits`].
    pub(super) fn next_cell_bits(&self, cells: usize) -> f64 {
        self.table_bits(cells + 1) - self.table_bits(cells)
    }
}

/// Values, or runs of them, that no cell may split.
///
/// A partition is a list of *cuts*: the index of each cell's first piece, then the number of pieces.
pub(super) struct Pieces {
    pub lows: Vec<i64>,
    highs: Vec<i64>,
    /// The occurrences before each piece, then those of all pieces.
    before: Vec<f64>,
    total: f64,
    log_total: f64,
    pub cost: Cost,
}

impl Pieces {
    /// A piece for each value that occurs.
    pub fn new(values: &[i64], counts: &[u64], cost: &Cost) -> Result<Pieces> {
        require(values.len() == counts.len(), "values and counts differ in length")?;
        require(values.is_sorted_by(|a, b| a < b), "the values do not rise strictly")?;
        require((0.0..=f64::from(f32::MAX)).contains(&cost.per_cell), "a cell's cost is out of range")?;
        let mut lows = Vec::with_capacity(values.len());
        let mut before = Vec::with_capacity(values.len() + 1);
        let mut total = 0.0;
        for (&value, &count) in values.iter().zip(counts).filter(|&(_, &count)| count > 0) {
            lows.push(value);
            before.push(total);
            total += count as f64;
        }
        before.push(total);
        Ok(Pieces { highs: lows.clone(), lows, before, total, log_total: log2(total), cost: *cost })
    }

    /// A piece for each cell of a partition.
    pub fn joined(&self, cuts: &[usize]) -> Pieces {
        let (lows, highs) = self.cells(cuts).iter().map(|cell| (cell.low, cell.high)).unzip();
        Pieces { lows, highs, before: cuts.iter().map(|&cut| self.before[cut]).collect(), ..*self }
    }

    pub fn len(&self) -> usize {
        self.lows.len()
    }

    pub fn cells(&self, cuts: &[usize]) -> Vec<Cell> {
        cuts.windows(2).map(|cut| Cell { low: self.lows[cut[0]], high: self.highs[cut[1] - 1] }).collect()
    }

    #[inline]
    pub fn count(&self, start: usize, end: usize) -> f64 {
        self.before[end] - self.before[start]
    }

    /// The greatest offset in a cell of the pieces `start..end`.
    #[inline]
    pub fn span(&self, start: usize, end: usize) -> u64 {
        self.highs[end - 1].wrapping_sub(self.lows[start]) as u64
    }

    #[inline]
    pub fn fits(&self, start: usize, end: usize) -> bool {
        self.span(start, end) < MAX_CELL_WIDTH
    }

    /// The cost of a cell of the pieces `start..end`, less its share of [`Cost::table_bits`].
    #[inline]
    pub fn cell_bits(&self, start: usize, end: usize) -> f64 {
        self.inner_bits(start, end) + self.gap_bits(start)
    }

    /// The cost of saying where a cell starts.
    #[inline]
    pub fn gap_bits(&self, start: usize) -> f64 {
        if self.cost.is_paper || start == 0 {
            return 0.0;
        }
        f64::from(2 * self.lows[start].abs_diff(self.highs[start - 1]).ilog2())
    }

    /// The cost of a cell's width, codewords and offsets; infinite if it is too wide.
    #[inline(always)]
    pub fn inner_bits(&self, start: usize, end: usize) -> f64 {
        if !self.fits(start, end) {
            return f64::INFINITY;
        }
        let count = self.count(start, end);
        let width = (self.span(start, end) as i64 + 1) as f64;
        let codewords = if self.cost.whole_codewords {
            let (length, power) = floor_log2(LOG2_E * self.total / count.max(1.0));
            count * length + LOG2_E * (self.total / power - count)
        } else {
            count * (self.log_total - log2(count))
        };
        if self.cost.is_paper {
            return codewords + count * log2(width);
        }
        let (short, power) = floor_log2(width);
        codewords + count * (short + 2.0 - 2.0 * power / width) + 2.0 * short
    }

    /// The most that splitting a cell which starts at `start` can add to [`Pieces::cell_bits`]. Ideal codes
    /// never lose by a split, by the log sum inequality.
    pub fn split_slack(&self, start: usize) -> f64 {
        let waste = MAX_WASTE * self.count(start, self.len());
        let codewords = if self.cost.whole_codewords { waste } else { 0.0 };
        codewords + if self.cost.is_paper { 0.0 } else { waste + MAX_BOUNDS_BITS }
    }

    pub fn total_bits(&self, cuts: &[usize]) -> f64 {
        let cells: f64 = cuts.windows(2).map(|cut| self.cell_bits(cut[0], cut[1])).sum();
        cells + self.cost.table_bits(cuts.len() - 1)
    }

    pub fn cheaper(&self, first: Vec<usize>, second: Vec<usize>) -> Vec<usize> {
        if self.total_bits(&second) < self.total_bits(&first) { second } else { first }
    }
}

/// The exponent of the greatest power of two up to the positive `x`, and that power.
#[inline(always)]
fn floor_log2(x: f64) -> (f64, f64) {
    let exponent = x.to_bits() >> 52;
    (f64::from(exponent as i32 - 1023), f64::from_bits(exponent << 52))
}
