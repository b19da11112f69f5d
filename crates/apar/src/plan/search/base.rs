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

use super::Kind;
use super::feature::{COARSE_CLASSES, Feature};
use super::price::{Symbols, log2, rough_bits};
use super::profile::{Nature, Profile};
use super::sample::Sampled;
use crate::plan::distinct::Tally;

/// The sampled rows on which sums are sifted.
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
pub(super) fn sum_bits(sum: &Sum, kind: &Kind) -> f64 {
    let stored: u32 = sum.addends.iter().map(|addend| 10 + number_bits(zigzag(addend.weight))).sum();
    f64::from(stored) + kind.step_bits() * 0.4 * sum.addends.len() as f64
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

    pub(super) fn unchanged(&self, kind: &Kind) -> Base {
        let tally = self.is_ranked().then(|| Tally::new(&self.values.now));
        let tally = tally.as_ref().unwrap_or(&self.target.tally);
        self.base(Transform::default(), tally, || self.values.before.clone(), 0.0, kind)
    }

    /// The residuals `back` rows before each sampled row.
    fn residuals(&self, sum: &Sum, back: usize, kind: &Kind) -> Vec<i64> {
        let mut residuals = kind.evaluate(sum, back, Some((self.target.column, self.values)));
        for (residual, &value) in residuals.iter_mut().zip(self.values.at(back, kind.sample).iter()) {
            *residual = if is_reserved(value) { value } else { value.wrapping_sub(*residual) };
        }
        residuals
    }

    /// Prices in full the `count` sums that look best, if they look better than `to_beat` bits.
    pub(super) fn best_sums(&self, sums: Vec<Sum>, count: usize, to_beat: f64, kind: &Kind) -> Vec<Base> {
        let sift = |sum: Sum| {
            let residuals = self.residuals(&sum, 0, kind);
            let some: Vec<i64> =
                residuals.iter().copied().step_by(residuals.len().div_ceil(SIFT_ROWS)).collect();
            (rough_bits(&some) * kind.sample.total_rows() + sum_bits(&sum, kind), sum, residuals)
        };
        let mut sifted: Vec<_> = sums.into_iter().map(sift).filter(|&(bits, ..)| bits < to_beat).collect();
        sifted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let price = |(_, sum, residuals): (f64, Sum, Vec<i64>)| {
            let transform = Transform { prediction: Prediction::Sum(sum.clone()), ..Transform::default() };
            self.base(
                transform,
                &Tally::new(&residuals),
                || self.residuals(&sum, 1, kind),
                sum_bits(&sum, kind),
                kind,
            )
        };
        sifted.into_iter().take(count).map(price).collect()
    }

    pub(super) fn guessed(&self, guesses: Guesses, kind: &Kind) -> Base {
        let Sampled { all, now, before } = self.values;
        let (now, before) = if guesses.fresh || guesses.lookup.is_some() {
            let mut codes = all.to_vec();
            kind.rows.to_codes(self.target.column, &Prediction::None, &guesses, &mut codes);
            (kind.sample.gather(&codes, 0), kind.sample.gather(&codes, 1))
        } else {
            let name = |now: &[i64], before: &[i64]| {
                now.iter()
                    .zip(before)
                    .map(|(&now, &before)| if now == before { REPEAT } else { now })
                    .collect()
            };
            (name(now, before), name(before, &self.values.at(2, kind.sample)))
        };
        let lookup_bits = guesses
            .lookup
            .as_ref()
            .map(|lookup| kind.step_bits() + 50.0 + signed_list_bits(&lookup.table) as f64);
        let bits = kind.step_bits() + lookup_bits.unwrap_or(0.0);
        self.base(Transform { guesses, ..Transform::default() }, &Tally::new(&now), || before, bits, kind)
    }

    fn base(
        &self,
        transform: Transform,
        codes: &Tally,
        before: impl FnOnce() -> Vec<i64>,
        bits: f64,
        kind: &Kind,
    ) -> Base {
        let is_categorical =
            self.target.nature != Nature::Quantity && transform.prediction == Prediction::None;
        let symbols = Symbols::new(codes, is_categorical, kind.sample.scale);
        let mut previous = Vec::new();
        if kind.effort.terms > 0 && symbols.symbol_bits > 4.0 * kind.step_bits() {
            let every_value = symbols.by_value.then(|| codes.values[1..].to_vec());
            let boundaries = std::iter::once(codes.quantiles(COARSE_CLASSES)).chain(every_value);
            previous = Feature::family(&Source::PreviousCell, &Tally::new(&before()), boundaries);
        }
        let gap_bits = |pair: &[i64]| f64::from(log2(pair[1].abs_diff(pair[0]) as f32)) + 1.5;
        let rank_bits = self.ranks.windows(2).map(gap_bits).sum::<f64>()
            + if self.is_ranked() { kind.step_bits() } else { 0.0 };
        let transform = Transform { ranks: self.ranks.to_vec(), ..transform };
        Base { transform, fixed_bits: symbols.fixed_bits + rank_bits + bits, symbols, previous }
    }
}
