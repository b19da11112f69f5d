//! Typing a column of binary numbers: finding the floats that are really decimals, or narrower floats.

use apar_format::Revision;
use apar_format::limits::MAX_BINARY_SCALE;
use apar_format::records::{Binary, Decimal, Form, Mapping, POWERS_OF_TEN, Spelling};
use apar_format::values::{Strings, is_reserved, odd_value};
use foldhash::HashMap;

use crate::split::draft::Part;

/// The values from which a spelling is chosen.
const SAMPLE_LEN: usize = 1024;
/// The most decimals that are remembered, as finding one takes a division.
const MEMO_LEN: usize = 1 << 14;
/// What an odd value costs beyond its own bytes.
const ODD_BITS: f64 = 24.0;
/// A fill value is told only among this many other distinct values. With fewer, each has a cell anyway.
const MIN_BESIDE_FILL: usize = 24;
/// Stata has 27 missing values, but data seldom use more than a few.
const MAX_FILLS: usize = 6;
/// Floats that need from this many to that many binary places are multiples of a step, which a lattice finds.
const BINARY_PLACES: std::ops::RangeInclusive<i32> = 3..=12;

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(in crate::split) struct Scalar {
    pub(super) class: Class,
    /// Floats take 2, 4 or 8 bytes, and integers also 1 or 3.
    pub(super) width: usize,
    pub(super) big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Class {
    Signed,
    Unsigned,
    Float,
}

impl Scalar {
    pub(in crate::split) fn signed(width: usize, big_endian: bool) -> Self {
        Self { class: Class::Signed, width, big_endian }
    }

    pub(in crate::split) fn unsigned(width: usize, big_endian: bool) -> Self {
        Self { class: Class::Unsigned, width, big_endian }
    }

    pub(in crate::split) fn float(width: usize, big_endian: bool) -> Self {
        Self { class: Class::Float, width, big_endian }
    }

    /// The bytes at `at` as an unsigned number.
    #[inline]
    pub(in crate::split) fn read(self, bytes: &[u8], at: usize) -> u64 {
        let word = bytes[at..].first_chunk().copied().unwrap_or_else(|| {
            let mut word = [0; 8];
            word[..self.width].copy_from_slice(&bytes[at..at + self.width]);
            word
        });
        let unused = 64 - 8 * self.width;
        if self.big_endian {
            u64::from_be_bytes(word) >> unused
        } else {
            u64::from_le_bytes(word) << unused >> unused
        }
    }

    pub(super) fn is_integer(self) -> bool {
        self.class != Class::Float
    }

    /// The bytes at `at` as an integer, with its sign if it has one.
    #[inline]
    pub(in crate::split) fn integer(self, bytes: &[u8], at: usize) -> i64 {
        let unused = if self.class == Class::Signed { 64 - 8 * self.width } else { 0 };
        (self.read(bytes, at) as i64) << unused >> unused
    }

    /// The column of the numbers at `places`; or two, where `revision` has no spelling of their width.
    pub(in crate::split) fn columns(
        self,
        name: &str,
        bytes: &[u8],
        places: impl Iterator<Item = usize> + Clone,
        revision: Revision,
    ) -> Vec<Part> {
        if self.width != 3 || revision >= Revision::V1_1 {
            return vec![self.column(name, bytes, places, revision)];
        }
        let (high, low) = (Self { width: 2, ..self }, Self::unsigned(1, false));
        let (first, second) = if self.big_endian { (high, low) } else { (low, high) };
        let later = places.clone().map(|at| at + first.width);
        vec![first.column(name, bytes, places, revision), second.column(name, bytes, later, revision)]
    }

    /// Values that stand for "none", in a sorted sample: those that are not finite, and those that recur and lie
    /// further from all the others than those do from each other. As odd values they do not disturb predictions.
    fn fill_values(self, sample: &[u64]) -> Vec<u64> {
        let number = |bits: u64| match self.class {
            Class::Float => to_f64(bits, self.width),
            Class::Signed => bits as i64 as f64,
            Class::Unsigned => bits as f64,
        };
        let distinct = sample.chunk_by(|a, b| a == b).map(|same| (number(same[0]), same[0], same.len()));
        let (mut finite, others): (Vec<_>, Vec<_>) = distinct.partition(|(number, ..)| number.is_finite());
        if finite.len() < MIN_BESIDE_FILL + 2 * MAX_FILLS || (self.class == Class::Float && self.width < 4) {
            return Vec::new();
        }
        finite.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (low, high) = (finite[MAX_FILLS].0, finite[finite.len() - 1 - MAX_FILLS].0);
        let is_far = |number: f64| number < low - 2.0 * (high - low) || number > high + 2.0 * (high - low);
        let far = finite.into_iter().filter(|&(number, _, count)| count > 2 && is_far(number));
        others.into_iter().chain(far).take(MAX_FILLS).map(|(_, bits, _)| bits).collect()
    }

    fn column(
        self,
        name: &str,
        bytes: &[u8],
        places: impl Iterator<Item = usize> + Clone,
        revision: Revision,
    ) -> Part {
        let mut values: Vec<i64> = places.clone().map(|at| self.integer(bytes, at)).collect();
        // An odd step does not fall in with the axes of most arrays.
        let mut sample: Vec<u64> =
            values.iter().step_by((values.len() / SAMPLE_LEN) | 1).map(|&bits| bits as u64).collect();
        sample.sort_unstable();
        let mut fills = self.fill_values(&sample);
        fills.retain(|&bits| bits != 0);
        sample.dedup();
        sample.retain(|bits| !fills.contains(bits));
        let integer =
            Binary { width: self.width, big_endian: self.big_endian, form: Form::Integer, widened: false };
        let binary = match self.class {
            Class::Float => best_spelling(Binary { form: Form::Float, ..integer }, sample, revision),
            _ if self.width == 3 => Binary { width: 8, form: Form::Shortest { widths: 1 << 2 }, ..integer },
            Class::Signed | Class::Unsigned => integer,
        };
        let (mut words, mut odd_values) = (Strings::default(), HashMap::default());
        let memo_len =
            if let Form::Decimal { .. } = binary.form { MEMO_LEN.min(values.len() / 4) } else { 0 };
        // In every spelling, zero bytes are the value 0.
        let mut memo = vec![(0, 0); memo_len.next_power_of_two()];
        for (value, at) in values.iter_mut().zip(places) {
            let bits = *value as u64;
            let place = (bits.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (memo.len() - 1);
            if memo[place].0 != bits {
                let odd = || {
                    words.push(&bytes[at..at + self.width]);
                    odd_value(words.len() - 1)
                };
                let number = value_of(binary, bits).filter(|_| !fills.contains(&bits));
                memo[place] = (bits, number.unwrap_or_else(|| *odd_values.entry(bits).or_insert_with(odd)));
            }
            *value = memo[place].1;
        }
        Part::Typed { name: name.into(), spelling: Spelling::Binary(binary), words, values }
    }
}

/// The inverse of [`Binary::bits`].
#[inline]
fn value_of(binary: Binary, bits: u64) -> Option<i64> {
    let value = match binary.form {
        Form::Integer | Form::Shortest { .. } | Form::Base128 => bits as i64,
        Form::Float => {
            let narrow = if binary.widened { (f64::from_bits(bits) as f32).to_bits().into() } else { bits };
            let sign = 1 << (8 * binary.narrow_width() - 1);
            if narrow & sign == 0 { narrow as i64 } else { !((narrow ^ sign) as i64) }
        }
        Form::Decimal { mapping: Mapping::Significant(precision), scale } => {
            let number = to_f64(bits, binary.width);
            // The binary exponent gives the decimal one, or one too few.
            let power = (number.abs().to_bits() >> 52) as i32 - 1023;
            let most = (precision as i32 - 1 - ((power * 1233) >> 12)).min(scale);
            let unit = (0..=most).rfind(|&unit| number.abs() * ten_to(unit) < ten_to(precision as i32))?;
            Mapping::Significant(precision).units(rounded(number, unit).trimmed(), scale)?
        }
        Form::Decimal { scale, .. } => {
            let Decimal { negative, digits, .. } = rounded(to_f64(bits, binary.width), scale);
            if negative { -(digits as i64) } else { digits as i64 }
        }
    };
    (!is_reserved(value) && binary.bits(value) == Some(bits)).then_some(value)
}

#[inline]
pub(super) fn to_f64(bits: u64, width: usize) -> f64 {
    if width == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) }
}

#[inline]
fn ten_to(power: i32) -> f64 {
    POWERS_OF_TEN[power.min(18) as usize] as f64 * POWERS_OF_TEN[(power - 18).max(0) as usize] as f64
}

/// `number` to `scale` places. It is only a guess, so numbers that are too large or not finite need no care.
#[inline]
fn rounded(number: f64, scale: i32) -> Decimal {
    Decimal {
        negative: number < 0.0,
        digits: (number.abs() * ten_to(scale) + 0.5) as i64 as u64,
        exponent: -scale,
    }
}

/// The spelling under which a sample of a float column's distinct values takes the fewest bits.
fn best_spelling(float: Binary, mut sample: Vec<u64>, revision: Revision) -> Binary {
    if float.width < 4 {
        return float;
    }
    sample.retain(|&bits| to_f64(bits, float.width).is_finite());
    let are_multiples = |places: i32| {
        sample.iter().all(|&bits| (to_f64(bits, float.width) * f64::from(1 << places)).fract() == 0.0)
    };
    let is_dense = sample.len() > SAMPLE_LEN / 2;
    if revision >= Revision::V1_1
        && is_dense
        && are_multiples(*BINARY_PLACES.end())
        && !are_multiples(BINARY_PLACES.start() - 1)
    {
        return float;
    }

    let widened = Binary { widened: true, ..float };
    let narrow_count = || sample.iter().filter(|&&bits| value_of(widened, bits).is_some()).count();
    let is_widened = float.width == 8 && narrow_count() * 64 > sample.len() * 63;
    // Whole numbers and halves are narrow floats too, but as decimals they need no widening.
    let bases = [Some(float), is_widened.then_some(widened)];
    let candidates = bases.into_iter().flatten().flat_map(|base| priced_spellings(base, &sample));
    candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(float, |(_, binary)| binary)
}

/// The float spelling and its decimal variants, each with the bits that it takes for the sample.
fn priced_spellings(float: Binary, sample: &[u64]) -> Vec<(f64, Binary)> {
    let (fraction_bits, most_digits) = if float.narrow_width() == 4 { (23.0, 7) } else { (52.0, 15) };
    let odd_bits = 8.0 * float.width as f64 + ODD_BITS;
    let decimal = |mapping, scale| Binary { form: Form::Decimal { mapping, scale }, ..float };
    let shortest = |&bits: &u64| {
        let number = to_f64(bits, float.width);
        let scales =
            (0..=MAX_BINARY_SCALE).take_while(|&scale| number.abs() * ten_to(scale) < ten_to(most_digits));
        let mut scales = scales.skip_while(|&scale| number != 0.0 && number.abs() * ten_to(scale) < 0.5);
        let scale = scales.find(|&scale| value_of(decimal(Mapping::Plain, scale), bits).is_some())?;
        Some(rounded(number, scale))
    };
    let mut priced = vec![((fraction_bits + 0.5) * sample.len() as f64, float)];
    // Most columns hold no decimals at all, which a few values show.
    let probe = sample.iter().step_by(sample.len() / 16 + 1);
    if probe.clone().filter_map(shortest).count() * 2 < probe.count() {
        return priced;
    }
    let numbers: Vec<Decimal> = sample.iter().filter_map(shortest).collect();
    // A number costs the digits from its first to the last that the spelling counts.
    let price = |scale: i32, precision: i32| {
        let fits = |number: &&Decimal| -number.exponent <= scale && number.digit_count() <= precision;
        let (count, digits) = numbers.iter().filter(fits).fold((0, 0), |(count, digits), number| {
            (count + 1, digits + precision.min(number.magnitude() + 1 + scale))
        });
        (f64::from(digits) - 0.5 * count as f64) * std::f64::consts::LOG2_10
            + (sample.len() - count) as f64 * odd_bits
    };
    let finest = numbers.iter().map(|number| -number.exponent).max().unwrap_or(0);
    priced.extend((0..=finest).map(|scale| (price(scale, i32::MAX), decimal(Mapping::Plain, scale))));
    // Counting significant digits bends differences, so it must save a bit a value. Finer scales cost it nothing.
    let scale = MAX_BINARY_SCALE.min(finest + 2);
    priced.extend((2..=most_digits).filter_map(|precision| {
        let fits = numbers.iter().all(|number| number.magnitude() < precision);
        let binary = decimal(Mapping::Significant(precision as usize), scale);
        fits.then(|| (price(scale, precision) + sample.len() as f64, binary))
    }));
    priced
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelling(width: usize, number: impl Fn(i64) -> f64) -> (Form, bool) {
        let bits = |number: f64| if width == 4 { (number as f32).to_bits().into() } else { number.to_bits() };
        let sample = (1..1000).map(|index| bits(number(index * 7919 % 99_991))).collect();
        let best = best_spelling(
            Binary { width, big_endian: false, form: Form::Float, widened: false },
            sample,
            Revision::LATEST,
        );
        (best.form, best.widened)
    }

    #[test]
    fn floats_get_the_narrowest_spelling_that_fits() {
        let plain = |scale| Form::Decimal { mapping: Mapping::Plain, scale };
        assert_eq!(spelling(8, |n| n as f64), (plain(0), false));
        assert_eq!(spelling(8, |n| n as f64 / -100.0), (plain(2), false));
        assert_eq!(spelling(4, |n| n as f64 / 1000.0), (plain(3), false));
        assert_eq!(spelling(8, |n| (n as f32 / 1000.0).into()), (plain(3), true));
        assert_eq!(spelling(8, |n| (n as f32).sqrt().into()), (Form::Float, true));
        assert_eq!(spelling(8, |n| (n as f64).sqrt()), (Form::Float, false));
        assert_eq!(spelling(4, |n| (n as f64).sqrt()), (Form::Float, false));
    }

    #[test]
    fn numbers_of_mixed_magnitudes_count_significant_digits() {
        let (form, _) = spelling(8, |n| format!("{n}e-{}", 1 + n % 7).parse().unwrap());
        assert!(matches!(form, Form::Decimal { mapping: Mapping::Significant(5), .. }), "{form:?}");
    }
}
