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

/// A date, or a date and a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct DateTime {
    pub(crate) seconds: i64,
    nanoseconds: i64,
    /// As spelled, with trailing zeros.
    pub(crate) fraction_digits: u32,
    pub(crate) zone: Zone,
}

impl DateTime {
    /// From the extended form of ISO 8601.
    pub(crate) fn parse(text: &[u8]) -> Option<Self> {
        let (date @ [_, _, _, _, b'-', _, _, b'-', _, _], rest) = text.split_first_chunk()? else {
            return None;
        };
        let date =
            Self::date(small_number(&date[..4])?, small_number(&date[5..7])?, small_number(&date[8..])?)?;
        match rest {
            [] => Some(date),
            [b'T' | b' ', rest @ ..] => {
                let mut rest = rest;
                let hour = take_pair(&mut rest, b"", 24)?;
                date.at(hour, rest)
            }
            _ => None,
        }
    }

    /// By a format of `strptime`.
    pub(crate) fn parse_as(format: &str, text: &[u8]) -> Option<Self> {
        let parts = jiff::fmt::strtime::parse(format, text).ok()?;
        let date = parts.to_date().or_else(|error| {
            // A month stands for its first day.
            let month = parts.year().zip(parts.month()).filter(|_| parts.day().is_none()).ok_or(error)?;
            jiff::civil::Date::new(month.0, month.1, 1)
        });
        let date = date.ok()?;
        let mut time = Self::date(date.year().into(), date.month().into(), date.day().into())?;
        if parts.hour().is_some() {
            let clock = parts.to_time().ok()?;
            time.seconds +=
                3600 * i64::from(clock.hour()) + 60 * i64::from(clock.minute()) + i64::from(clock.second());
            time.seconds -= parts.offset().map_or(0, |offset| i64::from(offset.seconds()));
            time.nanoseconds = clock.subsec_nanosecond().into();
            time.fraction_digits =
                (0..9).find(|&digits| time.nanoseconds % 10i64.pow(9 - digits) == 0).unwrap_or(9);
            time.zone = if parts.offset().is_some() { Zone::Utc } else { Zone::Local };
        }
        Some(time)
    }

    /// Whether a format can spell a date, and read it again.
    pub(crate) fn is_format(format: &str) -> bool {
        let mut parts =
            jiff::fmt::strtime::BrokenDownTime::from(jiff::civil::date(2001, 2, 3).at(4, 5, 6, 7_000_000));
        parts.set_offset(Some(jiff::tz::Offset::UTC));
        parts.to_string(format).is_ok_and(|text| Self::parse_as(format, text.as_bytes()).is_some())
    }

    pub(super) fn date(year: i64, month: i64, day: i64) -> Option<Self> {
        let exists = (1..=12).contains(&month) && (1..=days_in_month(year, month)).contains(&day);
        let seconds = exists.then(|| days_from_civil(year, month, day) * SECONDS_PER_DAY)?;
        Some(Self { seconds, nanoseconds: 0, fraction_digits: 0, zone: Zone::DateOnly })
    }

    /// This date at an hour, with `rest` for what follows that: minutes, and any seconds, fraction and zone.
    pub(super) fn at(mut self, hour: i64, mut rest: &[u8]) -> Option<Self> {
        self.seconds += 3600 * hour + 60 * take_pair(&mut rest, b":", 60)?;
        if let Some(second) = take_pair(&mut rest, b":", 60) {
            self.seconds += second;
            if let Some((fraction, after)) = rest.strip_prefix(b".").map(split_digits) {
                self.nanoseconds = small_number(fraction)? * 10i64.pow(9 - fraction.len() as u32);
                (self.fraction_digits, rest) = (fraction.len() as u32, after);
            }
        }
        self.zone = if rest.is_empty() { Zone::Local } else { Zone::Utc };
        self.seconds -= zone_offset(rest)?;
        Some(self)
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
