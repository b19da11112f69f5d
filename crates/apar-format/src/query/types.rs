//! What typed reads give: fields, and batches laid out as Apache Arrow lays out its arrays.

use std::fmt;
use std::ops::Range;

use crate::scalar::{DECIMAL_DIGITS, TimeUnit};

/// A column of a table, and the type to read it as.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// Unique in its table.
    pub name: String,
    /// Its place in the table, from 0.
    pub position: usize,
    /// A schema gives the narrowest type that holds every cell. A caller may ask for another.
    pub data_type: DataType,
}

impl Field {
    /// For reading a column whose type is already known.
    pub fn new(name: impl Into<String>, position: usize, data_type: DataType) -> Self {
        Self { name: name.into(), position, data_type }
    }
}

/// What a column's cells are read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataType {
    /// No cell has a value.
    Null,
    /// `true` or `false`.
    Boolean,
    /// A signed integer of 64 bits.
    Integer,
    /// A binary number of 64 bits.
    Float,
    /// An exact number of up to 38 digits.
    Decimal {
        /// How many of the digits follow the point.
        scale: u8,
    },
    /// A day.
    Date,
    /// A day and a time.
    Timestamp {
        /// What it is counted in.
        unit: TimeUnit,
        /// Whether the cells name their time zone, and so are counted in UTC.
        utc: bool,
    },
    /// UTF-8.
    Text,
    /// Any bytes.
    Binary,
}

impl fmt::Display for DataType {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match *self {
            Self::Null => "null",
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Float => "float",
            Self::Decimal { scale } => return write!(formatter, "decimal({DECIMAL_DIGITS}, {scale})"),
            Self::Date => "date",
            Self::Timestamp { unit, utc } => {
                let (unit, zone) = (["s", "ms", "us", "ns"][unit as usize], if utc { ", UTC" } else { "" });
                return write!(formatter, "timestamp({unit}{zone})");
            }
            Self::Text => "text",
            Self::Binary => "binary",
        })
    }
}

/// Some consecutive rows of some columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// The table's rows that it holds.
    pub rows: Range<u64>,
    /// One for each field that was asked for, in that order.
    pub columns: Vec<Array>,
}

/// One column of a [`Batch`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// Bit `i % 8` of byte `i / 8` is set if row `i` has a value. `None` if every row has one.
    pub validity: Option<Vec<u8>>,
    /// One for each row. A null's is zero or empty.
    pub values: ArrayValues,
}

impl Array {
    /// Whether a row of the batch, counted from 0, has no value.
    pub fn is_null(&self, row: usize) -> bool {
        self.validity
            .as_ref()
            .is_some_and(|bits| bits.get(row / 8).is_none_or(|byte| byte >> (row % 8) & 1 == 0))
    }
}

/// The values of an [`Array`], by its [`DataType`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ArrayValues {
    /// There are none.
    Null,
    /// A bit for each row, laid out like [`Array::validity`].
    Boolean(Vec<u8>),
    /// Integers.
    Integer(Vec<i64>),
    /// Floats.
    Float(Vec<f64>),
    /// Each number times ten to the power of the scale.
    Decimal(Vec<i128>),
    /// Days since the start of 1970.
    Date(Vec<i32>),
    /// Units since the start of 1970.
    Timestamp(Vec<i64>),
    /// Row `i` is `bytes[offsets[i]..offsets[i + 1]]`, which is UTF-8.
    Text {
        /// One more than there are rows, starting with 0.
        offsets: Vec<i32>,
        /// The rows' texts, end to end.
        bytes: Vec<u8>,
    },
    /// Like [`ArrayValues::Text`], for any bytes.
    Binary {
        /// One more than there are rows, starting with 0.
        offsets: Vec<i32>,
        /// The rows' bytes, end to end.
        bytes: Vec<u8>,
    },
}
