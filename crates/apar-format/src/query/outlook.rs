//! What a table segment's model allows its rows to hold, known without reading a page.
//!
//! These are upper bounds. They only ever tell a scan of the rows that it can stop.

use std::sync::Arc;

use super::TableReader;
use super::columns::Columns;
use super::evidence::{BINARY, DISTANT, Evidence, FRACTION, INEXACT, INTEGER, TEXT};
use super::frame::Frame;
use super::magnitude::largest_value;
use super::projection::{DataKind, first_key};
use super::syntax::{Picker, Syntax};
use super::types::DECIMAL_DIGITS;
use super::value::{FLOAT_DIGITS, FLOAT_MAGNITUDE};
use crate::columns::TableModel;
use crate::error::Result;
use crate::read::Segment;
use crate::records::{Column, ColumnId, Mapping, Notation, Numeric, Piece, Spelling, Style, Template};
use crate::values::Strings;

/// What cells that nothing is known about may show.
pub(super) const ANYTHING: Evidence = Evidence::marked(TEXT | BINARY);

/// With more lines outside the data kind, or more cells in them, the rows are simply read.
const MAX_STRAY_BYTES: usize = 1 << 20;
const MAX_STRAY_CELLS: usize = 1 << 22;

pub(super) struct Outlook<'a> {
    syntax: &'a Syntax,
    segment: Arc<Segment>,
    template: Arc<Template>,
    kind: DataKind,
    /// Every record of another kind that may be a row.
    strays: Strings,
}

impl<'a> Outlook<'a> {
    /// `None` if the model does not bound the rows of this extent.
    pub(super) fn of(table: &'a TableReader, extent: usize) -> Result<Option<Self>> {
        let Some(place) = table.0.content.extents[extent].segment else { return Ok(None) };
        let (syntax, segment) = (table.syntax()?, table.0.archive.segment(place)?);
        let Some(template) = segment.table()?.map(|model| model.template().clone()) else { return Ok(None) };
        let Some(kind) = DataKind::find(&template) else { return Ok(None) };
        // In delimited text, a kind that spells what comes before the rows spells no rows.
        let has_preamble = extent == 0 && matches!(syntax, Syntax::Delimited(..));
        let preamble = if has_preamble { &table.heading()?.kinds[..] } else { &[] };
        let arms = kind.choice.iter().flat_map(|(_, arms)| arms.clone());
        let mut strays = Strings::default();
        for arm in arms.filter(|arm| *arm != kind.id && !preamble.contains(arm)) {
            if list_records(&template, &template.kinds[arm].pieces, syntax, &mut strays).is_none() {
                return Ok(None);
            }
        }
        // Such records of JSON need not be whole rows.
        if syntax.is_json() && strays.bytes.contains(&b'{') {
            return Ok(None);
        }
        Ok(Some(Self { syntax, segment, template, kind, strays }))
    }

    /// Whether no row has a column beyond these.
    pub(super) fn stays_within(&self, columns: &Columns) -> bool {
        let kind = &self.template.kinds[self.kind.id];
        if self.syntax.is_json() {
            let mut members = self.kind.fields(&self.template).filter(|pieces| !pieces.is_empty());
            return members.all(|pieces| {
                first_key(&self.template, &kind.pieces[pieces]).is_some_and(|key| columns.has_key(key))
            });
        }
        let strays = self.strays.iter().map(|row| self.syntax.count_fields(row));
        strays.chain([kind.separators.len()]).all(|width| width <= columns.names.len())
    }

    /// The most that each picked column's cells may show.
    pub(super) fn possible(&self, picker: &Picker) -> Result<Option<Vec<Evidence>>> {
        let (Some(model), Some(picked)) = (self.segment.table()?, self.kind.picked(&self.template, picker))
        else {
            return Ok(None);
        };
        if self.strays.len().saturating_mul(picked.len()) > MAX_STRAY_CELLS {
            return Ok(None);
        }
        let column = |(pieces, strays): (_, Strings)| {
            let pieces: &[Piece] = &self.template.kinds[self.kind.id].pieces[pieces];
            let mut evidence = self.of_field(model, pieces).unwrap_or_else(|| {
                if spells_utf8(&self.template, pieces) { Evidence::marked(TEXT) } else { ANYTHING }
            });
            strays.iter().for_each(|field| evidence.note(&self.syntax.cell(field)));
            evidence
        };
        Ok(Some(picked.into_iter().zip(picker.pick(self.strays.iter())).map(column).collect()))
    }

    fn of_field(&self, model: &TableModel, pieces: &[Piece]) -> Option<Evidence> {
        let mut frame = Frame::of(&self.template, pieces, self.syntax).filter(Frame::is_small)?;
        let numeric = match frame.column.map(|(id, column)| (id, &column.spelling)) {
            None | Some((_, Spelling::Dictionary)) => None,
            Some((id, Spelling::Numeric(numeric))) => Some((id, numeric)),
            Some(_) => return None,
        };
        let mut evidence = Evidence::default();
        for word in frame.words() {
            evidence.note(&frame.cell(word)?);
        }
        let Some((id, numeric)) = numeric else { return Some(evidence) };
        match &numeric.notation {
            Notation::Decimal { mapping, styles } => {
                let is_plain =
                    |style: &Style| style.least_integer_digits <= 1 && frame.reads_as_number(style);
                styles
                    .iter()
                    .all(is_plain)
                    .then(|| of_numbers(model, id, numeric, *mapping, styles, evidence))?
            }
            Notation::Time { patterns } => patterns.iter().try_fold(evidence, |mut evidence, pattern| {
                let marks =
                    evidence.measure_moment(frame.reads_as_time(pattern, numeric.scale as u32)?.sample);
                Some(evidence.join(Evidence::marked(marks | DISTANT)))
            }),
        }
    }
}

/// Joins a column's numbers to the evidence of its `words`.
fn of_numbers(
    model: &TableModel,
    column: ColumnId,
    numeric: &Numeric,
    mapping: Mapping,
    styles: &[Style],
    words: Evidence,
) -> Option<Evidence> {
    let has_fraction =
        |style: &Style| style.least_fraction_digits > 0 || style.keeps_mark || style.exponent.is_some();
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
    let is_narrow = whole_digits <= 18 || (mapping == Mapping::Plain && numeric.scale >= 0);
    is_narrow.then(|| words.join(Evidence { marks, whole_digits, places, fraction_digits: 0 }))
}

/// Adds all that some pieces can spell, if that is a short list.
fn list_records(template: &Template, pieces: &[Piece], syntax: &Syntax, records: &mut Strings) -> Option<()> {
    let mut frame = Frame::of(template, pieces, syntax)?;
    frame.column.is_none_or(|(_, column)| column.spelling == Spelling::Dictionary).then_some(())?;
    frame.words().try_for_each(|word| {
        records.push(frame.spell(word)?);
        (records.bytes.len() <= MAX_STRAY_BYTES).then_some(())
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
