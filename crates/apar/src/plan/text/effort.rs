//! How much work each level spends on a text of a given size.

use apar_codes::alphabet::Options;
use apar_codes::cluster;
use apar_format::limits::MAX_MODEL_DEPTH;

use crate::level::Level;

/// No zstd frame, no model and no learned string pays on a text shorter than these.
pub(super) const MIN_ZSTD: usize = 32;
pub(super) const MIN_MODEL: usize = 128;
const MIN_LEARNED: usize = 512;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(super) struct TextEffort {
    pub(super) level: Level,
    /// The number of models that enclose this one.
    pub(super) depth: usize,
    /// Strings are learned from about this many bytes.
    pub(super) sample_bytes: usize,
    pub(super) learning: Options,
    /// Contexts are clustered by at most about this many symbols.
    pub(super) sample_symbols: usize,
    pub(super) max_clusters: usize,
    pub(super) clustering: cluster::Effort,
    /// The times that the text is parsed again at the prices of its codes.
    pub(super) reparses: usize,
    pub(super) zstd_level: i32,
}

impl TextEffort {
    pub(super) fn new(level: Level, len: usize, depth: usize) -> Self {
        use cluster::Effort::{Best, Default, Fast};

        let mut learning = Options::default();
        let (sample_bytes, sample_symbols, max_clusters, clustering, reparses, zstd_level);
        match level {
            Level::Fast => {
                (learning.max_strings, learning.rounds) = (1024, if len < 256 * KIB { 6 } else { 9 });
                (sample_bytes, sample_symbols) =
                    ((len / 16).clamp(8 * KIB, 48 * KIB), (len / 32).clamp(8 * KIB, 32 * KIB));
                (max_clusters, clustering, reparses, zstd_level) = (16, Fast, 0, 1);
            }
            Level::Default => {
                learning.max_strings = (len / 128).clamp(1024, 8192);
                learning.rounds = (len.max(1).ilog2() as usize).saturating_sub(7).clamp(6, 14);
                (sample_bytes, sample_symbols) = ((len / 3).clamp(32 * KIB, 384 * KIB), 160 * KIB);
                (max_clusters, clustering, reparses) = (48, if len < 64 * KIB { Fast } else { Default }, 0);
                zstd_level = if len < MIB { 9 } else { 5 };
            }
            Level::Best => {
                (learning.max_strings, learning.rounds, learning.careful_rounds) = (24_000, 22, 3);
                (sample_bytes, sample_symbols) = (if len <= 4 * MIB { len } else { 2 * MIB }, 2 * MIB);
                (max_clusters, clustering) = (128, if len <= 2 * MIB { Best } else { Default });
                (reparses, zstd_level) = (if len <= 2 * MIB { 2 } else { 1 }, 19);
            }
        }
        if len < MIN_LEARNED || depth >= MAX_MODEL_DEPTH || depth > 0 && level < Level::Best {
            learning.rounds = 0;
        }
        Self {
            level,
            depth,
            sample_bytes,
            learning,
            sample_symbols,
            max_clusters,
            clustering,
            reparses,
            zstd_level,
        }
    }
}
