//! Reading a field's items as dates and times.

use apar_format::records::{Notation, POWERS_OF_TEN, Pattern};
use rayon::prelude::*;

use super::interner::distinct_sample;
use super::numeric::{MIN_MISFITS_TO_RETRY, MISFIT, MISFIT_SAMPLE, Numbers};
use super::parse_time::{Moment, read_time};
use super::pattern::guess_patterns;
use crate::split::draft::Span;

const ITEMS_PER_TASK: usize = 1 << 14;
/// An odd value costs about as much as this many digits.
const ODD_COST_IN_DIGITS: usize = 30;

pub(super) fn read_times(bytes: &[u8], items: &[Span], sample: &[&[u8]]) -> Option<Numbers> {
    let mut patterns = guess_patterns(sample)?;
    let mut parsed = parse_all(bytes, items, &patterns);
    let misfits = items.iter().zip(&parsed).filter(|(_, parsed)| parsed.is_none()).map(|(&item, _)| item);
    let misfits = distinct_sample(bytes, &misfits.collect::<Vec<_>>(), MISFIT_SAMPLE);
    if misfits.len() >= MIN_MISFITS_TO_RETRY
        && let Some(wider) = guess_patterns(&[sample, &misfits].concat())
    {
        let again = parse_all(bytes, items, &wider);
        if again.iter().flatten().count() > parsed.iter().flatten().count() {
            (patterns, parsed) = (wider, again);
        }
    }
    let scale = choose_scale(parsed.iter().flatten().map(|(moment, _)| moment.nanoseconds));
    let (per_second, tick) = (POWERS_OF_TEN[scale] as i64, POWERS_OF_TEN[9 - scale] as u32);
    let ticks = |(moment, _): (Moment, u8)| {
        let whole =
            moment.seconds.checked_mul(per_second).filter(|_| moment.nanoseconds.is_multiple_of(tick))?;
        whole.checked_add((moment.nanoseconds / tick).into())
    };
    let units = parsed.iter().map(|parsed| parsed.and_then(ticks).unwrap_or(MISFIT)).collect();
    let styles = parsed.iter().map(|parsed| parsed.map_or(0, |(_, style)| style)).collect();
    Numbers::new(bytes, items, units, styles, scale as i32, Notation::Time { patterns })
}

fn parse_all(bytes: &[u8], items: &[Span], patterns: &[Pattern]) -> Vec<Option<(Moment, u8)>> {
    let parse = |item: &Span| {
        patterns
            .iter()
            .zip(0..)
            .find_map(|(pattern, style)| Some((read_time(pattern, item.of(bytes))?, style)))
    };
    items.par_iter().with_min_len(ITEMS_PER_TASK).map(parse).collect()
}

/// The fraction digits to keep. A time with more is an odd value.
fn choose_scale(nanoseconds: impl Iterator<Item = u32>) -> usize {
    let mut counts = [0usize; 10];
    for mut fraction in nanoseconds {
        let mut digits = if fraction == 0 { 0 } else { 9 };
        while fraction != 0 && fraction.is_multiple_of(10) {
            (fraction, digits) = (fraction / 10, digits - 1);
        }
        counts[digits] += 1;
    }
    let cost = |scale: usize| {
        scale * counts[..=scale].iter().sum::<usize>()
            + ODD_COST_IN_DIGITS * counts[scale + 1..].iter().sum::<usize>()
    };
    (0..=9).min_by_key(|&scale| cost(scale)).unwrap_or(0)
}
