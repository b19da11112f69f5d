//! One column's search: its plan so far, and the changes that would improve it.

use std::sync::Arc;

use apar_format::columns::context::Source;
use apar_format::columns::guesses::{Guesses, Lookup};
use apar_format::columns::prediction::Prediction;

use super::base::{Base, Domain};
use super::feature::Feature;
use super::plan::{Plan, TERM_BITS, cheapest};
use super::profile::{Nature, Profile};
use super::sums::{self, EarlierSteps};
use super::{Scope, autoregression, lagged, lookups};
use crate::plan::distinct::Tally;
use crate::plan::effort::Effort;
use crate::plan::recipe::{Grain, Recipe};
use crate::table::Strides;

/// A first sum is priced in full if it looks within this factor of the plain values, as the quick estimate is rough.
const FIRST_SUM_ALLOWANCE: f64 = 1.1;
/// The same for sums of the column's wider past, against the best so far.
const PAST_SUM_ALLOWANCE: f64 = 1.05;
/// The same for sums of neighbours, in bits a row: the quick estimate overrates residuals that are few but far apart.
const NEIGHBOUR_SUM_ALLOWANCE: f64 = 0.5;
/// A move must save this share of its column, or the search would chase the sample's noise.
const LEAST_MOVE_SAVING: f64 = 0.004;
/// A column that costs less than this many terms would is not worth searching.
const LEAST_COST_IN_TERMS: f64 = 3.0;
/// So many of the best terms are shortlisted with all their classes, and tried on each new transform.
const BEST_TERMS: usize = 4;
/// Contexts that save more have sharper distributions, so the least number of cells doubles with each bit that
/// they save in a row, up to so many times.
const CONTEXT_QUANTILES: usize = 16;
const MAX_QUANTILE_DOUBLINGS: u32 = 4;
/// Among fewer values, the previous cell as a context does all that the guess "repeat" would.
const MIN_REPEAT_VALUES: usize = 4;
/// Repeats must exceed chance by one row in this many.
const ROWS_PER_EXTRA_REPEAT: usize = 12;
/// With fewer labels, their first uses are too few for the guess "fresh" to pay.
const MIN_FRESH_LABELS: usize = 33;

pub(super) struct Search<'a> {
    pub(super) target: &'a Profile<'a>,
    pub(super) plan: Plan,
    /// Cheaper plans that need other columns, the cheapest first.
    pub(super) moves: Vec<Plan>,
    /// The plain values or their ranks, which contexts may suit better than the best own transform.
    plain: Plan,
    values: Domain<'a>,
    ranks: Option<Domain<'a>>,
    past: Option<EarlierSteps>,
    /// As hinted, or else as found.
    strides: Strides,
    /// The terms that helped most alone.
    shortlist: Vec<Arc<Feature>>,
    /// The base that the shortlist was made for.
    listed_for: Option<Arc<Base>>,
    has_moved: bool,
}

impl<'a> Search<'a> {
    /// Finds the best plan that uses no other column.
    pub(super) fn new(target: &'a Profile, scope: &Scope) -> Self {
        let (values, ranks) = (Domain::of_values(target), Domain::of_ranks(target));
        let mut plain = Plan::new(values.unchanged(scope));
        let (mut plans, mut past, mut strides) = (Vec::new(), None, scope.strides);
        for domain in std::iter::once(&values).chain(&ranks).filter(|_| target.tally.values.len() > 1) {
            if domain.is_ranked() {
                plain = cheapest([plain.clone(), Plan::new(domain.unchanged(scope))]).unwrap_or(plain);
            }
            let sums = vec![sums::previous_value(target.column), sums::second_difference(target.column)];
            let mut bases = domain.best_sums(sums, 1, plain.bits * FIRST_SUM_ALLOWANCE, scope);
            if !domain.is_ranked() && scope.effort.neighbours > 0 {
                let is_smooth = !bases.is_empty();
                if strides.line == 0 && !strides.is_signal {
                    let (values, sample) = (&target.values.all, scope.sample);
                    let line = scope.is_array.then(|| autoregression::find_line(values, sample)).flatten();
                    strides.line = line.or_else(|| sums::find_period(values, sample)).unwrap_or(0);
                }
                let period = (strides.line > 1).then_some(strides.line);
                let own = EarlierSteps::new(target, scope.sample, period, is_smooth);
                let mut sums = own.sums(target, scope.sample);
                if scope.is_array && target.nature == Nature::Quantity {
                    sums.extend(autoregression::sums(target.column, &target.values.all, &[], strides, scope));
                    // A period that was only found may be a signal's pitch.
                    if strides != scope.strides {
                        sums.extend(autoregression::sums(
                            target.column,
                            &target.values.all,
                            &[],
                            scope.strides,
                            scope,
                        ));
                    }
                }
                let to_beat = bases.iter().map(Base::bits).fold(plain.bits, f64::min);
                bases.extend(domain.best_sums(sums, 1, to_beat * PAST_SUM_ALLOWANCE, scope));
                past = (!bases.is_empty()).then_some(own);
            }
            bases.extend(own_guesses(target).into_iter().map(|guesses| domain.guessed(guesses, scope)));
            plans.extend(bases.into_iter().map(Plan::new));
        }
        plans.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        plans.truncate(scope.effort.predictions);
        plans.push(plain.clone());
        let plan =
            cheapest(plans.into_iter().map(|plan| plan.with_previous_cell(scope))).unwrap_or(plain.clone());
        let (moves, shortlist) = (Vec::new(), Vec::new());
        Self {
            target,
            plan,
            moves,
            plain,
            values,
            ranks,
            past,
            strides,
            shortlist,
            listed_for: None,
            has_moved: false,
        }
    }

    /// For a column that is not stored. It costs nothing, and so never looks for a move.
    pub(super) fn derived(target: &'a Profile, scope: &Scope) -> Self {
        let effort = &Effort { neighbours: 0, terms: 0, predictions: 0, ..*scope.effort };
        let mut search = Self::new(target, &Scope { effort, ..*scope });
        search.plan.bits = 0.0;
        search
    }

    /// Works out the moves that use only `neighbours`.
    pub(super) fn find_moves(&mut self, neighbours: &[&Profile], scope: &Scope) {
        let margin = LEAST_MOVE_SAVING * self.plan.bits;
        let own = self.target.column;
        let is_allowed = |parent: &usize| neighbours.iter().any(|neighbour| neighbour.column == *parent);
        self.moves.retain(|plan| plan.parents(own).iter().all(is_allowed));
        self.shortlist.retain(|feature| feature.term.source.parents().iter().all(is_allowed));
        if self.plan.bits < LEAST_COST_IN_TERMS * (TERM_BITS + scope.step_bits()) {
            return self.moves.clear();
        }
        let estimates = self.estimates(neighbours, scope);
        let is_new_base = self.listed_for.as_ref().is_none_or(|base| !Arc::ptr_eq(base, &self.plan.base));
        if self.listed_for.is_none() {
            self.add_lookups(neighbours, scope);
        }
        if is_new_base && (self.listed_for.is_none() || self.plan.terms.is_empty()) {
            self.try_every_term(&estimates, neighbours, scope);
        } else if !self.has_moved {
            self.moves.extend(self.plain.extended(&estimates, scope));
        }
        if !self.has_moved {
            self.add_sums(neighbours, scope);
        }
        if !self.plan.terms.is_empty() && self.plan.terms.len() < scope.effort.terms {
            let features = [&self.shortlist[..], &estimates, &self.plan.base.previous].concat();
            for plan in self.plan.coarsened().iter().chain([&self.plan]) {
                self.moves.extend(plan.extended(&features, scope));
            }
        }
        self.listed_for = Some(self.plan.base.clone());
        self.moves.retain(|plan| plan.bits < self.plan.bits - margin);
        self.moves.sort_by(|a, b| a.bits.total_cmp(&b.bits));
    }

    pub(super) fn accept(&mut self, index: usize) {
        (self.plan, self.has_moved) = (self.moves.swap_remove(index), true);
        self.moves.clear();
    }

    /// The neighbours' estimate of the column as a term, unless the plan has one or its codes are residuals.
    fn estimates(&self, neighbours: &[&Profile], scope: &Scope) -> Vec<Arc<Feature>> {
        let is_estimate = |feature: &Arc<Feature>| matches!(&feature.term.source, Source::Sum(sum) if sum.addends.iter().all(|addend| addend.lag == 0));
        let is_plain = self.plan.base.transform.prediction == Prediction::None;
        if self.has_moved
            && (!is_plain
                || self.plan.terms.len() >= scope.effort.terms
                || self.plan.terms.iter().any(is_estimate))
        {
            return Vec::new();
        }
        let Some(sum) = sums::estimate(self.target, neighbours) else { return Vec::new() };
        let tally = Tally::new(&scope.evaluate(&sum, 0, None));
        Feature::quantiles(&Source::Sum(sum), &tally)
    }

    /// Prices every neighbour's terms alone, and shortlists the best for use together.
    fn try_every_term(&mut self, estimates: &[Arc<Feature>], neighbours: &[&Profile], scope: &Scope) {
        let mut features: Vec<_> =
            neighbours.iter().flat_map(|neighbour| &neighbour.features).cloned().collect();
        if self.has_moved {
            features.extend_from_slice(&self.plan.base.previous);
        }
        let mut singles = self.plan.without_terms().extended(&features, scope);
        singles.sort_by(|a, b| a.bits.total_cmp(&b.bits));
        self.shortlist.clear();
        for feature in singles.iter().map(|plan| &plan.terms[0]) {
            let coarse = feature.coarser.as_ref().unwrap_or(feature);
            let is_listed = self.shortlist.iter().any(|listed| listed.term.source == feature.term.source);
            if self.shortlist.len() < scope.effort.shortlist
                && !is_listed
                && feature.term.source != Source::PreviousCell
            {
                // Coarse classes leave room for more terms, but blur labels, so the best keep their fine ones too.
                self.shortlist.extend(
                    (self.shortlist.len() < BEST_TERMS && feature.coarser.is_some()).then(|| feature.clone()),
                );
                self.shortlist.push(coarse.clone());
            }
        }
        self.moves.extend(singles);
        if !self.has_moved {
            let is_tried = Arc::ptr_eq(&self.plain.base, &self.plan.base);
            features.retain(|_| !is_tried);
            features.extend_from_slice(estimates);
            self.moves.extend(self.plain.extended(&features, scope));
        }
    }

    fn add_sums(&mut self, neighbours: &[&Profile], scope: &Scope) {
        let mut sums = sums::with_neighbours(self.target, self.past.as_ref(), neighbours, scope.sample);
        if scope.is_array && self.past.is_some() && !neighbours.is_empty() {
            let Profile { column, values, .. } = self.target;
            sums.extend(autoregression::sums(*column, &values.all, neighbours, self.strides, scope));
        }
        let to_beat = self.plan.base.bits() + NEIGHBOUR_SUM_ALLOWANCE * scope.sample.total_rows();
        let bases = self.values.best_sums(sums, scope.effort.predictions, to_beat, scope);
        self.add_bases(bases, scope);
    }

    fn add_lookups(&mut self, neighbours: &[&Profile], scope: &Scope) {
        let mut bases = Vec::new();
        for lookup in lookups::candidates(self.target, neighbours, scope.sample, scope.effort.predictions) {
            let domain = self.ranks.as_ref().filter(|_| !lookup.subtracts).unwrap_or(&self.values);
            let fresh = self.plan.base.transform.guesses.fresh && !lookup.subtracts;
            let repeat = self.plan.base.transform.guesses.repeat && !lookup.subtracts;
            let mut tables = vec![Vec::new()];
            if !lookup.subtracts && scope.rows.pages.ends().len() > 1 {
                tables.push(lookups::majority_table(
                    &lookup,
                    scope.rows.columns[lookup.key].numbers(),
                    &domain.values.all,
                ));
            }
            let guessed = |table| {
                domain.guessed(
                    Guesses { repeat, fresh, lookup: Some(Lookup { table, ..lookup.clone() }) },
                    scope,
                )
            };
            bases.extend(tables.into_iter().map(guessed).min_by(|a, b| a.bits().total_cmp(&b.bits())));
        }
        self.add_bases(bases, scope);
    }

    /// A new base competes with plans that have a term, so it is offered with the best few too.
    fn add_bases(&mut self, bases: Vec<Base>, scope: &Scope) {
        let rival = self.moves.iter().map(|plan| plan.bits).fold(self.plan.bits, f64::min);
        for plan in bases.into_iter().map(Plan::new) {
            if plan.bits > rival && plan.bits < self.plan.base.bits() {
                let features =
                    [&self.shortlist[..self.shortlist.len().min(BEST_TERMS)], &plan.base.previous].concat();
                self.moves.extend(plan.extended(&features, scope));
            }
            self.moves.push(plan);
        }
    }

    /// Tries contexts from further back in the column. They need no other column, so this comes after all moves.
    pub(super) fn add_lagged_terms(&mut self, scope: &Scope) {
        let has_memory = self.plan.terms.iter().any(|feature| feature.term.source == Source::PreviousCell);
        if !lagged::may_pay(&self.plan, scope) || !(has_memory || scope.is_array) {
            return;
        }
        let mut starts = vec![&self.plan];
        // Where a few neighbours nearly decide a value, contexts beat any prediction.
        if scope.is_array
            && self.plain.base.symbols.by_value
            && !Arc::ptr_eq(&self.plain.base, &self.plan.base)
        {
            starts.push(&self.plain);
        }
        let improved = starts.into_iter().map(|plan| {
            let domain = self.ranks.filter(|_| !plan.base.transform.ranks.is_empty()).unwrap_or(self.values);
            lagged::improve(plan, self.target.column, &domain.values.all, self.strides, scope)
        });
        if let Some(plan) = cheapest(improved).filter(|plan| lagged::pays(plan, &self.plan, scope)) {
            self.plan = plan;
        }
    }

    pub(super) fn into_recipe(self) -> Recipe {
        let Plan { base, terms, bits } = self.plan;
        let transform = base.transform.clone();
        let grain = if terms.is_empty() {
            Grain::Free
        } else if base.symbols.by_value {
            Grain::Values
        } else {
            let saved_per_row = (base.bits() - bits) / self.target.values.all.len() as f64;
            Grain::Quantiles(CONTEXT_QUANTILES << (saved_per_row.round() as u32).min(MAX_QUANTILE_DOUBLINGS))
        };
        Recipe { transform, terms: terms.iter().map(|feature| feature.term.clone()).collect(), grain }
    }
}

/// The guesses without a key that are right often enough to be worth pricing.
fn own_guesses(target: &Profile) -> Vec<Guesses> {
    let (rows, distinct) = (target.values.now.len(), target.tally.values.len());
    let repeats =
        target.values.now.iter().zip(&target.values.before).filter(|(now, before)| now == before).count();
    let commonest = target.tally.counts.iter().max().map_or(0, |&count| count as usize);
    let repeat = distinct >= MIN_REPEAT_VALUES
        && repeats > commonest * commonest / rows + rows / ROWS_PER_EXTRA_REPEAT;
    let fresh = target.nature == Nature::Labels && distinct >= MIN_FRESH_LABELS;
    let mut guesses = Vec::new();
    guesses.extend(repeat.then(|| Guesses { repeat, ..Guesses::default() }));
    guesses.extend(fresh.then_some(Guesses { repeat, fresh, lookup: None }));
    guesses
}
