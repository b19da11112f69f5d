//! The value that a field's text stands for.

use crate::layout::FieldText;
use crate::scalar::{
    DateTime, DecimalMark, LocalDate, Number, is_null_word, is_number, parse_boolean, parse_infinity,
};

/// A unit after a number is no longer than this, as `kg` and `kWh` are not.
const MAX_UNIT_LEN: usize = 3;

/// How a table's values are spelled. The default is what release 1.0 knew: plain numbers and ISO 8601.
#[derive(Clone, Default)]
pub(super) struct Rules {
    /// `None` allows only plain numbers.
    pub(super) decimal_mark: Option<DecimalMark>,
    pub(super) date_format: Option<String>,
    /// Dates may be spelled as people do, and a column of only null words is null.
    pub(super) is_lenient: bool,
    /// A value may not mean what a model spells, so every field is read from its text.
    pub(super) needs_text: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Empty,
    NullWord,
    Boolean(bool),
    Number(Number<'a>),
    Infinite(f64),
    DateTime(DateTime),
    /// A date whose meaning depends on whether its column puts days or months first.
    Unordered(LocalDate),
    Other,
}

impl<'a> Value<'a> {
    /// `plain` is room for a number without its separators.
    #[inline]
    pub(super) fn of(field: &'a FieldText, rules: &Rules, plain: &'a mut Vec<u8>) -> Self {
        match field {
            FieldText::Absent => Self::Empty,
            FieldText::Bare(text) if text.is_empty() => Self::Empty,
            FieldText::Bare(text) => {
                let text = text.trim_ascii();
                let number =
                    if rules.decimal_mark == Some(DecimalMark::Comma) { None } else { Number::parse(text) };
                number.map_or_else(|| Self::of_other(text, rules, plain), Self::Number)
            }
            FieldText::String(text) => Self::of_time(text, rules),
            FieldText::Undecodable(_) => Self::Other,
        }
    }

    fn of_other(text: &[u8], rules: &Rules, plain: &'a mut Vec<u8>) -> Self {
        if text.is_empty() || is_null_word(text) {
            return Self::NullWord;
        }
        let number = rules
            .decimal_mark
            .and_then(|mark| mark.to_plain(text, plain))
            .and_then(|()| Number::parse(plain));
        (number.map(Self::Number))
            .or_else(|| parse_boolean(text).map(Self::Boolean))
            .or_else(|| parse_infinity(text).map(Self::Infinite))
            .unwrap_or_else(|| Self::of_time(text, rules))
    }

    fn of_time(text: &[u8], rules: &Rules) -> Self {
        if let Some(time) = DateTime::parse(text) {
            return Self::DateTime(time);
        }
        match rules.is_lenient.then(|| LocalDate::parse(text)).flatten() {
            Some(LocalDate { day_first: Some(time), month_first }) if month_first == Some(time) => {
                Self::DateTime(time)
            }
            Some(date) => Self::Unordered(date),
            None => Self::Other,
        }
    }
}

/// Whether text is a number with the other decimal mark.
pub(super) fn has_other_mark(text: &[u8]) -> bool {
    let mut plain = Vec::new();
    let mut fits = |mark: DecimalMark| mark.to_plain(text, &mut plain).is_some() && is_number(&plain);
    text.iter().any(|byte| b",.".contains(byte)) && (fits(DecimalMark::Point) || fits(DecimalMark::Comma))
}

/// Whether text is a number with a currency or a unit, in brackets, with its sign after it, or in full-width digits.
pub(super) fn is_dressed_number(text: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(text) else { return false };
    let with_unit = text
        .rsplit_once(' ')
        .filter(|(_, unit)| unit.len() <= MAX_UNIT_LEN && !unit.contains(|own: char| own.is_ascii_digit()));
    let bare = with_unit.map_or(text, |(number, _)| number);
    let bare = bare.trim_start_matches(['$', '€', '£', '¥', '(', ' ']).trim_end_matches(['%', '€', ')', '-']);
    let is_full_width = |own: char| matches!(own, '０'..='９' | '．' | '－');
    (bare.len() < text.len() && (is_number(bare.as_bytes()) || has_other_mark(bare.as_bytes())))
        || (!bare.is_empty() && bare.chars().all(is_full_width))
}
