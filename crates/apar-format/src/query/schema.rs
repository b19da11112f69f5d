//! Finding each column's type.

use std::ops::Range;

use super::TableReader;
use super::chunk::{Chunk, Chunks, Work};
use super::evidence::Evidence;
use super::outlook::{ANYTHING, Outlook};
use super::types::{DataType, Field};
use crate::error::Result;
use crate::lock::lock;

/// The rows that are read first, which settle most columns of a table segment. Each later step reads more.
const FIRST_STEP_ROWS: u64 = 256;
const STEP_GROWTH: u64 = 16;

struct Survey {
    position: usize,
    seen: Evidence,
    /// The most that the rows of the current extent may show.
    possible: Evidence,
    /// The same for all rows that were passed over.
    skipped: Evidence,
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
        let mut unknown = positions.to_vec();
        unknown.sort_unstable();
        unknown.dedup();
        unknown.retain(|position| !lock(&self.0.types).contains_key(position));
        let found = self.find_types(unknown)?;
        let types = &mut *lock(&self.0.types);
        types.extend(found);
        Ok(positions
            .iter()
            .map(|&position| Field::new(&names[position], position, types[&position]))
            .collect())
    }

    fn find_types(&self, positions: Vec<usize>) -> Result<Vec<(usize, DataType)>> {
        let none = Evidence::default();
        let survey = |&position: &usize| Survey { position, seen: none, possible: none, skipped: none };
        let mut surveys: Vec<_> = positions.iter().map(survey).collect();
        let picker = self.picker(&positions)?;
        let extents = self
            .0
            .extent_rows
            .iter()
            .enumerate()
            .filter(|(_, rows)| !rows.is_empty() && !positions.is_empty());
        for (extent, rows) in extents {
            let possible =
                Outlook::of(self, extent)?.map(|outlook| outlook.possible(&picker)).transpose()?.flatten();
            for (column, survey) in surveys.iter_mut().enumerate() {
                survey.possible = possible.as_ref().map_or(ANYTHING, |possible| possible[column]);
            }
            let first_step = if possible.is_some() { FIRST_STEP_ROWS } else { u64::MAX };
            self.survey(rows.clone(), first_step, &mut surveys)?;
        }
        // Later rows can make skipped ones matter: a fraction does so to integers that may be too long for floats.
        surveys.iter_mut().for_each(|survey| survey.possible = survey.skipped);
        self.survey(0..self.row_count(), u64::MAX, &mut surveys)?;
        Ok(surveys.iter().map(|survey| (survey.position, survey.seen.data_type())).collect())
    }

    /// Reads rows of each column until the rest cannot change its type.
    fn survey(&self, mut rows: Range<u64>, mut step: u64, surveys: &mut [Survey]) -> Result<()> {
        let mut open: Vec<_> = surveys.iter_mut().collect();
        while !rows.is_empty() {
            for survey in open.extract_if(.., |survey| survey.seen.is_settled(survey.possible)) {
                survey.skipped = survey.skipped.join(survey.possible);
            }
            if open.is_empty() {
                break;
            }
            let picker = self.picker(&open.iter().map(|survey| survey.position).collect::<Vec<_>>())?;
            let (own_picker, start) =
                (picker.clone(), open.iter().map(|survey| survey.seen).collect::<Vec<_>>());
            let read = move |table: &Self, chunk: &Chunk, work: &mut Work| {
                let mut found = start.clone();
                table.visit_columns(chunk, &own_picker, work, |_, mut part| {
                    for (column, evidence) in found.iter_mut().enumerate() {
                        part.take(column)?
                            .iter()
                            .for_each(|field| evidence.note(&own_picker.syntax.cell(field)));
                    }
                    Ok(())
                })?;
                Ok(found)
            };
            let end = rows.end.min(rows.start.saturating_add(step));
            for found in Chunks::new(self, rows.start..end, Some(picker), read) {
                open.iter_mut().zip(found?).for_each(|(survey, found)| survey.seen = survey.seen.join(found));
            }
            (rows.start, step) = (end, step.saturating_mul(STEP_GROWTH));
        }
        Ok(())
    }
}
