//! The rows on which plans are priced.

use crate::model::sum::{Sum, operand};
use crate::model::{Values, is_odd};
use crate::plan::effort::Effort;
use crate::plan::pages::Pages;

/// Rows are taken in short runs: long enough to show what follows what, short enough to be many.
const RUN: usize = 16;

/// How far back a column's own history looks past odd values before it gives up.
const CARRY_REACH: usize = 8;

pub(super) struct Sample {
    pub(super) rows: Vec<u32>,
    /// How many rows precede each in its page.
    pub(super) depths: Vec<u32>,
    /// The kind's rows for each sampled one.
    pub(super) scale: f64,
}

impl Sample {
    pub(super) fn new(pages: &Pages, effort: &Effort) -> Self {
        let total = pages.rows();
        let wanted = (total / effort.sample_share).clamp(effort.sample_rows.0, effort.sample_rows.1);
        let runs = wanted / RUN;
        let rows: Vec<u32> = if total <= wanted + RUN {
            (0..total as u32).collect()
        } else {
            let run = |index: usize| {
                let (start, end) = (index * total / runs, (index + 1) * total / runs);
                // The jitter keeps the sample out of step with periodic data.
                let start = start + (index * 0x9E37_79B1 >> 7) % (end - start - RUN + 1);
                start as u32..(start + RUN) as u32
            };
            (0..runs).flat_map(run).collect()
        };
        let depths = rows.iter().map(|&row| row - pages.start_of(row as usize) as u32).collect();
        Self { scale: total as f64 / rows.len().max(1) as f64, rows, depths }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn total_rows(&self) -> f64 {
        self.scale * self.len() as f64
    }

    /// At most `count` places in the sample, spread evenly.
    pub(super) fn spread(&self, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<> {
        (0..self.len()).step_by(self.len().div_ceil(count).max(1) | 1)
    }

    /// Each sampled row's value `lag` rows back, or zero before its page.
    pub(super) fn gather(&self, values: &[i64], lag: usize) -> Vec<i64> {
        let value =
            |(&row, &depth): (&u32, &u32)| if lag <= depth as usize { values[row as usize - lag] } else { 0 };
        self.rows.iter().zip(&self.depths).map(value).collect()
    }

    /// Like [`Self::gather`], with the last number before it in place of an odd value.
    pub(super) fn history(&self, values: &[i64], lag: usize) -> Vec<i64> {
        let mut history = self.gather(values, lag);
        for (place, value) in history.iter_mut().enumerate().filter(|(_, value)| is_odd(**value)) {
            let (row, depth) = (self.rows[place] as usize, self.depths[place] as usize);
            let mut earlier = values[row - depth..row - lag].iter().rev().take(CARRY_REACH);
            *value = earlier.find(|&&value| !is_odd(value)).copied().unwrap_or(0);
        }
        history
    }

    /// The sum at each sampled row. `own` is the column being predicted, with its values or ranks.
    pub(super) fn evaluate(&self, sum: &Sum, columns: &[Values], own: Option<(usize, &[i64])>) -> Vec<i64> {
        let mut totals = vec![0i64; self.len()];
        for addend in &sum.addends {
            let values = match own {
                Some((column, values)) if column == addend.column => self.history(values, addend.lag),
                _ => self.gather(columns[addend.column].numbers(), addend.lag),
            };
            for (total, value) in totals.iter_mut().zip(values) {
                *total = total.wrapping_add(operand(value).wrapping_mul(addend.weight));
            }
        }
        totals.iter_mut().for_each(|total| *total >>= sum.shift);
        totals
    }
}
