//! A table's columns, and their names.

use foldhash::{HashMap, HashSet};

use crate::error::{Error, Result};
use crate::layout::{Keys, Syntax};
use crate::name::escape;

/// The most columns that a query handles, which bounds the memory that their names take.
const MAX_QUERIED_COLUMNS: usize = 1 << 20;

#[derive(Clone, Default)]
pub(super) struct Columns {
    pub(super) names: Vec<String>,
    pub(super) positions: HashMap<String, usize>,
    /// Where rows have keys, each column's key as it is first spelled.
    pub(super) keys: Vec<Vec<u8>>,
    key_texts: HashSet<Vec<u8>>,
}

pub(super) fn name_of(text: &[u8]) -> String {
    str::from_utf8(text).map_or_else(|_| escape(text), str::to_owned)
}

impl Columns {
    /// `may_trim` drops the spaces around names, if all have some.
    pub(super) fn from_header(syntax: &dyn Syntax, header: &[u8], may_trim: bool) -> Result<Self> {
        let mut fields = Vec::new();
        syntax.split_header(header, &mut fields);
        fields.truncate(MAX_QUERIED_COLUMNS + 1);
        let names: Vec<_> =
            fields.into_iter().map(|field| name_of(syntax.name(&header[field]).bytes())).collect();
        let trims = may_trim && names.iter().all(|name| name.is_empty() || name.trim_ascii() != name);
        Self::from_names(
            names.into_iter().map(|name| if trims { name.trim_ascii().to_owned() } else { name }),
        )
    }

    pub(super) fn from_names(names: impl Iterator<Item = String>) -> Result<Self> {
        let names: Vec<_> = names.take(MAX_QUERIED_COLUMNS + 1).collect();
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

    pub(super) fn has_key(&self, keyed: &dyn Keys, key: &[u8]) -> bool {
        self.key_texts.contains(&*keyed.key_text(key))
    }

    fn add_key(&mut self, syntax: &dyn Syntax, keyed: &dyn Keys, key: &[u8]) -> Result<()> {
        if !self.has_key(keyed, key) {
            let text = keyed.key_text(key);
            self.push(name_of(syntax.name(key).bytes()))?;
            self.key_texts.insert(text.into_owned());
            self.keys.push(key.to_vec());
        }
        Ok(())
    }

    fn widen(&mut self, width: usize) -> Result<()> {
        (self.names.len()..width).try_for_each(|position| self.push(position.to_string()))
    }

    /// Adds the columns that some rows have beyond these.
    pub(super) fn add_rows<'a>(
        &mut self,
        syntax: &dyn Syntax,
        rows: impl Iterator<Item = &'a [u8]>,
    ) -> Result<()> {
        let mut fields = Vec::new();
        for row in rows {
            if let Some(keyed) = syntax.keys() {
                let mut added = Ok(());
                keyed.each_member(row, &mut |key, _| {
                    if added.is_ok() {
                        added = self.add_key(syntax, keyed, key);
                    }
                });
                added?;
            } else {
                syntax.split(row, &mut fields);
                self.widen(fields.len())?;
            }
        }
        Ok(())
    }

    pub(super) fn add(&mut self, syntax: &dyn Syntax, other: &Self) -> Result<()> {
        match syntax.keys() {
            Some(keyed) => other.keys.iter().try_for_each(|key| self.add_key(syntax, keyed, key)),
            None => self.widen(other.names.len()),
        }
    }
}
