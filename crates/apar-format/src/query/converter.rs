//! From a column's integers to typed values, without text between them.

use std::ops::Range;

use super::builder::Builder;
use super::simple_field::SimpleField;
use super::types::DataType;
use super::value::Rules;
use crate::records::{ColumnId, Decimal, Mapping, Notation, Numeric, POWERS_OF_TEN, Spelling};
use crate::scalar::{SECONDS_PER_DAY, Zone, decimal, float};
use crate::values::{Values, is_reserved, odd_index};

/// Short words are copied as this many bytes, which takes one instruction.
const BLOCK: usize = 16;

/// Odd values are looked for among so many at once, which the compiler does in a few vectors.
const ODD_SEARCH_LEN: usize = 32;

/// So many words are worth converting however few rows are read.
const FEW_WORDS: u64 = 16;

pub(super) struct Converter {
    /// `None` for a constant.
    column: Option<ColumnId>,
    /// The column's words in the wanted type.
    words: Builder,
    validity: Vec<Validity>,
    /// `None` if every value is a word's number.
    rule: Option<Rule>,
}

#[derive(Clone, Copy, PartialEq)]
enum Validity {
    Value,
    Null,
    /// It does not fit the type. That is no error yet, as it may be from another file in the segment.
    WrongType,
}

/// What a value that is not odd becomes.
#[derive(Clone, Copy)]
enum Rule {
    Linear { factor: i64, shift: i64 },
    Number { step: i64, scale: i32, mapping: Mapping },
}

impl Converter {
    /// `None` if the field needs its text, or has more words than are worth converting for `total_rows`.
    pub(super) fn new(mut field: SimpleField, out: &Builder, rules: &Rules, total_rows: u64) -> Option<Self> {
        let data_type = out.data_type;
        let rule = match field.column.map(|(_, column)| &column.spelling) {
            None | Some(Spelling::Dictionary) => None,
            Some(Spelling::Numeric(numeric)) => Some(Rule::new(&mut field, numeric, data_type, rules)?),
            Some(_) => return None,
        };
        let count = field.words().count();
        if count as u64 > total_rows.max(FEW_WORDS) || !field.is_small() {
            return None;
        }
        let (mut words, mut validity) =
            (Builder::new(data_type, out.date_style, count), Vec::with_capacity(count));
        for word in field.words() {
            let nulls = words.nulls.len();
            validity.push(match words.push(&field.text(word)?, rules) {
                Some(()) if words.nulls.len() == nulls => Validity::Value,
                Some(()) => Validity::Null,
                None => {
                    words.push_null();
                    Validity::WrongType
                }
            });
        }
        words.strings.bytes.extend([0; BLOCK]);
        Some(Self { column: field.column.map(|(id, _)| id), words, validity, rule })
    }

    /// Appends some rows of a page, in at most `room` bytes of text. `None` if one must be read from its text.
    pub(super) fn append(
        &self,
        page: &[Values],
        rows: Range<usize>,
        room: &mut usize,
        out: &mut Builder,
    ) -> Option<()> {
        let first_words;
        let values = match self.column {
            Some(column) => page[column].numbers().get(rows)?,
            None => {
                first_words = vec![0; rows.len()];
                &first_words
            }
        };
        let Some(rule) = self.rule else { return self.append_words(values, room, out) };
        let first = out.len();
        match (rule, out.data_type) {
            (Rule::Linear { factor: 1, shift: 0 }, _) => out.narrow.extend_from_slice(values),
            (Rule::Linear { factor, shift }, _) => {
                map(values, &mut out.narrow, |value| value.checked_mul(factor)?.checked_add(shift))?;
            }
            (Rule::Number { step, scale, mapping }, data_type) => {
                let number = move |value: i64| mapping.decimal(value.checked_mul(step)?, scale);
                append_numbers(values, number, data_type, out)?;
            }
        }
        // Odd values are rare, so most blocks are passed over at once.
        for (block, values) in values.chunks(ODD_SEARCH_LEN).enumerate() {
            if values.iter().fold(false, |any, &value| any | is_reserved(value)) {
                let mut odd = values
                    .iter()
                    .zip(first + ODD_SEARCH_LEN * block..)
                    .filter(|&(&value, _)| is_reserved(value));
                odd.try_for_each(|(&value, row)| self.set_word(odd_index(value), row, out))?;
            }
        }
        Some(())
    }

    fn set_word(&self, word: usize, row: usize, out: &mut Builder) -> Option<()> {
        self.note_validity(word, row, &mut out.nulls)?;
        match out.data_type {
            DataType::Decimal { .. } => out.decimals[row] = self.words.decimals[word],
            _ => out.narrow[row] = self.words.narrow[word],
        }
        Some(())
    }

    #[inline]
    fn note_validity(&self, word: usize, row: usize, nulls: &mut Vec<u32>) -> Option<()> {
        match self.validity.get(word)? {
            Validity::Value => {}
            Validity::Null => nulls.push(row as u32),
            Validity::WrongType => return None,
        }
        Some(())
    }

    fn append_words(&self, ids: &[i64], room: &mut usize, out: &mut Builder) -> Option<()> {
        let count = self.validity.len() as u64;
        if ids.iter().fold(false, |any, &id| any | (id as u64 >= count)) {
            return None;
        }
        let ids = ids.iter().map(|&id| id as usize);
        if !self.words.nulls.is_empty() {
            ids.clone()
                .zip(out.len()..)
                .try_for_each(|(id, row)| self.note_validity(id, row, &mut out.nulls))?;
        }
        match out.data_type {
            DataType::Decimal { .. } => out.decimals.extend(ids.map(|id| self.words.decimals[id])),
            DataType::Text | DataType::Binary => return self.append_strings(ids, room, out),
            _ => out.narrow.extend(ids.map(|id| self.words.narrow[id])),
        }
        Some(())
    }

    fn append_strings(
        &self,
        ids: impl Iterator<Item = usize> + Clone,
        room: &mut usize,
        out: &mut Builder,
    ) -> Option<()> {
        let (words, out) = (&self.words.strings, &mut out.strings);
        let span = |id: usize| -> Range<usize> {
            id.checked_sub(1).map_or(0, |before| words.ends[before] as usize)..words.ends[id] as usize
        };
        let len: usize = ids.clone().map(|id| span(id).len()).sum();
        *room = room.checked_sub(len)?;
        let mut at = out.bytes.len();
        out.bytes.resize(at + len + BLOCK, 0);
        let (bytes, source) = (&mut out.bytes[..], &words.bytes[..]);
        out.ends.extend(ids.map(span).map(|word| {
            if word.len() <= BLOCK {
                bytes[at..at + BLOCK].copy_from_slice(&source[word.start..word.start + BLOCK]);
            } else {
                bytes[at..at + word.len()].copy_from_slice(&source[word.clone()]);
            }
            at += word.len();
            at as u32
        }));
        out.bytes.truncate(at);
        Some(())
    }
}

/// Appends an item for each value, of which those for odd values are still to be set.
#[inline(always)]
fn map<T: Default>(values: &[i64], out: &mut Vec<T>, convert: impl Fn(i64) -> Option<T>) -> Option<()> {
    let mut fits = true;
    out.extend(values.iter().map(|&value| {
        let item = convert(if is_reserved(value) { 0 } else { value });
        fits &= item.is_some();
        item.unwrap_or_default()
    }));
    fits.then_some(())
}

fn append_numbers(
    values: &[i64],
    number: impl Fn(i64) -> Option<Decimal>,
    data_type: DataType,
    out: &mut Builder,
) -> Option<()> {
    let scaled = |number: Decimal, scale| {
        let number = if number.exponent + i32::from(scale) < 0 { number.trimmed() } else { number };
        decimal(number.negative, number.digits.into(), number.exponent, scale)
    };
    match data_type {
        DataType::Float => map(values, &mut out.narrow, |value| {
            let Decimal { negative, digits, exponent } = number(value)?;
            Some(float(negative, digits, exponent)?.to_bits() as i64)
        }),
        DataType::Decimal { scale } => map(values, &mut out.decimals, |value| scaled(number(value)?, scale)),
        _ => map(values, &mut out.narrow, |value| match number(value)? {
            Decimal { negative, digits, exponent: 0 } => {
                i64::try_from(digits).ok().map(|size| if negative { -size } else { size })
            }
            number => scaled(number, 0)?.try_into().ok(),
        }),
    }
}

impl Rule {
    fn new(field: &mut SimpleField, numeric: &Numeric, data_type: DataType, rules: &Rules) -> Option<Self> {
        let &Numeric { step, scale, .. } = numeric;
        match (&numeric.notation, data_type) {
            (Notation::Decimal { styles, .. }, _)
                if !styles.iter().all(|style| field.reads_as_number(style, scale, rules)) =>
            {
                None
            }
            (Notation::Decimal { mapping: Mapping::Plain, .. }, DataType::Integer) if scale == 0 => {
                Some(Self::Linear { factor: step, shift: 0 })
            }
            (
                &Notation::Decimal { mapping, .. },
                DataType::Integer | DataType::Float | DataType::Decimal { .. },
            ) => Some(Self::Number { step, scale, mapping }),
            (Notation::Time { patterns }, _) => {
                let mut rules = patterns.iter().map(|pattern| {
                    let conversion = field.reads_as_time(pattern, scale as u32)?;
                    let unit = match (data_type, conversion.sample.zone) {
                        (DataType::Date, Zone::DateOnly) => SECONDS_PER_DAY * POWERS_OF_TEN[9] as i64,
                        (DataType::Timestamp { unit, utc }, zone) if utc == (zone == Zone::Utc) => {
                            POWERS_OF_TEN[9 - unit.digits() as usize] as i64
                        }
                        _ => return None,
                    };
                    let nanoseconds = step.checked_mul(POWERS_OF_TEN[9 - scale as usize] as i64)?;
                    let is_exact = step % conversion.grain == 0
                        && nanoseconds % unit == 0
                        && conversion.shift % unit == 0;
                    is_exact.then_some((nanoseconds / unit, conversion.shift / unit))
                });
                let (factor, shift) = rules.next()??;
                rules.all(|rule| rule == Some((factor, shift))).then_some(Self::Linear { factor, shift })
            }
            _ => None,
        }
    }
}
