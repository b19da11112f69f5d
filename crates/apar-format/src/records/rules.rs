//! The rules and limits that a template must keep.

use super::numeric::{Notation, Numeric};
use super::{Column, ColumnId, Derived, Piece, Spelling, Template, Tree};
use crate::error::{Error, Result, within_limit};
use crate::limits::{MAX_COLUMNS, MAX_KIND_DEPTH, MAX_KINDS, MAX_PIECES, MAX_STRING_BYTES, MAX_STYLE_TOTAL};
use crate::values::Strings;

impl Template {
    /// Whether a reader would accept a template that a splitter has made.
    pub fn is_within_limits(&self) -> bool {
        let pieces = || self.kinds.iter().flat_map(|kind| &kind.pieces);
        let literal_bytes = pieces().map(|piece| match piece {
            Piece::Literal(literal) => literal.len() + 4,
            _ => 0,
        });
        let column_bytes = self
            .columns
            .iter()
            .map(|column| column.name.len() + 4 + list_bytes(&column.words) + style_load(&column.spelling).1);
        self.kinds.len() <= MAX_KINDS
            && self.columns.len() <= MAX_COLUMNS
            && pieces().count() <= MAX_PIECES
            && literal_bytes.chain(column_bytes).sum::<usize>() <= MAX_STRING_BYTES / 2
            && self.columns.iter().map(|column| style_load(&column.spelling).0).sum::<usize>()
                <= MAX_STYLE_TOTAL
            && self.check_tree().is_ok()
    }

    /// Checks the rules that rendering relies on. As no column is used twice, its work is bounded by
    /// the number of values that were decoded.
    pub(super) fn check_tree(&self) -> Result<()> {
        let mut depths = vec![None; self.kinds.len()];
        *depths.first_mut().ok_or_else(|| Error::corrupt("a template has no kind"))? = Some(0);
        let is_hidden = |spelling: &Spelling| *spelling == Spelling::Hidden;
        let mut used = vec![false; self.columns.len()];
        for (id, kind) in self.kinds.iter().enumerate() {
            let depth = depths[id].ok_or_else(|| Error::corrupt(format!("no choice leads to kind {id}")))?;
            within_limit("the depth of a kind", depth, MAX_KIND_DEPTH)?;
            let mut claim = |column: ColumnId, is_fit: fn(&Spelling) -> bool| {
                let Column { kind, spelling, .. } = &self.columns[column];
                let fits = *kind == id && is_fit(spelling);
                if std::mem::replace(&mut used[column], true) || !fits {
                    return Err(Error::corrupt(format!("kind {id} cannot use column {column}")));
                }
                Ok(spelling.style_column())
            };
            for piece in &kind.pieces {
                let below = match piece {
                    Piece::Literal(_) => continue,
                    Piece::Slot(column) => {
                        claim(*column, Spelling::is_spelled)?
                            .map(|styles| claim(styles, is_hidden))
                            .transpose()?;
                        continue;
                    }
                    Piece::Choice { selector, arms } => claim(*selector, is_hidden).map(|_| arms.clone())?,
                    &Piece::Repeat { count, item } => {
                        claim(count, |spelling| matches!(spelling, Spelling::Count { .. }))
                            .map(|_| item..item + 1)?
                    }
                };
                if let Some(kind) = below.into_iter().find(|&kind| depths[kind].replace(depth + 1).is_some())
                {
                    return Err(Error::corrupt(format!("kind {kind} is reached in two ways")));
                }
            }
        }
        self.check_derived()
    }

    fn check_derived(&self) -> Result<()> {
        let tree = Tree::new(self);
        let is_valid = |column: &Column| match column.spelling {
            Spelling::Derived(Derived::Place) => tree.is_item(column.kind),
            Spelling::Derived(Derived::Length(source)) => {
                self.columns[source].spelling == Spelling::Text && self.columns[source].kind == column.kind
            }
            Spelling::Derived(Derived::Latest(source)) => self.columns[source].spelling != Spelling::Text,
            _ => true,
        };
        match self.columns.iter().position(|column| !is_valid(column)) {
            Some(id) => Err(Error::corrupt(format!("derived column {id} has nothing to be derived from"))),
            None => Ok(()),
        }
    }
}

pub(super) fn list_bytes(words: &Strings) -> usize {
    words.bytes.len() + 4 * words.len()
}

/// The number of a spelling's styles, and the bytes of their strings.
pub(super) fn style_load(spelling: &Spelling) -> (usize, usize) {
    let notation = match spelling {
        Spelling::Numeric(Numeric { notation, .. }) => notation,
        Spelling::Count { separator } => return (0, separator.len() + 4),
        _ => return (0, 0),
    };
    let bytes = match notation {
        Notation::Decimal { styles, .. } => styles
            .iter()
            .map(|style| style.prefix.len() + style.suffix.len() + style.thousands.len() + 12)
            .sum(),
        Notation::Time { patterns } => patterns.iter().map(|pattern| pattern.text().len() + 4).sum(),
    };
    (notation.style_count(), bytes)
}
