//! A transform of a column, priced before any context is added.

use std::borrow::Cow;
use std::sync::Arc;

use super::Kind;
use super::feature::{COARSE_CLASSES, Feature};
use super::price::{Symbols, log2, rough_bits};
use super::profile::{Nature, Profile};
use crate::model::context::Source;
use crate::model::guesses::{Guesses, REPEAT};
use crate::model::is_odd;
use crate::model::list::write_signed_list;
use crate::model::numbers::Transform;
use crate::model::prediction::Prediction;
use crate::model::sum::Sum;
use crate::plan::distinct::{Tally, to_ranks};
use crate::stream::{BitWriter, number_bits, zigzag};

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
pub(super) struct Domain<'a> {
    column: usize,
    is_categorical: bool,
    ranks: &'a [i64],
    pub(super) values: Cow<'a, [i64]>,
    now: Cow<'a, [i64]>,
}

impl<'a> Domain<'a> {
    pub(super) fn of_values(profile: &'a Profile) -> Self {
        let is_categorical = profile.nature != Nature::Quantity;
        Self {
            column: profile.column,
            is_categorical,
            ranks: &[],
            values: profile.values.into(),
            now: (&profile.now).into(),
        }
    }

    pub(super) fn of_ranks(profile: &'a Profile, kind: &Kind) -> Option<Self> {
        if profile.ranks.is_empty() {
            return None;
        }
        let mut values = profile.values.to_vec();
        to_ranks(&mut values, &profile.ranks);
        let now = kind.sample.gather(&values, 0).into();
        Some(Self {
            column: profile.column,
            is_categorical: false,
            ranks: &profile.ranks,
            values: values.into(),
            now,
        })
    }

    pub(super) fn is_ranked(&self) -> bool {
        !self.ranks.is_empty()
    }

    pub(super) fn unchanged(&self, kind: &Kind) -> Base {
        self.base(Prediction::None, Guesses::default(), &self.now, 0.0, kind)
    }

    /// Prices in full the `count` sums that look best, if they look better than `to_beat` bits.
    pub(super) fn best_sums(&self, sums: Vec<Sum>, count: usize, to_beat: f64, kind: &Kind) -> Vec<Base> {
        let rows = kind.sample.total_rows();
        let sift = |sum: Sum| {
            let mut residuals =
                kind.sample.evaluate(&sum, kind.rows.columns, Some((self.column, &self.values)));
            for (residual, &value) in residuals.iter_mut().zip(self.now.iter()) {
                *residual = if is_odd(value) { value } else { value.wrapping_sub(*residual) };
            }
            (rough_bits(&residuals) * rows + sum_bits(&sum, kind), sum, residuals)
        };
        let mut sifted: Vec<_> = sums.into_iter().map(sift).filter(|&(bits, ..)| bits < to_beat).collect();
        sifted.sort_by(|a, b| a.0.total_cmp(&b.0));
        let price = |(_, sum, residuals): (f64, Sum, Vec<i64>)| {
            let bits = sum_bits(&sum, kind);
            self.base(Prediction::Sum(sum), Guesses::default(), &residuals, bits, kind)
        };
        sifted.into_iter().take(count).map(price).collect()
    }

    pub(super) fn guessed(&self, guesses: Guesses, kind: &Kind) -> Base {
        let mut bits = kind.step_bits();
        let codes = if guesses.fresh || guesses.lookup.is_some() {
            let mut codes = self.values.to_vec();
            kind.rows.to_codes(self.column, &Prediction::None, &guesses, &mut codes);
            kind.sample.gather(&codes, 0)
        } else {
            let before = kind.sample.gather(&self.values, 1);
            self.now
                .iter()
                .zip(before)
                .map(|(&now, before)| if now == before { REPEAT } else { now })
                .collect()
        };
        if let Some(lookup) = &guesses.lookup {
            let mut table = BitWriter::new();
            write_signed_list(&mut table, &lookup.table);
            bits += kind.step_bits() + 50.0 + table.bit_len() as f64;
        }
        self.base(Prediction::None, guesses, &codes, bits, kind)
    }

    fn base(&self, prediction: Prediction, guesses: Guesses, codes: &[i64], bits: f64, kind: &Kind) -> Base {
        let tally = Tally::new(codes);
        let symbols =
            Symbols::new(&tally, self.is_categorical && prediction == Prediction::None, kind.sample.scale);
        let previous =
            if kind.effort.terms > 0 { previous_cell_features(tally, symbols.by_value) } else { Vec::new() };
        let gap_bits = |pair: &[i64]| f64::from(log2(pair[1].abs_diff(pair[0]) as f32)) + 2.0;
        let rank_bits = self.ranks.windows(2).map(gap_bits).sum::<f64>()
            + if self.is_ranked() { kind.step_bits() } else { 0.0 };
        let transform = Transform { ranks: self.ranks.to_vec(), prediction, guesses };
        Base { transform, fixed_bits: symbols.fixed_bits + rank_bits + bits, symbols, previous }
    }
}

/// The sampled row before stands in for the row before, which it is but at the start of each run.
fn previous_cell_features(mut tally: Tally, by_value: bool) -> Vec<Arc<Feature>> {
    tally.places.rotate_right(1);
    let every_value = by_value.then(|| tally.values[1..].to_vec());
    Feature::family(
        &Source::PreviousCell,
        &tally,
        std::iter::once(tally.quantiles(COARSE_CLASSES)).chain(every_value),
    )
}
