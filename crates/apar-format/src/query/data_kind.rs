//! Where a table segment keeps a file's fields.

use std::ops::Range;

use super::picker::Picker;
use crate::columns::DecodedPage;
use crate::layout::Keys;
use crate::records::{ColumnId, KindId, Piece, Template};

/// The kind whose rows are data rows, split into their fields.
#[derive(Clone)]
pub(super) struct DataKind {
    pub(super) id: KindId,
    /// The selector and the arms of the choice that every record makes, unless all records are data rows.
    pub(super) choice: Option<(ColumnId, Range<KindId>)>,
}

impl DataKind {
    /// Of several, this gives the first. The others' rows are read as text.
    pub(super) fn find(template: &Template) -> Option<Self> {
        let has_fields = |kind: &KindId| !template.kinds[*kind].separators.is_empty();
        match &template.kinds[0].pieces[..] {
            _ if has_fields(&0) => Some(Self { id: 0, choice: None }),
            [Piece::Choice { selector, arms }] => {
                Some(Self { id: arms.clone().find(has_fields)?, choice: Some((*selector, arms.clone())) })
            }
            _ => None,
        }
    }

    /// For each record of a page, whether it is of this kind.
    pub(super) fn records<'a>(&self, page: &'a DecodedPage) -> impl Iterator<Item = bool> + use<'a> {
        let (picks, arm) = match &self.choice {
            Some((selector, arms)) => (page.columns[*selector].numbers(), (self.id - arms.start) as i64),
            None => (&[][..], 0),
        };
        let unpicked = page.records().saturating_sub(picks.len());
        picks.iter().map(move |&pick| pick == arm).chain(std::iter::repeat_n(true, unpicked))
    }

    /// Whether all of a page's rows are of this kind.
    pub(super) fn has_all(&self, page: &DecodedPage, rows: usize) -> bool {
        self.records(page).filter(|&is_own| is_own).count() == rows
    }

    /// The pieces of each field.
    pub(super) fn fields(&self, template: &Template) -> impl Iterator<Item = Range<usize>> {
        (0..).map_while(|field| template.kinds[self.id].field(field))
    }

    /// The pieces of each picked column, or none where the rows lack it. `None` if they cannot be told.
    pub(super) fn picked(&self, template: &Template, picker: &Picker) -> Option<Vec<Range<usize>>> {
        let kind = &template.kinds[self.id];
        let Some(keyed) = picker.syntax.keys() else {
            return Some(picker.slots.iter().map(|&field| kind.field(field).unwrap_or_default()).collect());
        };
        let mut found = vec![None; picker.keys.len()];
        for pieces in self.fields(template).filter(|pieces| !pieces.is_empty()) {
            let key = first_key(keyed, template, &kind.pieces[pieces.clone()])?;
            if picker
                .keys
                .get(&*keyed.key_text(key))
                .is_some_and(|&slot| found[slot].replace(pieces).is_some())
            {
                return None;
            }
        }
        Some(picker.slots.iter().map(|&slot| found[slot].clone().unwrap_or_default()).collect())
    }
}

/// The key of the member that some pieces spell.
pub(super) fn first_key<'a>(
    keyed: &dyn Keys,
    template: &'a Template,
    pieces: &'a [Piece],
) -> Option<&'a [u8]> {
    let text = match pieces.first()? {
        Piece::Literal(text) => text,
        Piece::Slot(column) => template.columns[*column].words.get(0)?,
        Piece::Repeat { .. } => return None,
        Piece::Choice { arms, .. } => {
            return arms.clone().find_map(|arm| first_key(keyed, template, &template.kinds[arm].pieces));
        }
    };
    keyed.first_key(text)
}
