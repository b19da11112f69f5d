//! Finding which class of a partition each of many quantities falls in.
//!
//! Where the boundaries allow, quantities are first narrowed to 16 bits, so that one instruction takes sixteen.

use wide::bytemuck::cast;
use wide::i16x8;

use crate::cpu::accelerated;
use crate::values::is_reserved;

/// Quantities are classified this many at a time, so that each step is a simple loop over cached data.
const BATCH: usize = 512;
/// So many stay in registers while they are compared with each boundary.
const BLOCK: usize = 64;
/// Comparing with more boundaries than this takes longer than a table.
const FEW: usize = 24;

/// A quantity's class is the number of boundaries that it reaches.
pub struct Classifier {
    boundaries: Vec<i64>,
    /// What a class is multiplied by.
    weight: u16,
    /// None where the boundaries are too far apart, and are searched instead.
    narrow: Option<Narrow>,
}

struct Narrow {
    /// The reserved boundaries, counted from the lowest reserved value.
    reserved: Vec<i16>,
    /// Quantities are clamped to this range, and counted from its start. None if they can stay as they are.
    window: Option<(i64, i64)>,
    numbers: Numbers,
}

/// The boundaries that are numbers, narrowed.
enum Numbers {
    Few(Vec<i16>),
    /// Every number above `origin`, up to `last`.
    Consecutive {
        origin: i16,
        last: i16,
    },
    /// The class of each number from `origin` to `last`, weighted. It is a power of two long, so that a mask
    /// keeps any index in range.
    Table {
        origin: i16,
        last: i16,
        classes: Vec<u16>,
    },
}

impl Classifier {
    /// Builds a table only if it has fewer than `room` items.
    pub fn new(boundaries: &[i64], weight: u16, room: usize) -> Self {
        Self { boundaries: boundaries.to_vec(), weight, narrow: Narrow::new(boundaries, weight, room) }
    }

    /// Adds to each total the weighted class of its quantity, shifted right.
    pub fn add_classes(&self, totals: &mut [u16], quantities: &[i64], shift: u32) {
        let whole =
            if self.narrow.is_some() { totals.len().min(quantities.len()) / BLOCK * BLOCK } else { 0 };
        accelerated(
            #[inline(always)]
            || {
                if let Some(narrow) = &self.narrow {
                    narrow.add_classes(&mut totals[..whole], &quantities[..whole], shift, self.weight);
                }
                for (total, quantity) in totals[whole..].iter_mut().zip(&quantities[whole..]) {
                    let class = self.boundaries.partition_point(|&boundary| boundary <= quantity >> shift);
                    *total += class as u16 * self.weight;
                }
            },
        );
    }
}

impl Narrow {
    fn new(boundaries: &[i64], weight: u16, room: usize) -> Option<Self> {
        let (reserved, numbers) =
            boundaries.split_at(boundaries.partition_point(|&boundary| is_reserved(boundary)));
        let narrowed = |boundaries: &[i64], zero: i64| -> Option<Vec<i16>> {
            boundaries.iter().map(|boundary| i16::try_from(boundary.checked_sub(zero)?).ok()).collect()
        };
        let reserved = narrowed(reserved, i64::MIN).filter(|reserved| reserved.len() <= FEW)?;
        let (origin, last) =
            (numbers.first().map_or(0, |first| first - 1), numbers.last().copied().unwrap_or(0));
        let is_short = [origin, last].iter().all(|end| end.unsigned_abs() < 1 << 14);
        let zero = if is_short { 0 } else { origin };
        let (numbers, window) = (narrowed(numbers, zero)?, (!is_short).then_some((origin, last)));
        let (origin, last) = ((origin - zero) as i16, (last - zero) as i16);
        let numbers = match (last - origin) as usize {
            span if span == numbers.len() => Numbers::Consecutive { origin, last },
            _ if numbers.len() <= FEW => Numbers::Few(numbers),
            span if span < room => {
                let mut class = 0;
                let classify = |value| {
                    class += usize::from(numbers.get(class).is_some_and(|&boundary| boundary <= value));
                    class as u16 * weight
                };
                let mut classes: Vec<u16> = (origin..=last).map(classify).collect();
                classes.resize(classes.len().next_power_of_two(), 0);
                Numbers::Table { origin, last, classes }
            }
            _ => return None,
        };
        Some(Self { reserved, window, numbers })
    }

    /// The slices hold whole blocks.
    #[inline(always)]
    fn add_classes(&self, totals: &mut [u16], quantities: &[i64], shift: u32, weight: u16) {
        let (mut shifted, mut narrowed) = ([0; BATCH], [0; BATCH]);
        for (totals, mut quantities) in totals.chunks_mut(BATCH).zip(quantities.chunks(BATCH)) {
            if shift > 0 {
                shifted
                    .iter_mut()
                    .zip(quantities)
                    .for_each(|(shifted, quantity)| *shifted = quantity >> shift);
                quantities = &shifted[..quantities.len()];
            }
            let narrowed = &mut narrowed[..quantities.len()];
            if !self.reserved.is_empty() {
                saturate(quantities, i64::MIN, narrowed);
                // Only numbers have come out negative, and they reach every reserved boundary.
                narrowed.iter_mut().for_each(|place| *place = (*place as u16).min(i16::MAX as u16) as i16);
                add_reached(totals, narrowed, &self.reserved, weight);
            }
            match self.window {
                None => saturate(quantities, 0, narrowed),
                Some((origin, last)) => {
                    let place = |quantity: i64| quantity.max(origin).min(last).wrapping_sub(origin) as i16;
                    narrowed
                        .iter_mut()
                        .zip(quantities)
                        .for_each(|(short, &quantity)| *short = place(quantity));
                }
            }
            self.numbers.add_classes(totals, narrowed, weight);
        }
    }
}

impl Numbers {
    #[inline(always)]
    fn add_classes(&self, totals: &mut [u16], quantities: &mut [i16], weight: u16) {
        match *self {
            Self::Few(ref boundaries) => add_reached(totals, quantities, boundaries, weight),
            Self::Consecutive { origin, last } => {
                let class = |quantity: i16| (quantity.max(origin).min(last) - origin) as u16;
                totals
                    .iter_mut()
                    .zip(quantities)
                    .for_each(|(total, quantity)| *total += class(*quantity) * weight);
            }
            Self::Table { origin, last, ref classes } => {
                let Some(mask) = classes.len().checked_sub(1) else { return };
                let classes = &classes[..=mask];
                quantities
                    .iter_mut()
                    .for_each(|quantity| *quantity = (*quantity).max(origin).min(last) - origin);
                for (totals, places) in
                    totals.as_chunks_mut::<8>().0.iter_mut().zip(quantities.as_chunks::<8>().0)
                {
                    (0..8).for_each(|row| totals[row] += classes[usize::from(places[row] as u16) & mask]);
                }
            }
        }
    }
}

/// Sets each item of `narrowed` to the 16-bit integer that is nearest to `quantity ^ flip`.
#[inline(always)]
fn saturate(quantities: &[i64], flip: i64, narrowed: &mut [i16]) {
    // Saturating both halves of a quantity leaves 32 bits that saturate to the same as the whole would.
    let halve = |four: [i64; 4]| i16x8::from_i32x8_saturate(cast(four.map(|quantity| quantity ^ flip)));
    let eights = quantities.as_chunks::<4>().0.as_chunks::<2>().0;
    for (narrowed, &[first, second]) in narrowed.as_chunks_mut::<8>().0.iter_mut().zip(eights) {
        *narrowed = i16x8::from_i32x8_saturate(cast([halve(first), halve(second)])).to_array();
    }
}

#[inline(always)]
fn add_reached(totals: &mut [u16], quantities: &[i16], boundaries: &[i16], weight: u16) {
    let blocks = totals.as_chunks_mut::<BLOCK>().0.iter_mut().zip(quantities.as_chunks::<BLOCK>().0);
    for (totals, quantities) in blocks {
        let mut classes = [boundaries.len() as u16; BLOCK];
        for &boundary in boundaries {
            (0..BLOCK).for_each(|row| classes[row] -= u16::from(quantities[row] < boundary));
        }
        (0..BLOCK).for_each(|row| totals[row] += classes[row] * weight);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::odd_value;

    #[test]
    fn every_method_counts_the_boundaries_that_are_reached() {
        let least = i64::MIN + (1 << 32);
        let edges =
            [15, 16, 31, 32, 47].into_iter().flat_map(|bit| [-1, 0, 1].map(|step| (1i64 << bit) + step));
        let quantities: Vec<i64> = [i64::MIN, odd_value(0), odd_value(1), odd_value(99), odd_value(70_000)]
            .into_iter()
            .chain([least, least + 1, i64::MAX, i64::MAX - 1])
            .chain(edges.flat_map(|edge| [edge, -edge]))
            .chain((-300..300).chain(99_990..100_200))
            .collect();
        let spaced = |from: i64, step: i64, count: i64| (0..count).map(|nth| from + nth * step).collect();
        let partitions: [Vec<i64>; 14] = [
            vec![odd_value(1), odd_value(2), -4, 7],
            vec![odd_value(1)],
            vec![odd_value(50_000), 3],
            vec![0],
            vec![-5, -4, i64::MAX],
            vec![i64::MIN, 0],
            vec![least],
            vec![i64::MAX],
            vec![-32_768, -9],
            vec![],
            spaced(-20, 1, 90),
            spaced(-200, 7, 50),
            spaced(100_000, 1, 60),
            spaced(100_000, 3, 40),
        ];
        for boundaries in partitions {
            for (room, shift) in [(0, 0), (1000, 0), (1000, 1)] {
                let mut totals = vec![1; quantities.len()];
                Classifier::new(&boundaries, 3, room).add_classes(&mut totals, &quantities, shift);
                let reached = |quantity: &i64| {
                    boundaries.iter().filter(|&&boundary| boundary <= quantity >> shift).count()
                };
                let expected: Vec<u16> =
                    quantities.iter().map(|quantity| 1 + 3 * reached(quantity) as u16).collect();
                assert_eq!(totals, expected, "{boundaries:?}");
            }
        }
    }
}
