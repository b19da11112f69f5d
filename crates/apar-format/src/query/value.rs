//! The value that a field's text stands for.

use crate::layout::FieldText;
use crate::scalar::{DateTime, Number, is_null_word, parse_boolean, parse_infinity};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value<'a> {
    Empty,
    NullWord,
    Boolean(bool),
    Number(Number<'a>),
    Infinite(f64),
    DateTime(DateTime),
    Other,
}

impl<'a> Value<'a> {
    #[inline]
    pub(super) fn of(field: &'a FieldText) -> Self {
        match field {
            FieldText::Absent => Self::Empty,
            FieldText::Bare(text) if text.is_empty() => Self::Empty,
            FieldText::Bare(text) => {
                let text = text.trim_ascii();
                Number::parse(text).map_or_else(|| Self::of_word(text), Self::Number)
            }
            FieldText::String(text) => DateTime::parse(text).map_or(Self::Other, Self::DateTime),
            FieldText::Undecodable(_) => Self::Other,
        }
    }

    fn of_word(text: &[u8]) -> Self {
        if text.is_empty() || is_null_word(text) {
            return Self::NullWord;
        }
        let word =
            parse_boolean(text).map(Self::Boolean).or_else(|| parse_infinity(text).map(Self::Infinite));
        word.or_else(|| DateTime::parse(text).map(Self::DateTime)).unwrap_or(Self::Other)
    }
}
