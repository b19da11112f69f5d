//! Parsing one date or time in a given pattern.

use apar_format::records::{
    MONTHS, POWERS_OF_TEN, Pad, Pattern, TimeToken, Unit, WEEKDAYS, days_from_civil, days_in_month,
};

/// As in POSIX, `69` is 1969 and `68` is 2068.
const FIRST_YEAR_OF_1900S: i64 = 69;

/// Where a pattern has a date but no year, this one has every day.
const LEAP_YEAR: i64 = 1972;

#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) seconds: i64,
    pub(super) nanoseconds: u32,
}

/// The time that `pattern` spells as exactly `text`. The pattern has each part of a time at most once.
pub(super) fn read_time(pattern: &Pattern, mut text: &[u8]) -> Option<Moment> {
    let (mut year, mut month, mut day, mut weekday) = (None, None, 1, None);
    let (mut hour, mut seconds, mut nanoseconds) = (0, 0, 0);
    for &token in &pattern.tokens {
        match token {
            TimeToken::Byte(byte) => text = text.strip_prefix(&[byte])?,
            TimeToken::Year => year = Some(take_digits(&mut text, 4)?),
            TimeToken::Number(unit, pad) => {
                let value = take_number(&mut text, pad, if unit == Unit::AllHours { 5 } else { 2 })?;
                match (unit, value) {
                    (Unit::YearOfCentury, _) => {
                        year = Some(value + if value < FIRST_YEAR_OF_1900S { 2000 } else { 1900 })
                    }
                    (Unit::Month, 1..=12) => month = Some(value),
                    (Unit::Day, 1..) => day = value,
                    (Unit::Hour, ..24) | (Unit::AllHours, _) => hour += value,
                    (Unit::HourOfTwelve, 1..=12) => hour += value % 12,
                    (Unit::Minute, ..60) => seconds += 60 * value,
                    (Unit::Second, ..60) => seconds += value,
                    _ => return None,
                }
            }
            TimeToken::MonthName { full } => month = Some(take_name(&mut text, &MONTHS, full)? + 1),
            TimeToken::Weekday { full } => weekday = Some(take_name(&mut text, &WEEKDAYS, full)?),
            TimeToken::AmOrPm => hour += 12 * take_name(&mut text, &["AM", "PM"], true)?,
            TimeToken::Fraction(count) => {
                nanoseconds =
                    take_digits(&mut text, count.into())? * POWERS_OF_TEN[9 - usize::from(count)] as i64
            }
            TimeToken::TrimmedFraction => {
                if let Some(rest) = text.strip_prefix(b".") {
                    let count = digit_run(rest, 9);
                    rest[..count].last().filter(|&&last| last != b'0')?;
                    text = rest;
                    nanoseconds = take_digits(&mut text, count)? * POWERS_OF_TEN[9 - count] as i64;
                }
            }
        }
    }
    let (year, month) = (year.unwrap_or(if month.is_some() { LEAP_YEAR } else { 1970 }), month.unwrap_or(1));
    let days = days_from_civil(year, month, day);
    let is_real =
        day <= days_in_month(year, month) && weekday.is_none_or(|weekday| weekday == days.rem_euclid(7));
    (is_real && text.is_empty())
        .then_some(Moment { seconds: days * 86_400 + hour * 3600 + seconds, nanoseconds: nanoseconds as u32 })
}

fn digit_run(text: &[u8], most: usize) -> usize {
    text.iter().take(most).take_while(|byte| byte.is_ascii_digit()).count()
}

#[inline]
fn take_digits(text: &mut &[u8], count: usize) -> Option<i64> {
    let digits = text.split_off(..count)?;
    digits
        .iter()
        .try_fold(0, |value, digit| digit.is_ascii_digit().then(|| value * 10 + i64::from(digit - b'0')))
}

#[inline]
fn take_number(text: &mut &[u8], pad: Pad, most_digits: usize) -> Option<i64> {
    if pad == Pad::Space && text.first() == Some(&b' ') {
        *text = &text[1..];
        return take_digits(text, 1);
    }
    let count = digit_run(text, most_digits);
    let is_spelled = match count {
        0 => false,
        1 => pad == Pad::Nothing,
        _ => text[0] != b'0' || (pad == Pad::Zero && count == 2),
    };
    take_digits(text, count).filter(|_| is_spelled)
}

pub(super) fn take_name(text: &mut &[u8], names: &[&str], full: bool) -> Option<i64> {
    names.iter().zip(0..).find_map(|(name, index)| {
        *text = text.strip_prefix(&name.as_bytes()[..if full { name.len() } else { 3 }])?;
        Some(index)
    })
}
