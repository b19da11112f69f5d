//! The three rules that merge by loss alone until a threshold is reached.

use super::histograms::Row;
use super::merge::{Group, Merger};
use super::table::{self, Table};
use super::{Effort, HeaderCost, Pricing, Size, Stop};

/// Each row's cluster, and their size.
pub(super) fn search(
    rows: &[Row],
    symbols: usize,
    pricing: Pricing,
    stop: Stop,
    effort: Effort,
) -> (Vec<usize>, Size) {
    let entropy: f64 = rows.iter().map(|row| row.entropy).sum();
    // True of every clustering before the rule's threshold, and of none after it.
    let is_early = |size: Size| match stop {
        Stop::Clusters(most) | Stop::LeastSize { max_clusters: most } => size.clusters > most,
        Stop::Memory { bits } => pricing.header_bits(size) > bits,
        Stop::Loss { bits } => size.data_bits - entropy <= bits + entropy * 1e-12,
    };
    let (labels, groups) = quick_start(rows, symbols, effort, is_early)
        .unwrap_or_else(|| ((0..rows.len()).collect(), rows.iter().map(Group::of).collect()));

    let mut merger = Merger::new(groups, symbols, None);
    let mut chosen = (0, merger.size);
    while is_early(merger.size) && merger.step() {
        if is_early(merger.size) || !matches!(stop, Stop::Loss { .. }) {
            chosen = (merger.steps(), merger.size);
        }
    }
    let targets = merger.targets(chosen.0);
    (labels.into_iter().map(|label| targets[label]).collect(), chosen.1)
}

/// Clusters from before the threshold; `None` if it is better to start with one for each row.
fn quick_start(
    rows: &[Row],
    symbols: usize,
    effort: Effort,
    is_early: impl Fn(Size) -> bool,
) -> Option<(Vec<usize>, Vec<Group>)> {
    let (all_pairs_rows, passes) = match effort {
        Effort::Fast => (64, 1),
        Effort::Default => (256, 3),
        Effort::Best => (1024, 8),
    };
    if rows.len() <= all_pairs_rows {
        return None;
    }
    let mut table = Table::new(rows, symbols, vec![0; rows.len()]);
    table.lloyd_pass();
    let limit = table::max_clusters(symbols).min(rows.len() / 2);
    for _ in 0..2 * rows.len().ilog2() {
        if is_early(table.size()) {
            return Some((table.labels.clone(), table.groups()));
        }
        if !table.split(limit) {
            break;
        }
        table.lloyd_pass();
        for _ in 0..passes {
            table.exchange_pass(HeaderCost::new(0.0, 0.0, 0.0), 1);
        }
    }
    None
}
