//! Fields that are one column between literals, and what their spellings are known to say.

use super::value::{Rules, Value};
use crate::layout::{FieldText, Syntax};
use crate::records::{
    Column, ColumnId, POWERS_OF_TEN, Pad, Pattern, Piece, Style, Template, TimeToken, Unit,
};
use crate::scalar::{DateTime, DecimalMark, SECONDS_PER_DAY, TimeUnit};

/// Longer literals are not spelled again for each of many words.
const MAX_LITERAL_LEN: usize = 128;
/// So many words are spelled whatever their literals' length, as that costs only a few times the model's size.
const FEW_WORDS: usize = 4;

/// 3 February 2001 and 24 November 2018, in days since 1970: they differ in year, month and day.
const EARLY_DAY: i64 = 11_356;
const LATE_DAY: i64 = 17_859;

/// A field that is a constant, or one column between two literals.
pub(super) struct SimpleField<'a> {
    syntax: &'a dyn Syntax,
    before: Vec<u8>,
    /// `None` for a constant.
    pub(super) column: Option<(ColumnId, &'a Column)>,
    after: Vec<u8>,
    spelled: Vec<u8>,
    buffer: Vec<u8>,
}

impl<'a> SimpleField<'a> {
    /// `None` if the pieces hold a choice or several columns.
    pub(super) fn of(template: &'a Template, pieces: &[Piece], syntax: &'a dyn Syntax) -> Option<Self> {
        let mut field = Self {
            syntax,
            before: Vec::new(),
            column: None,
            after: Vec::new(),
            spelled: Vec::new(),
            buffer: Vec::new(),
        };
        for piece in pieces {
            match (piece, field.column) {
                (Piece::Literal(literal), None) => field.before.extend(literal),
                (Piece::Literal(literal), Some(_)) => field.after.extend(literal),
                (&Piece::Slot(id), None) => field.column = Some((id, &template.columns[id])),
                _ => return None,
            }
        }
        Some(field)
    }

    /// The column's words. A constant has one, which is empty.
    pub(super) fn words(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let words = self.column.into_iter().flat_map(|(_, column)| column.words.iter());
        words.chain(self.column.is_none().then_some(&[][..]))
    }

    /// Whether all of [`Self::words`] can be spelled at a cost that the model's own size bounds.
    pub(super) fn is_small(&self) -> bool {
        self.column.is_none_or(|(_, column)| column.words.len() <= FEW_WORDS)
            || self.before.len() + self.after.len() <= MAX_LITERAL_LEN
    }

    /// What the pieces spell around `value`, in the file's encoding.
    pub(super) fn spell(&mut self, value: &[u8]) -> Option<&[u8]> {
        self.buffer.clear();
        [&self.before, value, &self.after].iter().for_each(|part| self.buffer.extend_from_slice(part));
        self.spelled.clear();
        self.syntax.encoding().widen(&self.buffer, &mut self.spelled).ok().map(|()| &self.spelled[..])
    }

    /// What the field says when its column spells `value`.
    pub(super) fn text(&mut self, value: &[u8]) -> Option<FieldText<'_>> {
        self.spell(value)?;
        let field = match self.syntax.keys() {
            Some(keyed) => keyed.member_field(&self.spelled, &mut self.buffer),
            None => &self.spelled,
        };
        Some(self.syntax.text(field))
    }

    /// Whether every number in this style reads as the number that it stands for.
    pub(super) fn reads_as_number(&mut self, style: &Style, scale: i32, rules: &Rules) -> bool {
        if rules.decimal_mark == Some(DecimalMark::Comma) && (scale > 0 || has_fraction(style)) {
            return false;
        }
        let mut is_bare = |number: &[u8]| {
            let text = self.text(&[&style.prefix, number, &style.suffix].concat());
            matches!(text, Some(FieldText::Bare(text)) if text.trim_ascii() == number)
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
    pub(super) fn reads_as_time(&mut self, pattern: &Pattern, scale: u32) -> Option<TimeConversion> {
        let per_second = POWERS_OF_TEN[scale as usize] as i64;
        // Two times that differ in every part are spelled and read again. If both come back with the same
        // shift, the pattern has each part where the parser expects it.
        let (early, mut late) =
            (EARLY_DAY * SECONDS_PER_DAY * per_second, LATE_DAY * SECONDS_PER_DAY * per_second);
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
            let Value::DateTime(time) = Value::of(&self.text(&text)?, &Rules::default(), &mut Vec::new())
            else {
                return None;
            };
            let nanoseconds = time.count(TimeUnit::Nanosecond)?;
            Some((time, nanoseconds - ticks * POWERS_OF_TEN[9 - scale as usize] as i64))
        };
        let ((_, early_shift), (sample, shift)) = (read(early)?, read(late)?);
        (early_shift == shift).then_some(TimeConversion { sample, shift, grain })
    }
}

/// Whether a style spells a mark or an exponent even for a whole number.
pub(super) fn has_fraction(style: &Style) -> bool {
    style.least_fraction_digits > 0 || style.keeps_mark || style.exponent.is_some()
}

/// How the times of one pattern read.
pub(super) struct TimeConversion {
    /// One of them, with as long a fraction as any.
    pub(super) sample: DateTime,
    /// The nanoseconds that the pattern's literal text adds, as a time zone does.
    pub(super) shift: i64,
    /// The ticks in the smallest part that it spells.
    pub(super) grain: i64,
}
