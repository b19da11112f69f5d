//! Deciding which columns get to depend on which.
//!
//! Two related columns save about as much whichever comes first, but only one can. So a move is judged by
//! what it saves less what it costs the columns whose own best moves it would rule out.

use rayon::prelude::*;

use super::Scope;
use super::column::Search;
use super::profile::Profile;

/// Up to this many columns may depend on each other in any order. In a wider kind they depend only on
/// earlier ones, which needs no check for cycles and keeps the time linear.
const MAX_FREE_COLUMNS: usize = 128;

/// Moves that save less than this share of a round's best wait, as a column that has just moved may find
/// a better one.
const ROUND_SHARE: f64 = 0.3;
/// How many of a column's moves are weighed against the others'.
const WEIGHED_MOVES: usize = 4;

/// A set of columns, by their places in the kind.
type Places = u128;

/// For each column, those that it depends on, directly or not.
struct Ancestry(Vec<Places>);

impl Ancestry {
    /// The column with all that depend on it.
    fn with_dependants(&self, place: usize) -> Places {
        self.0
            .iter()
            .enumerate()
            .fold(1 << place, |line, (other, ancestors)| line | (ancestors >> place & 1) << other)
    }

    /// The columns with all that they depend on.
    fn above(&self, parents: Places) -> Places {
        members(parents).fold(parents, |above, parent| above | self.0[parent])
    }

    fn add(&mut self, place: usize, parents: Places) {
        let above = self.above(parents);
        members(self.with_dependants(place)).for_each(|member| self.0[member] |= above);
    }
}

fn members(mut places: Places) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (places != 0).then(|| places.trailing_zeros() as usize)?;
        places &= places - 1;
        Some(place)
    })
}

/// The nearest columns that vary, less those that are not allowed.
fn neighbours<'a>(
    place: usize,
    both_sides: bool,
    allowed: impl Fn(usize) -> bool,
    scope: &Scope<'a>,
) -> Vec<&'a Profile<'a>> {
    let (profiles, count) = (scope.profiles, scope.effort.neighbours);
    let sides =
        |distance: usize| [place.checked_sub(distance), Some(place + distance).filter(|_| both_sides)];
    let nearby = (1..profiles.len().min(2 * count)).flat_map(sides).flatten();
    let varying =
        nearby.filter(|&other| profiles.get(other).is_some_and(|profile| !profile.features.is_empty()));
    varying.take(count).filter(|&other| allowed(other)).map(|other| &profiles[other]).collect()
}

/// Makes moves until none is left.
pub(super) fn make_moves(searches: &mut [Search], scope: &Scope) {
    if searches.len() > MAX_FREE_COLUMNS {
        return searches.par_iter_mut().enumerate().for_each(|(place, search)| {
            let neighbours = neighbours(place, false, |_| true, scope);
            search.find_moves(&neighbours, scope);
            while !search.moves.is_empty() {
                search.accept(0);
                search.find_moves(&neighbours, scope);
            }
        });
    }
    let mut ancestry = Ancestry(vec![0; searches.len()]);
    // Each column's moves as their savings and parents; none if they must be worked out again.
    let mut offers: Vec<Option<Vec<(f64, Places)>>> = vec![None; searches.len()];
    loop {
        let mut stale: Vec<_> = searches
            .iter_mut()
            .zip(&mut offers)
            .enumerate()
            .filter(|(_, (_, offer))| offer.is_none())
            .collect();
        if stale.is_empty() {
            return;
        }
        stale.par_iter_mut().with_max_len(1).for_each(|(place, (search, offer))| {
            let line = ancestry.with_dependants(*place);
            search.find_moves(&neighbours(*place, true, |other| line >> other & 1 == 0, scope), scope);
            let places = |parents: Vec<usize>| {
                parents.into_iter().fold(0, |places, parent| places | 1 << scope.place_of(parent))
            };
            let moves = search
                .moves
                .iter()
                .map(|plan| (search.plan.bits - plan.bits, places(plan.parents(search.target.column))));
            **offer = Some(moves.collect());
        });
        let least = ROUND_SHARE
            * offers
                .iter()
                .flatten()
                .flat_map(|moves| moves.first())
                .fold(0.0, |most, best| best.0.max(most));
        while let Some((place, index)) = next_move(&offers, &ancestry, least) {
            let Some(moves) = offers[place].take() else { break };
            // A move that others have ruled out since may have a near twin, so the column looks again.
            if moves[index].1 & ancestry.with_dependants(place) == 0 {
                ancestry.add(place, moves[index].1);
                searches[place].accept(index);
            }
        }
    }
}

/// The move with the best balance, among the columns that can save `least` or more.
fn next_move(
    offers: &[Option<Vec<(f64, Places)>>],
    ancestry: &Ancestry,
    least: f64,
) -> Option<(usize, usize)> {
    let moves_of = |place: usize| offers[place].as_deref().unwrap_or_default();
    let saving_without = |place: usize, barred: Places| {
        moves_of(place).iter().find(|(_, parents)| parents & barred == 0).map_or(0.0, |&(saving, _)| saving)
    };
    let lines: Vec<Places> = (0..offers.len()).map(|place| ancestry.with_dependants(place)).collect();
    let mut best = None;
    for place in
        (0..offers.len()).filter(|&place| moves_of(place).first().is_some_and(|best| best.0 >= least))
    {
        if moves_of(place)[0].1 & lines[place] != 0 {
            return Some((place, 0));
        }
        let allowed =
            moves_of(place).iter().enumerate().filter(|(_, (_, parents))| parents & lines[place] == 0);
        for (index, &(saving, parents)) in allowed.take(WEIGHED_MOVES) {
            let harm = |other: usize| {
                saving_without(other, lines[other]) - saving_without(other, lines[other] | lines[place])
            };
            let balance = saving - members(ancestry.above(parents)).map(harm).sum::<f64>();
            if best.is_none_or(|(most, _)| balance > most) {
                best = Some((balance, (place, index)));
            }
        }
    }
    best.map(|(_, chosen)| chosen)
}
