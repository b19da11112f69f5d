//! Deciding which rows of one symbol get a cluster of their own, where they cost no data bits.

use super::histograms::Row;
use super::{Pricing, Size, renumbered};
use crate::entropy::x_log2_x;

/// Exact counts by cluster, then symbol.
struct Counts {
    counts: Vec<u64>,
    totals: Vec<u64>,
    symbols: usize,
}

impl Counts {
    fn add(&mut self, row: &Row, cluster: usize) {
        let counts = &mut self.counts[cluster * self.symbols..];
        row.entries.iter().for_each(|entry| counts[entry.symbol as usize] += u64::from(entry.count));
        self.totals[cluster] += row.total;
    }

    fn cell(&self, pool: &Row, cluster: usize) -> usize {
        cluster * self.symbols + pool.entries[0].symbol as usize
    }

    /// What `pool` adds to a cluster that already holds `held` of its occurrences.
    fn added(&self, pool: &Row, cluster: usize, held: u64) -> Size {
        let (same, all) = (self.counts[self.cell(pool, cluster)] - held, self.totals[cluster] - held);
        let growth = |others: u64| x_log2_x(others + pool.total) - x_log2_x(others);
        Size {
            clusters: (all == 0).into(),
            used_symbols: (same == 0).into(),
            data_bits: growth(all) - growth(same),
        }
    }

    fn size(&self) -> Size {
        let sum = |counts: &[u64]| counts.iter().map(|&count| x_log2_x(count)).sum::<f64>();
        Size {
            clusters: self.totals.len(),
            used_symbols: self.counts.iter().filter(|&&count| count > 0).count(),
            data_bits: sum(&self.totals) - sum(&self.counts),
        }
    }
}

/// Gives a cluster to the last rows, which have none yet, and then a cluster of their own to those rows from
/// `first_pool` on that make the total least. Returns the size.
pub(super) fn settle(
    rows: &[Row],
    labels: &mut Vec<usize>,
    first_pool: usize,
    symbols: usize,
    pricing: Pricing,
) -> Size {
    let clusters;
    (*labels, clusters) = renumbered(std::mem::take(labels));
    let clusters = clusters.max(1);
    let mut counts = Counts { counts: vec![0; clusters * symbols], totals: vec![0; clusters], symbols };
    rows.iter().zip(&*labels).for_each(|(row, &label)| counts.add(row, label));

    let price = |added: Size| added.data_bits + pricing.header.per_symbol * added.used_symbols as f64;
    let searched = labels.len();
    for pool in &rows[searched..] {
        let prices = (0..clusters).map(|cluster| (price(counts.added(pool, cluster, 0)), cluster));
        let cluster = prices.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, cluster)| cluster);
        counts.add(pool, cluster);
        labels.push(cluster);
    }

    // The map's cost is concave in the number of clusters, so many pools may pay where the first does not.
    let gain = |index: usize| price(counts.added(&rows[index], labels[index], rows[index].total));
    let mut leaving: Vec<(f64, usize)> = (first_pool..rows.len()).map(|index| (gain(index), index)).collect();
    leaving.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut size = counts.size();
    let (mut best, mut best_leavers) = (size, 0);
    for (leavers, &(_, index)) in (1..).zip(&leaving) {
        let (pool, cluster) = (&rows[index], labels[index]);
        let (freed, cell) = (counts.added(pool, cluster, pool.total), counts.cell(pool, cluster));
        counts.counts[cell] -= pool.total;
        counts.totals[cluster] -= pool.total;
        size.clusters += 1 - freed.clusters;
        size.used_symbols += 1 - freed.used_symbols;
        size.data_bits -= freed.data_bits;
        if pricing.total_bits(size) < pricing.total_bits(best) {
            (best, best_leavers) = (size, leavers);
        }
    }
    for (fresh, &(_, index)) in (clusters..).zip(&leaving[..best_leavers]) {
        labels[index] = fresh;
    }
    best
}
