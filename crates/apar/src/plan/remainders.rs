//! Columns that favour some last digits: prices that end in 99, times rounded to the minute, or coordinates of
//! which some were whole minutes of arc. Cells over a wide range are blind to that, so such a column is coded as
//! its quotient and its remainder by a modulus.

use apar_codes::x_log2_x;
use apar_format::values::is_reserved;

use super::price::priced_rows;
use super::search::rough_bits;

/// The periods of decimal, clock and binary rounding. In five decimals, minutes and seconds of arc recur every 5,000.
const MODULI: [i64; 8] = [10, 60, 100, 512, 1000, 3600, 4096, 5000];
/// A shorter column does not pay for three more.
const MIN_ROWS: usize = 4096;
/// The rows that a first look takes. It tries only the moduli that so few rows can judge.
const PROBE_ROWS: usize = 1024;
/// With fewer values for each remainder, chance looks like favour.
const MIN_VALUES_PER_REMAINDER: usize = 4;
/// What a remainder takes in the model, over the codes of all classes.
const MODEL_BITS_PER_REMAINDER: f64 = 3.0;
/// The quotient must keep this many bits: where values lie closer, prediction or exact cells do better.
const MIN_QUOTIENT_BITS: f64 = 2.0;
/// The bits per value that pay for slower reading, and those that make a first look go on.
pub(super) const MIN_GAIN: f64 = 0.25;
const MIN_PROBED_GAIN: f64 = 0.05;
/// A remainder's class is how many of these multiples of the usual count it reaches.
const CLASS_RATIOS: [f64; 3] = [1.7, 4.0, 16.0];

fn remainder_counts(values: &[i64], modulus: i64) -> Vec<u64> {
    let mut counts = vec![0; modulus as usize];
    for value in values.iter().filter(|&&value| !is_reserved(value)) {
        counts[value.rem_euclid(modulus) as usize] += 1;
    }
    counts
}

/// The entropy of all that was counted.
fn total_bits(counts: impl Iterator<Item = u64> + Clone) -> f64 {
    x_log2_x(counts.clone().sum()) - counts.map(x_log2_x).sum::<f64>()
}

/// The modulus whose remainders save most against even ones, and the bits per value that they save.
fn best_modulus(sample: Vec<i64>, most_bits: f64, rows: usize) -> Option<(i64, f64)> {
    // One common value, such as 0, says nothing of digits.
    let mut numbers = sample;
    numbers.retain(|&value| !is_reserved(value));
    numbers.sort_unstable();
    numbers.dedup();
    let gain = |modulus: i64| {
        let (size, count) = (modulus as f64, numbers.len() as f64);
        let chance = (size - 1.0) / (2.0 * std::f64::consts::LN_2);
        let bits = (total_bits(remainder_counts(&numbers, modulus).into_iter()) + chance) / count;
        (modulus, even_bits(modulus) - bits - MODEL_BITS_PER_REMAINDER * size / rows as f64)
    };
    let fits = |&modulus: &i64| {
        modulus as usize * MIN_VALUES_PER_REMAINDER <= numbers.len() && even_bits(modulus) <= most_bits
    };
    MODULI.into_iter().filter(fits).map(gain).max_by(|a, b| a.1.total_cmp(&b.1))
}

fn even_bits(modulus: i64) -> f64 {
    x_log2_x(modulus as u64) / modulus as f64
}

/// A column's values are `quotient * modulus + remainder`.
pub(super) struct Division {
    pub(super) modulus: i64,
    /// How favoured each remainder is. Other columns can tell a row's class, though not its remainder.
    classes: Vec<u8>,
    /// What all remainders take, given their classes.
    pub(super) remainder_bits: f64,
}

impl Division {
    /// The classes are below this.
    pub(super) const CLASSES: i64 = CLASS_RATIOS.len() as i64 + 1;

    pub(super) fn find(values: &[i64]) -> Option<Self> {
        let rows = Some(values.len()).filter(|&rows| rows >= MIN_ROWS)?;
        let probed = || (1..rows).step_by((rows / PROBE_ROWS) | 1);
        let probe: Vec<i64> = probed().map(|row| values[row]).collect();
        let steps: Vec<i64> = probed().map(|row| values[row].wrapping_sub(values[row - 1])).collect();
        let most_bits = rough_bits(&probe).min(rough_bits(&steps)) - MIN_QUOTIENT_BITS;
        best_modulus(probe, most_bits, rows).filter(|&(_, gain)| gain >= MIN_PROBED_GAIN)?;
        let sample = priced_rows(rows, |row| values[row]);
        let (modulus, _) = best_modulus(sample, most_bits, rows).filter(|&(_, gain)| gain >= MIN_GAIN)?;
        Some(Self::new(values, modulus))
    }

    fn new(values: &[i64], modulus: i64) -> Self {
        let counts = remainder_counts(values, modulus);
        let mut ordered = counts.clone();
        let usual = *ordered.select_nth_unstable(counts.len() / 2).1;
        let class =
            |&count: &u64| CLASS_RATIOS.partition_point(|ratio| count as f64 > ratio * usual as f64) as u8;
        let classes: Vec<u8> = counts.iter().map(class).collect();
        let bits_within = |class: u8| {
            total_bits(counts.iter().zip(&classes).filter(move |pair| *pair.1 == class).map(|pair| *pair.0))
        };
        let data_bits: f64 = (0..Self::CLASSES as u8).map(bits_within).sum();
        Self { modulus, classes, remainder_bits: data_bits + MODEL_BITS_PER_REMAINDER * modulus as f64 }
    }

    /// An odd value stays as it is.
    pub(super) fn quotient(&self, value: i64) -> i64 {
        if is_reserved(value) { value } else { value.div_euclid(self.modulus) }
    }

    pub(super) fn remainder(&self, value: i64) -> i64 {
        if is_reserved(value) { 0 } else { value.rem_euclid(self.modulus) }
    }

    /// Odd values have a class of their own, in which the remainder costs nothing.
    pub(super) fn class(&self, value: i64) -> i64 {
        if is_reserved(value) { Self::CLASSES } else { self.classes[self.remainder(value) as usize].into() }
    }
}

#[cfg(test)]
mod tests {
    use super::super::trial::noise;
    use super::*;

    fn column(value: impl Fn(i64, u64) -> i64) -> Vec<i64> {
        (0..40_000)
            .map(|row| value((noise(1, row) % 9_000_000) as i64 - 4_000_000, noise(2, row) % 4))
            .collect()
    }

    #[test]
    fn favoured_digits_give_their_period() {
        let prices = column(|value, pick| if pick < 2 { value.abs() / 100 * 100 + 99 } else { value.abs() });
        let times = column(|value, pick| if pick < 2 { value / 60 * 60 } else { value });
        for (values, modulus) in [(prices, 100), (times, 60)] {
            let division = Division::find(&values).unwrap();
            assert_eq!(division.modulus, modulus);
            assert!(
                values
                    .iter()
                    .all(|&value| division.quotient(value) * modulus + division.remainder(value) == value)
            );
        }
    }

    #[test]
    fn noise_one_common_value_and_small_steps_give_none() {
        assert!(Division::find(&column(|value, _| value)).is_none());
        assert!(Division::find(&column(|value, pick| if pick < 2 { 0 } else { value })).is_none());
        let rising: Vec<i64> = (0..40_000).map(|row| row * 10 + row % 2).collect();
        assert!(Division::find(&rising).is_none());
    }
}
