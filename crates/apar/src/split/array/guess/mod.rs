//! Finding records in bytes that no header describes.

mod fields;
mod period;

use std::ops::Range;

use period::{Rhythm, WINDOW};

use super::description::Description;
use super::runs::Run;

/// After a window without a period, the next is twice as far on, up to this. It bounds the time for any bytes.
const MAX_SKIP: usize = 16 * WINDOW;
/// Fewer records, or fewer bytes, show no fields and pay for no columns.
const MIN_RECORDS: usize = 32;
const MIN_REGION_LEN: usize = 2 * WINDOW;
/// The windows of a file's start that decide whether it is worth splitting.
const SNIFFED_WINDOWS: usize = 4;

/// The period of most of a file's start, if most of it has any.
pub(super) fn usual_period(head: &[u8]) -> Option<usize> {
    let spacing = Some(head.len() / SNIFFED_WINDOWS).filter(|_| head.len() >= SNIFFED_WINDOWS * WINDOW)?;
    let mut periods = Vec::new();
    for (tried, share) in head.chunks_exact(spacing).enumerate() {
        periods.extend(Rhythm::find(&share[spacing - WINDOW..]).map(|rhythm| rhythm.period));
        if tried + 1 - periods.len() > SNIFFED_WINDOWS / 4 {
            return None;
        }
    }
    periods.sort_unstable();
    periods.get(periods.len() / 2).copied()
}

/// Adds the runs that `range` seems to hold, and their elements.
pub(super) fn add_runs(
    bytes: &[u8],
    range: Range<usize>,
    description: &mut Description,
    runs: &mut Vec<Run>,
) {
    let (mut free, mut at, mut skip) = (range.start, range.start, WINDOW);
    while at + MIN_REGION_LEN <= range.end {
        let run = Rhythm::find(&bytes[at..at + WINDOW]).and_then(|rhythm| {
            let region = rhythm.region(&bytes[free..range.end], at - free);
            let (start, region) = (free + region.start, &bytes[free..][region]);
            if region.len() < MIN_REGION_LEN.max((MIN_RECORDS + 1) * rhythm.period) {
                return None;
            }
            let (phase, element) = fields::find(region, rhythm.period);
            let count = (region.len() - phase) / rhythm.period;
            Some(Run {
                element: description.number(element)?,
                start: start + phase,
                count,
                len: rhythm.period,
            })
        });
        match run {
            Some(run) => (free, at, skip) = (run.end(), run.end().max(at + WINDOW), WINDOW),
            None => (at, skip) = (at + skip, MAX_SKIP.min(2 * skip)),
        }
        runs.extend(run);
    }
}
