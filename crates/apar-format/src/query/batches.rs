//! Typed reads.

use std::ops::RangeBounds;

use super::TableReader;
use super::builder::Builder;
use super::chunk::{Chunk, Chunks, Work};
use super::part::Part;
use super::syntax::{FieldText, Picker};
use super::types::{Batch, DECIMAL_DIGITS, DataType, Field};
use crate::error::{Error, Result};
use crate::name::escape;

/// How much of a cell an error shows.
const SHOWN_BYTES: usize = 60;

/// A table's rows as typed batches, in order. It ends after an error.
///
/// A few batches are decoded at once, in the `rayon` pool that is current when one is asked for.
pub struct Batches(Chunks<Batch>);

impl std::fmt::Debug for Batches {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Batches").finish_non_exhaustive()
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Result<Batch>> {
        self.0.next()
    }
}

impl TableReader {
    /// Some columns of a range of rows, which is clipped to the table's end.
    ///
    /// Fields from [`Self::schema`] or [`Self::fields`] hold every cell. With any other type, a cell that it
    /// would lose or change gives [`Error::InvalidInput`].
    pub fn batches(&self, fields: &[Field], rows: impl RangeBounds<u64>) -> Result<Batches> {
        let is_too_fine = |field: &&Field| matches!(field.data_type, DataType::Decimal { scale } if i32::from(scale) > DECIMAL_DIGITS);
        if let Some(field) = fields.iter().find(is_too_fine) {
            return Err(Error::invalid_input(format!("there is no type {}", field.data_type)));
        }
        let picker = self.picker(&fields.iter().map(|field| field.position).collect::<Vec<_>>())?;
        let (rows, fields, own_picker) = (self.clip(rows), fields.to_vec(), picker.clone());
        let total_rows = rows.end - rows.start;
        let read = move |table: &Self, chunk: &Chunk, work: &mut Work| {
            table.read_batch(chunk, &own_picker, &fields, total_rows, work)
        };
        Ok(Batches(Chunks::new(self, rows, Some(picker), read)))
    }

    fn read_batch(
        &self,
        chunk: &Chunk,
        picker: &Picker,
        fields: &[Field],
        total_rows: u64,
        work: &mut Work,
    ) -> Result<Batch> {
        let mut builders: Vec<_> =
            fields.iter().map(|field| Builder::new(field.data_type, chunk.rows.len())).collect();
        self.visit_columns(chunk, picker, work, |rows, mut part| {
            for (column, builder) in builders.iter_mut().enumerate() {
                if let Part::Decoded(decoded) = &mut part
                    && decoded.convert(column, &picker.syntax, total_rows, builder)
                {
                    continue;
                }
                for (field, row) in part.take(column)?.iter().zip(rows.clone()) {
                    let cell = picker.syntax.cell(field);
                    builder.push(&cell).ok_or_else(|| misfit(&fields[column], row, &cell))?;
                }
            }
            Ok(())
        })?;
        Ok(Batch { rows: chunk.file_rows(), columns: builders.into_iter().map(Builder::finish).collect() })
    }
}

fn misfit(field: &Field, row: u64, cell: &FieldText) -> Error {
    let (name, text) =
        (escape(field.name.as_bytes()), escape(&cell.text()[..cell.text().len().min(SHOWN_BYTES)]));
    Error::invalid_input(format!(
        "row {row} of column '{name}' is '{text}', which does not fit {}",
        field.data_type
    ))
}
