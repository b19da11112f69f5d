//! The record model: kinds, columns and spellings, and turning their values back into bytes.

mod ahead;
mod binary;
mod decimal;
mod header;
mod lines;
mod numeric;
mod program;
mod quick;
mod render;
mod rules;
mod slot;
#[cfg(test)]
pub(crate) mod tests;
mod time;

use std::ops::Range;

pub(crate) use binary::{Binary, Form, MAX_BINARY_SCALE};
pub(crate) use decimal::{Decimal, Exponent, MAX_EXPONENT, Mapping, POWERS_OF_TEN, Style};
pub(crate) use numeric::{MAX_CELLS, MAX_STYLES, Notation, Numeric};
pub(crate) use render::{RenderScratch, Renderer};
pub(crate) use rules::MAX_COLUMNS;
pub(crate) use time::{MONTHS, Pad, Pattern, Token, Unit, WEEKDAYS, days_from_civil, days_in_month};

use crate::layout::Encoding;
use crate::model::{Strings, Values};

pub(crate) type KindId = usize;
pub(crate) type ColumnId = usize;

/// How a segment's records are spelled. Every record is one row of kind 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Template {
    /// A tree: each kind but the first is an arm of exactly one choice in an earlier kind.
    pub(crate) kinds: Vec<Kind>,
    pub(crate) columns: Vec<Column>,
    /// Records are spelled in UTF-8 if this is a form of UTF-16, and then widened.
    pub(crate) encoding: Encoding,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Kind {
    pub(crate) pieces: Vec<Piece>,
    /// In a table's data row, the piece that ends each field: a delimiter, and last the line end.
    pub(crate) separators: Vec<usize>,
}

impl Kind {
    /// The pieces that spell field `index` of a data row.
    pub(crate) fn field(&self, index: usize) -> Option<Range<usize>> {
        let end = *self.separators.get(index)?;
        Some(index.checked_sub(1).map_or(0, |before| self.separators[before] + 1)..end)
    }
}

impl Template {
    /// For each column, whether it picks arms or styles.
    pub(crate) fn selectors(&self) -> Vec<bool> {
        let mut selectors = vec![false; self.columns.len()];
        for piece in self.kinds.iter().flat_map(|kind| &kind.pieces) {
            match piece {
                Piece::Literal(_) => {}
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
    pub(crate) fn columns_of(&self, kind: KindId, pieces: Range<usize>) -> Vec<ColumnId> {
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
            }
        }
        columns
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Piece {
    Literal(Vec<u8>),
    /// This row's value of a column of this kind, spelled.
    Slot(ColumnId),
    /// The next row of kind `arms.start + v`, where `v` is this row's value of `selector`.
    Choice {
        selector: ColumnId,
        arms: Range<KindId>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Column {
    /// The column has one value for each row of this kind.
    pub(crate) kind: KindId,
    /// For people; it never affects the bytes.
    pub(crate) name: Vec<u8>,
    pub(crate) spelling: Spelling,
    /// A dictionary's entries, or any other column's odd values.
    pub(crate) words: Strings,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Spelling {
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
}

impl Spelling {
    /// The hidden column that picks each row's style.
    pub(crate) fn style_column(&self) -> Option<ColumnId> {
        match self {
            Self::Numeric(numeric) => numeric.style_column,
            _ => None,
        }
    }
}

/// A stretch of input as columns: what a splitter makes, and the planner codes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub(crate) template: Template,
    /// One for each of the template's columns.
    pub(crate) values: Vec<Values>,
    /// Where each record ends in the input.
    pub(crate) record_ends: Vec<u32>,
    /// For each record, whether a data row starts with it. Empty if rows are just lines.
    pub(crate) starts_row: Vec<bool>,
}
