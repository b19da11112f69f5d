//! Turning a draft into a table.

use apar_format::records::{Column, ColumnId, Kind, KindId, Piece, Spelling};
use apar_format::values::{Strings, Values};

use super::draft::{Draft, Part};
use super::nested::Nesting;
use super::shape::Declined;
use super::typing::{Typing, type_draft};
use crate::level::Settings;
use crate::table::Table;

impl Draft {
    /// Like [`Self::into_table`], and also looks for fields inside the fields.
    pub(crate) fn into_nested_table(
        self,
        bytes: &[u8],
        record_ends: Vec<u32>,
        starts_row: Vec<bool>,
        settings: Settings,
    ) -> Result<Table, Declined> {
        let typed = Nesting::new(bytes, &record_ends, settings).typed(self);
        typed.into_table(bytes, record_ends, starts_row)
    }

    /// Types the fields, whose spans lie in `bytes`. The other arguments become the table's fields of the same names.
    pub(crate) fn into_table(
        mut self,
        bytes: &[u8],
        record_ends: Vec<u32>,
        starts_row: Vec<bool>,
    ) -> Result<Table, Declined> {
        type_draft(bytes, &mut self, Typing::FLAT);
        let mut table = Table { record_ends, starts_row, ..Table::default() };
        table.template.kinds.push(Kind::default());
        self.parts.into_iter().for_each(|part| add_part(&mut table, 0, part));
        table
            .template
            .is_within_limits()
            .then_some(table)
            .ok_or(Declined::Because("its columns are over a limit of the format"))
    }
}

fn add_part(table: &mut Table, kind: KindId, part: Part) {
    let piece = match part {
        Part::Literal(literal) => {
            let Kind { pieces, separators } = &mut table.template.kinds[kind];
            let follows_separator = separators.last().is_some_and(|last| last + 1 == pieces.len());
            match pieces.last_mut() {
                Some(Piece::Literal(before)) if !follows_separator => before.extend(literal),
                _ if literal.is_empty() => {}
                _ => pieces.push(Piece::Literal(literal)),
            }
            return;
        }
        Part::Separator(separator) => {
            match *separator {
                Part::Literal(literal) => table.template.kinds[kind].pieces.push(Piece::Literal(literal)),
                column => add_part(table, kind, column),
            }
            let Kind { pieces, separators } = &mut table.template.kinds[kind];
            separators.push(pieces.len() - 1);
            return;
        }
        Part::Strides(strides) => {
            table.strides.resize(table.strides.len().max(kind + 1), Default::default());
            table.strides[kind] = strides;
            return;
        }
        Part::Field { .. } => unreachable!("typing replaces every field"),
        Part::Typed { name, spelling, words, values } => {
            Piece::Slot(add_column(table, Column { kind, name, spelling, words }, Values::Numbers(values)))
        }
        Part::Column { name, mut spelling, words, values, styles } => {
            if let (Spelling::Numeric(numeric), Some(styles)) = (&mut spelling, styles) {
                numeric.style_column = Some(add_hidden(table, kind, name.clone(), styles));
            }
            Piece::Slot(add_column(table, Column { kind, name, spelling, words }, values))
        }
        Part::Choice { mut arms, .. } if arms.len() <= 1 => {
            return arms
                .pop()
                .unwrap_or_default()
                .parts
                .into_iter()
                .for_each(|part| add_part(table, kind, part));
        }
        Part::Choice { name, selector, arms } => {
            let selector = add_hidden(table, kind, name, selector.into_iter().map(i64::from).collect());
            let kinds = &mut table.template.kinds;
            let ids = kinds.len()..kinds.len() + arms.len();
            kinds.resize(ids.end, Kind::default());
            for (id, arm) in ids.clone().zip(arms) {
                arm.parts.into_iter().for_each(|part| add_part(table, id, part));
            }
            Piece::Choice { selector, arms: ids }
        }
        Part::Repeat { name, counts, separator, item: draft } => {
            let column =
                Column { kind, name, spelling: Spelling::Count { separator }, words: Strings::default() };
            let count =
                add_column(table, column, Values::Numbers(counts.into_iter().map(i64::from).collect()));
            let item = table.template.kinds.len();
            table.template.kinds.push(Kind::default());
            draft.parts.into_iter().for_each(|part| add_part(table, item, part));
            Piece::Repeat { count, item }
        }
    };
    table.template.kinds[kind].pieces.push(piece);
}

fn add_hidden(table: &mut Table, kind: KindId, name: Vec<u8>, values: Vec<i64>) -> ColumnId {
    let column = Column { kind, name, spelling: Spelling::Hidden, words: Strings::default() };
    add_column(table, column, Values::Numbers(values))
}

fn add_column(table: &mut Table, column: Column, values: Values) -> ColumnId {
    table.template.columns.push(column);
    table.values.push(values);
    table.values.len() - 1
}
