//! The cost of any group in constant time.

use super::Index;
use crate::entropy::log2;
use crate::error::{Result, require};

pub(super) struct Source {
    /// The probability of each symbol and all after it, then 0. Summing from the rare end keeps the
    /// differences accurate.
    tails: Vec<f64>,
    index: Index,
    pub total_weight: f64,
}

impl Source {
    pub fn new(weights: impl Iterator<Item = f64>, index: Index) -> Result<Source> {
        let mut tails: Vec<f64> = weights.chain([0.0]).collect();
        require(tails.is_sorted_by(|a, b| a >= b), "the weights do not fall, or are negative")?;
        require(u32::try_from(tails.len()).is_ok(), "too many symbols")?;
        let mut total_weight = 0.0;
        for tail in tails.iter_mut().rev() {
            total_weight += *tail;
            *tail = total_weight;
        }
        require(total_weight.is_normal(), "the weights have no positive finite sum")?;
        tails.iter_mut().for_each(|tail| *tail /= total_weight);
        Ok(Source { tails, index, total_weight })
    }

    pub fn symbols(&self) -> usize {
        self.tails.len() - 1
    }

    /// What a group of the symbols `start..end` adds to the mean bits per symbol.
    ///
    /// The paper's redundancy subtracts the symbols' own entropy, which sums to the same for any grouping.
    #[inline]
    pub fn bits(&self, start: usize, end: usize) -> f64 {
        let (size, mass) = (end - start, self.tails[start] - self.tails[end]);
        match self.index {
            Index::Free => mass * (log2(f64::from(size as u32)) - log2(mass)),
            Index::PowerOfTwo => mass * (f64::from(size.ilog2()) - log2(mass)),
            Index::TruncatedBinary => {
                let short = size.ilog2();
                let first_long = start + (2 << short) - size;
                mass * (f64::from(short) - log2(mass)) + (self.tails[first_long] - self.tails[end])
            }
        }
    }

    /// The mean bits per symbol under a grouping.
    pub fn rate(&self, sizes: &[usize]) -> f64 {
        let add = |(start, rate), &size: &usize| (start + size, rate + self.bits(start, start + size));
        sizes.iter().fold((0, 0.0), add).1
    }

    pub fn entropy(&self) -> f64 {
        (0..self.symbols()).map(|symbol| self.bits(symbol, symbol + 1)).sum()
    }
}
