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

    /// The position of the column of this name. Failing that, `name` may be a position in digits.
    pub fn position(&self, name: impl AsRef<[u8]>) -> Result<usize> {
        let wanted = name_of(name.as_ref());
        let number = wanted.parse::<usize>().ok().filter(|_| !wanted.starts_with('+'));
        let find = |columns: &Columns, may_count: bool| {
            let named = columns.positions.get(&wanted).copied();
            let padded = || columns.names.iter().position(|name| name.trim_ascii() == wanted);
            named.or_else(padded).or(number.filter(|&number| may_count && number < columns.names.len()))
        };
        // A later row of JSON may have the digits as a key.
        if let Some(position) = find(&self.preamble()?.columns, self.file.syntax()?.keys().is_none()) {
            return Ok(position);
        }
        let columns = self.all_columns()?;
        find(columns, true).ok_or_else(|| not_found(name.as_ref(), columns))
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
            found.add_rows(&**file.syntax()?, file.whole_rows(&job.chunk, buffers)?.iter())?;
            Ok(found)
        };
        for (extent, rows) in self.file.extent_rows.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let bounds = ModelBounds::of(&self.file, extent, &preamble.kinds)?;
            let mut chunks = Chunks::new(&self.file, rows.clone(), None, columns_in);
            while !bounds.as_ref().is_some_and(|bounds| bounds.stays_within(&columns))
                && let Some(found) = chunks.next()
            {
                columns.add(syntax, &found?)?;
            }
        }
        Ok(columns)
    }
}

fn not_found(name: &[u8], columns: &Columns) -> Error {
    Error::NotFound { what: "column", name: escape(name), nearest: nearest(name, columns.names.iter()) }
}
