//! What some columns would take, so that a splitter can compare ways of cutting the same text.

use apar_format::values::Values;

use super::effort::Effort;
use super::pages::Pages;
use super::recipe::KindRows;
use super::search::{Nature, bits_together};
use crate::level::Level;

/// A longer column is priced by this many runs of this many rows.
const RUNS: usize = 4;
pub(crate) const RUN_ROWS: usize = 8192;

/// Less than a search for real uses, as only the order of two prices matters.
const SAMPLE_ROWS: usize = 1024;
const NEIGHBOURS: usize = 8;
const TERMS: usize = 2;

/// The rows of a column that are priced, the same for any column of its length.
pub(crate) fn priced_rows<T>(len: usize, value: impl Fn(usize) -> T) -> Vec<T> {
    if len <= RUNS * RUN_ROWS {
        return (0..len).map(value).collect();
    }
    let starts = (0..RUNS).map(|run| (2 * run + 1) * (len / (2 * RUNS)) - RUN_ROWS / 2);
    starts.flat_map(|start| start..start + RUN_ROWS).map(value).collect()
}

/// The [`priced_rows`] of a column.
pub(crate) struct PricedColumn {
    pub(crate) values: Vec<i64>,
    pub(crate) is_labels: bool,
}

/// The bits for each row of some columns of one kind. `places` are the rows' places in their lists.
pub(crate) fn bits_per_row(columns: Vec<PricedColumn>, places: Option<Vec<i64>>) -> f64 {
    let Some(rows) = columns.first().map(|first| first.values.len()).filter(|&rows| rows > 0) else {
        return 0.0;
    };
    let effort = Effort {
        sample_rows: (SAMPLE_ROWS, 2 * SAMPLE_ROWS),
        neighbours: NEIGHBOURS,
        terms: TERMS,
        predictions: 1,
        ..Effort::of(Level::Default)
    };
    let first_derived = columns.len();
    let columns = columns.into_iter().chain(places.map(|values| PricedColumn { values, is_labels: false }));
    let nature = |column: &PricedColumn| if column.is_labels { Nature::Labels } else { Nature::Quantity };
    let (members, values): (Vec<_>, Vec<_>) = columns
        .enumerate()
        .map(|(id, column)| ((id, nature(&column)), Values::Numbers(column.values)))
        .unzip();
    let pages = Pages::even(rows, RUN_ROWS);
    bits_together(&members, first_derived, KindRows { columns: &values, pages: &pages }, &effort)
        / rows as f64
}
