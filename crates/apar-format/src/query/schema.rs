//! Finding each column's type.

use std::ops::Range;

use super::bounds::{ANYTHING, ModelBounds};
use super::chunk::Buffers;
use super::file::TableFile;
use super::inference::TypeState;
use super::parallel::{Chunks, Job};
use super::reader::TableReader;
use super::types::Field;
use crate::error::Result;
use crate::lock::lock;

/// The rows that are read first, which settle most columns of a table segment. Each later step reads more.
const FIRST_STEP_ROWS: u64 = 256;
/// Large, as each step decodes its first page again.
const STEP_GROWTH: u64 = 16;

/// How far the search for one column's type has come.
struct ColumnScan {
    position: usize,
    seen: TypeState,
    /// The most that the rows of the current span may show.
    possible: TypeState,
    /// The same for all rows that were passed over.
    skipped: TypeState,
}

impl TableReader {
    /// Every column with its type.
    pub fn schema(&self) -> Result<Vec<Field>> {
        self.fields(&(0..self.all_columns()?.names.len()).collect::<Vec<_>>())
    }

    /// The columns at these positions, each with the narrowest type that holds all its cells in the file.
    ///
    /// Rows are read only where the archive's models leave a type open, and only of these columns.
    pub fn fields(&self, positions: &[usize]) -> Result<Vec<Field>> {
        let names = &self.columns_with(positions)?.names;
        let (states, rules) = (self.type_states(positions)?, &self.file.reading.rules);
        let field = |(&position, state): (&usize, TypeState)| {
            Field::new(&names[position], position, state.data_type(rules))
        };
        Ok(positions.iter().zip(states).map(field).collect())
    }

    /// What the whole of each of these columns shows.
    pub(super) fn type_states(&self, positions: &[usize]) -> Result<Vec<TypeState>> {
        let mut unknown = positions.to_vec();
        unknown.sort_unstable();
        unknown.dedup();
        unknown.retain(|position| !lock(&self.learned.types).contains_key(position));
        let found = self.find_types(unknown)?;
        let types = &mut *lock(&self.learned.types);
        types.extend(found);
        Ok(positions.iter().map(|position| types[position]).collect())
    }

    fn find_types(&self, positions: Vec<usize>) -> Result<Vec<(usize, TypeState)>> {
        let none = TypeState::default();
        let scan = |&position: &usize| ColumnScan { position, seen: none, possible: none, skipped: none };
        let mut scans: Vec<_> = positions.iter().map(scan).collect();
        let picker = self.picker(&positions)?;
        for span in self.file.spans.iter().filter(|_| !positions.is_empty()) {
            let possible = ModelBounds::of(&self.file, span, &self.preamble()?.kinds)?
                .map(|bounds| bounds.possible(&picker))
                .transpose()?
                .flatten();
            for (column, scan) in scans.iter_mut().enumerate() {
                scan.possible = possible.as_ref().map_or(ANYTHING, |possible| possible[column]);
            }
            let first_step = if possible.is_some() { FIRST_STEP_ROWS } else { u64::MAX };
            self.scan_types(span.rows.clone(), first_step, &mut scans)?;
        }
        // Later rows can make skipped ones matter: a fraction does so to integers that may be too long for floats.
        scans.iter_mut().for_each(|scan| scan.possible = scan.skipped);
        self.scan_types(0..self.row_count(), u64::MAX, &mut scans)?;
        Ok(scans.iter().map(|scan| (scan.position, scan.seen)).collect())
    }

    /// Reads rows of each column until the rest cannot change its type.
    fn scan_types(&self, mut rows: Range<u64>, mut step: u64, scans: &mut [ColumnScan]) -> Result<()> {
        let mut open: Vec<_> = scans.iter_mut().collect();
        while !rows.is_empty() {
            for scan in
                open.extract_if(.., |scan| scan.seen.is_settled(scan.possible, &self.file.reading.rules))
            {
                scan.skipped = scan.skipped.join(scan.possible);
            }
            if open.is_empty() {
                break;
            }
            let picker = self.picker(&open.iter().map(|scan| scan.position).collect::<Vec<_>>())?;
            let (own_picker, start) = (picker.clone(), open.iter().map(|scan| scan.seen).collect::<Vec<_>>());
            let read = move |file: &TableFile, job: &Job, buffers: &mut Buffers| {
                let mut found = start.clone();
                file.visit_columns(job, &own_picker, buffers, |_, mut part| {
                    for (column, state) in found.iter_mut().enumerate() {
                        part.take(column)?.iter().for_each(|field| {
                            state.note(&own_picker.syntax.text(field), &file.reading.rules)
                        });
                    }
                    Ok(())
                })?;
                Ok(found)
            };
            let end = rows.end.min(rows.start.saturating_add(step));
            for found in Chunks::new(&self.file, rows.start..end, Some(picker), read) {
                open.iter_mut().zip(found?).for_each(|(scan, found)| scan.seen = scan.seen.join(found));
            }
            (rows.start, step) = (end, step.saturating_mul(STEP_GROWTH));
        }
        Ok(())
    }
}
