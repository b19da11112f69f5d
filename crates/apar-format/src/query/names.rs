//! Finding all of a table's columns, and one by its name.

use std::sync::Arc;

use super::bounds::ModelBounds;
use super::chunk::Buffers;
use super::columns::{Columns, name_of};
use super::file::TableFile;
use super::parallel::{Chunks, Job};
use super::picker::Picker;
use super::reader::TableReader;
use crate::error::{Error, Result};
use crate::name::{escape, nearest};

impl TableReader {
    /// The names of all columns, in order: those of the header, then any that only rows have.
    pub fn column_names(&self) -> Result<Vec<String>> {
        Ok(self.all_columns()?.names.clone())
    }

    /// The position of the column of this name. Failing that, the name may lack the spaces around it or the `#` before
    /// it, be in another letter case if only one column's then matches, or be a position in digits.
    pub fn position(&self, name: impl AsRef<[u8]>) -> Result<usize> {
        let wanted = name_of(name.as_ref());
        let first = &self.preamble()?.columns;
        if let Some(&position) = first.positions.get(&wanted) {
            return Ok(position);
        }
        // A later row may have just this key.
        let has_keys = self.file.syntax()?.keys().is_some();
        if let Some(position) = find_column(first, &wanted).filter(|_| !has_keys) {
            return Ok(position);
        }
        let columns = self.all_columns()?;
        find_column(columns, &wanted).ok_or_else(|| not_found(name.as_ref(), columns))
    }

    /// At least the columns up to the last of `positions`.
    pub(super) fn columns_with(&self, positions: &[usize]) -> Result<&Columns> {
        let (first, Some(&last)) = (&self.preamble()?.columns, positions.iter().max()) else {
            return Ok(&self.preamble()?.columns);
        };
        let columns = if last < first.names.len() { first } else { self.all_columns()? };
        if last < columns.names.len() {
            Ok(columns)
        } else {
            Err(not_found(last.to_string().as_bytes(), columns))
        }
    }

    pub(super) fn picker(&self, positions: &[usize]) -> Result<Arc<Picker>> {
        Ok(Arc::new(Picker::new(self.file.syntax()?.clone(), positions, &self.columns_with(positions)?.keys)))
    }

    pub(super) fn all_columns(&self) -> Result<&Columns> {
        match self.learned.columns.get() {
            Some(columns) => Ok(columns),
            None => self.find_columns().map(|columns| self.learned.columns.get_or_init(|| columns)),
        }
    }

    /// Reads rows only for as long as their segment's model leaves room for another column.
    fn find_columns(&self) -> Result<Columns> {
        let (syntax, preamble) = (&**self.file.syntax()?, self.preamble()?);
        let mut columns = preamble.columns.clone();
        if syntax.rows_are_equally_wide() {
            return Ok(columns);
        }
        let columns_in = |file: &TableFile, job: &Job, buffers: &mut Buffers| {
            let mut found = Columns::default();
            found.add_rows(&**file.syntax()?, file.whole_rows(job, buffers)?.iter())?;
            Ok(found)
        };
        for span in &self.file.spans {
            let bounds = ModelBounds::of(&self.file, span, &preamble.kinds)?;
            let mut chunks = Chunks::new(&self.file, span.rows.clone(), None, columns_in);
            while !bounds.as_ref().is_some_and(|bounds| bounds.stays_within(&columns))
                && let Some(found) = chunks.next()
            {
                columns.add(syntax, &found?)?;
            }
        }
        Ok(columns)
    }
}

fn find_column(columns: &Columns, wanted: &str) -> Option<usize> {
    let (names, bare) = (&columns.names, wanted.trim_ascii());
    let unmarked = |position: usize| {
        let name = names[position].trim_ascii();
        if position == 0 { name.trim_start_matches(['#', '%', '/']).trim_ascii() } else { name }
    };
    let in_any_case = || {
        let lower = bare.to_lowercase();
        let mut matches = (0..names.len()).filter(|&position| unmarked(position).to_lowercase() == lower);
        matches.next().filter(|_| matches.next().is_none())
    };
    (columns.positions.get(wanted).copied())
        .or_else(|| names.iter().position(|name| name.trim_ascii() == bare))
        .or_else(|| (!names.is_empty() && !bare.is_empty() && unmarked(0) == bare).then_some(0))
        .or_else(in_any_case)
        .or_else(|| wanted.parse().ok().filter(|&number| !wanted.starts_with('+') && number < names.len()))
}

fn not_found(name: &[u8], columns: &Columns) -> Error {
    Error::NotFound { what: "column", name: escape(name), nearest: nearest(name, columns.names.iter()) }
}
