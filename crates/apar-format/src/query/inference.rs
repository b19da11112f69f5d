//! What some fields show about their column's type.

use super::types::DataType;
use super::value::{Rules, Value, has_other_mark, is_dressed_number};
use crate::layout::FieldText;
use crate::scalar::{DECIMAL_DIGITS, DateTime, Number, TimeUnit, Zone, is_null_word};

const NULL_WORD: u32 = 1;
const BOOLEAN: u32 = 1 << 1;
pub(super) const INTEGER: u32 = 1 << 2;
/// A number with a point or an exponent.
pub(super) const FRACTION: u32 = 1 << 3;
const INFINITE: u32 = 1 << 4;
/// An integer beyond 64 bits.
const WIDE: u32 = 1 << 5;
/// A number that a double would change.
pub(super) const INEXACT: u32 = 1 << 6;
const DATE: u32 = 1 << 7;
const LOCAL_TIME: u32 = 1 << 8;
const UTC_TIME: u32 = 1 << 9;
/// A time before 1677 or after 2262, which 64 bits of nanoseconds cannot count.
pub(super) const DISTANT: u32 = 1 << 10;
pub(super) const TEXT: u32 = 1 << 11;
pub(super) const BINARY: u32 = 1 << 12;
/// A date that exists only with its day first, only with its month first, or either way with two meanings.
const DAY_FIRST: u32 = 1 << 13;
const MONTH_FIRST: u32 = 1 << 14;
const EITHER_ORDER: u32 = 1 << 15;
/// Text that is a number with another decimal mark, or with a unit or the like.
const OTHER_MARK: u32 = 1 << 16;
const DRESSED_NUMBER: u32 = 1 << 17;
/// A field that is not null and does not match the given format of dates.
const UNFORMATTED: u32 = 1 << 18;
/// A field of only white space, which is null among values, but text among null words.
const SPACES: u32 = 1 << 19;

const ORDERS: u32 = DAY_FIRST | MONTH_FIRST | EITHER_ORDER;
const TIMES: u32 = DATE | LOCAL_TIME | UTC_TIME | DISTANT;
const NUMBERS: u32 = INTEGER | FRACTION | INFINITE | WIDE | INEXACT;

/// How a column's dates are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DateStyle {
    /// Each must settle the order of its day and month itself.
    Unambiguous,
    DayFirst,
    MonthFirst,
    /// By the given format.
    Formatted,
}

/// Why a column that is text or binary may be meant as something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TypeDoubt {
    UnknownDateOrder,
    MixedDateOrders,
    OtherDecimalMark,
    DressedNumbers,
    NotUtf8,
}

/// A summary of the fields seen so far. More fields only ever add to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct TypeState {
    pub(super) marks: u32,
    /// The most digits of a number before its point, and after it.
    pub(super) whole_digits: i32,
    pub(super) places: i32,
    /// The most digits of a second's fraction.
    pub(super) fraction_digits: u32,
    /// The marks and the digits of a fraction of those that match the given format of dates.
    pub(super) formatted: (u32, u32),
}

impl TypeState {
    pub(super) const fn marked(marks: u32) -> Self {
        Self { marks, whole_digits: 0, places: 0, fraction_digits: 0, formatted: (0, 0) }
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self {
            marks: self.marks | other.marks,
            whole_digits: self.whole_digits.max(other.whole_digits),
            places: self.places.max(other.places),
            fraction_digits: self.fraction_digits.max(other.fraction_digits),
            formatted: (self.formatted.0 | other.formatted.0, self.formatted.1.max(other.formatted.1)),
        }
    }

    #[inline]
    pub(super) fn note(&mut self, field: &FieldText, rules: &Rules) {
        let plain = &mut Vec::new();
        let value = if self.marks & TEXT == 0 { Value::of(field, rules, plain) } else { Value::Other };
        if let Some(format) = rules.date_format.as_deref().filter(|_| self.marks & UNFORMATTED == 0) {
            self.note_formatted(field, format);
        }
        let may_be_number =
            || rules.is_lenient && self.marks & TEXT == 0 && matches!(field, FieldText::Bare(_));
        self.marks |= match value {
            Value::Empty => 0,
            Value::NullWord if field.bytes().trim_ascii().is_empty() => NULL_WORD | SPACES,
            Value::NullWord => NULL_WORD,
            Value::Boolean(_) => BOOLEAN,
            Value::Number(number) if number.is_padded => TEXT,
            Value::Number(number) => self.measure_number(number),
            Value::Infinite(_) => FRACTION | INFINITE,
            Value::DateTime(time) => self.measure_time(time),
            Value::Unordered(date) => match (date.day_first, date.month_first) {
                (Some(time), Some(_)) => EITHER_ORDER | self.measure_time(time),
                (Some(time), None) => DAY_FIRST | self.measure_time(time),
                (None, time) => MONTH_FIRST | time.map_or(TEXT, |time| self.measure_time(time)),
            },
            Value::Other if !field.is_utf8() => TEXT | BINARY,
            Value::Other if may_be_number() && has_other_mark(field.bytes().trim_ascii()) => OTHER_MARK,
            Value::Other if may_be_number() && is_dressed_number(field.bytes().trim_ascii()) => {
                DRESSED_NUMBER
            }
            Value::Other => TEXT,
        };
    }

    fn note_formatted(&mut self, field: &FieldText, format: &str) {
        let text = field.bytes().trim_ascii();
        match DateTime::parse_as(format, text) {
            Some(time) => {
                let mut own = Self { fraction_digits: self.formatted.1, ..Self::default() };
                self.formatted = (self.formatted.0 | own.measure_time(time), own.fraction_digits);
            }
            None if text.is_empty() || is_null_word(text) => {}
            None => self.marks |= UNFORMATTED,
        }
    }

    pub(super) fn date_style(self) -> DateStyle {
        match self.marks & (DAY_FIRST | MONTH_FIRST) {
            _ if self.formatted.0 != 0 && self.marks & UNFORMATTED == 0 => DateStyle::Formatted,
            DAY_FIRST => DateStyle::DayFirst,
            MONTH_FIRST => DateStyle::MonthFirst,
            _ => DateStyle::Unambiguous,
        }
    }

    pub(super) fn doubt(self) -> Option<TypeDoubt> {
        let has = |marks: u32| self.marks & marks != 0;
        let only = |marks: u32| !has(!(marks | NULL_WORD | SPACES | UNFORMATTED));
        let is_numeric = only(NUMBERS | OTHER_MARK | DRESSED_NUMBER);
        match self.date_style() {
            _ if has(BINARY) => Some(TypeDoubt::NotUtf8),
            DateStyle::Unambiguous if has(DAY_FIRST) && only(ORDERS | TIMES) => {
                Some(TypeDoubt::MixedDateOrders)
            }
            DateStyle::Unambiguous if has(EITHER_ORDER) && only(ORDERS | TIMES) => {
                Some(TypeDoubt::UnknownDateOrder)
            }
            DateStyle::Formatted => None,
            _ if is_numeric && has(DRESSED_NUMBER) => Some(TypeDoubt::DressedNumbers),
            _ => (is_numeric && has(OTHER_MARK)).then_some(TypeDoubt::OtherDecimalMark),
        }
    }

    fn measure_number(&mut self, number: Number) -> u32 {
        self.whole_digits = self.whole_digits.max(number.whole_digits());
        self.places = self.places.max(number.places());
        let inexact = if number.fits_float() { 0 } else { INEXACT };
        match number.is_spelled_whole {
            false => FRACTION | inexact,
            true if number.to_integer().is_some() => INTEGER | inexact,
            true => WIDE | INEXACT,
        }
    }

    pub(super) fn measure_time(&mut self, time: DateTime) -> u32 {
        self.fraction_digits = self.fraction_digits.max(time.fraction_digits);
        let distant = if time.count(TimeUnit::Nanosecond).is_some() { 0 } else { DISTANT };
        match time.zone {
            Zone::DateOnly => DATE | distant,
            Zone::Local => LOCAL_TIME | distant,
            Zone::Utc => UTC_TIME | distant,
        }
    }

    /// The narrowest type that holds the fields.
    pub(super) fn data_type(mut self, rules: &Rules) -> DataType {
        match self.date_style() {
            DateStyle::Formatted => (self.marks, self.fraction_digits) = self.formatted,
            DateStyle::DayFirst | DateStyle::MonthFirst => self.marks &= !(ORDERS | UNFORMATTED),
            DateStyle::Unambiguous => self.marks &= !UNFORMATTED,
        }
        let has = |marks: u32| self.marks & marks != 0;
        let only = |marks: u32| has(marks) && !has(!(marks | NULL_WORD | SPACES | DISTANT));
        let unit = match self.fraction_digits {
            0 => Some(TimeUnit::Second),
            1..=3 => Some(TimeUnit::Millisecond),
            4..=6 => Some(TimeUnit::Microsecond),
            _ => (!has(DISTANT)).then_some(TimeUnit::Nanosecond),
        };
        match unit {
            _ if self.marks == 0 || (self.marks == NULL_WORD && rules.is_lenient) => DataType::Null,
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
    pub(super) fn is_settled(self, possible: Self, rules: &Rules) -> bool {
        // Null words alone and dates of unknown order are text so far, but one more field may give them a type.
        let outcome = |state: Self| {
            (state.data_type(rules), state.marks & !SPACES == NULL_WORD, state.doubt(), state.date_style())
        };
        outcome(self) == outcome(self.join(possible))
    }
}
