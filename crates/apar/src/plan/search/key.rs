//! Columns that can be the key of a look-up, and how well each predicts another.

use apar_format::bits::bit_length;
use apar_format::limits::MAX_KEYS;
use apar_format::values::is_reserved;

use super::sample::Sample;

/// The sampled rows on which keys are compared.
pub(super) const PROBES: usize = 256;
/// A key may have this many slots for each row before its memory is mostly empty.
const MAX_SLOTS_PER_ROW: usize = 4;
/// A probe looks back this many rows for each slot, which nearly always finds a key that is not rare.
const REACH_PER_SLOT: usize = 16;
/// A key must recur in one probe of this many.
const PROBES_PER_RECURRENCE: usize = 8;

/// A column whose values are dense enough to index a table.
pub(super) struct Key {
    pub(super) origin: i64,
    pub(super) slots: usize,
    /// Each probed row with the last row before it that has the same key, if there is one.
    pairs: Vec<(u32, Option<u32>)>,
}

impl Key {
    pub(super) fn new(values: &[i64], (least, most): (i64, i64), sample: &Sample) -> Option<Self> {
        let slots = usize::try_from(most.abs_diff(least))
            .ok()
            .filter(|&span| span < MAX_KEYS.min(MAX_SLOTS_PER_ROW * values.len()))?
            + 1;
        let slot = |key: i64| (key.wrapping_sub(least) as u64).min(slots as u64) as usize;
        let rows = sample.spread(PROBES).map(|place| sample.rows[place]);
        let pairs: Vec<_> = if slots * PROBES < values.len() {
            let search = |row: u32| {
                values[..row as usize]
                    .iter()
                    .rev()
                    .take(REACH_PER_SLOT * slots)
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
        (recurring * PROBES_PER_RECURRENCE > pairs.len()).then_some(Self { origin: least, slots, pairs })
    }

    /// How often the earlier row has the same value, and the bits by which it differs in all.
    pub(super) fn compare(&self, values: &[i64]) -> (usize, u32) {
        compare(
            values,
            self.pairs.iter().map(|&(row, earlier)| (row, earlier.unwrap_or(row.saturating_sub(1)))),
        )
    }
}

pub(super) fn compare(values: &[i64], pairs: impl Iterator<Item = (u32, u32)>) -> (usize, u32) {
    pairs.fold((0, 0), |(hits, bits), (row, earlier)| {
        let (now, then) = (values[row as usize], values[earlier as usize]);
        (
            hits + usize::from(now == then),
            bits + if is_reserved(now) || is_reserved(then) { 0 } else { bit_length(now.abs_diff(then)) },
        )
    })
}
