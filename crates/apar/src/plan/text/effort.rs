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

/// Near the format's limit. A reader's time to set up a model grows with its strings.
const MAX_STRINGS: usize = 24_000;
/// What a string costs: its bytes, its cluster, and its word in several codes.
const BITS_PER_STRING: f64 = 55.0;
/// While joins stay within words, few of them overlap, so the alphabet may double in each round.
const GROWTH: f64 = 2.0;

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
    /// Each cluster is a table that a reader must build.
    pub(super) max_clusters: usize,
    pub(super) clustering: cluster::Effort,
    /// Whether the text is parsed again at the prices of its codes, which saves 2 % and triples the time.
    pub(super) reparses: bool,
    pub(super) zstd_level: i32,
}

impl TextEffort {
    pub(super) fn new(level: Level, len: usize, depth: usize) -> Self {
        let mut effort = match level {
            Level::Fast => Self::fast(len, depth),
            Level::Default => Self::usual(len, depth),
            Level::Best => Self::best(len, depth),
        };
        if len < MIN_LEARNED || depth >= MAX_MODEL_DEPTH || depth > 0 && level < Level::Best {
            effort.learning.rounds = 0;
        }
        effort
    }

    /// The samples are so small that parsing and coding take most of the time.
    fn fast(len: usize, depth: usize) -> Self {
        let mut learning = Options::default();
        learning.max_strings = 1024;
        learning.rounds = if len < 256 * KIB { 6 } else { 9 };
        Self {
            level: Level::Fast,
            depth,
            sample_bytes: (len / 16).clamp(8 * KIB, 48 * KIB),
            learning,
            sample_symbols: (len / 32).clamp(8 * KIB, 32 * KIB),
            max_clusters: 16,
            clustering: cluster::Effort::Fast,
            reparses: false,
            zstd_level: 1,
        }
    }

    fn usual(len: usize, depth: usize) -> Self {
        let mut learning = Options::default();
        learning.max_strings = (len / 64).clamp(1024, MAX_STRINGS);
        learning.bits_per_string = BITS_PER_STRING;
        learning.growth = GROWTH;
        // Each doubling of the text has about twice the strings to find, which takes one more round.
        learning.rounds = (len.max(1).ilog2() as usize).saturating_sub(7).clamp(7, 14);
        learning.phrase_rounds = 3;
        Self {
            level: Level::Default,
            depth,
            // Only words that recur in the sample are learned. In a long text, parsing outweighs even a large one.
            sample_bytes: (len * 2 / 3).clamp(64 * KIB, 768 * KIB).max(len / 20),
            learning,
            sample_symbols: (len / 100).max(160 * KIB),
            max_clusters: if len < 4 * MIB { 48 } else { 64 },
            clustering: if len < 64 * KIB { cluster::Effort::Fast } else { cluster::Effort::Default },
            reparses: false,
            zstd_level: if len < MIB { 9 } else { 5 },
        }
    }

    /// As much as can be done in the time that xz -9 takes. The best clustering would take ten times that, for 1 %.
    fn best(len: usize, depth: usize) -> Self {
        let mut learning = Self::usual(len, depth).learning;
        learning.max_strings = MAX_STRINGS;
        learning.rounds = (learning.rounds + 2).max(11);
        learning.phrase_rounds = 4;
        learning.careful_rounds = 1;
        Self {
            level: Level::Best,
            depth,
            sample_bytes: 4 * MIB,
            learning,
            sample_symbols: 2 * MIB,
            max_clusters: 128,
            clustering: cluster::Effort::Default,
            reparses: true,
            zstd_level: 19,
        }
    }
}
