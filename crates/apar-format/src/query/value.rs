//! The value that a cell's text stands for.

use std::fmt::Write;

use super::syntax::FieldText;
use super::types::{DECIMAL_DIGITS, TimeUnit};
use crate::records::{days_from_civil, days_in_month};

/// The spellings of a missing value that pandas and Arrow know.
const NULL_WORDS: [&str; 16] = [
    "NA", "NaN", "nan", "N/A", "n/a", "NULL", "null", "-NaN", "-nan", "#N/A", "#NA", "#N/A N/A", "1.#IND",
    "-1.#IND", "1.#QNAN", "-1.#QNAN",
];

/// A double tells apart all numbers of so many digits, within this power of ten either way.
pub(super) const FLOAT_DIGITS: i32 = 15;
pub(super) const FLOAT_MAGNITUDE: i32 = 307;

pub(super) const SECONDS_PER_DAY: i64 = 86_400;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Empty,
    NullWord,
    Boolean(bool),
    Number(Number<'a>),
    Infinite(f64),
    Moment(Moment),
    Other,
}

impl<'a> Value<'a> {
    #[inline]
    pub(super) fn of(cell: &'a FieldText) -> Self {
        match cell {
            FieldText::Absent => Self::Empty,
            FieldText::Bare(text) if text.is_empty() => Self::Empty,
            FieldText::Bare(text) => {
                let text = text.trim_ascii();
                Number::parse(text).map_or_else(|| Self::of_word(text), Self::Number)
            }
            FieldText::String(text) => Moment::parse(text).map_or(Self::Other, Self::Moment),
            FieldText::Undecodable(_) => Self::Other,
        }
    }

    fn of_word(text: &[u8]) -> Self {
        let (is_negative, unsigned) = split_sign(text);
        match text {
            b"true" | b"True" | b"TRUE" => Self::Boolean(true),
            b"false" | b"False" | b"FALSE" => Self::Boolean(false),
            _ if text.is_empty() || NULL_WORDS.iter().any(|word| word.as_bytes() == text) => Self::NullWord,
            _ if unsigned.eq_ignore_ascii_case(b"inf") || unsigned.eq_ignore_ascii_case(b"infinity") => {
                Self::Infinite(if is_negative { f64::NEG_INFINITY } else { f64::INFINITY })
            }
            _ => Moment::parse(text).map_or(Self::Other, Self::Moment),
        }
    }
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// `None` unless there are from one to nine digits, and nothing else.
fn small_number(digits: &[u8]) -> Option<i64> {
    let add =
        |number: i64, &digit: &u8| digit.is_ascii_digit().then(|| number * 10 + i64::from(digit - b'0'));
    (1..=9).contains(&digits.len()).then(|| digits.iter().try_fold(0, add))?
}

/// `digits * 10^exponent`, with a sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Number<'a> {
    text: &'a [u8],
    is_negative: bool,
    /// Without trailing zeros.
    digits: u128,
    digit_count: i32,
    exponent: i32,
    /// It has no point and no exponent, and is not `-0`.
    pub(super) is_spelled_whole: bool,
    /// It starts with a zero that a number would not keep, as codes do.
    pub(super) is_padded: bool,
}

impl<'a> Number<'a> {
    /// `None` also for a number of more significant digits than any type holds.
    #[inline]
    fn parse(text: &'a [u8]) -> Option<Self> {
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
    pub(super) fn whole_digits(self) -> i32 {
        self.digit_count + self.exponent
    }

    /// The digits that it needs after the point.
    pub(super) fn places(self) -> i32 {
        -self.exponent
    }

    #[inline]
    pub(super) fn to_decimal(self, scale: u8) -> Option<i128> {
        decimal(self.is_negative, self.digits, self.exponent, scale)
    }

    #[inline]
    pub(super) fn to_integer(self) -> Option<i64> {
        self.to_decimal(0)?.try_into().ok()
    }

    #[inline]
    pub(super) fn fits_float(self) -> bool {
        let is_short = self.digit_count <= FLOAT_DIGITS
            && self.whole_digits().abs()
                <= if self.is_spelled_whole { FLOAT_DIGITS } else { FLOAT_MAGNITUDE };
        is_short || self.to_float().is_some()
    }

    /// The nearest double, if that gives the same digits back. An integer must come back to its last zero.
    #[inline]
    pub(super) fn to_float(self) -> Option<f64> {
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
pub(super) fn decimal(is_negative: bool, digits: u128, exponent: i32, scale: u8) -> Option<i128> {
    let power = *POWERS.get(usize::try_from(exponent + i32::from(scale)).ok()?)?;
    let units = digits.checked_mul(power).filter(|&units| units < POWERS[DECIMAL_DIGITS as usize])? as i128;
    Some(if is_negative { -units } else { units })
}

/// The double nearest to `digits * 10^exponent`, where one operation on exact doubles gives it.
#[inline]
pub(super) fn float(is_negative: bool, digits: u64, exponent: i32) -> Option<f64> {
    const EXACT_POWERS: [f64; 23] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17,
        1e18, 1e19, 1e20, 1e21, 1e22,
    ];
    let (exact, power) = (digits as i64 as f64, *EXACT_POWERS.get(exponent.unsigned_abs() as usize)?);
    let size = if exponent < 0 { exact / power } else { exact * power };
    let most = POWERS[FLOAT_DIGITS as usize] as u64;
    (digits < most && size < most as f64).then_some(if is_negative { -size } else { size })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Clock {
    /// A day without a time.
    None,
    Local,
    /// The text named its zone, and the moment is in UTC.
    Utc,
}

/// A date or a time in the extended form of ISO 8601.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Moment {
    pub(super) seconds: i64,
    nanoseconds: i64,
    /// As spelled, with trailing zeros.
    pub(super) fraction_digits: u32,
    pub(super) clock: Clock,
}

impl Moment {
    fn parse(text: &[u8]) -> Option<Self> {
        let (date @ [_, _, _, _, b'-', _, _, b'-', _, _], rest) = text.split_first_chunk()? else {
            return None;
        };
        let (year, month, day) =
            (small_number(&date[..4])?, small_number(&date[5..7])?, small_number(&date[8..])?);
        if !(1..=12).contains(&month) || !(1..=days_in_month(year, month)).contains(&day) {
            return None;
        }
        let seconds = days_from_civil(year, month, day) * SECONDS_PER_DAY;
        let mut moment = Self { seconds, nanoseconds: 0, fraction_digits: 0, clock: Clock::None };
        let mut rest = match rest {
            [] => return Some(moment),
            [b'T' | b' ', rest @ ..] => rest,
            _ => return None,
        };
        moment.seconds += 3600 * take_pair(&mut rest, b"", 24)? + 60 * take_pair(&mut rest, b":", 60)?;
        if let Some(second) = take_pair(&mut rest, b":", 60) {
            moment.seconds += second;
            if let Some((fraction, after)) = rest.strip_prefix(b".").map(split_digits) {
                moment.nanoseconds = small_number(fraction)? * 10i64.pow(9 - fraction.len() as u32);
                (moment.fraction_digits, rest) = (fraction.len() as u32, after);
            }
        }
        moment.clock = if rest.is_empty() { Clock::Local } else { Clock::Utc };
        moment.seconds -= zone_offset(rest)?;
        Some(moment)
    }

    /// `None` if the unit is too coarse for it, or reaches too few years.
    pub(super) fn count(self, unit: TimeUnit) -> Option<i64> {
        let (per_second, size) = (10i128.pow(unit.digits()), 10i64.pow(9 - unit.digits()));
        let count = i128::from(self.seconds) * per_second + i128::from(self.nanoseconds / size);
        count.try_into().ok().filter(|_| self.nanoseconds % size == 0)
    }
}

/// Takes `lead` and two digits that are less than `limit`.
fn take_pair(text: &mut &[u8], lead: &[u8], limit: i64) -> Option<i64> {
    let (pair, rest) = text.strip_prefix(lead)?.split_at_checked(2)?;
    small_number(pair).filter(|&number| number < limit).inspect(|_| *text = rest)
}

fn zone_offset(zone: &[u8]) -> Option<i64> {
    let (sign, mut rest) = match zone {
        b"" | b"Z" => return Some(0),
        [b'+', rest @ ..] => (1, rest),
        [b'-', rest @ ..] => (-1, rest),
        _ => return None,
    };
    let hours = take_pair(&mut rest, b"", 24)?;
    let minutes = take_pair(&mut rest, b":", 60).or_else(|| take_pair(&mut rest, b"", 60)).unwrap_or(0);
    rest.is_empty().then_some(sign * (3600 * hours + 60 * minutes))
}
