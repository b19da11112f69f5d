//! Decimal numbers, read exactly.

use std::fmt::Write;

use super::digits::{small_number, split_digits, split_sign};

/// The most digits in a decimal, as in Arrow's of 128 bits.
pub(crate) const DECIMAL_DIGITS: i32 = 38;

/// A double tells apart all numbers of so many digits, within this power of ten either way.
pub(crate) const FLOAT_DIGITS: i32 = 15;
pub(crate) const FLOAT_MAGNITUDE: i32 = 307;

/// `digits * 10^exponent`, with a sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number<'a> {
    text: &'a [u8],
    is_negative: bool,
    /// Without trailing zeros.
    digits: u128,
    digit_count: i32,
    exponent: i32,
    /// It has no point and no exponent, and is not `-0`.
    pub(crate) is_spelled_whole: bool,
    /// It starts with a zero that a number would not keep, as codes do.
    pub(crate) is_padded: bool,
}

impl<'a> Number<'a> {
    /// `None` also for a number of more significant digits than any type holds.
    #[inline]
    pub(crate) fn parse(text: &'a [u8]) -> Option<Self> {
        let (is_negative, unsigned) = split_sign(text);
        let (whole, after_whole) = split_digits(unsigned);
        let (fraction, rest) = after_whole.strip_prefix(b".").map_or((&[][..], after_whole), split_digits);
        let power = match rest {
            _ if whole.is_empty() && fraction.is_empty() => return None,
            [] => 0,
            [b'e' | b'E', power @ ..] => {
                let (is_negative, digits) = split_sign(power);
                small_number(digits)? as i32 * if is_negative { -1 } else { 1 }
            }
            _ => return None,
        };
        let (mut digits, mut digit_count, mut zeros) = (0u128, 0, 0);
        for &digit in whole.iter().chain(fraction) {
            if digit == b'0' {
                zeros += i32::from(digits != 0);
                continue;
            }
            digit_count += zeros + 1;
            if digit_count > DECIMAL_DIGITS {
                return None;
            }
            digits = digits * POWERS[zeros as usize + 1] + u128::from(digit - b'0');
            zeros = 0;
        }
        Some(Self {
            text,
            is_negative,
            digits,
            digit_count,
            exponent: if digits == 0 { 0 } else { power + zeros - fraction.len() as i32 },
            is_spelled_whole: after_whole.is_empty() && !(is_negative && digits == 0),
            is_padded: matches!(whole, [b'0', _, ..]),
        })
    }

    /// The digits that it needs before the point.
    pub(crate) fn whole_digits(self) -> i32 {
        self.digit_count + self.exponent
    }

    /// The digits that it needs after the point.
    pub(crate) fn places(self) -> i32 {
        -self.exponent
    }

    #[inline]
    pub(crate) fn to_decimal(self, scale: u8) -> Option<i128> {
        decimal(self.is_negative, self.digits, self.exponent, scale)
    }

    #[inline]
    pub(crate) fn to_integer(self) -> Option<i64> {
        self.to_decimal(0)?.try_into().ok()
    }

    #[inline]
    pub(crate) fn fits_float(self) -> bool {
        let is_short = self.digit_count <= FLOAT_DIGITS
            && self.whole_digits().abs()
                <= if self.is_spelled_whole { FLOAT_DIGITS } else { FLOAT_MAGNITUDE };
        is_short || self.to_float().is_some()
    }

    /// The nearest double, if that gives the same digits back. An integer must come back to its last zero.
    #[inline]
    pub(crate) fn to_float(self) -> Option<f64> {
        let quick =
            u64::try_from(self.digits).ok().and_then(|digits| float(self.is_negative, digits, self.exponent));
        quick.or_else(|| self.to_float_by_text())
    }

    fn to_float_by_text(self) -> Option<f64> {
        let float: f64 = str::from_utf8(self.text).ok()?.parse().ok()?;
        let mut spelled = String::new();
        let mut comes_back = |form: std::fmt::Arguments| {
            spelled.clear();
            spelled.write_fmt(form).is_ok()
                && Number::parse(spelled.as_bytes())
                    .is_some_and(|back| (back.digits, back.exponent) == (self.digits, self.exponent))
        };
        let fits = if self.is_spelled_whole {
            self.to_integer().is_some_and(|integer| i128::from(integer) == float as i128)
        } else {
            (self.digit_count <= FLOAT_DIGITS && self.whole_digits().abs() <= FLOAT_MAGNITUDE)
                || comes_back(format_args!("{float:e}"))
                || comes_back(format_args!("{float:.*e}", self.digit_count as usize - 1))
        };
        fits.then_some(float)
    }
}

const POWERS: [u128; DECIMAL_DIGITS as usize + 1] = {
    let (mut powers, mut index) = ([1; DECIMAL_DIGITS as usize + 1], 1);
    while index < powers.len() {
        powers[index] = powers[index - 1] * 10;
        index += 1;
    }
    powers
};

/// `digits * 10^exponent` in units of `10^-scale`, if that is whole and not too long.
#[inline]
pub(crate) fn decimal(is_negative: bool, digits: u128, exponent: i32, scale: u8) -> Option<i128> {
    let power = *POWERS.get(usize::try_from(exponent + i32::from(scale)).ok()?)?;
    let units = digits.checked_mul(power).filter(|&units| units < POWERS[DECIMAL_DIGITS as usize])? as i128;
    Some(if is_negative { -units } else { units })
}

/// The double nearest to `digits * 10^exponent`, where one operation on exact doubles gives it.
#[inline]
pub(crate) fn float(is_negative: bool, digits: u64, exponent: i32) -> Option<f64> {
    const EXACT_POWERS: [f64; 23] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17,
        1e18, 1e19, 1e20, 1e21, 1e22,
    ];
    let (exact, power) = (digits as i64 as f64, *EXACT_POWERS.get(exponent.unsigned_abs() as usize)?);
    let size = if exponent < 0 { exact / power } else { exact * power };
    let most = POWERS[FLOAT_DIGITS as usize] as u64;
    (digits < most && size < most as f64).then_some(if is_negative { -size } else { size })
}
