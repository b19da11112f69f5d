//! Picking some columns out of the text of rows.

use std::sync::Arc;

use foldhash::HashMap;

use crate::layout::Syntax;
use crate::values::Strings;

pub(super) struct Picker {
    pub(super) syntax: Arc<dyn Syntax>,
    /// For each column, its position, or where rows have keys its key's number in `keys`.
    pub(super) slots: Vec<usize>,
    pub(super) keys: HashMap<Vec<u8>, usize>,
}

impl Picker {
    /// `known_keys` has each column's key, where rows have keys.
    pub(super) fn new(syntax: Arc<dyn Syntax>, positions: &[usize], known_keys: &[Vec<u8>]) -> Self {
        let (mut slots, mut keys) = (positions.to_vec(), HashMap::default());
        if let Some(keyed) = syntax.keys() {
            for slot in &mut slots {
                let next = keys.len();
                *slot = *keys.entry(keyed.key_text(&known_keys[*slot]).into_owned()).or_insert(next);
            }
        }
        Self { syntax, slots, keys }
    }

    /// For each column, its field in the header line.
    pub(super) fn pick_header(&self, header: &[u8]) -> Vec<Strings> {
        let mut found = Vec::new();
        self.syntax.split_header(header, &mut found);
        let field = |&slot: &usize| found.get(slot).map_or(&[][..], |field| &header[field.clone()]);
        self.slots.iter().map(|slot| Strings::from_iter([field(slot)])).collect()
    }

    /// For each column, its field in each row as it is spelled. A field that a row lacks is empty.
    ///
    /// Where fields go by position, this also gives the most that a row has before its empty last ones.
    pub(super) fn pick<'a>(&self, rows: impl Iterator<Item = &'a [u8]>) -> (Vec<Strings>, usize) {
        let (mut columns, mut found, mut widest) =
            (vec![Strings::default(); self.slots.len()], Vec::new(), 0);
        for row in rows {
            if let Some(keyed) = self.syntax.keys() {
                found.clear();
                found.resize(self.keys.len(), 0..0);
                keyed.each_member(row, &mut |key, field| {
                    if let Some(&slot) = self.keys.get(&*keyed.key_text(key)) {
                        found[slot] = field;
                    }
                });
            } else {
                self.syntax.split(row, &mut found);
                widest =
                    widest.max(found.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
            }
            for (column, &slot) in columns.iter_mut().zip(&self.slots) {
                column.push(found.get(slot).map_or(&[], |field| &row[field.clone()]));
            }
        }
        (columns, widest)
    }
}
