//! What the splitters hand to the planner.

use apar_format::records::Template;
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
}
