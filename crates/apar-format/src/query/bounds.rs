//! What a table segment's model allows its rows to hold, known without reading a page.
//!
//! These are upper bounds. They only ever tell a scan of the rows that it can stop.

use std::sync::Arc;

use super::columns::Columns;
use super::data_kind::{DataKind, first_key};
use super::file::TableFile;
use super::inference::{BINARY, DISTANT, FRACTION, INEXACT, INTEGER, TEXT, TypeState};
use super::magnitude::largest_value;
use super::picker::Picker;
use super::simple_field::{SimpleField, has_fraction};
use super::spans::Span;
use super::value::Rules;
use crate::columns::TableModel;
use crate::error::Result;
use crate::layout::Syntax;
use crate::read::Segment;
use crate::records::{
    Column, ColumnId, KindId, Mapping, Notation, Numeric, Piece, Spelling, Style, Template,
};
use crate::scalar::{DECIMAL_DIGITS, FLOAT_DIGITS, FLOAT_MAGNITUDE};
use crate::values::Strings;

/// The bound for a field that the model says nothing about: it may be any bytes.
pub(super) const ANYTHING: TypeState = TypeState::marked(TEXT | BINARY);

/// With more lines outside the data kind, or more fields in them, the rows are simply read.
const MAX_OTHER_ROWS_LEN: usize = 1 << 20;
const MAX_OTHER_FIELDS: usize = 1 << 22;

/// Every number of so many digits fits 64 bits.
const INTEGER_DIGITS: i32 = 18;

pub(super) struct ModelBounds<'a> {
    syntax: &'a dyn Syntax,
    rules: &'a Rules,
    segment: Arc<Segment>,
    template: Arc<Template>,
    kind: DataKind,
    /// Every record of another kind that may be a row.
    other_rows: Strings,
}

impl<'a> ModelBounds<'a> {
    /// `None` if the model does not bound the rows of this span.
    pub(super) fn of(file: &'a TableFile, span: &Span, preamble_kinds: &[KindId]) -> Result<Option<Self>> {
        let Some(extent) = span.only_extent() else { return Ok(None) };
        let Some(place) = file.content.extents[extent].segment else { return Ok(None) };
        let (syntax, segment) = (&**file.syntax()?, file.archive.segment(place)?);
        let Some(template) = segment.table()?.map(|model| model.template().clone()) else { return Ok(None) };
        let Some(kind) = DataKind::find(&template) else { return Ok(None) };
        let preamble = if extent == 0 && syntax.keeps_preamble_apart() { preamble_kinds } else { &[] };
        let arms = kind.choice.iter().flat_map(|(_, arms)| arms.clone());
        let mut other_rows = Strings::default();
        for arm in arms.filter(|arm| *arm != kind.id && !preamble.contains(arm)) {
            if list_records(&template, &template.kinds[arm].pieces, syntax, &mut other_rows).is_none() {
                return Ok(None);
            }
        }
        // Such records of JSON need not be whole rows.
        if syntax.keys().is_some_and(|keyed| keyed.may_start_row(&other_rows.bytes)) {
            return Ok(None);
        }
        Ok(Some(Self { syntax, rules: &file.reading.rules, segment, template, kind, other_rows }))
    }

    /// Whether no row has a column beyond these.
    pub(super) fn stays_within(&self, columns: &Columns) -> bool {
        let kind = &self.template.kinds[self.kind.id];
        if let Some(keyed) = self.syntax.keys() {
            let mut members = self.kind.fields(&self.template).filter(|pieces| !pieces.is_empty());
            return members.all(|pieces| {
                first_key(keyed, &self.template, &kind.pieces[pieces])
                    .is_some_and(|key| columns.has_key(keyed, key))
            });
        }
        let mut fields = Vec::new();
        let widths = self.other_rows.iter().map(|row| {
            self.syntax.split(row, &mut fields);
            fields.len()
        });
        widths.chain([kind.separators.len()]).all(|width| width <= columns.names.len())
    }

    /// The most that each picked column's fields may show.
    pub(super) fn possible(&self, picker: &Picker) -> Result<Option<Vec<TypeState>>> {
        let (Some(model), Some(picked)) = (self.segment.table()?, self.kind.picked(&self.template, picker))
        else {
            return Ok(None);
        };
        if self.rules.needs_text || self.other_rows.len().saturating_mul(picked.len()) > MAX_OTHER_FIELDS {
            return Ok(None);
        }
        let column = |(pieces, other_rows): (_, Strings)| {
            let pieces: &[Piece] = &self.template.kinds[self.kind.id].pieces[pieces];
            let mut state = self.of_field(model, pieces).unwrap_or_else(|| {
                if spells_utf8(&self.template, pieces) { TypeState::marked(TEXT) } else { ANYTHING }
            });
            other_rows.iter().for_each(|field| state.note(&self.syntax.text(field), self.rules));
            state
        };
        Ok(Some(picked.into_iter().zip(picker.pick(self.other_rows.iter()).0).map(column).collect()))
    }

    fn of_field(&self, model: &TableModel, pieces: &[Piece]) -> Option<TypeState> {
        let mut field = SimpleField::of(&self.template, pieces, self.syntax).filter(SimpleField::is_small)?;
        let numeric = match field.column.map(|(id, column)| (id, &column.spelling)) {
            None | Some((_, Spelling::Dictionary)) => None,
            Some((id, Spelling::Numeric(numeric))) => Some((id, numeric)),
            Some(_) => return None,
        };
        let mut state = TypeState::default();
        for word in field.words() {
            state.note(&field.text(word)?, self.rules);
        }
        let Some((id, numeric)) = numeric else { return Some(state) };
        match &numeric.notation {
            Notation::Decimal { mapping, styles } => {
                let is_plain = |style: &Style| {
                    style.least_integer_digits <= 1 && field.reads_as_number(style, numeric.scale, self.rules)
                };
                styles
                    .iter()
                    .all(is_plain)
                    .then(|| of_numbers(model, id, numeric, *mapping, styles, state))?
            }
            Notation::Time { patterns } => patterns.iter().try_fold(state, |mut state, pattern| {
                let marks = state.measure_time(field.reads_as_time(pattern, numeric.scale as u32)?.sample);
                Some(state.join(TypeState::marked(marks | DISTANT)))
            }),
        }
    }
}

/// Joins a column's numbers to what its `words` show.
fn of_numbers(
    model: &TableModel,
    column: ColumnId,
    numeric: &Numeric,
    mapping: Mapping,
    styles: &[Style],
    words: TypeState,
) -> Option<TypeState> {
    let fraction = if numeric.scale > 0 || styles.iter().any(has_fraction) { FRACTION } else { 0 };
    let mut marks = INTEGER | fraction;
    // Integers alone fit whatever their size, and finding the size takes reading models again.
    let is_whole =
        (words.marks | fraction) & FRACTION == 0 && mapping == Mapping::Plain && numeric.scale == 0;
    let largest = if is_whole { i64::MAX } else { largest_value(model, column).saturating_mul(numeric.step) };
    let largest = mapping.decimal(largest, numeric.scale)?;
    let (digits, whole_digits) = (largest.digit_count(), largest.magnitude() + 1);
    if digits.max(whole_digits) > FLOAT_DIGITS || numeric.scale > FLOAT_MAGNITUDE {
        marks |= INEXACT;
    }
    let places = numeric.scale.clamp(0, DECIMAL_DIGITS + 1);
    let is_narrow = whole_digits <= INTEGER_DIGITS || (mapping == Mapping::Plain && numeric.scale >= 0);
    is_narrow.then(|| words.join(TypeState { marks, whole_digits, places, ..TypeState::default() }))
}

/// Adds all that some pieces can spell, if that is a short list.
fn list_records(
    template: &Template,
    pieces: &[Piece],
    syntax: &dyn Syntax,
    records: &mut Strings,
) -> Option<()> {
    let mut field = SimpleField::of(template, pieces, syntax)?;
    if field.column.is_some_and(|(_, column)| column.spelling != Spelling::Dictionary) {
        return None;
    }
    field.words().try_for_each(|word| {
        records.push(field.spell(word)?);
        (records.bytes.len() <= MAX_OTHER_ROWS_LEN).then_some(())
    })
}

fn spells_utf8(template: &Template, pieces: &[Piece]) -> bool {
    pieces.iter().all(|piece| match piece {
        Piece::Literal(literal) => is_utf8(literal),
        Piece::Slot(column) => column_spells_utf8(&template.columns[*column]),
        &Piece::Repeat { count, item } => {
            is_utf8(template.separator(count)) && spells_utf8(template, &template.kinds[item].pieces)
        }
        Piece::Choice { arms, .. } => {
            arms.clone().all(|arm| spells_utf8(template, &template.kinds[arm].pieces))
        }
    })
}

fn column_spells_utf8(column: &Column) -> bool {
    let style_is_utf8 = |style: &Style| {
        [&style.prefix, &style.suffix, &style.thousands].iter().all(|text| is_utf8(text))
            && style.mark.is_ascii()
            && style.exponent.is_none_or(|form| form.letter.is_ascii())
    };
    let values_are_utf8 = match &column.spelling {
        Spelling::Dictionary => true,
        Spelling::Numeric(Numeric { notation: Notation::Decimal { styles, .. }, .. }) => {
            styles.iter().all(style_is_utf8)
        }
        Spelling::Numeric(Numeric { notation: Notation::Time { patterns }, .. }) => {
            patterns.iter().all(|pattern| is_utf8(&pattern.text()))
        }
        _ => false,
    };
    values_are_utf8 && column.words.iter().all(is_utf8)
}

fn is_utf8(text: &[u8]) -> bool {
    str::from_utf8(text).is_ok()
}
