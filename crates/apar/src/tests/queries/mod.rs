//! Every way of storing a file must give the answers that its text does.

mod guesses;
mod options;
mod rules;
mod samples;
mod storage;
mod twins;

use std::ops::RangeBounds;

use apar_format::error::Result;
use apar_format::layout::TableOptions;
use apar_format::query::{Array, ArrayValues, Field, TableReader};

use crate::{Attributes, PackOptions, Reader, Revision, Writer};

/// An archive of one file, as the writer makes it.
fn packed(name: &str, text: impl AsRef<[u8]>, compat: Option<Revision>) -> Reader {
    let (mut archive, text) = (Vec::new(), text.as_ref());
    let options = PackOptions { level: crate::Level::Fast, threads: 1, compat, ..PackOptions::default() };
    let mut writer = Writer::new(&mut archive, &options).unwrap();
    writer.add_bytes(name, Attributes::default(), text).unwrap();
    assert_eq!(writer.finish().unwrap().mismatches, 0);
    Reader::new(archive).unwrap()
}

fn options_of(settings: &[(&str, &str)]) -> TableOptions {
    let mut options = TableOptions::default();
    settings.iter().for_each(|(name, value)| options.set(name, value).unwrap());
    options
}

/// The number of rows, each column's name with its value in one row, and the options that its doubts name.
fn summary(table: &TableReader, row: u64) -> String {
    let schema = table.schema().unwrap();
    let found = schema.iter().zip(values(table, &schema, row..row + 1).unwrap());
    let columns: Vec<_> =
        found.map(|(field, values)| format!("{}={}", field.name, values.concat())).collect();
    let doubts =
        table.doubts().unwrap().into_iter().map(|doubt| format!(" --{}", doubt.option.unwrap_or("?")));
    format!("{}: {}{}", table.row_count(), columns.join("|"), doubts.collect::<String>())
}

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
