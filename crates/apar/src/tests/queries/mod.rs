//! Every way of storing a file must give the answers that its text does.

mod rules;
mod samples;
mod storage;
mod twins;

use std::ops::RangeBounds;

use apar_format::error::Result;
use apar_format::query::{Array, ArrayValues, Field, TableReader};

fn shown(array: &Array, row: usize) -> String {
    match &array.values {
        _ if array.is_null(row) => "∅".into(),
        ArrayValues::Boolean(bits) => (bits[row / 8] >> (row % 8) & 1 == 1).to_string(),
        ArrayValues::Integer(values) | ArrayValues::Timestamp(values) => values[row].to_string(),
        ArrayValues::Float(values) => format!("{:?}", values[row]),
        ArrayValues::Decimal(values) => values[row].to_string(),
        ArrayValues::Date(values) => values[row].to_string(),
        ArrayValues::Text { offsets, bytes } => {
            str::from_utf8(&bytes[offsets[row] as usize..offsets[row + 1] as usize]).unwrap().into()
        }
        ArrayValues::Binary { offsets, bytes } => {
            bytes[offsets[row] as usize..offsets[row + 1] as usize].escape_ascii().to_string()
        }
        other => unreachable!("a value among {other:?}"),
    }
}

/// Each field's values, with `∅` for a null.
fn values(table: &TableReader, fields: &[Field], rows: impl RangeBounds<u64>) -> Result<Vec<Vec<String>>> {
    let mut columns = vec![Vec::new(); fields.len()];
    for batch in table.batches(fields, rows)? {
        let batch = batch?;
        for (column, array) in columns.iter_mut().zip(&batch.columns) {
            column.extend((0..batch.rows.clone().count()).map(|row| shown(array, row)));
        }
    }
    Ok(columns)
}

/// The header line and some rows.
fn spelled(table: &TableReader, rows: impl RangeBounds<u64>, columns: Option<&[usize]>) -> Vec<u8> {
    let mut text = Vec::new();
    table.copy_header(columns, &mut text).unwrap();
    table.copy_rows(rows, columns, &mut text).unwrap();
    text
}
