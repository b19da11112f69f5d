//! Collecting fields into an array of one type.

use super::inference::DateStyle;
use super::types::{Array, ArrayValues, DataType};
use super::value::{Rules, Value};
use crate::layout::FieldText;
use crate::scalar::{DateTime, SECONDS_PER_DAY, Zone};
use crate::values::Strings;

/// Only the list that its type uses is filled.
pub(super) struct Builder {
    pub(super) data_type: DataType,
    pub(super) date_style: DateStyle,
    /// Room for a number without its separators.
    plain: Vec<u8>,
    /// Every type of at most 64 bits. Floats are held as their bits.
    pub(super) narrow: Vec<i64>,
    pub(super) decimals: Vec<i128>,
    pub(super) strings: Strings,
    /// The rows without a value, in order.
    pub(super) nulls: Vec<u32>,
}

impl Builder {
    pub(super) fn new(data_type: DataType, date_style: DateStyle, rows: usize) -> Self {
        let mut builder = Self {
            data_type,
            date_style,
            plain: Vec::new(),
            narrow: Vec::new(),
            decimals: Vec::new(),
            strings: Strings::default(),
            nulls: Vec::new(),
        };
        match data_type {
            DataType::Decimal { .. } => builder.decimals.reserve_exact(rows),
            DataType::Text | DataType::Binary => builder.strings.ends.reserve_exact(rows + 1),
            _ => builder.narrow.reserve_exact(rows),
        }
        builder
    }

    pub(super) fn len(&self) -> usize {
        self.narrow.len() + self.decimals.len() + self.strings.len()
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.narrow.truncate(len);
        self.decimals.truncate(len);
        self.strings.ends.truncate(len);
        self.strings.bytes.truncate(self.strings.ends.last().map_or(0, |&end| end as usize));
        self.nulls.truncate(self.nulls.partition_point(|&row| (row as usize) < len));
    }

    pub(super) fn push_null(&mut self) {
        self.nulls.push(self.len() as u32);
        match self.data_type {
            DataType::Decimal { .. } => self.decimals.push(0),
            DataType::Text | DataType::Binary => self.strings.push(&[]),
            _ => self.narrow.push(0),
        }
    }

    /// `None` if the type would lose or change the value, which is then left out.
    #[inline]
    pub(super) fn push(&mut self, field: &FieldText, rules: &Rules) -> Option<()> {
        match self.data_type {
            _ if *field == FieldText::Absent => self.push_null(),
            DataType::Text if !field.is_utf8() => return None,
            DataType::Text | DataType::Binary => self.strings.push(field.bytes()),
            data_type => {
                let value = match (Value::of(field, rules, &mut self.plain), self.date_style) {
                    (Value::Empty | Value::NullWord, _) => {
                        self.push_null();
                        return Some(());
                    }
                    (_, DateStyle::Formatted) => Value::DateTime(DateTime::parse_as(
                        rules.date_format.as_ref()?,
                        field.bytes().trim_ascii(),
                    )?),
                    (Value::Unordered(date), DateStyle::DayFirst) => Value::DateTime(date.day_first?),
                    (Value::Unordered(date), DateStyle::MonthFirst) => Value::DateTime(date.month_first?),
                    (value, _) => value,
                };
                match (value, data_type) {
                    (Value::Number(number), DataType::Decimal { scale }) => {
                        self.decimals.push(number.to_decimal(scale)?)
                    }
                    _ => self.narrow.push(narrow(value, data_type)?),
                }
            }
        }
        Some(())
    }

    pub(super) fn finish(self) -> Array {
        let len = self.len();
        let validity = (!self.nulls.is_empty()).then(|| {
            let mut bits = vec![u8::MAX; len.div_ceil(8)];
            self.nulls.iter().for_each(|&row| bits[row as usize / 8] &= !(1 << (row % 8)));
            bits
        });
        let Self { narrow, strings: Strings { bytes, mut ends }, .. } = self;
        // A batch's text is bounded by a few times a segment's, so its offsets fit.
        let offsets = || {
            ends.insert(0, 0);
            ends.into_iter().map(|end| end as i32).collect()
        };
        let pack = |bits: &[i64]| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | bit as u8);
        let values = match self.data_type {
            DataType::Null => ArrayValues::Null,
            DataType::Boolean => ArrayValues::Boolean(narrow.chunks(8).map(pack).collect()),
            DataType::Integer => ArrayValues::Integer(narrow),
            DataType::Float => {
                ArrayValues::Float(narrow.into_iter().map(|bits| f64::from_bits(bits as u64)).collect())
            }
            DataType::Decimal { .. } => ArrayValues::Decimal(self.decimals),
            DataType::Date => ArrayValues::Date(narrow.iter().map(|&days| days as i32).collect()),
            DataType::Timestamp { .. } => ArrayValues::Timestamp(narrow),
            DataType::Text => ArrayValues::Text { offsets: offsets(), bytes },
            DataType::Binary => ArrayValues::Binary { offsets: offsets(), bytes },
        };
        Array { validity, values }
    }
}

/// A value as [`Builder::narrow`] holds it.
#[inline]
pub(super) fn narrow(value: Value, data_type: DataType) -> Option<i64> {
    match (value, data_type) {
        (Value::Boolean(truth), DataType::Boolean) => Some(truth.into()),
        (Value::Number(number), DataType::Integer) => number.to_integer(),
        (Value::Number(number), DataType::Float) => Some(number.to_float()?.to_bits() as i64),
        (Value::Infinite(float), DataType::Float) => Some(float.to_bits() as i64),
        (Value::DateTime(time), DataType::Date) if time.zone == Zone::DateOnly => {
            Some(time.seconds / SECONDS_PER_DAY)
        }
        (Value::DateTime(time), DataType::Timestamp { unit, utc }) if utc == (time.zone == Zone::Utc) => {
            time.count(unit)
        }
        _ => None,
    }
}
