//! Kinds, columns and spellings, and turning their values back into bytes: see `spec/records.md`.

mod binary;
mod cache;
mod decimal;
mod header;
mod lines;
mod numeric;
mod program;
mod quick;
mod render;
mod rules;
mod slot;
mod time;
mod tree;

use std::ops::Range;

pub use binary::{Binary, Form};
pub use decimal::{Decimal, Exponent, Mapping, POWERS_OF_TEN, Style};
pub use numeric::{Notation, Numeric};
pub use render::{RenderScratch, Renderer};
pub use time::{MONTHS, Pad, Pattern, TimeToken, Unit, WEEKDAYS, days_from_civil, days_in_month};

pub use tree::{Branch, Tree, count_items};

use crate::layout::Encoding;
use crate::revision::Revision;
use crate::values::Strings;

pub type KindId = usize;
pub type ColumnId = usize;

/// How a segment's records are spelled. Every record is one row of kind 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Template {
    /// A tree: each kind but the first lies under exactly one choice or repeat in an earlier kind.
    pub kinds: Vec<Kind>,
    pub columns: Vec<Column>,
    /// Records are spelled in UTF-8 if this is a form of UTF-16, and then widened.
    pub encoding: Encoding,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Kind {
    pub pieces: Vec<Piece>,
    /// In a table's data row, the piece that ends each field: a delimiter, and last the line end.
    pub separators: Vec<usize>,
}

impl Kind {
    /// The pieces that spell field `index` of a data row.
    pub fn field(&self, index: usize) -> Option<Range<usize>> {
        let end = *self.separators.get(index)?;
        Some(index.checked_sub(1).map_or(0, |before| self.separators[before] + 1)..end)
    }
}

impl Template {
    /// For each column, whether it picks arms or styles.
    pub fn selectors(&self) -> Vec<bool> {
        let mut selectors = vec![false; self.columns.len()];
        for piece in self.kinds.iter().flat_map(|kind| &kind.pieces) {
            match piece {
                Piece::Literal(_) | Piece::Repeat { .. } => {}
                Piece::Slot(column) => self.columns[*column]
                    .spelling
                    .style_column()
                    .iter()
                    .for_each(|&style| selectors[style] = true),
                Piece::Choice { selector, .. } => selectors[*selector] = true,
            }
        }
        selectors
    }

    /// The columns that are needed to spell some pieces of a kind.
    pub fn columns_of(&self, kind: KindId, pieces: Range<usize>) -> Vec<ColumnId> {
        let mut columns = Vec::new();
        for piece in &self.kinds[kind].pieces[pieces] {
            match piece {
                Piece::Literal(_) => {}
                Piece::Slot(column) => {
                    columns.push(*column);
                    columns.extend(self.columns[*column].spelling.style_column());
                }
                Piece::Choice { selector, arms } => {
                    columns.push(*selector);
                    for arm in arms.clone() {
                        columns.extend(self.columns_of(arm, 0..self.kinds[arm].pieces.len()));
                    }
                }
                &Piece::Repeat { count, item } => {
                    columns.push(count);
                    columns.extend(self.columns_of(item, 0..self.kinds[item].pieces.len()));
                }
            }
        }
        columns
    }

    /// What lies between the items of the repeat that has this count column.
    pub fn separator(&self, count: ColumnId) -> &[u8] {
        if let Spelling::Count { separator } = &self.columns[count].spelling { separator } else { &[] }
    }

    /// The earliest revision that reads it.
    pub fn revision(&self) -> Revision {
        let is_new = |column: &Column| match &column.spelling {
            Spelling::Binary(binary) => binary.is_variable(),
            spelling => matches!(spelling, Spelling::Count { .. } | Spelling::Derived(_)),
        };
        if self.encoding.is_loose() || self.columns.iter().any(is_new) {
            Revision::V1_1
        } else {
            Revision::V1_0
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Literal(Vec<u8>),
    /// This row's value of a column of this kind, spelled.
    Slot(ColumnId),
    /// The next row of kind `arms.start + v`, where `v` is this row's value of `selector`.
    Choice {
        selector: ColumnId,
        arms: Range<KindId>,
    },
    /// A list: the next `n` rows of kind `item`, where `n` is this row's value of `count`.
    Repeat {
        count: ColumnId,
        item: KindId,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Column {
    /// The column has one value for each row of this kind.
    pub kind: KindId,
    /// For people; it never affects the bytes.
    pub name: Vec<u8>,
    pub spelling: Spelling,
    /// A dictionary's entries, or any other column's odd values.
    pub words: Strings,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Spelling {
    /// Never in a slot: a selector, or a helper that other columns are predicted from.
    Hidden,
    /// Value `v` is `words[v]`.
    Dictionary,
    /// The column holds strings.
    Text,
    /// A number or a time, in digits.
    Numeric(Numeric),
    /// A number of a fixed width in bytes.
    Binary(Binary),
    /// Never in a slot: the length of each list of a repeat, whose items have `separator` between them.
    Count { separator: Vec<u8> },
    /// Never in a slot, and not stored: it follows from other columns, and helps to predict those of its kind.
    Derived(Derived),
}

/// What a derived column holds for each of its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derived {
    /// How many items of its list come before it.
    Place,
    /// This column's value in the latest row of its own kind that began before.
    Latest(ColumnId),
    /// The bytes that this text column of the same kind has in the row.
    Length(ColumnId),
}

impl Spelling {
    /// Whether a slot may have it.
    pub fn is_spelled(&self) -> bool {
        !matches!(self, Self::Hidden | Self::Count { .. } | Self::Derived(_))
    }

    /// The hidden column that picks each row's style.
    pub fn style_column(&self) -> Option<ColumnId> {
        match self {
            Self::Numeric(numeric) => numeric.style_column,
            _ => None,
        }
    }
}
