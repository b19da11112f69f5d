//! Candidate look-ups: keys whose last row tells most about a column.

use apar_format::bits::bit_length;
use apar_format::columns::guesses::Lookup;
use apar_format::limits::MAX_KEYS;
use apar_format::values::is_reserved;

use super::profile::{Nature, Profile};
use super::sample::Sample;

/// The sampled rows on which keys are compared.
const PROBES: usize = 256;

/// A column whose values are dense enough to index a table.
pub(super) struct Key {
    origin: i64,
    slots: usize,
    /// Each probed row with the last row before it that has the same key, if there is one.
    pairs: Vec<(u32, Option<u32>)>,
}

impl Key {
    pub(super) fn new(values: &[i64], (least, most): (i64, i64), sample: &Sample) -> Option<Self> {
        let slots = usize::try_from(most.abs_diff(least))
            .ok()
            .filter(|&span| span < MAX_KEYS.min(4 * values.len()))?
            + 1;
        let slot = |key: i64| (key.wrapping_sub(least) as u64).min(slots as u64) as usize;
        let rows = sample.spread(PROBES).map(|place| sample.rows[place]);
        let pairs: Vec<_> = if slots * PROBES < values.len() {
            let search = |row: u32| {
                values[..row as usize]
                    .iter()
                    .rev()
                    .take(16 * slots)
                    .position(|&key| key == values[row as usize])
            };
            rows.map(|row| (row, search(row).map(|back| row - 1 - back as u32))).collect()
        } else {
            let (mut last_rows, mut done) = (vec![0; slots + 1], 0);
            let pair = |row: u32| {
                values[done as usize..row as usize]
                    .iter()
                    .zip(done + 1..)
                    .for_each(|(&key, after)| last_rows[slot(key)] = after);
                done = row;
                (row, last_rows[slot(values[row as usize])].checked_sub(1))
            };
            rows.map(pair).collect()
        };
        // A key that never recurs, or only ever at once, tells no more than the row before.
        let recurring =
            pairs.iter().filter(|(row, earlier)| earlier.is_some_and(|earlier| earlier + 1 < *row)).count();
        (recurring * 8 > pairs.len()).then_some(Self { origin: least, slots, pairs })
    }

    /// How often the earlier row has the same value, and the bits by which it differs in all.
    fn compare(&self, values: &[i64]) -> (usize, u32) {
        compare(
            values,
            self.pairs.iter().map(|&(row, earlier)| (row, earlier.unwrap_or(row.saturating_sub(1)))),
        )
    }
}

fn compare(values: &[i64], pairs: impl Iterator<Item = (u32, u32)>) -> (usize, u32) {
    pairs.fold((0, 0), |(hits, bits), (row, earlier)| {
        let (now, then) = (values[row as usize], values[earlier as usize]);
        (
            hits + usize::from(now == then),
            bits + if is_reserved(now) || is_reserved(then) { 0 } else { bit_length(now.abs_diff(then)) },
        )
    })
}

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
    let guessing = keys.iter().take(count).filter(|(_, _, (hits, _))| 4 * (rows - hits) + 8 < 3 * misses);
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
