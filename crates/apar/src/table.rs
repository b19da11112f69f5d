//! What the splitters hand to the planner.

use apar_format::records::{KindId, Template};
use apar_format::values::Values;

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
    /// For the first so many kinds, what the splitter knows of their rows' neighbours.
    pub(crate) strides: Vec<Strides>,
}

/// How many rows apart the neighbours in an array lie. Zero is unknown, which leaves the planner to look.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Strides {
    /// From one line of a grid to the next.
    pub(crate) line: usize,
    /// From one plane to the next.
    pub(crate) plane: usize,
    /// The rows are samples in time, and have no other neighbours.
    pub(crate) is_signal: bool,
}

impl Table {
    pub(crate) fn strides(&self, kind: KindId) -> Strides {
        self.strides.get(kind).copied().unwrap_or_default()
    }
}
