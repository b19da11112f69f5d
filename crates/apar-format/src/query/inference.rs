//! What some fields show about their column's type.

use super::types::DataType;
use super::value::Value;
use crate::layout::FieldText;
use crate::scalar::{DECIMAL_DIGITS, DateTime, Number, TimeUnit, Zone};

const NULL_WORD: u16 = 1;
const BOOLEAN: u16 = 1 << 1;
pub(super) const INTEGER: u16 = 1 << 2;
/// A number with a point or an exponent.
pub(super) const FRACTION: u16 = 1 << 3;
const INFINITE: u16 = 1 << 4;
/// An integer beyond 64 bits.
const WIDE: u16 = 1 << 5;
/// A number that a double would change.
pub(super) const INEXACT: u16 = 1 << 6;
const DATE: u16 = 1 << 7;
const LOCAL_TIME: u16 = 1 << 8;
const UTC_TIME: u16 = 1 << 9;
/// A time before 1677 or after 2262, which 64 bits of nanoseconds cannot count.
pub(super) const DISTANT: u16 = 1 << 10;
pub(super) const TEXT: u16 = 1 << 11;
pub(super) const BINARY: u16 = 1 << 12;

const NUMBERS: u16 = INTEGER | FRACTION | INFINITE | WIDE | INEXACT;

/// A summary of the fields seen so far. More fields only ever add to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct TypeState {
    pub(super) marks: u16,
    /// The most digits of a number before its point, and after it.
    pub(super) whole_digits: i32,
    pub(super) places: i32,
    /// The most digits of a second's fraction.
    pub(super) fraction_digits: u32,
}

impl TypeState {
    pub(super) const fn marked(marks: u16) -> Self {
        Self { marks, whole_digits: 0, places: 0, fraction_digits: 0 }
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self {
            marks: self.marks | other.marks,
            whole_digits: self.whole_digits.max(other.whole_digits),
            places: self.places.max(other.places),
            fraction_digits: self.fraction_digits.max(other.fraction_digits),
        }
    }

    #[inline]
    pub(super) fn note(&mut self, field: &FieldText) {
        let value = if self.marks & TEXT == 0 { Value::of(field) } else { Value::Other };
        self.marks |= match value {
            Value::Empty => 0,
            Value::NullWord => NULL_WORD,
            Value::Boolean(_) => BOOLEAN,
            Value::Number(number) if number.is_padded => TEXT,
            Value::Number(number) => self.measure_number(number),
            Value::Infinite(_) => FRACTION | INFINITE,
            Value::DateTime(time) => self.measure_time(time),
            Value::Other if field.is_utf8() => TEXT,
            Value::Other => TEXT | BINARY,
        };
    }

    fn measure_number(&mut self, number: Number) -> u16 {
        self.whole_digits = self.whole_digits.max(number.whole_digits());
        self.places = self.places.max(number.places());
        let inexact = if number.fits_float() { 0 } else { INEXACT };
        match number.is_spelled_whole {
            false => FRACTION | inexact,
            true if number.to_integer().is_some() => INTEGER | inexact,
            true => WIDE | INEXACT,
        }
    }

    pub(super) fn measure_time(&mut self, time: DateTime) -> u16 {
        self.fraction_digits = self.fraction_digits.max(time.fraction_digits);
        let distant = if time.count(TimeUnit::Nanosecond).is_some() { 0 } else { DISTANT };
        match time.zone {
            Zone::DateOnly => DATE | distant,
            Zone::Local => LOCAL_TIME | distant,
            Zone::Utc => UTC_TIME | distant,
        }
    }

    /// The narrowest type that holds the fields.
    pub(super) fn data_type(self) -> DataType {
        let has = |marks: u16| self.marks & marks != 0;
        let only = |marks: u16| has(marks) && !has(!(marks | NULL_WORD | DISTANT));
        let unit = match self.fraction_digits {
            0 => Some(TimeUnit::Second),
            1..=3 => Some(TimeUnit::Millisecond),
            4..=6 => Some(TimeUnit::Microsecond),
            _ => (!has(DISTANT)).then_some(TimeUnit::Nanosecond),
        };
        match unit {
            _ if self.marks == 0 => DataType::Null,
            _ if has(BINARY) => DataType::Binary,
            _ if only(BOOLEAN) => DataType::Boolean,
            _ if only(INTEGER | INEXACT) => DataType::Integer,
            _ if only(INTEGER | FRACTION | INFINITE) => DataType::Float,
            _ if only(NUMBERS & !INFINITE) && self.whole_digits + self.places <= DECIMAL_DIGITS => {
                DataType::Decimal { scale: self.places as u8 }
            }
            _ if only(DATE) => DataType::Date,
            Some(unit) if only(DATE | LOCAL_TIME) => DataType::Timestamp { unit, utc: false },
            Some(unit) if only(UTC_TIME) => DataType::Timestamp { unit, utc: true },
            _ => DataType::Text,
        }
    }

    /// Whether the type stays as it is, whichever part of `possible` further fields show.
    pub(super) fn is_settled(self, possible: Self) -> bool {
        let most = self.join(possible);
        // A column of only null words is text so far, but one number would still make it numeric.
        self.data_type() == most.data_type() && (self.marks == NULL_WORD) == (most.marks == NULL_WORD)
    }
}
