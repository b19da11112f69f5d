//! Hidden columns that hold what a visible one was computed from. They are planned in its place.

use apar_format::Revision;
use apar_format::columns::context::{Source, Term};
use apar_format::columns::numbers::Transform;
use apar_format::columns::prediction::Prediction;
use apar_format::columns::sum::{Addend, Sum};
use apar_format::limits::MAX_COLUMNS;
use apar_format::records::{Column, ColumnId, KindId, Spelling};
use apar_format::values::{MIN_NUMBER, Values, is_reserved};
use rayon::prelude::*;

use super::calibration::Calibration;
use super::effort::Effort;
use super::price::{PricedColumn, columns_bits, priced_rows};
use super::recipe::{Grain, Recipe};
use super::remainders::{Division, MIN_GAIN};
use super::{factors, floats};
use crate::table::Table;

/// Dividing a column is priced with so many columns on each side, which may predict it or follow from it.
const PRICED_NEIGHBOURS: usize = 4;
/// Each division takes a trial, so a kind tries only so many.
const MAX_DIVISIONS: usize = 8;

/// Adds the hidden columns. Gives a recipe for each column that follows from them, and `None` for the others.
pub(super) fn add_columns(table: &mut Table, effort: &Effort) -> Vec<Option<Recipe>> {
    let mut recipes = vec![None; table.values.len()];
    let mut quantities = vec![Vec::new(); table.template.kinds.len()];
    for (id, column) in table.template.columns.iter().enumerate().filter(|_| effort.neighbours > 0) {
        quantities[column.kind]
            .extend(matches!(column.spelling, Spelling::Numeric(_) | Spelling::Binary(_)).then_some(id));
    }
    if effort.revision >= Revision::V1_1 && effort.neighbours > 0 {
        floats::add_lattices(table, &mut recipes);
    }
    let mut hidden = Hidden { table, recipes };
    for (kind, quantities) in quantities.iter().enumerate() {
        hidden.add_quotients(kind, quantities);
        hidden.add_counts(kind, quantities);
        hidden.add_remainders(kind, quantities);
    }
    hidden.recipes
}

struct Hidden<'a> {
    table: &'a mut Table,
    recipes: Vec<Option<Recipe>>,
}

impl Hidden<'_> {
    /// `None` if the table is full.
    fn add(&mut self, kind: KindId, values: Vec<i64>) -> Option<ColumnId> {
        let id = Some(self.table.values.len()).filter(|&id| id < MAX_COLUMNS)?;
        self.recipes.push(None);
        self.table.values.push(Values::Numbers(values));
        self.table.template.columns.push(Column {
            kind,
            name: Vec::new(),
            spelling: Spelling::Hidden,
            words: Default::default(),
        });
        Some(id)
    }

    fn predict(&mut self, id: ColumnId, prediction: Prediction, terms: Vec<Term>) {
        let grain = if terms.is_empty() { Grain::Free } else { Grain::Values };
        self.recipes[id] =
            Some(Recipe { transform: Transform { prediction, ..Transform::default() }, terms, grain });
    }

    /// For each column that is a multiple of another.
    fn add_quotients(&mut self, kind: KindId, quantities: &[ColumnId]) {
        for (place, &id) in quantities.iter().enumerate() {
            let columns = &self.table.values;
            // A quotient is smaller than what it divides, so factors cannot form a cycle but by exceptions.
            let factor = factors::find_factor(place, quantities, columns)
                .filter(|&factor| self.recipes[factor].is_none());
            let Some(factor) = factor else { continue };
            if let Some(quotient) =
                self.add(kind, factors::quotients(columns[id].numbers(), columns[factor].numbers()))
            {
                self.predict(id, Prediction::Product(factor, quotient), Vec::new());
            }
        }
    }

    /// For each column whose values are counts of some step that is no whole number of its units.
    fn add_counts(&mut self, kind: KindId, quantities: &[ColumnId]) {
        let find = |&id: &ColumnId| {
            let values = self.table.values[id].numbers();
            let calibration = self.recipes[id].is_none().then(|| Calibration::find(values))??;
            Some((id, calibration, calibration.counts(values)))
        };
        let found: Vec<_> = quantities.par_iter().filter_map(find).collect();
        // A sum has no constant of its own.
        let Some(ones) = found.first().and_then(|(.., counts)| self.add(kind, vec![1; counts.len()])) else {
            return;
        };
        for (id, calibration, counts) in found {
            let Some(counts) = self.add(kind, counts) else { return };
            self.predict_by_sum(id, calibration.sum(counts, ones), counts);
        }
    }

    /// `source` has the column's odd values too, which then cost it nothing more.
    fn predict_by_sum(&mut self, id: ColumnId, sum: Sum, source: ColumnId) {
        let has_odd_values = self.table.values[source].numbers().iter().any(|&value| is_reserved(value));
        let is_odd =
            has_odd_values.then(|| Term { source: Source::Value(source), boundaries: vec![MIN_NUMBER] });
        self.predict(id, Prediction::Sum(sum), is_odd.into_iter().collect());
    }

    /// For each column that favours some last digits, if a trial finds that smaller.
    fn add_remainders(&mut self, kind: KindId, quantities: &[ColumnId]) {
        let find = |&id: &ColumnId| {
            Some((id, self.recipes[id].is_none().then(|| Division::find(self.table.values[id].numbers()))??))
        };
        let mut found: Vec<_> = quantities.par_iter().filter_map(find).collect();
        found.truncate(MAX_DIVISIONS);
        let found: Vec<_> = found.into_par_iter().filter(|(id, division)| self.pays(*id, division)).collect();
        for (id, division) in found {
            let values = self.table.values[id].numbers();
            let parts = [Division::quotient, Division::class, Division::remainder]
                .map(|part| values.iter().map(|&value| part(&division, value)).collect::<Vec<_>>());
            let [Some(quotient), Some(class), Some(remainder)] = parts.map(|values| self.add(kind, values))
            else {
                return;
            };
            let by_class =
                Term { source: Source::Value(class), boundaries: (1..=Division::CLASSES).collect() };
            self.predict(remainder, Prediction::None, vec![by_class]);
            let weights = [(quotient, division.modulus), (remainder, 1)];
            let addends = weights.map(|(column, weight)| Addend { column, lag: 0, weight }).to_vec();
            self.predict_by_sum(id, Sum { addends, shift: 0 }, quotient);
        }
    }

    /// Whether a column and its neighbours are smaller with that column divided.
    fn pays(&self, id: ColumnId, division: &Division) -> bool {
        let (columns, values) = (&self.table.template.columns, &self.table.values);
        let rows = values[id].numbers().len();
        let is_planned = |&other: &ColumnId| {
            let has_numbers = values[other].numbers().len() == rows;
            columns[other].kind == columns[id].kind && has_numbers && self.recipes[other].is_none()
        };
        let priced = |column: ColumnId, part: &dyn Fn(i64) -> i64| PricedColumn {
            values: priced_rows(rows, |row| part(values[column].numbers()[row])),
            is_labels: columns[column].spelling == Spelling::Dictionary,
        };
        let bits_with = |own: Vec<PricedColumn>| {
            let before = (0..id).rev().filter(is_planned).take(PRICED_NEIGHBOURS);
            let after = (id + 1..columns.len()).filter(is_planned).take(PRICED_NEIGHBOURS);
            let others = before.chain(after).map(|other| priced(other, &|value| value));
            columns_bits(own.into_iter().chain(others).collect(), None, rows as f64)
        };
        let whole = bits_with(vec![priced(id, &|value| value)]);
        let parts =
            vec![priced(id, &|value| division.quotient(value)), priced(id, &|value| division.class(value))];
        bits_with(parts) + division.remainder_bits + MIN_GAIN * rows as f64 <= whole
    }
}
