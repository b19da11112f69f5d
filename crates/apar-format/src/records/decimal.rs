//! Decimal numbers: what a column's integers mean, and the styles that they are written in.

use crate::limits::MAX_EXPONENT;

pub const POWERS_OF_TEN: [u64; 20] = {
    let mut powers = [1; 20];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// `digits * 10^exponent`, with a sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Decimal {
    pub negative: bool,
    pub digits: u64,
    pub exponent: i32,
}

impl Decimal {
    /// The same number without trailing zeros in `digits`. Zero gets exponent 0.
    #[inline]
    pub fn trimmed(mut self) -> Self {
        if self.digits == 0 {
            return Self { exponent: 0, ..self };
        }
        while self.digits.is_multiple_of(10) {
            self.digits /= 10;
            self.exponent += 1;
        }
        self
    }

    /// Zero has one digit.
    #[inline]
    pub fn digit_count(self) -> i32 {
        self.digits.checked_ilog10().unwrap_or(0) as i32 + 1
    }

    /// The power of ten of the first digit.
    #[inline]
    pub fn magnitude(self) -> i32 {
        self.exponent + self.digit_count() - 1
    }
}

/// How a count of units becomes a number. Every mapping keeps the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mapping {
    Plain,
    /// Minutes, written as `hhmm`.
    Clock,
    /// Counts only the numbers that have at most this many significant digits, from 1 to 18.
    Significant(usize),
}

impl Mapping {
    #[inline]
    pub fn decimal(self, units: i64, scale: i32) -> Option<Decimal> {
        let count = units.unsigned_abs();
        let (digits, decades) = match self {
            Self::Clock => ((count / 60).checked_mul(100)?.checked_add(count % 60)?, 0),
            Self::Significant(precision) if count >= POWERS_OF_TEN[precision] => {
                let least = POWERS_OF_TEN[precision - 1];
                let decades = (count - least) / (9 * least);
                (count - decades * 9 * least, decades as i64)
            }
            Self::Plain | Self::Significant(_) => (count, 0),
        };
        let exponent = decades - i64::from(scale);
        let decimal = Decimal { negative: units < 0, digits, exponent: exponent as i32 };
        (exponent <= MAX_EXPONENT.into()).then_some(decimal)
    }

    /// The inverse of [`Self::decimal`], for a trimmed number.
    #[inline]
    pub fn units(self, number: Decimal, scale: i32) -> Option<i64> {
        if number.digits == 0 {
            return (!number.negative).then_some(0);
        }
        let shift = usize::try_from(number.exponent + scale).ok()?;
        let scaled = |shift: usize| number.digits.checked_mul(*POWERS_OF_TEN.get(shift)?);
        let count = match self {
            Self::Plain => scaled(shift)?,
            Self::Clock => scaled(shift).filter(|hhmm| hhmm % 100 < 60).map(|hhmm| hhmm - hhmm / 100 * 40)?,
            Self::Significant(precision) => {
                let room = precision.checked_sub(number.digit_count() as usize)?;
                let decades = shift.saturating_sub(room) as u64;
                decades
                    .checked_mul(9 * POWERS_OF_TEN[precision - 1])?
                    .checked_add(scaled(shift.min(room))?)?
            }
        };
        let count = i64::try_from(count).ok()?;
        Some(if number.negative { -count } else { count })
    }
}

/// One way to write numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Style {
    pub prefix: Vec<u8>,
    pub suffix: Vec<u8>,
    /// Numbers that are not negative get a `+`.
    pub plus: bool,
    pub least_integer_digits: usize,
    pub least_fraction_digits: usize,
    pub mark: u8,
    /// The mark is written even if no digit follows it.
    pub keeps_mark: bool,
    pub thousands: Vec<u8>,
    /// Spaces fill what lies between prefix and suffix to this many bytes.
    pub width: usize,
    pub pads_after: bool,
    pub exponent: Option<Exponent>,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            prefix: Vec::new(),
            suffix: Vec::new(),
            plus: false,
            least_integer_digits: 1,
            least_fraction_digits: 0,
            mark: b'.',
            keeps_mark: false,
            thousands: Vec::new(),
            width: 0,
            pads_after: false,
            exponent: None,
        }
    }
}

/// The exponent form of a style, and when it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exponent {
    pub letter: u8,
    pub plus: bool,
    pub least_digits: usize,
    /// Numbers with a magnitude in `low..high` are written without an exponent.
    pub low: i32,
    pub high: i32,
}

impl Exponent {
    #[inline]
    pub fn applies_to(self, magnitude: i32) -> bool {
        !(self.low..self.high).contains(&magnitude)
    }
}

impl Style {
    pub fn spell(&self, number: Decimal, out: &mut Vec<u8>) {
        let number = number.trimmed();
        let magnitude = number.magnitude();
        out.extend_from_slice(&self.prefix);
        let start = out.len();
        push_sign(number.negative, self.plus, out);
        match self.exponent.filter(|form| form.applies_to(magnitude)) {
            None => self.push_positional(number.digits, number.exponent, out),
            Some(form) => {
                self.push_positional(number.digits, number.exponent - magnitude, out);
                out.push(form.letter);
                push_sign(magnitude < 0, form.plus, out);
                push_digits(magnitude.unsigned_abs().into(), form.least_digits, out);
            }
        }
        let spaces = self.width.saturating_sub(out.len() - start);
        if spaces > 0 {
            out.resize(out.len() + spaces, b' ');
            if !self.pads_after {
                out[start..].rotate_right(spaces);
            }
        }
        out.extend_from_slice(&self.suffix);
    }

    fn push_positional(&self, digits: u64, exponent: i32, out: &mut Vec<u8>) {
        let (zeros, places) = (exponent.max(0) as usize, (-exponent).max(0) as usize);
        let (whole, fraction) =
            POWERS_OF_TEN.get(places).map_or((0, digits), |one| (digits / one, digits % one));
        let start = out.len();
        push_digits(whole, self.least_integer_digits.saturating_sub(zeros), out);
        out.resize(out.len() + zeros, b'0');
        if !self.thousands.is_empty() {
            for at in (start + 1..out.len().saturating_sub(2)).rev().step_by(3) {
                out.splice(at..at, self.thousands.iter().copied());
            }
        }
        if places > 0 || self.least_fraction_digits > 0 || self.keeps_mark {
            out.push(self.mark);
            push_digits(fraction, places, out);
            out.resize(out.len() + self.least_fraction_digits.saturating_sub(places), b'0');
        }
    }
}

fn push_sign(negative: bool, plus: bool, out: &mut Vec<u8>) {
    if negative || plus {
        out.push(if negative { b'-' } else { b'+' });
    }
}

/// Appends `value` with leading zeros up to `least` digits. Zero itself has no digits.
#[inline]
pub(super) fn push_digits(mut value: u64, least: usize, out: &mut Vec<u8>) {
    let count = value.checked_ilog10().map_or(0, |log| log as usize + 1);
    out.resize(out.len() + count.max(least), b'0');
    for digit in out.iter_mut().rev().take(count) {
        *digit += (value % 10) as u8;
        value /= 10;
    }
}
