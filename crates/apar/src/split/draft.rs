//! What a splitter finds, before its fields are given types.

use crate::model::{Strings, Values};
use crate::table::Spelling;

/// A range of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(8))] // As an integer is, so that a list of one can become a list of the other in place.
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    #[inline]
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline]
    pub(crate) fn of(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..self.end as usize]
    }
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
    /// A column that typing has finished, with the style of each row if it has several.
    Column {
        name: Vec<u8>,
        spelling: Spelling,
        words: Strings,
        values: Values,
        styles: Option<Vec<i64>>,
    },
    /// A literal or a single column that ends a field of a table's data row.
    Separator(Box<Part>),
    /// Each row continues with the next row of the arm that `selector` gives.
    Choice {
        name: Vec<u8>,
        selector: Vec<u32>,
        arms: Vec<Draft>,
    },
}
