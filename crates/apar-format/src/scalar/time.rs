//! Dates and times.

use super::digits::{small_number, split_digits};
use crate::records::{days_from_civil, days_in_month};

pub(crate) const SECONDS_PER_DAY: i64 = 86_400;

/// What a timestamp is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TimeUnit {
    /// Seconds.
    Second,
    /// Thousandths of a second.
    Millisecond,
    /// Millionths of a second.
    Microsecond,
    /// Billionths of a second, which reach from 1677 to 2262.
    Nanosecond,
}

impl TimeUnit {
    /// The digits of a second's fraction that it holds.
    pub(crate) fn digits(self) -> u32 {
        3 * self as u32
    }
}

/// What a [`DateTime`] says about the time of day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Zone {
    /// A day without a time.
    DateOnly,
    Local,
    /// The text named its zone, and the time is in UTC.
    Utc,
}

/// A date or a time in the extended form of ISO 8601.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DateTime {
    pub(crate) seconds: i64,
    nanoseconds: i64,
    /// As spelled, with trailing zeros.
    pub(crate) fraction_digits: u32,
    pub(crate) zone: Zone,
}

impl DateTime {
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let (date @ [_, _, _, _, b'-', _, _, b'-', _, _], rest) = text.split_first_chunk()? else {
            return None;
        };
        let (year, month, day) =
            (small_number(&date[..4])?, small_number(&date[5..7])?, small_number(&date[8..])?);
        if !(1..=12).contains(&month) || !(1..=days_in_month(year, month)).contains(&day) {
            return None;
        }
        let seconds = days_from_civil(year, month, day) * SECONDS_PER_DAY;
        let mut time = Self { seconds, nanoseconds: 0, fraction_digits: 0, zone: Zone::DateOnly };
        let mut rest = match rest {
            [] => return Some(time),
            [b'T' | b' ', rest @ ..] => rest,
            _ => return None,
        };
        time.seconds += 3600 * take_pair(&mut rest, b"", 24)? + 60 * take_pair(&mut rest, b":", 60)?;
        if let Some(second) = take_pair(&mut rest, b":", 60) {
            time.seconds += second;
            if let Some((fraction, after)) = rest.strip_prefix(b".").map(split_digits) {
                time.nanoseconds = small_number(fraction)? * 10i64.pow(9 - fraction.len() as u32);
                (time.fraction_digits, rest) = (fraction.len() as u32, after);
            }
        }
        time.zone = if rest.is_empty() { Zone::Local } else { Zone::Utc };
        time.seconds -= zone_offset(rest)?;
        Some(time)
    }

    /// `None` if the unit is too coarse for it, or reaches too few years.
    pub(crate) fn count(self, unit: TimeUnit) -> Option<i64> {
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
