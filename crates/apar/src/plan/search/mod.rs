//! Choosing each column's prediction and contexts, from a sample of its kind's rows.
//!
//! Every column first finds its best plan alone, then the moves that other columns allow. Moves are made in
//! order of saving unless they close a cycle, and a column that has moved looks for its next move.

mod base;
mod column;
mod feature;
mod lookups;
mod price;
mod profile;
mod regression;
mod sample;
mod sums;

use rayon::prelude::*;

use super::effort::Effort;
use super::recipe::{KindRows, Recipe};
use column::Search;
pub(super) use profile::Nature;
use profile::Profile;
use sample::Sample;

/// Up to this many columns may depend on each other in any order. In a wider kind they depend only on
/// earlier ones, which needs no check for cycles and keeps the time linear.
const MAX_FREE_COLUMNS: usize = 128;

/// Moves that save less than this share of the best one wait, as they might block a better one.
const ROUND_SHARE: f64 = 0.4;

/// What all the searches in a kind share.
struct Kind<'a> {
    rows: KindRows<'a>,
    sample: Sample,
    effort: &'a Effort,
}

impl<'a> Kind<'a> {
    fn new(rows: KindRows<'a>, effort: &'a Effort) -> Self {
        Self { rows, sample: Sample::new(rows.pages, effort), effort }
    }

    /// What one more step of decoding must save over a whole column.
    fn step_bits(&self) -> f64 {
        self.effort.step_bits * self.sample.total_rows()
    }
}

/// Which columns depend on which, directly or not, by their places in the kind.
struct Ancestry {
    /// Empty for a wide kind.
    ancestors: Vec<u128>,
}

impl Ancestry {
    fn allows(&self, child: usize, parent: usize) -> bool {
        self.ancestors
            .get(parent)
            .map_or(parent < child, |ancestors| parent != child && ancestors >> child & 1 == 0)
    }

    fn add(&mut self, child: usize, parent: usize) {
        let Some(&above) = self.ancestors.get(parent) else { return };
        for (place, ancestors) in self.ancestors.iter_mut().enumerate() {
            if place == child || *ancestors >> child & 1 == 1 {
                *ancestors |= above | 1 << parent;
            }
        }
    }
}

/// The bits that some values would take if they were planned alone.
pub(super) fn bits_alone(values: &[i64], nature: Nature, rows: KindRows, effort: &Effort) -> f64 {
    let effort = Effort { neighbours: 0, terms: 0, predictions: 1, ..*effort };
    let kind = Kind::new(rows, &effort);
    Search::new(&Profile::new(0, nature, values, &kind.sample), &kind).plan.bits
}

/// A recipe for each of `columns`, which ascend and have at least one row. They depend only on each other.
pub(super) fn plan_kind(columns: &[(usize, Nature)], rows: KindRows, effort: &Effort) -> Vec<Recipe> {
    let kind = Kind::new(rows, effort);
    let profile = |&(column, nature): &(usize, Nature)| {
        Profile::new(column, nature, rows.columns[column].numbers(), &kind.sample)
            .as_source(&kind.sample, effort)
    };
    let profiles: Vec<Profile> = columns.par_iter().map(profile).collect();
    let mut searches: Vec<Search> = profiles.par_iter().map(|profile| Search::new(profile, &kind)).collect();
    if effort.neighbours > 0 && columns.len() > 1 {
        make_moves(&mut searches, &profiles, &kind);
    }
    searches.into_iter().map(Search::into_recipe).collect()
}

fn make_moves(searches: &mut [Search], profiles: &[Profile], kind: &Kind) {
    let is_wide = profiles.len() > MAX_FREE_COLUMNS;
    let mut ancestry = Ancestry { ancestors: if is_wide { Vec::new() } else { vec![0; profiles.len()] } };
    let saving = |search: &Search| search.moves.last().map(|best| search.plan.bits - best.bits);
    loop {
        let mut stale: Vec<_> =
            searches.iter_mut().enumerate().filter(|(_, search)| search.is_stale).collect();
        stale.par_iter_mut().for_each(|(place, search)| {
            search.find_moves(&neighbours(*place, profiles, &ancestry, kind.effort.neighbours), kind);
        });
        let mut savings: Vec<(f64, usize)> = searches
            .iter()
            .enumerate()
            .filter_map(|(place, search)| Some((saving(search)?, place)))
            .collect();
        savings.sort_by(|a, b| b.0.total_cmp(&a.0));
        let Some(&(best, _)) = savings.first() else { return };
        for (_, place) in
            savings.into_iter().take_while(|&(saving, _)| is_wide || saving >= ROUND_SHARE * best)
        {
            let search = &mut searches[place];
            let Some(plan) = search.moves.pop() else { continue };
            let parents = plan.parents(search.target.column);
            let parents =
                parents.iter().map(|&parent| profiles.partition_point(|profile| profile.column < parent));
            if parents.clone().all(|parent| ancestry.allows(place, parent)) {
                parents.for_each(|parent| ancestry.add(place, parent));
                search.accept(plan);
            } else {
                search.is_stale = true;
            }
        }
    }
}

/// The nearest `count` columns that vary, less those that the one at `place` may not depend on.
fn neighbours<'a>(
    place: usize,
    profiles: &'a [Profile],
    ancestry: &Ancestry,
    count: usize,
) -> Vec<&'a Profile<'a>> {
    let is_wide = ancestry.ancestors.is_empty();
    let sides = |distance: usize| [place.checked_sub(distance), Some(place + distance).filter(|_| !is_wide)];
    let nearby = (1..profiles.len().min(2 * count)).flat_map(sides).flatten();
    let varying =
        nearby.filter(|&other| profiles.get(other).is_some_and(|profile| !profile.features.is_empty()));
    varying.take(count).filter(|&other| ancestry.allows(place, other)).map(|other| &profiles[other]).collect()
}
