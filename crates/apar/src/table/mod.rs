//! The record model: kinds, columns and spellings, and turning their values back into bytes.

use std::ops::Range;

use crate::model::{Strings, Values};

pub(crate) type KindId = usize;
pub(crate) type ColumnId = usize;

/// How a segment's records are spelled. Every record is one row of kind 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Template {
    /// A tree: each kind but the first is an arm of exactly one choice in an earlier kind.
    pub(crate) kinds: Vec<Kind>,
    pub(crate) columns: Vec<Column>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Kind {
    pub(crate) pieces: Vec<Piece>,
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
