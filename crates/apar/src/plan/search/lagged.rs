//! Contexts from a column's own earlier cells: single ones, as in a text model of order two or a pixel's
//! neighbours, and the total size of nearby residuals, which tells how large the next will be.

use std::borrow::Cow;
use std::sync::Arc;

use apar_format::Revision;
use apar_format::columns::context::Source;
use apar_format::columns::prediction::Prediction;
use apar_format::limits::{MAX_TERM_LAGS, MAX_TERMS};

use super::Scope;
use super::autoregression::{MIN_LINE, has_planes};
use super::feature::Feature;
use super::plan::{Plan, cheapest};
use crate::plan::distinct::Tally;
use crate::table::Strides;

/// A shorter column has too few rows for more contexts than it already has.
const MIN_ROWS: f64 = 4096.0;
/// The kernel for these terms takes about as long as this many other steps of decoding, beyond its terms'.
const KERNEL_STEPS: f64 = 1.0;
/// A column that costs less than this many such kernels cannot save one.
const LEAST_COST_IN_KERNELS: f64 = 4.0;
/// In a table, residuals are added up over this many rows.
const TABLE_WINDOW: usize = 6;
/// The share of a column's size that they must save, and that each change to them must.
const LEAST_SAVING: f64 = 0.015;
const LEAST_STEP_SAVING: f64 = 0.001;
/// The numbers of classes that a term climbs through. Four terms of the first leave room for all to climb.
const CLASS_COUNTS: [usize; 4] = [5, 9, 16, 32];
/// Up to this many codes may each be a class.
const MAX_EXACT_CLASSES: usize = 128;
/// The code that stands for the first cell, whatever that holds.
const FIRST_CELL: i64 = i64::MIN;

/// One source, with ever more classes.
type Ladder = Vec<Arc<Feature>>;

pub(super) fn may_pay(plan: &Plan, scope: &Scope) -> bool {
    scope.effort.revision >= Revision::V1_1
        && scope.effort.terms > 0
        && scope.sample.total_rows() >= MIN_ROWS
        && plan.bits > LEAST_COST_IN_KERNELS * KERNEL_STEPS * scope.step_bits()
}

pub(super) fn pays(plan: &Plan, rival: &Plan, scope: &Scope) -> bool {
    plan.bits + KERNEL_STEPS * scope.step_bits() < (1.0 - LEAST_SAVING) * rival.bits
}

/// Chooses a plan's terms of its own past anew, by adding a term or refining one for as long as that saves bits.
/// `values` are column `own`'s, or their ranks if the plan has those.
pub(super) fn improve(plan: &Plan, own: usize, values: &[i64], strides: Strides, scope: &Scope) -> Plan {
    let transform = &plan.base.transform;
    let mut codes = Cow::Borrowed(values);
    if transform.prediction != Prediction::None || transform.guesses != Default::default() {
        scope.rows.to_codes(own, &transform.prediction, &transform.guesses, codes.to_mut());
    }
    let ladders = ladders(&codes, transform.prediction == Prediction::None, strides, scope);
    let others = plan.terms.iter().filter(|feature| !feature.term.source.is_own_past());
    let mut best = plan.with_terms(others.cloned().collect(), scope).unwrap_or(plan.without_terms());
    loop {
        let mut rivals = Vec::new();
        for ladder in &ladders {
            let rung_of = |term: &Arc<Feature>| ladder.iter().position(|rung| Arc::ptr_eq(rung, term));
            let mut terms = best.terms.clone();
            match best.terms.iter().enumerate().find_map(|(place, term)| Some((place, rung_of(term)?))) {
                Some((place, rung)) if rung + 1 < ladder.len() => terms[place] = ladder[rung + 1].clone(),
                None if terms.len() < MAX_TERMS => terms.push(ladder[0].clone()),
                _ => continue,
            }
            rivals.extend(best.with_terms(terms, scope));
        }
        match cheapest(rivals).filter(|rival| rival.bits < (1.0 - LEAST_STEP_SAVING) * best.bits) {
            Some(better) => best = better,
            None => return best,
        }
    }
}

/// The lags worth trying alone, and the sets of lags worth adding up.
fn neighbourhoods(strides: Strides, scope: &Scope) -> (Vec<usize>, Vec<Vec<usize>>) {
    let Strides { line, plane, .. } = strides;
    if !scope.is_array {
        return (vec![1, 2], vec![(1..=TABLE_WINDOW).collect()]);
    }
    if line < MIN_LINE {
        return (vec![1, 2, 3, 4], vec![(1..=4).collect(), (1..=MAX_TERM_LAGS).collect()]);
    }
    let mut singles = vec![1, 2, line - 1, line, line + 1, 2 * line];
    let mut sets = vec![vec![1, line], vec![1, 2, line - 2, line - 1, line, line + 1, line + 2, 2 * line]];
    if has_planes(strides, scope) {
        singles.push(plane);
        sets.push(vec![plane - line, plane - 1, plane, plane + 1]);
    }
    (singles, sets)
}

fn ladders(codes: &[i64], are_values: bool, strides: Strides, scope: &Scope) -> Vec<Ladder> {
    let tally = Tally::new(&scope.sample.gather(codes, 0));
    let (singles, sets) = neighbourhoods(strides, scope);
    let quantiles = |tally: &Tally| CLASS_COUNTS.map(|classes| tally.quantiles_at_most(classes));
    let mut boundaries = quantiles(&tally).to_vec();
    boundaries.extend((tally.values.len() <= MAX_EXACT_CLASSES).then(|| tally.values[1..].to_vec()));
    let single = |lag: usize| {
        let source = match lag {
            1 => Source::PreviousCell,
            _ => Source::EarlierCells { centre: FIRST_CELL, lags: vec![lag] },
        };
        Feature::family(&source, &Tally::new(&scope.sample.gather(codes, lag)), boundaries.clone())
    };
    // A code's place among the sampled ones stands in for the number of its cell.
    let place = |code: i64| tally.values.partition_point(|&value| value < code) as i64;
    let centre = if are_values { FIRST_CELL } else { tally.centre() };
    let total = |lags: Vec<usize>| {
        let (middle, mut totals) = (place(centre), vec![0; scope.sample.len()]);
        for &lag in &lags {
            let earlier = scope.sample.gather(codes, lag);
            totals.iter_mut().zip(earlier).for_each(|(total, code)| *total += (place(code) - middle).abs());
        }
        let totals = Tally::new(&totals);
        Feature::family(&Source::EarlierCells { centre, lags }, &totals, quantiles(&totals))
    };
    let ladders = singles.into_iter().map(single).chain(sets.into_iter().map(total));
    ladders.filter(|ladder| !ladder.is_empty()).collect()
}
