//! Candidate context terms, with their classes on the sample.

use std::sync::Arc;

use apar_format::columns::classes::Classifier;
use apar_format::columns::context::{Source, Term};

use crate::plan::distinct::Tally;

/// Three coarse terms fit one model, and two fine ones.
pub(super) const COARSE_CLASSES: usize = 12;
pub(super) const FINE_CLASSES: usize = 48;

/// The most contexts that a column is given: beyond this, clustering them takes too long.
pub(super) const MAX_PLANNED_CONTEXTS: usize = 8192;

pub(super) struct Feature {
    pub(super) term: Term,
    pub(super) classes: Vec<u16>,
    /// The same quantity in fewer classes, which leaves room for more terms.
    pub(super) coarser: Option<Arc<Feature>>,
}

impl Feature {
    /// One feature for each set of boundaries that has half as many more than the one before.
    pub(super) fn family(
        source: &Source,
        tally: &Tally,
        boundaries: impl IntoIterator<Item = Vec<i64>>,
    ) -> Vec<Arc<Self>> {
        let mut family: Vec<Arc<Self>> = Vec::new();
        for boundaries in boundaries {
            let known = family.last().map_or(0, |coarser| coarser.term.boundaries.len());
            if tally.values.len() < 2
                || 2 * boundaries.len() <= 3 * known
                || boundaries.len() >= MAX_PLANNED_CONTEXTS
            {
                continue;
            }
            let mut class_of = vec![0; tally.values.len()];
            Classifier::new(&boundaries, 1, 0).add_classes(&mut class_of, &tally.values, 0);
            let classes = tally.places.iter().map(|&place| class_of[usize::from(place)]).collect();
            let coarser = family.first().cloned();
            family.push(Arc::new(Self {
                term: Term { source: source.clone(), boundaries },
                classes,
                coarser,
            }));
        }
        family
    }

    /// Coarse and fine quantiles of a quantity.
    pub(super) fn quantiles(source: &Source, tally: &Tally) -> Vec<Arc<Self>> {
        Self::family(source, tally, [COARSE_CLASSES, FINE_CLASSES].map(|parts| tally.quantiles(parts)))
    }
}

/// Each row's context under all of `features`, and the number of contexts.
pub(super) fn combine(features: &[Arc<Feature>]) -> Option<(Vec<u16>, usize)> {
    let (first, others) = features.split_first()?;
    let (mut contexts, mut count) = (first.classes.clone(), first.term.classes());
    for feature in others {
        contexts
            .iter_mut()
            .zip(&feature.classes)
            .for_each(|(context, class)| *context += class * count as u16);
        count *= feature.term.classes();
    }
    Some((contexts, count))
}
