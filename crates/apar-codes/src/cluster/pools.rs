//! Contexts in which only one symbol occurs. In a cluster of their own they cost no data bits.

use super::histograms::{Entry, Row};
use super::least_size::{self, Found};
use super::{Effort, Pricing, Size};
use crate::entropy::x_log2_x;

/// Contexts of one symbol that average this many occurrences are taken to determine it.
const SURE_OCCURRENCES: u64 = 4;
/// With no more rows than this, the search can afford the sure pools too.
const FEW_ROWS: usize = 32;

/// Contexts of the same one symbol, which always belong together.
struct Pool {
    entry: [Entry; 1],
    contexts: u64,
}

impl Pool {
    fn is_sure(&self) -> bool {
        u64::from(self.entry[0].count) >= SURE_OCCURRENCES * self.contexts
    }
}

/// Each context's cluster under the rule of least size, and that size.
///
/// The sure pools skip the search and join the cluster that suits them. Then the pools that gain by it leave.
pub(super) fn search(
    contexts: &[Row],
    symbols: usize,
    pricing: Pricing,
    max_clusters: usize,
    effort: Effort,
) -> (Vec<usize>, Size) {
    let mut rows: Vec<Row> = contexts.iter().copied().filter(|row| row.entries.len() > 1).collect();
    let first_pool = rows.len();
    let (pools, pool_of_context) = pools(contexts, symbols);
    let (sure, unsure): (Vec<usize>, Vec<usize>) = (0..pools.len()).partition(|&pool| pools[pool].is_sure());
    let mut row_of_pool = vec![0; pools.len()];
    for &pool in unsure.iter().chain(&sure) {
        row_of_pool[pool] = rows.len();
        rows.push(Row::new(&pools[pool].entry));
    }

    let apart = if rows.len() <= FEW_ROWS.min(max_clusters) { 0 } else { sure.len() };
    let (searched, left_out) = rows.split_at(rows.len() - apart);
    let mut found = least_size::search(searched, symbols, pricing, apart, max_clusters, effort);
    left_out.iter().for_each(|pool| found.admit(pool, pricing));
    let together = found.size_as_one();
    let size = found.set_apart(&rows, first_pool, pricing);
    if pricing.total_bits(together) <= pricing.total_bits(size) {
        return (vec![0; contexts.len()], together);
    }

    let mut mixed = 0..first_pool;
    let row = |pool: Option<usize>| pool.map(|pool| row_of_pool[pool]).or_else(|| mixed.next());
    (pool_of_context.into_iter().filter_map(row).map(|row| found.labels[row]).collect(), size)
}

/// The pools, and the pool of each context that has one.
fn pools(contexts: &[Row], symbols: usize) -> (Vec<Pool>, Vec<Option<usize>>) {
    let mut pools: Vec<Pool> = Vec::new();
    let mut by_symbol = vec![usize::MAX; symbols];
    let pool_of = |row: &Row| {
        let &[Entry { symbol, count }] = row.entries else { return None };
        let index = &mut by_symbol[symbol as usize];
        if pools.get(*index).is_none_or(|pool| pool.entry[0].count > u32::MAX - count) {
            *index = pools.len();
            pools.push(Pool { entry: [Entry { symbol, count: 0 }], contexts: 0 });
        }
        pools[*index].entry[0].count += count;
        pools[*index].contexts += 1;
        Some(*index)
    };
    let pool_of_context = contexts.iter().map(pool_of).collect();
    (pools, pool_of_context)
}

impl Found {
    fn size_as_one(&self) -> Size {
        let counts: Vec<u64> =
            self.counts.chunks(self.totals.len()).map(|counts| counts.iter().sum()).collect();
        Size::of(&counts, &[self.totals.iter().sum()])
    }

    fn cell(&self, pool: &Row, cluster: usize) -> usize {
        pool.entries[0].symbol as usize * self.totals.len() + cluster
    }

    /// What `pool` adds to a cluster that already holds `held` of its occurrences.
    fn added(&self, pool: &Row, cluster: usize, held: u64) -> Size {
        let (same, all) = (self.counts[self.cell(pool, cluster)] - held, self.totals[cluster] - held);
        let growth = |others: u64| x_log2_x(others + pool.total) - x_log2_x(others);
        let data_bits = growth(all) - growth(same);
        Size { clusters: (all == 0).into(), used_symbols: (same == 0).into(), data_bits }
    }

    fn added_bits(&self, pool: &Row, cluster: usize, held: u64, pricing: Pricing) -> f64 {
        let added = self.added(pool, cluster, held);
        added.data_bits + pricing.header.per_symbol * added.used_symbols as f64
    }

    fn admit(&mut self, pool: &Row, pricing: Pricing) {
        let in_use = (0..self.totals.len()).filter(|&cluster| self.totals[cluster] > 0);
        let prices = in_use.map(|cluster| (self.added_bits(pool, cluster, 0, pricing), cluster));
        let cluster = prices.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, cluster)| cluster);
        let cell = self.cell(pool, cluster);
        self.counts[cell] += pool.total;
        self.totals[cluster] += pool.total;
        self.labels.push(cluster);
    }

    /// Labels as clusters of their own those rows from `first_pool` on that make the total least, which it
    /// returns. The counts are spent.
    fn set_apart(&mut self, rows: &[Row], first_pool: usize, pricing: Pricing) -> Size {
        let gain =
            |index: usize| self.added_bits(&rows[index], self.labels[index], rows[index].total, pricing);
        let mut leaving: Vec<(f64, usize)> =
            (first_pool..rows.len()).map(|index| (gain(index), index)).collect();
        leaving.sort_by(|a, b| b.0.total_cmp(&a.0));

        // The map's cost is concave in the number of clusters, so many may pay where the first does not.
        let mut size = Size::of(&self.counts, &self.totals);
        let (mut best, mut best_leavers) = (size, 0);
        for (leavers, &(_, index)) in (1..).zip(&leaving) {
            let (pool, cluster) = (&rows[index], self.labels[index]);
            let (freed, cell) = (self.added(pool, cluster, pool.total), self.cell(pool, cluster));
            self.counts[cell] -= pool.total;
            self.totals[cluster] -= pool.total;
            size.clusters += 1 - freed.clusters;
            size.used_symbols += 1 - freed.used_symbols;
            size.data_bits -= freed.data_bits;
            if pricing.total_bits(size) < pricing.total_bits(best) {
                (best, best_leavers) = (size, leavers);
            }
        }
        for (fresh, &(_, index)) in (self.totals.len()..).zip(&leaving[..best_leavers]) {
            self.labels[index] = fresh;
        }
        best
    }
}
