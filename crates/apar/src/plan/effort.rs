//! What each level spends on planning.

use apar_codes::cluster;
use apar_format::Revision;

use crate::Level;
use crate::level::Settings;

/// About what the search holds for each sampled value.
const BYTES_PER_SAMPLED_VALUE: usize = 85;

/// About the most memory that the search takes for a table.
pub(crate) fn search_memory(level: Level, values: usize, columns: usize) -> usize {
    let effort = Effort::of(level);
    let sampled =
        (values / effort.sample_share).clamp(columns * effort.sample_rows.0, columns * effort.sample_rows.1);
    BYTES_PER_SAMPLED_VALUE * sampled.min(values).min(effort.sample_values)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    /// Nothing newer may be planned.
    pub(super) revision: Revision,
    /// A kind's sample is this share of its rows, within `sample_rows`.
    pub(super) sample_share: usize,
    pub(super) sample_rows: (usize, usize),
    /// The most values that are sampled at once. A wider table is planned in batches of columns.
    pub(super) sample_values: usize,
    /// How many other columns each column may depend on.
    pub(super) neighbours: usize,
    /// The most context terms that other columns give one.
    pub(super) terms: usize,
    /// How many of the terms that help alone are tried together with others.
    pub(super) shortlist: usize,
    /// How many predictions are priced in full.
    pub(super) predictions: usize,
    /// What a step of decoding must save, in bits per value.
    pub(super) step_bits: f64,
    /// The same for runs, which make every value of their column slower.
    pub(super) run_bits: f64,
    /// Larger pages restart less often; smaller ones give a few rows sooner.
    pub(super) page_values: usize,
    /// Whether dictionaries are tried in other orders than that of first use.
    pub(super) reorders: bool,
    /// The most candidates for an exact partition, and the most values for which the greedy one is used instead.
    pub(super) cell_candidates: usize,
    pub(super) greedy_values: usize,
    /// The most codes in a column, beside those of one symbol.
    pub(super) clusters: usize,
    pub(super) clustering: cluster::Effort,
}

impl Effort {
    pub(super) fn of(settings: impl Into<Settings>) -> Self {
        let Settings { level, revision, .. } = settings.into();
        let default = Self {
            revision,
            sample_share: 24,
            sample_rows: (1536, 8192),
            sample_values: 1_400_000,
            neighbours: 32,
            terms: 3,
            shortlist: 8,
            predictions: 2,
            step_bits: 0.03,
            run_bits: 0.03,
            page_values: 40_000,
            reorders: true,
            cell_candidates: 128,
            greedy_values: 0,
            clusters: 48,
            clustering: cluster::Effort::Default,
        };
        match level {
            Level::Fast => Self {
                sample_share: 128,
                sample_rows: (256, 1024),
                neighbours: 0,
                terms: 0,
                predictions: 1,
                step_bits: 0.05,
                run_bits: 0.15,
                reorders: false,
                cell_candidates: 64,
                greedy_values: 1000,
                clustering: cluster::Effort::Fast,
                ..default
            },
            Level::Default => default,
            Level::Best => Self {
                sample_share: 4,
                sample_rows: (16384, 49152),
                sample_values: 4_000_000,
                neighbours: 60,
                terms: 4,
                shortlist: 16,
                predictions: 4,
                step_bits: 0.001,
                run_bits: 0.001,
                page_values: 80_000,
                cell_candidates: 512,
                greedy_values: 0,
                clusters: 160,
                clustering: cluster::Effort::Best,
                ..default
            },
        }
    }
}
