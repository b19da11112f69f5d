//! Choosing the integers that stand for a column's numbers.

use apar_format::records::{Decimal, Mapping};

// Costs are in tenths of a bit.
const DIGIT_COST: u64 = 33;
/// An odd value takes a place in the code, breaks predictions, and has its digits stored as text.
const ODD_COST: u64 = 300;
const ODD_DIGIT_COST: u64 = 40;
/// What significant digits must save for each row, as they hide sums and products from the planner.
const SIGNIFICANT_COST: u64 = 4;

const MAX_PRECISION: i32 = 18;
/// Powers of ten further from 1 share the outermost counts.
const EXPONENT_REACH: i32 = 48;

/// Times of day must be nearly all of a sample, and vary enough that lacking minutes 60 to 99 is no chance.
const MIN_CLOCK_PERCENT: usize = 99;
const MIN_CLOCK_TIMES: u32 = 20;
const MIN_CLOCK_HOURS: u32 = 6;

/// How many numbers have some count of digits and power of ten.
struct Group {
    digits: i32,
    exponent: i32,
    count: u64,
}

/// The mapping and scale for `numbers`, which are trimmed, and are the items of `rows` rows.
pub(super) fn choose_mapping(
    numbers: impl Iterator<Item = Decimal>,
    sample: &[Decimal],
    rows: usize,
) -> (Mapping, i32) {
    if is_clock(sample) {
        return (Mapping::Clock, 0);
    }
    let groups = group(numbers);
    let mut scales: Vec<i32> = groups.iter().map(|group| -group.exponent).chain([0]).collect();
    scales.sort_unstable();
    scales.dedup();
    let cheapest = |precision: Option<i32>| {
        // Whole numbers keep scale 0 if they fit it: the step takes out their trailing zeros.
        let cost_at = |scale: i32| {
            cost(&groups, precision, scale) + u64::from(scale < 0) * rows as u64 * 64 * DIGIT_COST
        };
        let fits_unscaled = groups.iter().all(|group| group.digits + group.exponent <= MAX_PRECISION);
        let price = |scale: i32| if fits_unscaled { cost_at(scale) } else { cost(&groups, precision, scale) };
        scales.iter().map(|&scale| (price(scale), scale)).min().unwrap_or_default()
    };
    let (plain_cost, plain_scale) = cheapest(None);
    let mut best = (plain_cost, Mapping::Plain, plain_scale);
    for precision in (1..=MAX_PRECISION).filter(|&digits| groups.iter().any(|group| group.digits == digits)) {
        let (cost, scale) = cheapest(Some(precision));
        let cost = cost + rows as u64 * SIGNIFICANT_COST;
        if cost < best.0 {
            best = (cost, Mapping::Significant(precision as usize), scale);
        }
    }
    (best.1, best.2)
}

fn group(numbers: impl Iterator<Item = Decimal>) -> Vec<Group> {
    let mut near = [[0u32; 20]; 2 * EXPONENT_REACH as usize + 1];
    // The outermost rows stand for the furthest power that they hold.
    let (mut least, mut most) = (0, 0);
    for number in numbers.filter(|number| number.digits != 0) {
        (least, most) = (least.min(number.exponent), most.max(number.exponent));
        let row = number.exponent.clamp(-EXPONENT_REACH, EXPONENT_REACH) + EXPONENT_REACH;
        near[row as usize][number.digit_count() as usize - 1] += 1;
    }
    let mut groups = Vec::new();
    for exponent in least.max(-EXPONENT_REACH)..=most.min(EXPONENT_REACH) {
        let counts = near[(exponent + EXPONENT_REACH) as usize].iter().zip(1..);
        let exponent = match exponent {
            _ if exponent == -EXPONENT_REACH => least,
            EXPONENT_REACH => most,
            _ => exponent,
        };
        groups.extend(counts.filter(|(count, _)| **count > 0).map(|(&count, digits)| Group {
            digits,
            exponent,
            count: count.into(),
        }));
    }
    groups
}

fn cost(groups: &[Group], precision: Option<i32>, scale: i32) -> u64 {
    let cost_of = |group: &Group| {
        let length = group.digits + group.exponent + scale;
        let (fits, held) = match precision {
            // Most numbers of 19 digits fit.
            None => (length <= 19, length),
            Some(precision) => {
                let decades = i64::MAX / 9 / 10i64.pow(precision as u32 - 1) - 1;
                (group.digits <= precision && i64::from(length - precision) <= decades, length.min(precision))
            }
        };
        match fits && group.exponent + scale >= 0 {
            true => held as u64 * DIGIT_COST,
            false => ODD_COST + group.digits as u64 * ODD_DIGIT_COST,
        }
    };
    groups.iter().map(|group| group.count * cost_of(group)).sum()
}

/// Whether numbers are times of day as `hhmm`. Others would have 60 to 99 as their last digits too.
pub(super) fn is_clock(sample: &[Decimal]) -> bool {
    let (mut hours, mut minutes, mut count) = (0u64, 0u64, 0);
    let mut seen = [0u64; 30];
    for &number in sample {
        if let Some(time @ 0..1800) = Mapping::Clock.units(number, 0) {
            count += 1;
            hours |= 1 << (time / 60);
            minutes |= 1 << (time % 60);
            seen[time as usize / 60] |= 1 << (time % 60);
        }
    }
    let distinct: u32 = seen[1..].iter().map(|minutes| minutes.count_ones()).sum();
    // Multiples of 50, and numbers that end in 00 to 29, pass for times too.
    let has_telling_minutes = minutes >> 30 != 0 && minutes & !(1 | 1 << 50) != 0;
    count * 100 >= sample.len() * MIN_CLOCK_PERCENT
        && distinct >= MIN_CLOCK_TIMES
        && hours.count_ones() >= MIN_CLOCK_HOURS
        && has_telling_minutes
}
