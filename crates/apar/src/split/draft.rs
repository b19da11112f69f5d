//! What a splitter finds, before its fields are given types.

use crate::model::Strings;
use crate::table::Spelling;

/// A range of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

/// One kind of record. Every list in its parts has one item for each of its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub(crate) parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub(crate) enum Part {
    Literal(Vec<u8>),
    /// Text whose type is still to be found. It may become a literal, a column or several columns.
    Field {
        name: Vec<u8>,
        spans: Vec<Span>,
    },
    /// A column that the splitter has typed itself.
    Typed {
        name: Vec<u8>,
        spelling: Spelling,
        words: Strings,
        values: Vec<i64>,
    },
    /// Each row continues with the next row of the arm that `selector` gives.
    Choice {
        name: Vec<u8>,
        selector: Vec<u32>,
        arms: Vec<Draft>,
    },
}
