//! Typed reads.

use std::ops::RangeBounds;

use super::builder::Builder;
use super::chunk::Buffers;
use super::file::TableFile;
use super::parallel::{Chunks, Job};
use super::picked::Picked;
use super::picker::Picker;
use super::reader::TableReader;
use super::types::{Batch, DataType, Field};
use crate::error::{Error, Result};
use crate::layout::FieldText;
use crate::name::escape;
use crate::scalar::DECIMAL_DIGITS;

/// How much of a field an error shows: enough to find it, on one line.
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
        let (rows, fields, own_picker) = (self.file.clip(rows), fields.to_vec(), picker.clone());
        let total_rows = rows.end - rows.start;
        let read = move |file: &TableFile, job: &Job, buffers: &mut Buffers| {
            file.read_batch(job, &own_picker, &fields, total_rows, buffers)
        };
        Ok(Batches(Chunks::new(&self.file, rows, Some(picker), read)))
    }
}

impl TableFile {
    fn read_batch(
        &self,
        job: &Job,
        picker: &Picker,
        fields: &[Field],
        total_rows: u64,
        buffers: &mut Buffers,
    ) -> Result<Batch> {
        let mut builders: Vec<_> =
            fields.iter().map(|field| Builder::new(field.data_type, job.chunk.rows.len())).collect();
        self.visit_columns(job, picker, buffers, |rows, mut part| {
            for (column, builder) in builders.iter_mut().enumerate() {
                if let Picked::Decoded(decoded) = &mut part
                    && decoded.convert(column, total_rows, builder)
                {
                    continue;
                }
                for (field, row) in part.take(column)?.iter().zip(rows.clone()) {
                    let text = picker.syntax.text(field);
                    builder.push(&text).ok_or_else(|| does_not_fit(&fields[column], row, &text))?;
                }
            }
            Ok(())
        })?;
        Ok(Batch {
            rows: job.chunk.file_rows(),
            columns: builders.into_iter().map(Builder::finish).collect(),
        })
    }
}

fn does_not_fit(field: &Field, row: u64, text: &FieldText) -> Error {
    let (name, text) =
        (escape(field.name.as_bytes()), escape(&text.bytes()[..text.bytes().len().min(SHOWN_BYTES)]));
    Error::invalid_input(format!(
        "row {row} of column '{name}' is '{text}', which does not fit {}",
        field.data_type
    ))
}
