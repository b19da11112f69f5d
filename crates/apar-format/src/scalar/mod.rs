//! TimeConversion numbers, times and special words from text, for typed queries and for guessing layouts.
//!
//! Packing has parsers of its own, which must also find how each value is spelled.

mod digits;
mod local_dates;
mod marks;
mod number;
mod time;
mod words;

pub(crate) use local_dates::LocalDate;
pub use marks::DecimalMark;
pub(crate) use number::{DECIMAL_DIGITS, FLOAT_DIGITS, FLOAT_MAGNITUDE, Number, decimal, float};
pub use time::TimeUnit;
pub(crate) use time::{DateTime, SECONDS_PER_DAY, Zone};
pub use words::{is_null_word, may_be_missing, parse_boolean, parse_infinity};

/// Whether `text` is a number in plain or scientific notation.
pub fn is_number(text: &[u8]) -> bool {
    Number::parse(text).is_some()
}
