//! A quick idea of what the plain codecs would make of a stretch, to know when they are worth running.

use std::collections::HashSet;
use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use crate::level::Level;
use crate::plan::zstd;

/// Up to this length, running zstd costs little more than estimating it, and is exact.
const SHORT_STRETCH_LEN: usize = 64 << 10;

/// One sample of this length is taken from each so many bytes, which costs a sixtieth of compressing them.
const SAMPLE_LEN: usize = 16 << 10;
const SAMPLE_SPACING: usize = 1 << 20;
const MIN_SAMPLES: usize = 4;

/// One long piece shows rows that recur with a field changed. The fast level spends an eighth of the stretch at most.
const PROBE_LEN: usize = 1 << 20;
const FAST_PROBE_SHARE: usize = 8;

/// Bytes are stored without a try only if none of many short samples shrinks below this share.
const INCOMPRESSIBLE: f64 = 0.99;
const SPOT_LEN: usize = 2 << 10;
const SPOT_SPACING: usize = 64 << 10;

/// A shorter line is compared together with what follows, as it may well recur by chance.
const SHORTEST_MATCH: usize = 24;
/// One in so many distinct lines is followed in a long stretch.
const LINE_SAMPLING: u64 = 8;

/// Sizes of a stretch under a low level of zstd. They are zero where they are not worth finding.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) is_incompressible: bool,
    /// From short samples all over it, if no repeated line cost anything.
    sampled: f64,
    /// From one long piece.
    probed: f64,
}

impl Survey {
    pub(super) fn of(bytes: &[u8], has_columns: bool, level: Level) -> Self {
        if bytes.len() <= SHORT_STRETCH_LEN {
            return Self::default();
        }
        let fresh = fresh_share(bytes);
        let resists = |share, len| ratio(middle(share, len), 1) > INCOMPRESSIBLE;
        let is_incompressible = fresh > INCOMPRESSIBLE
            && bytes.chunks(SPOT_SPACING).all(|share| resists(share, SPOT_LEN))
            && bytes.chunks(SAMPLE_SPACING).all(|share| resists(share, SAMPLE_LEN));
        if !has_columns {
            return Self { is_incompressible, ..Self::default() };
        }
        let count = (bytes.len() / SAMPLE_SPACING).max(MIN_SAMPLES);
        let shares = bytes.chunks(bytes.len().div_ceil(count));
        let sampled: f64 = shares.map(|share| ratio(middle(share, SAMPLE_LEN), 1) * share.len() as f64).sum();
        let probe_len =
            if level == Level::Fast { PROBE_LEN.min(bytes.len() / FAST_PROBE_SHARE) } else { PROBE_LEN };
        let probed = ratio(middle(bytes, probe_len), 3) * bytes.len() as f64;
        Self { is_incompressible, sampled: sampled * fresh, probed }
    }

    /// A size that the level's plain codecs are not expected to get below.
    pub(super) fn floor(&self, level: Level) -> usize {
        // Each is a little under the least share that real tables have shown.
        let (of_sampled, of_probed) = match level {
            Level::Fast => (0.6, 0.8),
            Level::Default => (0.5, 0.7),
            Level::Best => (0.3, 0.4),
        };
        (of_sampled * self.sampled).min(of_probed * self.probed) as usize
    }
}

pub(super) fn middle(bytes: &[u8], len: usize) -> &[u8] {
    &bytes[bytes.len().saturating_sub(len) / 2..][..bytes.len().min(len)]
}

fn ratio(bytes: &[u8], level: i32) -> f64 {
    zstd::compress(bytes, level).len() as f64 / bytes.len() as f64
}

/// The share of the bytes that lie in lines not seen before. Binary data is cut at line feeds too, as they fall at
/// the same places in each copy.
fn fresh_share(bytes: &[u8]) -> f64 {
    let sampling = if bytes.len() > SAMPLE_SPACING { LINE_SAMPLING } else { 1 };
    let mut seen: HashSet<u64, FixedState> = HashSet::default();
    let (mut start, mut fresh, mut total) = (0, 0, 0);
    for end in apar_format::layout::line_ends(bytes) {
        let hash =
            FixedState::default().hash_one(&bytes[start..bytes.len().min(end.max(start + SHORTEST_MATCH))]);
        let len = (end - start) as u64;
        // Long lines are few, and too weighty to leave to chance.
        let sampling = if len > SAMPLE_LEN as u64 { 1 } else { sampling };
        if (hash >> 32) & (sampling - 1) == 0 {
            total += len * sampling;
            fresh += if seen.insert(hash) { len * sampling } else { 0 };
        }
        start = end;
    }
    // A few lines that make up most of the stretch can all escape the sample, which then looks too small.
    fresh as f64 / total.max(bytes.len() as u64 * 7 / 8).max(1) as f64
}
