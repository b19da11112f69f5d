//! One way to code a column, with its estimated size.

use std::sync::Arc;

use apar_format::columns::context::Source;

use super::Scope;
use super::base::{Base, sum_bits};
use super::feature::{Feature, MAX_PLANNED_CONTEXTS, combine};

/// What a context term costs in the model, beyond its classes.
pub(super) const TERM_BITS: f64 = 80.0;

#[derive(Clone)]
pub(super) struct Plan {
    pub(super) base: Arc<Base>,
    pub(super) terms: Vec<Arc<Feature>>,
    pub(super) bits: f64,
}

impl Plan {
    pub(super) fn new(base: Base) -> Self {
        Self { bits: base.bits(), base: Arc::new(base), terms: Vec::new() }
    }

    pub(super) fn without_terms(&self) -> Self {
        Self { bits: self.base.bits(), base: self.base.clone(), terms: Vec::new() }
    }

    pub(super) fn parents(&self, own: usize) -> Vec<usize> {
        let mut parents = self.base.transform.parents(own);
        parents.extend(self.terms.iter().flat_map(|feature| feature.term.source.parents()));
        parents
    }

    /// This plan with each of `features` as one more term.
    pub(super) fn extended(&self, features: &[Arc<Feature>], scope: &Scope) -> Vec<Self> {
        let known = combine(&self.terms);
        let known = known.as_ref().map(|(contexts, count)| (contexts.as_slice(), *count));
        let given = self.base.symbols.given(known);
        let term_bits = |feature: &Arc<Feature>| {
            let sum = if let Source::Sum(sum) = &feature.term.source { sum_bits(sum, scope) } else { 0.0 };
            TERM_BITS + scope.step_bits() + sum
        };
        let fixed_bits = self.base.fixed_bits + self.terms.iter().map(term_bits).sum::<f64>();
        let extend = |feature: &Arc<Feature>| {
            let is_new = self.terms.iter().all(|known| known.term.source != feature.term.source);
            let contexts = known.map_or(1, |(_, count)| count) * feature.term.classes();
            if !is_new || contexts > MAX_PLANNED_CONTEXTS {
                return None;
            }
            let bits =
                fixed_bits + term_bits(feature) + given.price(&feature.classes, feature.term.classes())?;
            let terms = self.terms.iter().chain([feature]).cloned().collect();
            Some(Self { base: self.base.clone(), terms, bits })
        };
        features.iter().filter_map(extend).collect()
    }

    /// The same base with other terms, unless those are none or have too many contexts.
    pub(super) fn with_terms(&self, mut terms: Vec<Arc<Feature>>, scope: &Scope) -> Option<Self> {
        let contexts: usize = terms.iter().map(|feature| feature.term.classes()).product();
        let last = terms.pop().filter(|_| contexts <= MAX_PLANNED_CONTEXTS)?;
        Self { terms, ..self.without_terms() }.extended(&[last], scope).pop()
    }

    /// The same terms with fewer classes, if any has a coarser form. It is only for extending, so unpriced.
    pub(super) fn coarsened(&self) -> Option<Self> {
        let terms =
            self.terms.iter().map(|feature| feature.coarser.as_ref().unwrap_or(feature).clone()).collect();
        self.terms.iter().any(|feature| feature.coarser.is_some()).then(|| Self { terms, ..self.clone() })
    }

    pub(super) fn with_previous_cell(self, scope: &Scope) -> Self {
        cheapest(self.extended(&self.base.previous, scope).into_iter().chain([self.clone()])).unwrap_or(self)
    }
}

pub(super) fn cheapest(plans: impl IntoIterator<Item = Plan>) -> Option<Plan> {
    plans.into_iter().min_by(|a, b| a.bits.total_cmp(&b.bits))
}
