//! A quick idea of what zstd would make of a stretch, to know when it is worth running.

use std::collections::HashMap;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::level::Level;
use crate::plan::zstd;

const SAMPLE_LEN: usize = 16 << 10;
/// One sample is taken from each so many bytes.
const SAMPLE_SPACING: usize = 1 << 20;
const MIN_SAMPLES: usize = 4;

/// Bytes are stored unseen only if none of many short samples compresses.
const SPOT_LEN: usize = 2 << 10;
const SPOT_SPACING: usize = 64 << 10;
const INCOMPRESSIBLE: f64 = 0.99;

/// A shorter line is compared together with what follows, as it may well recur by chance.
const SHORTEST_MATCH: usize = 24;
/// One in so many distinct lines is followed in a long stretch.
const LINE_SAMPLING: u64 = 8;

/// How far the lines of a stretch repeat, as shares of its bytes.
pub(super) struct Repeats {
    /// In lines not seen before.
    fresh: f64,
    /// In lines last seen on an earlier page.
    distant: f64,
}

impl Repeats {
    /// Whether longer pages would save much of what short ones take.
    pub(super) fn are_distant(&self) -> bool {
        self.distant > 0.25 * self.fresh
    }

    pub(super) fn is_incompressible(&self, bytes: &[u8]) -> bool {
        let resists = |share, len| ratio(middle(share, len), 1) > INCOMPRESSIBLE;
        self.fresh > INCOMPRESSIBLE
            && bytes.chunks(SPOT_SPACING).all(|share| resists(share, SPOT_LEN))
            && bytes.chunks(SAMPLE_SPACING).all(|share| resists(share, SAMPLE_LEN))
    }
}

fn middle(bytes: &[u8], len: usize) -> &[u8] {
    &bytes[bytes.len().saturating_sub(len) / 2..][..bytes.len().min(len)]
}

fn ratio(bytes: &[u8], level: i32) -> f64 {
    zstd::compress(bytes, level).len() as f64 / bytes.len() as f64
}

/// Two views of a stretch's size under a low level of zstd.
pub(super) struct Estimate {
    /// From short samples all over it, if no repeated line cost anything.
    sampled: f64,
    /// From one long piece, which also shows rows that recur with a field changed.
    probed: f64,
}

impl Estimate {
    pub(super) fn of(bytes: &[u8], repeats: &Repeats, probe_len: usize) -> Self {
        let count = (bytes.len() / SAMPLE_SPACING).max(MIN_SAMPLES);
        let shares = bytes.chunks(bytes.len().div_ceil(count));
        let sampled: f64 = shares.map(|share| ratio(middle(share, SAMPLE_LEN), 1) * share.len() as f64).sum();
        Self {
            sampled: sampled * repeats.fresh,
            probed: ratio(middle(bytes, probe_len), 3) * bytes.len() as f64,
        }
    }

    /// A size that the level's zstd is not expected to get below.
    pub(super) fn floor(&self, level: Level) -> usize {
        let (of_sampled, of_probed) = match level {
            Level::Fast => (0.6, 0.8),
            Level::Default => (0.5, 0.7),
            Level::Best => (0.4, 0.55),
        };
        (of_sampled * self.sampled).min(of_probed * self.probed) as usize
    }
}

/// Cuts at line feeds even in binary data, where they fall at the same places in each copy just as well.
pub(super) fn repeats(bytes: &[u8], page_len: usize) -> Repeats {
    let sampling = if bytes.len() > SAMPLE_SPACING { LINE_SAMPLING } else { 1 };
    let mut last_pages: HashMap<u64, usize, FixedState> = HashMap::default();
    let (mut start, mut fresh, mut near, mut distant) = (0, 0, 0, 0);
    for end in apar_format::layout::line_ends(bytes) {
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
    Repeats { fresh: fresh as f64 / total, distant: distant as f64 / total }
}
