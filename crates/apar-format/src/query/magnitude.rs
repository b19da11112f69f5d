//! A bound on the size of a column's numbers, from its model alone.

use crate::columns::TableModel;
use crate::columns::numbers::{NumberModel, Transform};
use crate::columns::prediction::Prediction;
use crate::columns::sum::Sum;
use crate::limits::MAX_PAGE_ROWS;
use crate::records::ColumnId;
use crate::values::is_reserved;

/// The most models that are read for one bound. This also ends a cycle.
const MAX_MODELS: usize = 12;

const PAGE_ROWS: f64 = MAX_PAGE_ROWS as f64;

/// No number of the column is further from zero.
pub(super) fn largest_value(model: &TableModel, column: ColumnId) -> i64 {
    // The margin covers the rounding of floats.
    let mut models_left = MAX_MODELS;
    bound(model, column, &mut models_left).map_or(i64::MAX, |bound| (bound * 1.001 + 1.0) as i64)
}

fn largest(values: impl Iterator<Item = i64>) -> f64 {
    values.filter(|&value| !is_reserved(value)).map(i64::unsigned_abs).max().unwrap_or(0) as f64
}

fn bound(table: &TableModel, column: ColumnId, models_left: &mut usize) -> Option<f64> {
    *models_left = models_left.checked_sub(1).filter(|_| column < table.template().columns.len())?;
    let model = NumberModel::read(table.column_model(column), column).ok()?;
    let Transform { ranks, prediction, guesses } = &model.transform;
    if !ranks.is_empty() {
        return Some(largest(ranks.iter().copied()));
    }
    // Each row may guess one more than any before it.
    let mut residual = largest(model.cells.iter().flat_map(|cell| [cell.low, cell.high]));
    residual += if guesses.fresh { PAGE_ROWS } else { 0.0 };
    if let Some(lookup) = &guesses.lookup {
        residual =
            largest(lookup.table.iter().copied()) + residual * if lookup.subtracts { PAGE_ROWS } else { 1.0 };
    }
    match prediction {
        Prediction::None => Some(residual),
        Prediction::Lattice(_) => None,
        Prediction::Product(left, right) => {
            Some(residual + bound(table, *left, models_left)? * bound(table, *right, models_left)?)
        }
        Prediction::Sum(sum) => {
            let (divisor, mut total) = (2f64.powi(sum.shift as i32), residual + 1.0);
            for addend in sum.addends.iter().filter(|addend| addend.column != column) {
                total += (addend.weight as f64).abs() / divisor * bound(table, addend.column, models_left)?;
            }
            Some(total * growth(sum, column, divisor)?)
        }
    }
}

/// How much a column's own history can multiply what each row adds to it, within a page.
fn growth(sum: &Sum, column: ColumnId, divisor: f64) -> Option<f64> {
    let own = sum.addends.iter().filter(|addend| addend.column == column);
    let gain = own.map(|addend| (addend.weight as f64).abs() / divisor).sum::<f64>();
    (gain <= 1.0).then(|| (1.0 / (1.0 - gain)).min(PAGE_ROWS))
}
