//! What the search knows about a column, as a target and as a source for others.

use std::sync::Arc;

use apar_format::columns::context::Source;
use apar_format::columns::sum::{Addend, Sum, operand};
use apar_format::limits::MAX_RANKS;

use super::feature::{COARSE_CLASSES, FINE_CLASSES, Feature, MAX_PLANNED_CONTEXTS};
use super::key::Key;
use super::regression::Regressors;
use super::sample::{Sample, Sampled};
use crate::plan::distinct::{Tally, distinct_numbers, number_range, to_ranks};
use crate::plan::effort::Effort;

/// Values recur, and may each be a class, if there are this many sampled rows for each. A range is taken whole if
/// one in so many of its values is seen.
const ROWS_PER_VALUE: usize = 3;
/// A column is sticky if it changes in less than this share of the rows in which it would by chance.
const STICKY_SHARE: f64 = 0.85;
/// Its steps are a context if it stays the same in less than this share of rows, and they save so many bits.
const MAX_UNCHANGED: f64 = 0.8;
const SMOOTH_BITS: f64 = 0.25;
/// Ranks are tried for numbers that lie this far apart, unless more than this percentage of the sample is distinct.
const MIN_RANK_SPACING: u64 = 3;
const MAX_DISTINCT_PERCENT: usize = 97;

/// What a column's values are, which decides the plans worth trying.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::plan) enum Nature {
    Quantity,
    /// Ids in order of first use.
    Labels,
    /// Ids of words in sorted order, or in sorted groups.
    SortedLabels,
}

pub(super) struct Profile<'a> {
    pub(super) column: usize,
    pub(super) nature: Nature,
    pub(super) values: Sampled<'a>,
    pub(super) tally: Tally,
    /// If the distinct numbers are few and far apart: those, and the values as places among them.
    pub(super) ranks: Option<(Vec<i64>, Sampled<'a>)>,
    pub(super) features: Vec<Arc<Feature>>,
    pub(super) key: Option<Key>,
    pub(super) regressors: Option<Regressors>,
}

impl<'a> Profile<'a> {
    pub(super) fn new(
        column: usize,
        nature: Nature,
        all: &'a [i64],
        sample: &Sample,
        effort: &Effort,
    ) -> Self {
        let values = Sampled::new(all.into(), sample);
        let tally = Tally::new(&values.now);
        let ranks = if nature == Nature::Quantity { sparse_ranks(all, &tally) } else { None }.map(|ranks| {
            let mut ranked = all.to_vec();
            to_ranks(&mut ranked, &ranks);
            (ranks, Sampled::new(ranked.into(), sample))
        });
        let mut profile =
            Self { column, nature, values, tally, ranks, features: Vec::new(), key: None, regressors: None };
        if effort.neighbours > 0 && profile.tally.values.len() > 1 {
            let range = number_range(all);
            profile.features = [profile.value_features(range), profile.change_features()].concat();
            profile.key = range.and_then(|range| Key::new(all, range, sample));
            profile.regressors =
                (nature == Nature::Quantity).then(|| Regressors::new(&profile.values, sample));
        }
        profile
    }

    fn value_features(&self, range: Option<(i64, i64)>) -> Vec<Arc<Feature>> {
        let tally = &self.tally;
        let mut every_value = tally.values[..tally.first_number()].to_vec();
        match (&self.ranks, range) {
            (Some((ranks, _)), _) => every_value.extend(ranks),
            (_, Some((least, most)))
                if most.abs_diff(least)
                    < (ROWS_PER_VALUE * tally.values.len()).min(MAX_PLANNED_CONTEXTS) as u64 =>
            {
                every_value.extend(least..=most);
            }
            _ => every_value.clone_from(&tally.values),
        }
        every_value.remove(0);
        let recurs = tally.values.len() * ROWS_PER_VALUE <= self.values.now.len();
        let boundaries = match self.nature {
            _ if every_value.len() < 2 * COARSE_CLASSES => vec![every_value],
            Nature::Quantity if recurs && every_value.len() > 3 * FINE_CLASSES => {
                vec![tally.quantiles(COARSE_CLASSES), tally.quantiles(FINE_CLASSES), every_value]
            }
            Nature::Quantity if !recurs => {
                vec![tally.quantiles(COARSE_CLASSES), tally.quantiles(FINE_CLASSES)]
            }
            _ => vec![tally.quantiles(COARSE_CLASSES), every_value],
        };
        Feature::family(&Source::Value(self.column), tally, boundaries)
    }

    /// How the column has just changed, unless that says no more than its value does.
    fn change_features(&self) -> Vec<Arc<Feature>> {
        let steps: Vec<i64> = self
            .values
            .now
            .iter()
            .zip(&self.values.before)
            .map(|(&now, &before)| operand(now).wrapping_sub(operand(before)))
            .collect();
        let rows = steps.len() as f64;
        let unchanged = steps.iter().filter(|&&step| step == 0).count() as f64 / rows;
        let by_chance: f64 = self.tally.counts.iter().map(|&count| (f64::from(count) / rows).powi(2)).sum();
        let is_sticky = 1.0 - unchanged < STICKY_SHARE * (1.0 - by_chance);
        let is_smooth =
            || super::price::rough_bits(&steps) < super::price::rough_bits(&self.values.now) - SMOOTH_BITS;
        let addends = [(0, 1), (1, -1)].map(|(lag, weight)| Addend { column: self.column, lag, weight });
        let source = Source::Sum(Sum { addends: addends.to_vec(), shift: 0 });
        if self.nature == Nature::Quantity && unchanged < MAX_UNCHANGED && is_smooth() {
            let tally = Tally::new(&steps);
            Feature::family(&source, &tally, [tally.quantiles(COARSE_CLASSES)])
        } else if is_sticky {
            let signs: Vec<i64> = steps.iter().map(|step| step.signum()).collect();
            Feature::family(&source, &Tally::new(&signs), [vec![0, 1]])
        } else {
            Vec::new()
        }
    }
}

fn sparse_ranks(values: &[i64], tally: &Tally) -> Option<Vec<i64>> {
    let numbers = &tally.values[tally.first_number()..];
    let rows: u32 = tally.counts[tally.first_number()..].iter().sum();
    // The middle half shows the spacing without being swayed by outliers.
    let middle = numbers
        .get(numbers.len() / 4..numbers.len() - numbers.len() / 4)
        .filter(|middle| middle.len() > 2)?;
    let spacing = middle[middle.len() - 1].abs_diff(middle[0]) / middle.len() as u64;
    if spacing < MIN_RANK_SPACING || numbers.len() * 100 > rows as usize * MAX_DISTINCT_PERCENT {
        return None;
    }
    // Ranks that are not used one and a half times each cost more than they save.
    let ranks = distinct_numbers(values, number_range(values)?, (values.len() * 2 / 3).min(MAX_RANKS))?;
    (ranks[ranks.len() - 1].abs_diff(ranks[0]) / MIN_RANK_SPACING > ranks.len() as u64).then_some(ranks)
}
