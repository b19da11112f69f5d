//! A quick idea of what zstd would make of a stretch, to know when it is worth running.

use std::collections::HashMap;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::container::zstd;

const SAMPLE_LEN: usize = 16 << 10;
/// One sample is taken from each so many bytes.
const SAMPLE_SPACING: usize = 1 << 20;
const FEWEST_SAMPLES: usize = 4;

/// A shorter line is compared together with what follows, as it may well recur by chance.
const SHORTEST_MATCH: usize = 24;
/// One in so many distinct lines is followed in a long stretch.
const LINE_SAMPLING: u64 = 8;

pub(super) struct Estimate {
    /// The compressed share of the samples, and that of the best one.
    mean_ratio: f64,
    least_ratio: f64,
    /// The shares of the bytes in lines that are new, and in lines last seen more than a page ago.
    fresh: f64,
    distant: f64,
}

impl Estimate {
    pub(super) fn of(bytes: &[u8], page_len: usize) -> Self {
        let count = (bytes.len() / SAMPLE_SPACING).max(FEWEST_SAMPLES).min(bytes.len().div_ceil(SAMPLE_LEN));
        let ratio = |share: &[u8]| {
            let sample = &share[share.len().saturating_sub(SAMPLE_LEN) / 2..][..share.len().min(SAMPLE_LEN)];
            zstd::compress(sample, 1).len() as f64 / sample.len() as f64
        };
        let ratios: Vec<f64> = bytes.chunks(bytes.len().div_ceil(count)).map(ratio).collect();
        let (fresh, distant) = repeats(bytes, page_len);
        Self {
            mean_ratio: ratios.iter().sum::<f64>() / ratios.len() as f64,
            least_ratio: ratios.iter().copied().fold(1.0, f64::min),
            fresh,
            distant,
        }
    }

    pub(super) fn is_incompressible(&self) -> bool {
        self.least_ratio > 0.99 && self.fresh > 0.99
    }

    /// The compressed share of the stretch at a low level, if no repeated line cost anything.
    pub(super) fn ratio(&self) -> f64 {
        self.mean_ratio * self.fresh
    }

    /// Whether longer pages would save much of what short ones take.
    pub(super) fn has_distant_repeats(&self) -> bool {
        self.distant > 0.25 * self.fresh
    }
}

/// Cuts at line feeds even in binary data, where they fall at the same places in each copy just as well.
fn repeats(bytes: &[u8], page_len: usize) -> (f64, f64) {
    let sampling = if bytes.len() > SAMPLE_SPACING { LINE_SAMPLING } else { 1 };
    let mut last_pages: HashMap<u64, usize, FixedState> = HashMap::default();
    let (mut start, mut fresh, mut near, mut distant) = (0, 0, 0, 0);
    for end in crate::layout::line_ends(bytes) {
        let hash =
            FixedState::default().hash_one(&bytes[start..bytes.len().min(end.max(start + SHORTEST_MATCH))]);
        let len = (end - start) as u64;
        // Long lines are few, and too weighty to leave to chance.
        let sampling = if len > SAMPLE_LEN as u64 { 1 } else { sampling };
        if (hash >> 32) & (sampling - 1) == 0 {
            *match last_pages.insert(hash, start / page_len) {
                None => &mut fresh,
                Some(page) if page == start / page_len => &mut near,
                Some(_) => &mut distant,
            } += len * sampling;
        }
        start = end;
    }
    // A few lines that make up most of the stretch can all escape the sample, which then looks too small.
    let total = (fresh + near + distant).max(bytes.len() as u64 * 7 / 8).max(1) as f64;
    (fresh as f64 / total, distant as f64 / total)
}
