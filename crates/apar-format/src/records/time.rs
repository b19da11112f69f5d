//! Dates and times, written by a pattern.

use super::decimal::{POWERS_OF_TEN, push_digits};
use crate::error::{Error, Result};

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// From the weekday of 1970-01-01 on.
pub const WEEKDAYS: [&str; 7] =
    ["Thursday", "Friday", "Saturday", "Sunday", "Monday", "Tuesday", "Wednesday"];

/// A part of a time that is written in two digits, or more if it needs them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    YearOfCentury,
    Month,
    Day,
    Hour,
    HourOfTwelve,
    /// Hours since the start of 1970, for durations and `24:00`.
    AllHours,
    Minute,
    Second,
}

/// What stands before a single digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pad {
    Zero,
    Space,
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeToken {
    Byte(u8),
    Year,
    Number(Unit, Pad),
    MonthName {
        full: bool,
    },
    Weekday {
        full: bool,
    },
    AmOrPm,
    /// This many digits of the second's fraction, from 1 to 9.
    Fraction(u8),
    /// A point and the fraction without trailing zeros, or nothing on a whole second.
    TrimmedFraction,
}

const UNIT_LETTERS: [(u8, Unit); 8] = [
    (b'y', Unit::YearOfCentury),
    (b'm', Unit::Month),
    (b'd', Unit::Day),
    (b'H', Unit::Hour),
    (b'I', Unit::HourOfTwelve),
    (b'K', Unit::AllHours),
    (b'M', Unit::Minute),
    (b'S', Unit::Second),
];

const TOKEN_LETTERS: [(u8, TimeToken); 8] = [
    (b'%', TimeToken::Byte(b'%')),
    (b'Y', TimeToken::Year),
    (b'b', TimeToken::MonthName { full: false }),
    (b'B', TimeToken::MonthName { full: true }),
    (b'a', TimeToken::Weekday { full: false }),
    (b'A', TimeToken::Weekday { full: true }),
    (b'p', TimeToken::AmOrPm),
    (b'f', TimeToken::TrimmedFraction),
];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub tokens: Vec<TimeToken>,
}

impl Pattern {
    /// Reads the stored form, which is like `strftime`'s.
    pub fn parse(text: &[u8]) -> Result<Self> {
        let mut tokens = Vec::new();
        let mut rest = text;
        while !rest.is_empty() {
            let (token, len) = match *rest {
                [b'%', count @ b'1'..=b'9', ..] => (Some(TimeToken::Fraction(count - b'0')), 2),
                [b'%', b'-', letter, ..] => (number_token(letter, Pad::Nothing), 3),
                [b'%', b'_', letter, ..] => (number_token(letter, Pad::Space), 3),
                [b'%', letter, ..] => (named(&TOKEN_LETTERS, letter).or(number_token(letter, Pad::Zero)), 2),
                [b'%'] => (None, 1),
                _ => (Some(TimeToken::Byte(rest[0])), 1),
            };
            tokens.push(token.ok_or_else(|| Error::unsupported("an unknown part of a time pattern"))?);
            rest = &rest[len..];
        }
        Ok(Self { tokens })
    }

    pub fn text(&self) -> Vec<u8> {
        let mut text = Vec::new();
        for &token in &self.tokens {
            match token {
                TimeToken::Byte(byte) if byte != b'%' => text.push(byte),
                TimeToken::Fraction(count) => text.extend([b'%', b'0' + count]),
                TimeToken::Number(unit, pad) => {
                    text.extend_from_slice(match pad {
                        Pad::Zero => b"%",
                        Pad::Space => b"%_",
                        Pad::Nothing => b"%-",
                    });
                    text.extend(letter_of(&UNIT_LETTERS, unit));
                }
                _ => text.extend([b'%'].into_iter().chain(letter_of(&TOKEN_LETTERS, token))),
            }
        }
        text
    }

    /// Appends the time that is `ticks * 10^-scale` seconds after 1970, if its year is from 0 to 9999.
    pub fn spell(&self, ticks: i64, scale: usize, out: &mut Vec<u8>) -> Option<()> {
        self.spell_noting(ticks, scale, out, |_, _| {})
    }

    /// Like [`Self::spell`], and tells `note` where in `out` each token starts.
    #[inline]
    pub(super) fn spell_noting(
        &self,
        ticks: i64,
        scale: usize,
        out: &mut Vec<u8>,
        mut note: impl FnMut(TimeToken, usize),
    ) -> Option<()> {
        let per_second = POWERS_OF_TEN[scale] as i64;
        let seconds = ticks.div_euclid(per_second);
        let nanoseconds = ticks.rem_euclid(per_second) as u64 * POWERS_OF_TEN[9 - scale];
        let (days, of_day) = (seconds.div_euclid(86_400), seconds.rem_euclid(86_400));
        let (year, month, day) = civil_from_days(days);
        if !(0..=9999).contains(&year) {
            return None;
        }
        let hour = of_day / 3600;
        for &token in &self.tokens {
            note(token, out.len());
            match token {
                TimeToken::Byte(byte) => out.push(byte),
                TimeToken::Year => out.extend_from_slice([pair(year / 100), pair(year % 100)].as_flattened()),
                TimeToken::Number(unit, pad) => {
                    let value = match unit {
                        Unit::YearOfCentury => year % 100,
                        Unit::Month => month,
                        Unit::Day => day,
                        Unit::Hour => hour,
                        Unit::HourOfTwelve => (hour + 11) % 12 + 1,
                        Unit::AllHours => (seconds >= 0).then_some(seconds / 3600)?,
                        Unit::Minute => of_day / 60 % 60,
                        Unit::Second => of_day % 60,
                    };
                    match (value, pad) {
                        (100.., _) => push_digits(value as u64, 0, out),
                        (..10, Pad::Nothing) => out.push(b'0' + value as u8),
                        (..10, Pad::Space) => out.extend_from_slice(&[b' ', b'0' + value as u8]),
                        _ => out.extend_from_slice(&pair(value)),
                    }
                }
                TimeToken::MonthName { full } => push_name(MONTHS[month as usize - 1], full, out),
                TimeToken::Weekday { full } => push_name(WEEKDAYS[days.rem_euclid(7) as usize], full, out),
                TimeToken::AmOrPm => out.extend_from_slice(if hour < 12 { b"AM" } else { b"PM" }),
                TimeToken::Fraction(count) => {
                    push_digits(nanoseconds / POWERS_OF_TEN[9 - usize::from(count)], count.into(), out)
                }
                TimeToken::TrimmedFraction if nanoseconds == 0 => {}
                TimeToken::TrimmedFraction => {
                    out.push(b'.');
                    push_digits(nanoseconds, 9, out);
                    while out.pop_if(|digit| *digit == b'0').is_some() {}
                }
            }
        }
        Some(())
    }
}

fn named<T: Copy>(letters: &[(u8, T)], letter: u8) -> Option<T> {
    letters.iter().find(|entry| entry.0 == letter).map(|entry| entry.1)
}

fn letter_of<T: PartialEq>(letters: &[(u8, T)], item: T) -> Option<u8> {
    letters.iter().find(|entry| entry.1 == item).map(|entry| entry.0)
}

fn number_token(letter: u8, pad: Pad) -> Option<TimeToken> {
    named(&UNIT_LETTERS, letter).map(|unit| TimeToken::Number(unit, pad))
}

pub(super) fn pair(value: i64) -> [u8; 2] {
    [b'0' + value as u8 / 10, b'0' + value as u8 % 10]
}

fn push_name(name: &str, full: bool, out: &mut Vec<u8>) {
    out.extend_from_slice(&name.as_bytes()[..if full { name.len() } else { 3 }]);
}

// The calendar counts years from March, so that a leap day is a year's last, in eras of 400 years.
// The method is Howard Hinnant's.
const DAYS_PER_ERA: i64 = 146_097;
const DAYS_BEFORE_1970: i64 = 719_468;

pub fn days_in_month(year: i64, month: i64) -> i64 {
    match month {
        2 => 28 + i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

pub fn days_from_civil(year: i64, month: i64, day: i64) -> i64 {
    let year = year - i64::from(month <= 2);
    let of_era = year.rem_euclid(400);
    let of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    year.div_euclid(400) * DAYS_PER_ERA + of_era * 365 + of_era / 4 - of_era / 100 + of_year
        - DAYS_BEFORE_1970
}

fn civil_from_days(days: i64) -> (i64, i64, i64) {
    let days = days + DAYS_BEFORE_1970;
    let of_era = days.rem_euclid(DAYS_PER_ERA) as u32;
    let year = (of_era - of_era / 1460 + of_era / 36_524 - of_era / 146_096) / 365;
    let of_year = of_era - (365 * year + year / 4 - year / 100);
    let from_march = (5 * of_year + 2) / 153;
    let day = of_year - (153 * from_march + 2) / 5 + 1;
    let year = days.div_euclid(DAYS_PER_ERA) * 400 + i64::from(year + u32::from(from_march >= 10));
    (year, ((from_march + 2) % 12 + 1).into(), day.into())
}
