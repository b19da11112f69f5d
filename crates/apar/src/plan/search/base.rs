//! A transform of a column, priced before any context is added.

use std::sync::Arc;

use apar_format::bits::list::signed_list_bits;
use apar_format::bits::{number_bits, zigzag};
use apar_format::columns::context::Source;
use apar_format::columns::guesses::{Guesses, REPEAT};
use apar_format::columns::numbers::Transform;
use apar_format::columns::prediction::Prediction;
use apar_format::columns::sum::Sum;
use apar_format::values::is_reserved;

use super::Scope;
use super::feature::{COARSE_CLASSES, Feature};
use super::price::{Symbols, log2, rough_bits};
use super::profile::{Nature, Profile};
use super::sample::Sampled;
use crate::plan::distinct::Tally;

/// What an addend's column and lag take in the model, and its share of a step of decoding.
const ADDEND_BITS: u32 = 10;
const ADDEND_STEPS: f64 = 0.4;
/// What a look-up takes in the model, without its table.
const LOOKUP_BITS: f64 = 50.0;
/// What a rank takes in the model, beyond the bits of its gap.
const RANK_BITS: f64 = 1.5;
/// Symbols that cost less than this many steps of decoding are not worth the previous cell as a context.
const LEAST_STEPS_FOR_PREVIOUS: f64 = 4.0;
/// The sampled rows on which sums get a quick estimate, before the best are priced in full.
const SIFT_ROWS: usize = 768;

pub(super) struct Base {
    pub(super) transform: Transform,
    pub(super) symbols: Symbols,
    /// The bits that no context changes: offsets, cells and the transform itself.
    pub(super) fixed_bits: f64,
    /// The column's previous cell as a context.
    pub(super) previous: Vec<Arc<Feature>>,
}

impl Base {
    pub(super) fn bits(&self) -> f64 {
        self.fixed_bits + self.symbols.symbol_bits
    }
}

/// What storing and evaluating a sum is charged, in bits.
pub(super) fn sum_bits(sum: &Sum, scope: &Scope) -> f64 {
    let stored: u32 = sum.addends.iter().map(|addend| ADDEND_BITS + number_bits(zigzag(addend.weight))).sum();
    f64::from(stored) + scope.step_bits() * ADDEND_STEPS * sum.addends.len() as f64
}

/// A column as its values, or as their ranks.
#[derive(Clone, Copy)]
pub(super) struct Domain<'a> {
    target: &'a Profile<'a>,
    ranks: &'a [i64],
    pub(super) values: &'a Sampled<'a>,
}

impl<'a> Domain<'a> {
    pub(super) fn of_values(target: &'a Profile) -> Self {
        Self { target, ranks: &[], values: &target.values }
    }

    pub(super) fn of_ranks(target: &'a Profile) -> Option<Self> {
        target.ranks.as_ref().map(|(ranks, values)| Self { target, ranks, values })
    }

    pub(super) fn is_ranked(&self) -> bool {
        !self.ranks.is_empty()
    }

    pub(super) fn unchanged(&self, scope: &Scope) -> Base {
        let tally = self.is_ranked().then(|| Tally::new(&self.values.now));
        let tally = tally.as_ref().unwrap_or(&self.target.tally);
        self.base(Transform::default(), tally, || self.values.before.clone(), 0.0, scope)
    }

    /// The residuals `back` rows before each sampled row.
    fn residuals(&self, sum: &Sum, back: usize, scope: &Scope) -> Vec<i64> {
        let mut residuals = scope.evaluate(sum, back, Some((self.target.column, self.values)));
        for (residual, &value) in residuals.iter_mut().zip(self.values.at(back, scope.sample).iter()) {
            *residual = if is_reserved(value) { value } else { value.wrapping_sub(*residual) };
        }
        residuals
    }

    /// Prices in full the `count` sums that look best, if they look better than `to_beat` bits.
    pub(super) fn best_sums(&self, sums: Vec<Sum>, count: usize, to_beat: f64, scope: &Scope) -> Vec<Base> {
        let sift = |sum: Sum| {
            let residuals = self.residuals(&sum, 0, scope);
            let some: Vec<i64> =
                residuals.iter().copied().step_by(residuals.len().div_ceil(SIFT_ROWS)).collect();
            (rough_bits(&some) * scope.sample.total_rows() + sum_bits(&sum, scope), sum, residuals)
        };
        let mut sifted: Vec<_> = sums.into_iter().map(sift).filter(|&(bits, ..)| bits < to_beat).collect();
        sifted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let price = |(_, sum, residuals): (f64, Sum, Vec<i64>)| {
            let transform = Transform { prediction: Prediction::Sum(sum.clone()), ..Transform::default() };
            self.base(
                transform,
                &Tally::new(&residuals),
                || self.residuals(&sum, 1, scope),
                sum_bits(&sum, scope),
                scope,
            )
        };
        sifted.into_iter().take(count).map(price).collect()
    }

    pub(super) fn guessed(&self, guesses: Guesses, scope: &Scope) -> Base {
        let Sampled { all, now, before } = self.values;
        let (now, before) = if guesses.fresh || guesses.lookup.is_some() {
            let mut codes = all.to_vec();
            scope.rows.to_codes(self.target.column, &Prediction::None, &guesses, &mut codes);
            (scope.sample.gather(&codes, 0), scope.sample.gather(&codes, 1))
        } else {
            let name = |now: &[i64], before: &[i64]| {
                now.iter()
                    .zip(before)
                    .map(|(&now, &before)| if now == before { REPEAT } else { now })
                    .collect()
            };
            (name(now, before), name(before, &self.values.at(2, scope.sample)))
        };
        let lookup_bits = guesses
            .lookup
            .as_ref()
            .map(|lookup| scope.step_bits() + LOOKUP_BITS + signed_list_bits(&lookup.table) as f64);
        let bits = scope.step_bits() + lookup_bits.unwrap_or(0.0);
        self.base(Transform { guesses, ..Transform::default() }, &Tally::new(&now), || before, bits, scope)
    }

    fn base(
        &self,
        transform: Transform,
        codes: &Tally,
        before: impl FnOnce() -> Vec<i64>,
        bits: f64,
        scope: &Scope,
    ) -> Base {
        let is_categorical =
            self.target.nature != Nature::Quantity && transform.prediction == Prediction::None;
        let symbols = Symbols::new(codes, is_categorical, scope.sample.scale);
        let mut previous = Vec::new();
        if scope.effort.terms > 0 && symbols.symbol_bits > LEAST_STEPS_FOR_PREVIOUS * scope.step_bits() {
            let every_value = symbols.by_value.then(|| codes.values[1..].to_vec());
            let boundaries = std::iter::once(codes.quantiles(COARSE_CLASSES)).chain(every_value);
            previous = Feature::family(&Source::PreviousCell, &Tally::new(&before()), boundaries);
        }
        let gap_bits = |pair: &[i64]| f64::from(log2(pair[1].abs_diff(pair[0]) as f32)) + RANK_BITS;
        let rank_bits = self.ranks.windows(2).map(gap_bits).sum::<f64>()
            + if self.is_ranked() { scope.step_bits() } else { 0.0 };
        let transform = Transform { ranks: self.ranks.to_vec(), ..transform };
        Base { transform, fixed_bits: symbols.fixed_bits + rank_bits + bits, symbols, previous }
    }
}
