//! Candidate look-ups: keys whose last row tells most about a column.

use apar_format::columns::guesses::Lookup;
use apar_format::values::is_reserved;

use super::key::{Key, PROBES, compare};
use super::profile::{Nature, Profile};
use super::sample::Sample;

/// A key must leave fewer than this percentage of the misses that there are without it, less a few for chance.
const MISS_PERCENT: usize = 75;
const CHANCE_MISSES: usize = 2;

/// The best `count` keys to guess by and the best to subtract by, if they clearly beat the row before.
/// None has a table yet.
pub(super) fn candidates(
    target: &Profile,
    neighbours: &[&Profile],
    sample: &Sample,
    count: usize,
) -> Vec<Lookup> {
    let probes =
        sample.spread(PROBES).map(|place| (sample.rows[place], sample.rows[place].saturating_sub(1)));
    let (rows, (repeats, step_bits)) = (probes.len(), compare(&target.values.all, probes));
    let commonest = target.tally.counts.iter().max().map_or(0, |&count| count as usize * rows / sample.len());
    let misses = rows - repeats.max(commonest);
    let lookup = |neighbour: &Profile, key: &Key, subtracts| Lookup {
        key: neighbour.column,
        origin: key.origin,
        slots: key.slots,
        table: Vec::new(),
        subtracts,
    };
    let mut keys: Vec<(&Profile, &Key, (usize, u32))> = neighbours
        .iter()
        .filter_map(|&neighbour| {
            neighbour.key.as_ref().map(|key| (neighbour, key, key.compare(&target.values.all)))
        })
        .collect();
    keys.sort_by_key(|&(_, _, (hits, _))| rows - hits);
    let guessing = keys
        .iter()
        .take(count)
        .filter(|(_, _, (hits, _))| 100 * (rows - hits + CHANCE_MISSES) < MISS_PERCENT * misses);
    let closest = keys.iter().min_by_key(|(_, _, (_, bits))| bits);
    let subtracting = closest
        .filter(|(_, _, (_, bits))| target.nature == Nature::Quantity && bits + (rows as u32) < step_bits);
    let guessing = guessing.map(|(neighbour, key, _)| lookup(neighbour, key, false));
    guessing.chain(subtracting.map(|(neighbour, key, _)| lookup(neighbour, key, true))).collect()
}

/// For each key, the value that has the majority if one has. A key that never occurs repeats the slot
/// before it, which is cheapest to store.
pub(super) fn majority_table(lookup: &Lookup, keys: &[i64], values: &[i64]) -> Vec<i64> {
    const UNSEEN: i64 = i64::MIN;
    let mut votes = vec![(UNSEEN, 0i32); lookup.slots + 1];
    for (&key, &value) in keys.iter().zip(values) {
        let (leader, lead) = &mut votes[lookup.slot(key)];
        *leader = std::hint::select_unpredictable(*lead == 0, value, *leader);
        *lead += 2 * i32::from(*leader == value) - 1;
    }
    let mut last = 0;
    let settle = |&(leader, _): &(i64, i32)| {
        // An odd value would cost a full 64 bits here, more than the misses that it saves.
        last = if is_reserved(leader) { last } else { leader };
        last
    };
    votes[..lookup.slots].iter().map(settle).collect()
}
