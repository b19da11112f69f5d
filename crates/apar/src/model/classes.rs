//! Finding which class of a partition each of many quantities falls in.

use super::values::is_odd;
use crate::stream::accelerated;

/// Quantities are classified this many at a time, so that each step is a simple loop over cached data.
const BATCH: usize = 512;

/// A quantity's class is the number of boundaries that it reaches.
pub(crate) struct Classifier {
    boundaries: Vec<i64>,
    /// What a class is multiplied by.
    weight: u16,
    /// None where the boundaries are too far apart, and are searched instead.
    table: Option<Table>,
}

/// The weighted classes of the lowest reserved values, then of the numbers from `origin` to `last`.
struct Table {
    /// A power of two long, so that a mask keeps any index in range.
    classes: Vec<u16>,
    last_reserved: i64,
    origin: i64,
    last: i64,
}

impl Classifier {
    /// Builds a table if it has fewer than `room` items, itself at most 2^16.
    pub(crate) fn new(boundaries: &[i64], weight: u16, room: usize) -> Self {
        let (reserved, numbers) =
            boundaries.split_at(boundaries.partition_point(|&boundary| is_odd(boundary)));
        let origin = numbers.first().map_or(0, |first| first - 1);
        let last = numbers.last().copied().unwrap_or(origin);
        let last_reserved = reserved.last().copied().unwrap_or(i64::MIN);
        let len = last.abs_diff(origin).saturating_add(last_reserved.abs_diff(i64::MIN) + 2);
        let table = (len < room as u64).then(|| {
            let mut class = 0;
            let classify = |value| {
                class += usize::from(boundaries.get(class).is_some_and(|&boundary| boundary <= value));
                class as u16 * weight
            };
            let mut classes: Vec<u16> =
                (i64::MIN..=last_reserved).chain(origin..=last).map(classify).collect();
            classes.resize(classes.len().next_power_of_two(), 0);
            Table { classes, last_reserved, origin, last }
        });
        Self { boundaries: boundaries.to_vec(), weight, table }
    }

    /// Adds to each total the weighted class of its quantity, shifted right.
    pub(crate) fn add_classes(&self, totals: &mut [u16], quantities: &[i64], shift: u32) {
        accelerated(
            #[inline(always)]
            || match &self.table {
                Some(table) => table.add_classes(totals, quantities, shift),
                None => {
                    for (total, quantity) in totals.iter_mut().zip(quantities) {
                        let class =
                            self.boundaries.partition_point(|&boundary| boundary <= quantity >> shift);
                        *total += class as u16 * self.weight;
                    }
                }
            },
        );
    }
}

impl Table {
    #[inline(always)]
    fn add_classes(&self, totals: &mut [u16], quantities: &[i64], shift: u32) {
        let Self { last_reserved, origin, last, .. } = *self;
        let zero = origin.wrapping_sub(last_reserved).wrapping_sub(1);
        let Some(mask) = self.classes.len().checked_sub(1) else { return };
        let (classes, mut indexes) = (&self.classes[..=mask], [0u16; BATCH]);
        for (totals, quantities) in totals.chunks_mut(BATCH).zip(quantities.chunks(BATCH)) {
            let pairs = indexes.iter_mut().zip(quantities.iter().map(|quantity| quantity >> shift));
            let of_number = |quantity: i64| quantity.max(origin).min(last).wrapping_sub(zero);
            if last_reserved == i64::MIN {
                pairs.for_each(|(index, quantity)| *index = of_number(quantity) as u16);
            } else {
                for (index, quantity) in pairs {
                    *index = if is_odd(quantity) { quantity.min(last_reserved) } else { of_number(quantity) }
                        as u16;
                }
            }
            totals
                .iter_mut()
                .zip(&indexes)
                .for_each(|(total, &index)| *total += classes[usize::from(index) & mask]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::odd_value;

    #[test]
    fn tables_and_search_find_the_same_classes() {
        let least = i64::MIN + (1 << 32);
        let quantities =
            [i64::MIN, odd_value(0), odd_value(1), odd_value(99), least, -9999, -5, -4, 0, 6, 7, 8, i64::MAX];
        let partitions: [&[i64]; 7] = [
            &[odd_value(1), odd_value(2), -4, 7],
            &[odd_value(1)],
            &[0],
            &[-5, -4, i64::MAX],
            &[i64::MIN, 0],
            &[least],
            &[],
        ];
        for (boundaries, room) in
            partitions.into_iter().flat_map(|boundaries| [(boundaries, 0), (boundaries, 1000)])
        {
            let mut totals = [1; 13];
            Classifier::new(boundaries, 3, room).add_classes(&mut totals, &quantities, 0);
            let reached =
                |quantity| boundaries.iter().filter(|&&boundary| boundary <= quantity).count() as u16;
            assert_eq!(totals, quantities.map(|quantity| 1 + 3 * reached(quantity)), "{boundaries:?}");
        }
    }
}
