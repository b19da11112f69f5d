//! Choosing each column's prediction and contexts, from a sample of its kind's rows.
//!
//! Every column first finds its best plan alone, then the moves that other columns allow. A column that has
//! made a move looks for its next one.

mod autoregression;
mod base;
mod column;
mod feature;
mod key;
mod lagged;
mod lookups;
mod order;
mod plan;
mod price;
mod profile;
mod regression;
mod sample;
mod sums;

use apar_format::columns::sum::{Sum, add_weighted};
use column::Search;
use rayon::prelude::*;

use super::effort::Effort;
use super::recipe::{KindRows, Recipe};
use crate::table::Strides;

pub(crate) use price::{log2, rough_bits};
pub(super) use profile::Nature;
use profile::Profile;
use sample::{Sample, Sampled};

/// A kind with no more stored columns than this, and at least so many rows, may be an array that nothing hints at.
const MAX_ARRAY_COLUMNS: usize = 2;
const MIN_ARRAY_ROWS: usize = 32_768;

/// What all the searches in a kind share.
struct Scope<'a> {
    rows: KindRows<'a>,
    sample: &'a Sample,
    /// In the order of their columns.
    profiles: &'a [Profile<'a>],
    effort: &'a Effort,
    strides: Strides,
    /// Whether its columns' own past is worth a wider search than a table's.
    is_array: bool,
}

impl Scope<'_> {
    /// What one more step of decoding must save over a whole column.
    fn step_bits(&self) -> f64 {
        self.effort.step_bits * self.sample.total_rows()
    }

    fn place_of(&self, column: usize) -> usize {
        self.profiles.partition_point(|profile| profile.column < column)
    }

    /// The sum `back` rows before each sampled row. `own` is the column being predicted, as values or ranks.
    fn evaluate(&self, sum: &Sum, back: usize, own: Option<(usize, &Sampled)>) -> Vec<i64> {
        let mut totals = vec![0; self.sample.len()];
        for addend in &sum.addends {
            let lag = addend.lag + back;
            let values = match own {
                Some((column, values)) if column == addend.column => {
                    let mut history = values.at(lag, self.sample).into_owned();
                    self.sample.carry(&mut history, &values.all, lag);
                    history.into()
                }
                _ => self.profiles[self.place_of(addend.column)].values.at(lag, self.sample),
            };
            add_weighted(&mut totals, &values, addend.weight);
        }
        totals.iter_mut().for_each(|total| *total >>= sum.shift);
        totals
    }
}

/// The bits that some values would take if they were planned alone.
pub(super) fn bits_alone(values: &[i64], nature: Nature, rows: KindRows, effort: &Effort) -> f64 {
    let effort = &Effort { neighbours: 0, terms: 0, predictions: 1, ..*effort };
    let sample = &Sample::new(rows.pages, 1, effort);
    let profiles = &[Profile::new(0, nature, values, sample, effort)];
    let scope = Scope { rows, sample, profiles, effort, strides: Strides::default(), is_array: false };
    Search::new(&profiles[0], &scope).plan.bits
}

/// A recipe for each of `columns`, which ascend and have at least one row. They depend only on each other.
/// Those from `first_derived` on only serve the others.
pub(super) fn plan_kind(
    columns: &[(usize, Nature)],
    first_derived: usize,
    rows: KindRows,
    strides: Strides,
    effort: &Effort,
) -> Vec<Recipe> {
    let stored = columns.partition_point(|&(column, _)| column < first_derived);
    let sample = &Sample::new(rows.pages, stored, effort);
    let batches = (columns.len() * sample.len()).div_ceil(effort.sample_values).max(1);
    let batch_len = columns.len().div_ceil(batches).max(effort.neighbours).max(1);
    let plans = columns
        .chunks(batch_len)
        .flat_map(|batch| plan_together(batch, first_derived, rows, strides, sample, effort));
    plans.map(|(_, recipe)| recipe).collect()
}

/// The bits that [`plan_kind`] expects all of `columns` to take, if they had `growth` times the rows.
pub(super) fn bits_together(
    columns: &[(usize, Nature)],
    first_derived: usize,
    rows: KindRows,
    effort: &Effort,
    growth: f64,
) -> f64 {
    let sample = &mut Sample::new(rows.pages, columns.len(), effort);
    sample.scale *= growth;
    plan_together(columns, first_derived, rows, Strides::default(), sample, effort)
        .into_iter()
        .map(|(bits, _)| bits)
        .sum()
}

/// Each column's bits and recipe.
fn plan_together(
    columns: &[(usize, Nature)],
    first_derived: usize,
    rows: KindRows,
    strides: Strides,
    sample: &Sample,
    effort: &Effort,
) -> Vec<(f64, Recipe)> {
    let profile = |&(column, nature): &(usize, Nature)| {
        Profile::new(column, nature, rows.columns[column].numbers(), sample, effort)
    };
    let profiles: Vec<Profile> = columns.par_iter().with_max_len(1).map(profile).collect();
    let stored = columns.partition_point(|&(column, _)| column < first_derived);
    let is_array =
        strides != Strides::default() || (stored <= MAX_ARRAY_COLUMNS && rows.pages.rows() >= MIN_ARRAY_ROWS);
    let scope = Scope { rows, sample, profiles: &profiles, effort, strides, is_array };
    let mut searches: Vec<Search> = profiles
        .par_iter()
        .with_max_len(1)
        .map(|profile| match profile.column < first_derived {
            true => Search::new(profile, &scope),
            false => Search::derived(profile, &scope),
        })
        .collect();
    if effort.neighbours > 0 && columns.len() > 1 {
        order::make_moves(&mut searches, &scope);
    }
    searches.par_iter_mut().with_max_len(1).for_each(|search| search.add_lagged_terms(&scope));
    searches.into_iter().map(|search| (search.plan.bits, search.into_recipe())).collect()
}
