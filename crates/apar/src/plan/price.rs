//! What some columns would take, so that a splitter can compare ways of cutting the same text.

use apar_format::values::{Strings, Values};

use super::calibration::Calibration;
use super::effort::Effort;
use super::pages::Pages;
use super::recipe::KindRows;
use super::search::{Nature, bits_together};
use super::text::encode_column;
use crate::level::Level;

/// A longer column is priced by this many runs of this many rows.
const RUNS: usize = 4;
const RUN_ROWS: usize = 8192;

/// Text is coded to be priced in that many runs of about this many bytes.
const RUN_BYTES: usize = 48 << 10;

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

/// The bits for some columns of one kind, if they had `total_rows`. `places` are the rows' places in their lists.
pub(crate) fn columns_bits(mut columns: Vec<PricedColumn>, places: Option<Vec<i64>>, total_rows: f64) -> f64 {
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
    for column in columns.iter_mut().filter(|column| !column.is_labels) {
        if let Some(calibration) = Calibration::find(&column.values) {
            column.values = calibration.counts(&column.values);
        }
    }
    let first_derived = columns.len();
    let columns = columns.into_iter().chain(places.map(|values| PricedColumn { values, is_labels: false }));
    let nature = |column: &PricedColumn| if column.is_labels { Nature::Labels } else { Nature::Quantity };
    let (members, values): (Vec<_>, Vec<_>) = columns
        .enumerate()
        .map(|(id, column)| ((id, nature(&column)), Values::Numbers(column.values)))
        .unzip();
    let pages = Pages::even(rows, RUN_ROWS);
    let growth = total_rows / rows as f64;
    bits_together(&members, first_derived, KindRows { columns: &values, pages: &pages }, &effort, growth)
}

/// The bits for some strings, from coding a part of them.
pub(crate) fn coded_strings_bits(strings: &Strings) -> f64 {
    let (count, len) = (strings.len(), strings.bytes.len() + strings.len());
    let runs = if len > RUNS * RUN_BYTES { RUNS.min(count) } else { 1 };
    let run = if runs == 1 { count } else { (count * RUN_BYTES / len).clamp(1, count / runs) };
    let rows = (0..runs).flat_map(|nth| (0..run).map(move |row| nth * (count / runs) + row));
    let sample: Strings = rows.filter_map(|row| strings.get(row)).collect();
    let page_ends: Vec<usize> = (1..=runs).map(|nth| nth * run).collect();
    let (model, streams) = encode_column(&sample, &page_ends, Level::Default);
    let growth = len as f64 / (sample.bytes.len() + sample.len()).max(1) as f64;
    // A model grows with its text, but far more slowly.
    8.0 * (model.len() as f64 * growth.sqrt() + streams.iter().map(Vec::len).sum::<usize>() as f64 * growth)
}
