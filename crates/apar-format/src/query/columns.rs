//! A table's columns, and their names.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use super::TableReader;
use super::chunk::{Chunk, Chunks, Work};
use super::outlook::Outlook;
use super::syntax::{Picker, Syntax, key_text};
use crate::error::{Error, Result};
use crate::layout::json;
use crate::name::{escape, nearest};

/// The most columns that a query handles.
const MAX_QUERIED_COLUMNS: usize = 1 << 20;

#[derive(Clone, Default)]
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    positions: HashMap<String, usize>,
    /// For JSON, each column's key as it is first spelled.
    pub(super) keys: Vec<Vec<u8>>,
    key_texts: HashSet<Vec<u8>>,
}

fn name_of(text: &[u8]) -> String {
    str::from_utf8(text).map_or_else(|_| escape(text), str::to_owned)
}

impl Columns {
    pub(super) fn from_header(syntax: &Syntax, header: &[u8]) -> Result<Self> {
        let mut names = Vec::new();
        syntax.each_field(header, |field| {
            names.extend(
                (names.len() <= MAX_QUERIED_COLUMNS).then(|| name_of(syntax.cell(&header[field]).text())),
            );
        });
        // A name that is made up for a duplicate must not take that of a later column.
        let taken: HashSet<&String> = names.iter().collect();
        let (mut columns, mut copies) = (Self::default(), HashMap::<&String, usize>::default());
        for (position, name) in names.iter().enumerate() {
            let (mut own, copy) = (name.clone(), copies.entry(name).or_default());
            if name.is_empty() && columns.positions.contains_key(name) {
                own = position.to_string();
            }
            let stem = own.clone();
            while columns.positions.contains_key(&own) || (own != *name && taken.contains(&own)) {
                *copy += 1;
                own = format!("{stem}.{copy}");
            }
            columns.push(own)?;
        }
        Ok(columns)
    }

    fn push(&mut self, name: String) -> Result<()> {
        if self.names.len() == MAX_QUERIED_COLUMNS {
            return Err(Error::invalid_input(format!(
                "the table has more than {MAX_QUERIED_COLUMNS} columns"
            )));
        }
        let (mut own, mut copy) = (name.clone(), 0);
        while self.positions.contains_key(&own) {
            copy += 1;
            own = format!("{name}.{copy}");
        }
        self.positions.insert(own.clone(), self.names.len());
        self.names.push(own);
        Ok(())
    }

    pub(super) fn has_key(&self, key: &[u8]) -> bool {
        self.key_texts.contains(&*key_text(key))
    }

    fn add_key(&mut self, key: &[u8]) -> Result<()> {
        if !self.has_key(key) {
            self.push(name_of(&key_text(key)))?;
            self.key_texts.insert(key_text(key).into_owned());
            self.keys.push(key.to_vec());
        }
        Ok(())
    }

    fn widen(&mut self, width: usize) -> Result<()> {
        (self.names.len()..width).try_for_each(|position| self.push(position.to_string()))
    }

    /// Adds the columns that a row has beyond these.
    pub(super) fn add_row(&mut self, syntax: &Syntax, row: &[u8]) -> Result<()> {
        if syntax.is_json() {
            return json::members(row).try_for_each(|(key, _)| self.add_key(&row[key]));
        }
        self.widen(syntax.count_fields(row))
    }

    fn add(&mut self, other: &Self) -> Result<()> {
        other.keys.iter().try_for_each(|key| self.add_key(key))?;
        self.widen(other.names.len())
    }
}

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
        if let Some(position) = find(&self.heading()?.columns, !self.syntax()?.is_json()) {
            return Ok(position);
        }
        let columns = self.all_columns()?;
        find(columns, true).ok_or_else(|| not_found(name.as_ref(), columns))
    }

    /// At least the columns up to the last of `positions`.
    pub(super) fn columns_with(&self, positions: &[usize]) -> Result<&Columns> {
        let (first, Some(&last)) = (&self.heading()?.columns, positions.iter().max()) else {
            return Ok(&self.heading()?.columns);
        };
        let columns = if last < first.names.len() { first } else { self.all_columns()? };
        if last < columns.names.len() {
            Ok(columns)
        } else {
            Err(not_found(last.to_string().as_bytes(), columns))
        }
    }

    pub(super) fn picker(&self, positions: &[usize]) -> Result<Arc<Picker>> {
        let (syntax, columns) = (self.syntax()?, self.columns_with(positions)?);
        Ok(Arc::new(match syntax {
            Syntax::Json => Picker::by_key(positions.iter().map(|&position| &columns.keys[position][..])),
            _ => Picker::by_position(syntax.clone(), positions),
        }))
    }

    pub(super) fn all_columns(&self) -> Result<&Columns> {
        match self.0.columns.get() {
            Some(columns) => Ok(columns),
            None => self.find_columns().map(|columns| self.0.columns.get_or_init(|| columns)),
        }
    }

    /// Reads rows only for as long as their segment's model leaves room for another column.
    fn find_columns(&self) -> Result<Columns> {
        let mut columns = self.heading()?.columns.clone();
        if matches!(self.syntax()?, Syntax::FixedWidth(_)) {
            return Ok(columns);
        }
        let survey = |table: &Self, chunk: &Chunk, work: &mut Work| {
            let (syntax, mut found) = (table.syntax()?, Columns::default());
            table
                .whole_rows(chunk, work)?
                .iter()
                .try_for_each(|row| found.add_row(syntax, row))
                .map(|()| found)
        };
        for (extent, rows) in self.0.extent_rows.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let outlook = Outlook::of(self, extent)?;
            let mut chunks = Chunks::new(self, rows.clone(), None, survey);
            while !outlook.as_ref().is_some_and(|outlook| outlook.stays_within(&columns))
                && let Some(found) = chunks.next()
            {
                columns.add(&found?)?;
            }
        }
        Ok(columns)
    }
}

fn not_found(name: &[u8], columns: &Columns) -> Error {
    Error::NotFound { what: "column", name: escape(name), nearest: nearest(name, columns.names.iter()) }
}
