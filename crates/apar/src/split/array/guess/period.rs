//! The length of a record, from how often bytes equal those a fixed distance on.

use std::ops::Range;

use apar_format::cpu::accelerated;

/// The bytes in which a period is looked for.
pub(super) const WINDOW: usize = 8192;
const MAX_PERIOD: usize = WINDOW / 4;
/// So many bytes are compared at each distance.
const COMPARED: usize = WINDOW / 2;
/// A period is judged by its first multiples, so that one chance match does not decide.
const MULTIPLES: usize = 4;
/// The share of bytes by which a period must beat the average distance. In noisy 16-bit sound, few high bytes recur.
const LEAST_EXCESS: f64 = 0.025;
/// A divisor of the best period is preferred if it has this share of its excess: a grid's line is no record.
const DIVISOR_SHARE: f64 = 0.8;
/// A period up to this is a number or a pixel, and never the line of an image.
const MAX_PIXEL_LEN: usize = 16;
/// Single bytes are samples if neighbours differ by less than this share of what distant ones do.
const SMOOTH_SHARE: f64 = 0.55;
/// A region grows by blocks of about this length, or of this many records.
const BLOCK_LEN: usize = 1024;
const BLOCK_RECORDS: usize = 4;
/// It ends where blocks of this many bytes have all kept less than the share `KEPT_SHARE` of its pattern.
const PATIENCE: usize = 4096;
const KEPT_SHARE: f64 = 0.3;

/// A period, and how it shows.
pub(super) struct Rhythm {
    pub(super) period: usize,
}

impl Rhythm {
    /// `window` has [`WINDOW`] bytes.
    pub(super) fn find(window: &[u8]) -> Option<Self> {
        let matches =
            |lag: usize| f64::from(count_equal(&window[..COMPARED], &window[lag..])) / COMPARED as f64;
        let shares: Vec<f64> = accelerated(
            #[inline(always)]
            || (0..=MAX_PERIOD).map(matches).collect(),
        );
        let average = shares[1..].iter().sum::<f64>() / MAX_PERIOD as f64;
        let excess = |period: usize| {
            let multiples = (period..=MAX_PERIOD).step_by(period).take(MULTIPLES);
            multiples.clone().map(|lag| shares[lag]).sum::<f64>() / multiples.count() as f64 - average
        };
        // Smooth bytes match at every short distance, so a period must also stand out from the distances beside it.
        let prominence = |period: usize| shares[period] - shares[period - 1].max(shares[period + 1]);
        let periods = (2..MAX_PERIOD).filter(|&period| prominence(period) > LEAST_EXCESS);
        let has_short_period = periods.clone().next().is_some_and(|period| period <= MAX_PIXEL_LEN);
        let best = periods.clone().max_by(|&a, &b| excess(a).total_cmp(&excess(b)));
        let period = best.filter(|&best| excess(best) > LEAST_EXCESS).and_then(|best| {
            periods
                .into_iter()
                .find(|&period| best % period == 0 && excess(period) >= DIVISOR_SHARE * excess(best))
        });
        // In an image of single bytes, the best period is a line.
        let is_smooth =
            roughness(window) < SMOOTH_SHARE && period.is_none_or(|period| shares[1] > shares[period] / 2.0);
        let is_image =
            is_smooth && period.is_none_or(|period| !has_short_period && !has_fixed_places(window, period));
        if is_image { Some(Self { period: 1 }) } else { period.map(|period| Self { period }) }
    }

    /// How far the pattern of the window at `at` reaches on either side.
    pub(super) fn region(&self, bytes: &[u8], at: usize) -> Range<usize> {
        let (period, window) = (self.period, &bytes[at..at + WINDOW]);
        let block_len = BLOCK_LEN.max(BLOCK_RECORDS * period).next_multiple_of(period);
        let pattern = recurrence(window, period);
        let mean = pattern.iter().sum::<f64>() / period as f64;
        // How much more a block's bytes recur in the places where the window's do than in the others.
        let likeness = |block: &[u8]| -> f64 {
            recurrence(block, period).iter().zip(&pattern).map(|(own, usual)| own * (usual - mean)).sum()
        };
        let least = KEPT_SHARE * likeness(window);
        // Integers and doubles recur alike, but have their zeros at opposite ends. A counter only ever fills places.
        let usual_zeros = zero_places(window, period);
        let has_other_type = |block: &[u8]| {
            let changes: Vec<_> = usual_zeros.iter().copied().zip(zero_places(block, period)).collect();
            changes.contains(&(Some(true), Some(false))) && changes.contains(&(Some(false), Some(true)))
        };
        // A blank block suits any records, but is no reason to go on.
        let fits = |start: usize| {
            let block = &bytes[start..start + block_len];
            let is_blank = block.iter().all(|&byte| byte == block[0]);
            (!is_blank).then(|| {
                if period == 1 {
                    roughness(block) < SMOOTH_SHARE.sqrt()
                } else {
                    likeness(block) >= least && (period > MAX_PIXEL_LEN || !has_other_type(block))
                }
            })
        };
        let last_fitting = |starts: &mut dyn Iterator<Item = usize>| {
            let (mut last, mut missed) = (None, 0);
            for start in starts {
                match fits(start) {
                    Some(true) => (last, missed) = (Some(start), 0),
                    Some(false) if missed >= PATIENCE => break,
                    Some(false) => missed += block_len,
                    None => {}
                }
            }
            last
        };
        let later = &mut (at..(bytes.len() + 1).saturating_sub(block_len)).step_by(block_len);
        let end = last_fitting(later).map_or(at, |last| last + block_len);
        let earlier = &mut (1..=at.min(super::MAX_SKIP) / block_len).map(|blocks| at - blocks * block_len);
        let start = last_fitting(earlier).unwrap_or(at);
        start..if bytes.len() - end < block_len { bytes.len() } else { end }
    }
}

#[inline(always)]
fn count_equal(left: &[u8], right: &[u8]) -> u32 {
    // Counting in bytes lets one instruction compare 32 of them.
    const CHUNK: usize = 128;
    let chunks = left.as_chunks::<CHUNK>().0.iter().zip(right.as_chunks::<CHUNK>().0);
    let count = |(left, right): (&[u8; CHUNK], &[u8; CHUNK])| {
        (0..CHUNK).map(|at| u8::from(left[at] == right[at])).fold(0, u8::wrapping_add)
    };
    chunks.map(count).map(u32::from).sum()
}

/// For each place in a record, the share of records that have the same byte there as the next.
fn recurrence(bytes: &[u8], period: usize) -> Vec<f64> {
    let (mut counts, records) = (vec![0u32; period], bytes.chunks_exact(period));
    for (record, next) in records.clone().zip(records.clone().skip(1)) {
        counts
            .iter_mut()
            .zip(record.iter().zip(next))
            .for_each(|(count, (a, b))| *count += u32::from(a == b));
    }
    counts.into_iter().map(|count| f64::from(count) / (records.len() - 1) as f64).collect()
}

/// For each place in a record, whether its byte is nearly always zero or nearly never; none if it is neither.
fn zero_places(bytes: &[u8], period: usize) -> Vec<Option<bool>> {
    const RECORDS_PER_EXCEPTION: usize = 8;
    let records = bytes.chunks_exact(period);
    let is_zero = |place: usize| {
        let zeros = records.clone().filter(|record| record[place] == 0).count();
        let exceptions = zeros.min(records.len() - zeros);
        (exceptions * RECORDS_PER_EXCEPTION <= records.len()).then_some(zeros > exceptions)
    };
    (0..period).map(is_zero).collect()
}

/// Whether bytes often jump at one place in the period, as they do between fields and not along a line.
fn has_fixed_places(bytes: &[u8], period: usize) -> bool {
    let records = bytes.len() / period;
    let changes =
        |place: usize| bytes[place..].chunks_exact(period).filter(|record| record[0] != record[1]).count();
    let changes: Vec<usize> = (0..period).map(changes).collect();
    changes.windows(2).filter(|pair| 4 * pair[0].abs_diff(pair[1]) > 3 * records).count() > period / 16
}

/// How much neighbouring bytes differ, as a share of how much distant ones do.
fn roughness(bytes: &[u8]) -> f64 {
    let distance = |lag: usize| {
        let total: u32 = bytes.iter().zip(&bytes[lag..]).map(|(a, b)| u32::from(a.abs_diff(*b))).sum();
        f64::from(total) / (bytes.len() - lag) as f64
    };
    // Two unrelated distances, as either may be a line's length.
    distance(1) / distance(bytes.len() / 3).max(distance(bytes.len() / 7 + 1))
}
