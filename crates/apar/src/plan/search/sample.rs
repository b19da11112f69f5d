//! The rows on which plans are priced.

use std::borrow::Cow;

use apar_format::values::is_reserved;

use crate::plan::effort::Effort;
use crate::plan::pages::Pages;

/// How far back a column's own history looks past odd values before it gives up.
const CARRY_REACH: usize = 8;

/// A kind of few columns may sample this many values, as a long column can fill thousands of contexts.
const NARROW_SAMPLE_VALUES: usize = 49_152;

/// Rows far apart: neighbouring rows are often alike, which would pass for a pattern of the whole column.
pub(super) struct Sample {
    pub(super) rows: Vec<u32>,
    /// How many rows precede each in its page.
    pub(super) depths: Vec<u32>,
    /// The kind's rows for each sampled one.
    pub(super) scale: f64,
}

impl Sample {
    pub(super) fn new(pages: &Pages, columns: usize, effort: &Effort) -> Self {
        let (total, (least, mut most)) = (pages.rows(), effort.sample_rows);
        if effort.terms > 0 {
            most = most.max(NARROW_SAMPLE_VALUES / columns.max(1));
        }
        let wanted = (total / effort.sample_share).clamp(least, most).min(total);
        let row = |index: usize| {
            let (start, end) = (index * total / wanted, (index + 1) * total / wanted);
            // The jitter keeps the sample out of step with periodic data.
            let jitter = (index as u64)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                .rotate_left(29)
                .wrapping_mul(0x9E37_79B9_7F4A_7C15)
                >> 32;
            (start + jitter as usize % (end - start)) as u32
        };
        let rows: Vec<u32> = (0..wanted).map(row).collect();
        let depths = rows.iter().map(|&row| row - pages.start_of(row as usize) as u32).collect();
        Self { scale: total as f64 / wanted.max(1) as f64, rows, depths }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn total_rows(&self) -> f64 {
        self.scale * self.len() as f64
    }

    /// About the most rows in a page.
    pub(super) fn longest_page(&self) -> usize {
        self.depths.iter().max().copied().unwrap_or(0) as usize
    }

    /// At most `count` places in the sample, spread evenly.
    pub(super) fn spread(&self, count: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<> {
        let (len, count) = (self.len(), count.min(self.len()));
        (0..count).map(move |index| index * len / count)
    }

    /// Each sampled row's value `lag` rows back, or zero before its page.
    pub(super) fn gather(&self, values: &[i64], lag: usize) -> Vec<i64> {
        let value =
            |(&row, &depth): (&u32, &u32)| if lag <= depth as usize { values[row as usize - lag] } else { 0 };
        self.rows.iter().zip(&self.depths).map(value).collect()
    }

    /// Puts the last number before it in place of each odd value in `gathered`, which is from `lag` rows back.
    pub(super) fn carry(&self, gathered: &mut [i64], values: &[i64], lag: usize) {
        for (place, value) in gathered.iter_mut().enumerate().filter(|(_, value)| is_reserved(**value)) {
            let (row, depth) = (self.rows[place] as usize, self.depths[place] as usize);
            let mut earlier = values[row - depth..row - lag].iter().rev().take(CARRY_REACH);
            *value = earlier.find(|&&value| !is_reserved(value)).copied().unwrap_or(0);
        }
    }
}

/// A column with its values at the sampled rows and just before them. Each row is a cache miss, so those
/// are gathered only once.
pub(super) struct Sampled<'a> {
    pub(super) all: Cow<'a, [i64]>,
    pub(super) now: Vec<i64>,
    pub(super) before: Vec<i64>,
}

impl<'a> Sampled<'a> {
    pub(super) fn new(all: Cow<'a, [i64]>, sample: &Sample) -> Self {
        Self { now: sample.gather(&all, 0), before: sample.gather(&all, 1), all }
    }

    pub(super) fn at(&self, lag: usize, sample: &Sample) -> Cow<'_, [i64]> {
        match lag {
            0 => self.now.as_slice().into(),
            1 => self.before.as_slice().into(),
            _ => sample.gather(&self.all, lag).into(),
        }
    }
}
