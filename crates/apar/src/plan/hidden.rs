//! Hidden columns that hold what a visible one was computed from. They are planned in its place.

use apar_format::Revision;
use apar_format::columns::context::{Source, Term};
use apar_format::columns::numbers::Transform;
use apar_format::columns::prediction::Prediction;
use apar_format::limits::MAX_COLUMNS;
use apar_format::records::{Column, ColumnId, KindId, Spelling};
use apar_format::values::{MIN_NUMBER, Values, is_reserved};
use rayon::prelude::*;

use super::calibration::Calibration;
use super::effort::Effort;
use super::recipe::{Grain, Recipe};
use super::{factors, floats};
use crate::table::Table;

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
            let has_odd_values = counts.iter().any(|&count| is_reserved(count));
            let Some(counts) = self.add(kind, counts) else { return };
            // The counts have the column's odd values too, which then cost it nothing more.
            let is_odd =
                has_odd_values.then(|| Term { source: Source::Value(counts), boundaries: vec![MIN_NUMBER] });
            self.predict(id, Prediction::Sum(calibration.sum(counts, ones)), is_odd.into_iter().collect());
        }
    }
}
