//! Columns whose values are a whole count times a step that is not whole, plus an offset, rounded: a sensor's
//! calibrated readings, shares of a total, or a measure in other units. The counts are small and dense.

use apar_format::bits::bit_length;
use apar_format::columns::sum::{Addend, Sum};
use apar_format::values::is_reserved;

/// A shorter column does not pay for a second one.
const MIN_ROWS: usize = 192;
/// The rows on which a step is first looked for, and those to which it is then fitted.
const PROBE_ROWS: usize = 192;
const FITTED_ROWS: usize = 2048;
/// Fewer different values fit some step by chance, and are cheap as they are.
const MIN_DISTINCT: usize = 24;
/// With a smaller step, any whole numbers are close to multiples of it.
const MIN_STEP: i64 = 4;
/// One value in this many may be off the steps.
const VALUES_PER_STRAY: usize = 32;
/// Floats hold differences of values up to this size exactly, with room for fractions.
const MAX_VALUE_BITS: u32 = 40;
/// Each narrows the search for the best step to two thirds.
const FITTING_ROUNDS: usize = 24;

/// The values `origin + floor(count * step + offset)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Calibration {
    origin: i64,
    step: f64,
    offset: f64,
}

/// The different numbers among about `count` rows, in order.
fn distinct(values: &[i64], count: usize) -> Vec<i64> {
    let rows = values.iter().step_by(values.len().div_ceil(count) | 1);
    let mut numbers: Vec<i64> = rows.copied().filter(|&value| !is_reserved(value)).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// The step of which the gaps between some ascending numbers are multiples. Each gap is off by under 1, so
/// wider ones tell it more closely, once narrower ones have told how many steps they hold.
fn common_step(numbers: &[i64]) -> Option<f64> {
    let mut gaps: Vec<i64> = numbers.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).collect();
    gaps.sort_unstable();
    let least = *gaps.first().filter(|&&least| least >= MIN_STEP && gaps.len() >= MIN_DISTINCT)?;
    let (mut step, mut steps_seen, mut checked) = (least as f64, 1.0, 0);
    let (mut total, mut total_steps) = (0.0, 0.0);
    for gap in gaps.iter().map(|&gap| gap as f64) {
        let steps = (gap / step).round();
        let slack = 1.0 + steps / steps_seen;
        if 2.0 * slack >= step + 1.0 {
            break;
        }
        if (gap - steps * step).abs() > slack {
            return None;
        }
        (total, total_steps, checked) = (total + gap, total_steps + steps, checked + 1);
        (step, steps_seen) = (total / total_steps, steps);
    }
    (checked >= MIN_DISTINCT / 2).then_some(step)
}

impl Calibration {
    pub(super) fn find(values: &[i64]) -> Option<Self> {
        let step = (values.len() >= MIN_ROWS).then(|| common_step(&distinct(values, PROBE_ROWS)))??;
        let numbers = distinct(values, FITTED_ROWS);
        let origin = *numbers.get(numbers.len() / 2)?;
        let mut distances: Vec<i64> = numbers.iter().map(|&number| number.saturating_sub(origin)).collect();
        distances.sort_by_key(|distance| distance.unsigned_abs());
        if bit_length(origin.unsigned_abs().max(distances.last()?.unsigned_abs())) > MAX_VALUE_BITS {
            return None;
        }
        let (step, points) = count_outwards(step, &distances);
        let calibration = Self::fit(origin, step, &points)?;
        let is_exact = |&&number: &&i64| calibration.value(calibration.count(number)) == number;
        let strays = numbers.len() - numbers.iter().filter(is_exact).count();
        (strays * VALUES_PER_STRAY <= numbers.len()).then_some(calibration)
    }

    /// The step and offset that leave the narrowest band of errors, for pairs of a count and a distance.
    fn fit(origin: i64, step: f64, points: &[(f64, f64)]) -> Option<Self> {
        let band = |step: f64| {
            let errors = points.iter().map(|&(count, distance)| distance - count * step);
            errors.fold((f64::MAX, f64::MIN), |(least, most), error| (least.min(error), most.max(error)))
        };
        let width = |step: f64| band(step).1 - band(step).0;
        let reach = 1.0 / points.last()?.0.abs().max(1.0);
        let (mut low, mut high) = (step - reach, step + reach);
        for _ in 0..FITTING_ROUNDS {
            let third = (high - low) / 3.0;
            if width(low + third) < width(high - third) { high -= third } else { low += third }
        }
        let step = (low + high) / 2.0;
        let (least, most) = band(step);
        Some(Self { origin, step, offset: (least + most + 1.0) / 2.0 })
    }

    fn count(&self, value: i64) -> i64 {
        ((value.saturating_sub(self.origin) as f64 + 0.5 - self.offset) / self.step).round() as i64
    }

    fn value(&self, count: i64) -> i64 {
        self.origin + (count as f64 * self.step + self.offset).floor() as i64
    }

    /// Odd values stay as they are. A number off the steps gets the nearest count that a sum can use.
    pub(super) fn counts(&self, values: &[i64]) -> Vec<i64> {
        let most = ((1i64 << MAX_VALUE_BITS) as f64 / self.step) as i64;
        let count =
            |&value: &i64| if is_reserved(value) { value } else { self.count(value).clamp(-most, most) };
        values.iter().map(count).collect()
    }

    /// The values, from a column of their counts and one of ones.
    pub(super) fn sum(&self, counts: usize, ones: usize) -> Sum {
        let shift = i64::BITS - 3 - MAX_VALUE_BITS;
        let weight = |factor: f64| (factor * f64::from(1 << shift)).round() as i64;
        let weights = [(counts, weight(self.step)), (ones, (self.origin << shift) + weight(self.offset))];
        Sum { addends: weights.map(|(column, weight)| Addend { column, lag: 0, weight }).to_vec(), shift }
    }
}

/// Gives a count to each of some distances that is near a multiple of the step, the nearest first, and refines
/// the step on the way.
fn count_outwards(mut step: f64, distances: &[i64]) -> (f64, Vec<(f64, f64)>) {
    let (mut points, mut reach) = (Vec::with_capacity(distances.len()), 1.0);
    for distance in distances.iter().map(|&distance| distance as f64) {
        let count = (distance / step).round();
        if (distance - count * step).abs() <= (1.0 + count.abs() / reach).min(step / 2.0) {
            points.push((count, distance));
            if count.abs() > reach {
                (step, reach) = (distance / count, count.abs());
            }
        }
    }
    (step, points)
}

#[cfg(test)]
mod tests {
    use super::super::trial::noise;
    use super::*;

    #[test]
    fn calibrated_counts_are_found_and_noise_is_not() {
        for (step, offset) in [(1e6 / 132.0, 0.5), (25.4, -1234.3), (5.555, 7.1)] {
            let value = |row| ((noise(1, row) % 300) as f64 * step + offset).floor() as i64;
            let values: Vec<i64> = (0..3000).map(value).collect();
            let calibration = Calibration::find(&values).unwrap();
            let Sum { addends, shift } = calibration.sum(0, 1);
            let predicted = calibration
                .counts(&values)
                .into_iter()
                .map(|count| (count * addends[0].weight + addends[1].weight) >> shift);
            assert!(
                predicted.zip(&values).filter(|(predicted, value)| predicted != *value).count() < 30,
                "{step}"
            );
        }
        for range in [100, 100_000, u64::MAX] {
            let values: Vec<i64> = (0..3000).map(|row| (noise(2, row) % range) as i64).collect();
            assert!(Calibration::find(&values).is_none());
        }
    }
}
