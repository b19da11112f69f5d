//! A column's range and distinct values.

use apar_format::cpu::accelerated;
use apar_format::values::{MIN_NUMBER, is_reserved};
use foldhash::{HashMap, HashSet};

pub(super) struct Bounds {
    /// The least and the greatest number.
    pub(super) numbers: Option<(i64, i64)>,
    /// The greatest reserved value; the least of all if there is none.
    pub(super) last_reserved: i64,
}

impl Bounds {
    pub(super) fn of(values: &[i64]) -> Self {
        // Less the least number, reserved values wrap round to above all numbers. Minima and maxima alone
        // then tell both apart, with no test for each value.
        let turn = |value: i64| value.wrapping_sub(MIN_NUMBER).wrapping_add(i64::MIN);
        let (mut most, mut least_turned, mut most_turned) = (i64::MIN, i64::MAX, i64::MIN);
        accelerated(
            #[inline(always)]
            || {
                let mut found = (most, least_turned, most_turned);
                for &value in values {
                    found = (found.0.max(value), found.1.min(turn(value)), found.2.max(turn(value)));
                }
                (most, least_turned, most_turned) = found;
            },
        );
        let [least, last] = [least_turned, most_turned].map(|turned| turned.wrapping_sub(turn(0)));
        Self {
            numbers: (!is_reserved(most)).then_some((least, most)),
            last_reserved: if is_reserved(last) { last } else { i64::MIN },
        }
    }
}

pub(super) fn number_range(values: &[i64]) -> Option<(i64, i64)> {
    Bounds::of(values).numbers
}

/// Whether an array with an item for each number in the range is cheaper than hashing or sorting.
fn is_dense(least: i64, most: i64, len: usize) -> bool {
    most.abs_diff(least) < 8 * len as u64
}

/// The distinct numbers in ascending order, unless there are more than `limit`.
pub(super) fn distinct_numbers(values: &[i64], (least, most): (i64, i64), limit: usize) -> Option<Vec<i64>> {
    let numbers = values.iter().copied().filter(|&value| !is_reserved(value));
    let mut distinct: Vec<i64> = if is_dense(least, most, values.len()) {
        let mut seen = vec![false; (most - least) as usize + 1];
        numbers.for_each(|number| seen[(number - least) as usize] = true);
        (least..=most).zip(seen).filter_map(|(number, seen)| seen.then_some(number)).collect()
    } else {
        let mut seen = HashSet::default();
        for number in numbers {
            if seen.insert(number) && seen.len() > limit {
                return None;
            }
        }
        seen.into_iter().collect()
    };
    distinct.sort_unstable();
    (distinct.len() <= limit).then_some(distinct)
}

/// Replaces each number by its place in `ranks`, which holds them all.
pub(super) fn to_ranks(values: &mut [i64], ranks: &[i64]) {
    let (Some(&least), Some(&most)) = (ranks.first(), ranks.last()) else { return };
    let dense = is_dense(least, most, values.len());
    let numbers = values.iter_mut().filter(|value| !is_reserved(**value));
    if dense {
        let mut places = vec![0; (most - least) as usize + 1];
        ranks.iter().zip(0u32..).for_each(|(number, place)| places[(number - least) as usize] = place);
        numbers.for_each(|number| *number = places[(*number - least) as usize].into());
    } else {
        let places: HashMap<i64, i64> = ranks.iter().copied().zip(0..).collect();
        numbers.for_each(|number| *number = places[number]);
    }
}

/// The distinct values of a sample of fewer than 2^16 rows.
pub(super) struct Tally {
    /// Ascending.
    pub(super) values: Vec<i64>,
    pub(super) counts: Vec<u32>,
    /// For each row, its value's place in `values`.
    pub(super) places: Vec<u16>,
}

impl Tally {
    pub(super) fn new(sample: &[i64]) -> Self {
        let mut tally = Self { values: Vec::new(), counts: Vec::new(), places: Vec::new() };
        if !tally.count_in_array(sample) {
            tally.count_by_sorting(sample);
        }
        tally
    }

    /// Works if the numbers are close together and only the first few reserved values occur.
    fn count_in_array(&mut self, sample: &[i64]) -> bool {
        const RESERVED: u64 = 48;
        let (least, most) = number_range(sample).unwrap_or((0, 0));
        if most.abs_diff(least) >= 4 * sample.len() as u64 {
            return false;
        }
        let slot = |value: i64| {
            let (reserved, number) =
                (value.abs_diff(i64::MIN).min(RESERVED), value.wrapping_sub(least) as u64);
            std::hint::select_unpredictable(is_reserved(value), reserved, number.wrapping_add(RESERVED + 1))
                as usize
        };
        let mut slots = vec![0u16; slot(most) + 1];
        sample.iter().for_each(|&value| slots[slot(value)] += 1);
        if slots[RESERVED as usize] > 0 {
            return false;
        }
        for (index, count) in (0i64..).zip(&mut slots).filter(|(_, count)| **count > 0) {
            self.counts.push(std::mem::replace(count, self.values.len() as u16).into());
            self.values.push(if index < RESERVED as i64 {
                i64::MIN + index
            } else {
                least + (index - RESERVED as i64 - 1)
            });
        }
        self.places.extend(sample.iter().map(|&value| slots[slot(value)]));
        true
    }

    fn count_by_sorting(&mut self, sample: &[i64]) {
        let mut rows: Vec<(i64, u16)> = sample.iter().copied().zip(0..).collect();
        rows.sort_unstable_by_key(|&(value, _)| value);
        self.places.resize(sample.len(), 0);
        for run in rows.chunk_by(|a, b| a.0 == b.0) {
            run.iter().for_each(|&(_, row)| self.places[usize::from(row)] = self.values.len() as u16);
            self.values.push(run[0].0);
            self.counts.push(run.len() as u32);
        }
    }

    /// The place of the first value that is not reserved.
    pub(super) fn first_number(&self) -> usize {
        self.values.partition_point(|&value| is_reserved(value))
    }

    /// The places at which groups start, such that only a group of one value holds more than about one
    /// part in `parts`, and reserved values stay apart from numbers.
    pub(super) fn quantile_starts(&self, parts: usize) -> Vec<usize> {
        if self.values.len() <= parts {
            return (0..self.values.len()).collect();
        }
        // Heavy values stand alone, and the other parts are shared among what they leave.
        let rows = self.places.len() as u32;
        let heavy = self.counts.iter().filter(|&&count| count > rows / parts as u32);
        let (heavy_values, heavy_rows) =
            heavy.fold((0, 0), |(values, rows), count| (values + 1, rows + count));
        let share = (rows - heavy_rows).div_ceil((parts as u32 - heavy_values).max(1));
        let (first_number, mut held) = (self.first_number(), 0);
        let starts_group = |&place: &usize| {
            let count = self.counts[place];
            let starts = place == 0 || place == first_number || held >= share || count >= share;
            held = if starts { count } else { held + count };
            starts
        };
        (0..self.values.len()).filter(starts_group).collect()
    }

    /// Class boundaries at [`Self::quantile_starts`].
    pub(super) fn quantiles(&self, parts: usize) -> Vec<i64> {
        self.quantile_starts(parts).into_iter().skip(1).map(|place| self.values[place]).collect()
    }

    /// Like [`Self::quantiles`], which can exceed `classes` around heavy values, but never does.
    pub(super) fn quantiles_at_most(&self, classes: usize) -> Vec<i64> {
        let mut tried = (1..=classes).rev().map(|parts| self.quantiles(parts));
        tried.find(|boundaries| boundaries.len() < classes).unwrap_or_default()
    }

    /// The middle number, or the commonest where it is far commoner than chance.
    pub(super) fn centre(&self) -> i64 {
        let numbers = || self.values.iter().zip(&self.counts).skip(self.first_number());
        let total: u32 = numbers().map(|(_, count)| count).sum();
        let mut passed = 0;
        let heavy = numbers().max_by_key(|&(_, count)| count).filter(|&(_, &count)| count > 2 + total / 16);
        let middle = || {
            numbers().find(|&(_, count)| {
                passed += count;
                2 * passed >= total
            })
        };
        heavy.or_else(middle).map_or(0, |(&value, _)| value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use apar_format::values::odd_value;

    #[test]
    fn counting_and_sorting_agree() {
        for sample in
            [vec![5, -3, odd_value(1), 5, i64::MIN, 9], vec![i64::MAX, i64::MAX - 1], vec![odd_value(0)]]
        {
            let mut sorted = Tally { values: Vec::new(), counts: Vec::new(), places: Vec::new() };
            sorted.count_by_sorting(&sample);
            let counted = Tally::new(&sample);
            assert_eq!(
                (counted.values, counted.counts, counted.places),
                (sorted.values, sorted.counts, sorted.places)
            );
        }
    }
}
