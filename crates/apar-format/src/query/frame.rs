//! Fields that are one column between literals, and what their spellings are known to say.

use super::part::member_value;
use super::syntax::{FieldText, Syntax};
use super::types::TimeUnit;
use super::value::{Moment, SECONDS_PER_DAY, Value};
use crate::records::{
    Column, ColumnId, POWERS_OF_TEN, Pad, Pattern, Piece, Style, Template, TimeToken, Unit,
};

/// Longer literals are not spelled again for each of many words.
const MAX_LITERAL_LEN: usize = 128;

pub(super) struct Frame<'a> {
    syntax: &'a Syntax,
    before: Vec<u8>,
    /// `None` for a constant.
    pub(super) column: Option<(ColumnId, &'a Column)>,
    after: Vec<u8>,
    spelled: Vec<u8>,
    object: Vec<u8>,
}

impl<'a> Frame<'a> {
    /// `None` if the pieces hold a choice or several columns.
    pub(super) fn of(template: &'a Template, pieces: &[Piece], syntax: &'a Syntax) -> Option<Self> {
        let (before, after, spelled, object) = Default::default();
        let mut frame = Self { syntax, before, column: None, after, spelled, object };
        for piece in pieces {
            match (piece, frame.column) {
                (Piece::Literal(literal), None) => frame.before.extend(literal),
                (Piece::Literal(literal), Some(_)) => frame.after.extend(literal),
                (&Piece::Slot(id), None) => frame.column = Some((id, &template.columns[id])),
                _ => return None,
            }
        }
        Some(frame)
    }

    /// The column's words. A constant has one, which is empty.
    pub(super) fn words(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let words = self.column.into_iter().flat_map(|(_, column)| column.words.iter());
        words.chain(self.column.is_none().then_some(&[][..]))
    }

    /// Whether all of [`Self::words`] can be spelled at a cost that the model's own size bounds.
    pub(super) fn is_small(&self) -> bool {
        self.column.is_none_or(|(_, column)| column.words.len() <= 4)
            || self.before.len() + self.after.len() <= MAX_LITERAL_LEN
    }

    /// What the pieces spell around `value`, in the file's encoding.
    pub(super) fn spell(&mut self, value: &[u8]) -> Option<&[u8]> {
        self.object.clear();
        [&self.before, value, &self.after].iter().for_each(|part| self.object.extend_from_slice(part));
        self.spelled.clear();
        self.syntax.encoding().widen(&self.object, &mut self.spelled).ok().map(|()| &self.spelled[..])
    }

    /// What the field says when its column spells `value`.
    pub(super) fn cell(&mut self, value: &[u8]) -> Option<FieldText<'_>> {
        self.spell(value)?;
        let field =
            if self.syntax.is_json() { member_value(&self.spelled, &mut self.object) } else { &self.spelled };
        Some(self.syntax.cell(field))
    }

    /// Whether every number in this style reads as the number that it stands for.
    pub(super) fn reads_as_number(&mut self, style: &Style) -> bool {
        let mut is_bare = |number: &[u8]| {
            let cell = self.cell(&[&style.prefix, number, &style.suffix].concat());
            matches!(cell, Some(FieldText::Bare(text)) if text.trim_ascii() == number)
        };
        style.mark == b'.'
            && style.thousands.is_empty()
            && style.exponent.is_none_or(|form| {
                form.letter.eq_ignore_ascii_case(&b'e') && (1..=9).contains(&form.least_digits)
            })
            && (style.least_integer_digits > 0 || style.least_fraction_digits > 0)
            && is_bare(b"7")
            && is_bare(b"-3.5")
    }

    /// If every time in this pattern reads as a date or timestamp, how it does.
    pub(super) fn reads_as_time(&mut self, pattern: &Pattern, scale: u32) -> Option<Reading> {
        let per_second = POWERS_OF_TEN[scale as usize] as i64;
        // Two times that differ in every part, which tell where in the text each part lands.
        let (early, mut late) =
            (11_356 * SECONDS_PER_DAY * per_second, 17_859 * SECONDS_PER_DAY * per_second);
        let mut grain = SECONDS_PER_DAY * per_second;
        for &token in &pattern.tokens {
            let (size, count) = match token {
                TimeToken::Byte(_)
                | TimeToken::Year
                | TimeToken::Number(Unit::Month | Unit::Day, Pad::Zero) => continue,
                TimeToken::Number(Unit::Hour, Pad::Zero) => (3600 * per_second, 17),
                TimeToken::Number(Unit::Minute, Pad::Zero) => (60 * per_second, 38),
                TimeToken::Number(Unit::Second, Pad::Zero) => (per_second, 49),
                TimeToken::Fraction(digits) => {
                    ((per_second / POWERS_OF_TEN[usize::from(digits)] as i64).max(1), 1)
                }
                TimeToken::TrimmedFraction => (1, 1),
                _ => return None,
            };
            (grain, late) = (grain.min(size), late + size * count);
        }
        let mut read = |ticks: i64| {
            let mut text = Vec::new();
            pattern.spell(ticks, scale as usize, &mut text)?;
            let Value::Moment(moment) = Value::of(&self.cell(&text)?) else { return None };
            let nanoseconds = moment.count(TimeUnit::Nanosecond)?;
            Some((moment, nanoseconds - ticks * POWERS_OF_TEN[9 - scale as usize] as i64))
        };
        let ((_, early_shift), (sample, shift)) = (read(early)?, read(late)?);
        (early_shift == shift).then_some(Reading { sample, shift, grain })
    }
}

/// How the times of one pattern read.
pub(super) struct Reading {
    /// One of them, with as long a fraction as any.
    pub(super) sample: Moment,
    /// The nanoseconds that the pattern's literal text adds, as a time zone does.
    pub(super) shift: i64,
    /// The ticks in the smallest part that it spells.
    pub(super) grain: i64,
}
