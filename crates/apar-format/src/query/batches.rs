//! Typed reads.

use std::ops::RangeBounds;

use super::builder::Builder;
use super::chunk::Buffers;
use super::file::TableFile;
use super::inference::{DateStyle, TypeState};
use super::parallel::{Chunks, Job};
use super::picked::Picked;
use super::picker::Picker;
use super::reader::TableReader;
use super::types::{Batch, DataType, Field};
use crate::error::{Error, Result};
use crate::layout::FieldText;
use crate::lock::lock;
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
        let rows = self.file.clip(rows);
        let (table, fields, own_picker, total_rows) =
            (self.clone(), fields.to_vec(), picker.clone(), rows.end - rows.start);
        if self.file.reading.rules.date_format.is_some() {
            self.type_states(
                &fields
                    .iter()
                    .filter(|field| is_dated(field))
                    .map(|field| field.position)
                    .collect::<Vec<_>>(),
            )?;
        }
        let read = move |_: &TableFile, job: &Job, buffers: &mut Buffers| {
            table.read_batch(job, &own_picker, &fields, total_rows, buffers)
        };
        Ok(Batches(Chunks::new(&self.file, rows, Some(picker), read)))
    }

    fn read_batch(
        &self,
        job: &Job,
        picker: &Picker,
        fields: &[Field],
        total_rows: u64,
        buffers: &mut Buffers,
    ) -> Result<Batch> {
        let rules = &self.file.reading.rules;
        let builder = |field: &Field| {
            let known =
                is_dated(field).then(|| lock(&self.learned.types).get(&field.position).copied()).flatten();
            let date_style = known.map_or(DateStyle::Unambiguous, TypeState::date_style);
            Builder::new(field.data_type, date_style, (job.rows.end - job.rows.start) as usize)
        };
        let mut builders: Vec<_> = fields.iter().map(builder).collect();
        self.file.visit_columns(job, picker, buffers, |rows, mut picked| {
            for (column, (builder, field)) in builders.iter_mut().zip(fields).enumerate() {
                if let Picked::Decoded(decoded) = &mut picked
                    && !rules.needs_text
                    && decoded.convert(column, rules, total_rows, builder)
                {
                    continue;
                }
                for (spelled, row) in picked.take(column)?.iter().zip(rows.clone()) {
                    let text = picker.syntax.text(spelled);
                    if builder.push(&text, rules).is_some() {
                        continue;
                    }
                    // A caller who knew the type has not needed the order of days and months until now.
                    if is_dated(field) {
                        builder.date_style = self.type_states(&[field.position])?[0].date_style();
                    }
                    builder.push(&text, rules).ok_or_else(|| does_not_fit(field, row, &text))?;
                }
            }
            Ok(())
        })?;
        Ok(Batch { rows: job.rows.clone(), columns: builders.into_iter().map(Builder::finish).collect() })
    }
}

fn is_dated(field: &Field) -> bool {
    matches!(field.data_type, DataType::Date | DataType::Timestamp { .. })
}

fn does_not_fit(field: &Field, row: u64, text: &FieldText) -> Error {
    let (name, text) =
        (escape(field.name.as_bytes()), escape(&text.bytes()[..text.bytes().len().min(SHOWN_BYTES)]));
    Error::invalid_input(format!(
        "row {row} of column '{name}' is '{text}', which does not fit {}",
        field.data_type
    ))
}
