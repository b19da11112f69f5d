//! The rule of least total size.

use super::histograms::{Entry, Row};
use super::merge::{Group, Merger};
use super::table::{self, Table};
use super::{Effort, Pricing, Size, renumbered};

/// Contexts of one symbol that average this many occurrences are taken to determine it.
const SURE_OCCURRENCES: u64 = 4;
/// With fewer entries than this per used count of a table, a row's own counts mislead a Lloyd pass.
const SPARSE_ENTRIES: usize = 4;

/// How much work an [`Effort`] buys.
struct Budget {
    /// Up to this many rows start with a cluster each.
    all_pairs_rows: usize,
    /// Splitting goes on to this many clusters even if it does not seem to pay.
    min_clusters: usize,
    /// How far splitting may pass the maximum, as a percentage of it.
    overshoot: usize,
    /// Passes after each round of splitting.
    passes: usize,
    /// Exchange passes after merging.
    polish: usize,
    /// Clusters that each row tries in an exchange pass.
    candidates: usize,
    /// Times to split and merge again.
    cycles: usize,
    /// A step that saves less than this share of the total is the last of its kind.
    tolerance: f64,
}

impl Budget {
    #[rustfmt::skip]
    fn of(effort: Effort) -> Budget {
        let (all_pairs_rows, min_clusters, overshoot, passes, polish, candidates, cycles, tolerance) = match effort {
            Effort::Fast =>    ( 12, 2, 100, 1,  0, 1, 0, 1e-2),
            Effort::Default => ( 32, 4, 100, 2,  4, 1, 0, 2e-3),
            Effort::Best =>    (128, 8, 200, 4, 12, 3, 6, 1e-4),
        };
        Budget { all_pairs_rows, min_clusters, overshoot, passes, polish, candidates, cycles, tolerance }
    }
}

/// The contexts in which only one symbol occurs, the same for all.
struct Pool {
    entry: [Entry; 1],
    contexts: Vec<usize>,
}

impl Pool {
    fn is_sure(&self) -> bool {
        u64::from(self.entry[0].count) >= SURE_OCCURRENCES * self.contexts.len() as u64
    }
}

/// Each context's cluster, and their size.
///
/// Contexts of the same one symbol always belong together, so they are pooled. The sure pools skip the
/// search and join the cluster that suits them; then the pools that gain by it leave for a cluster each.
pub(super) fn search(
    contexts: &[Row],
    symbols: usize,
    pricing: Pricing,
    max_clusters: usize,
    effort: Effort,
) -> (Vec<usize>, Size) {
    let mut pools = pools(contexts, symbols);
    pools.sort_by_key(Pool::is_sure);
    let mixed: Vec<usize> = (0..contexts.len()).filter(|&index| contexts[index].entries.len() > 1).collect();
    let pool_rows = pools.iter().map(|pool| Row::new(&pool.entry));
    let rows: Vec<Row> = mixed.iter().map(|&index| contexts[index]).chain(pool_rows).collect();
    let sure = pools.iter().filter(|pool| pool.is_sure()).count();

    let search = Search {
        rows: &rows[..rows.len() - sure],
        symbols,
        pricing,
        sure,
        max_clusters: max_clusters.min(table::max_clusters(symbols)),
        budget: Budget::of(effort),
    };
    let mut labels = search.run();
    let size = super::pools::settle(&rows, &mut labels, mixed.len(), symbols, pricing);

    let mut by_context = vec![0; contexts.len()];
    let members = mixed.chunks(1).chain(pools.iter().map(|pool| &pool.contexts[..]));
    for (members, label) in members.zip(labels) {
        members.iter().for_each(|&context| by_context[context] = label);
    }
    (by_context, size)
}

fn pools(contexts: &[Row], symbols: usize) -> Vec<Pool> {
    let mut pools: Vec<Pool> = Vec::new();
    let mut by_symbol = vec![usize::MAX; symbols];
    for (context, row) in contexts.iter().enumerate() {
        let &[entry] = row.entries else { continue };
        let index = &mut by_symbol[entry.symbol as usize];
        match pools.get_mut(*index).filter(|pool| pool.entry[0].count <= u32::MAX - entry.count) {
            Some(pool) => {
                pool.entry[0].count += entry.count;
                pool.contexts.push(context);
            }
            None => {
                *index = pools.len();
                pools.push(Pool { entry: [entry], contexts: vec![context] });
            }
        }
    }
    pools
}

struct Search<'a> {
    rows: &'a [Row<'a>],
    symbols: usize,
    pricing: Pricing,
    /// The number of pools left out, which will mostly be clusters too.
    sure: usize,
    max_clusters: usize,
    budget: Budget,
}

impl Search<'_> {
    /// Each row's cluster.
    fn run(&self) -> Vec<usize> {
        if self.rows.len() < 2 || self.max_clusters == 1 {
            return vec![0; self.rows.len()];
        }
        let mut table = Table::new(self.rows, self.symbols);
        let (labels, groups) = if self.rows.len() <= self.budget.all_pairs_rows {
            ((0..self.rows.len()).collect(), self.rows.iter().map(Group::of).collect())
        } else {
            self.grow(&mut table);
            (table.labels.clone(), table.groups())
        };
        let (labels, bits) = self.merge(labels, groups);
        let (mut best, mut best_bits) = self.polish(&mut table, labels, bits);
        for _ in 0..self.budget.cycles {
            table.assign(best.clone());
            if !self.split(&mut table, true) {
                break;
            }
            let (labels, bits) = self.merge(table.labels.clone(), table.groups());
            let (labels, bits) = self.polish(&mut table, labels, bits);
            let pays = self.pays(best_bits - bits, bits);
            if bits < best_bits {
                (best, best_bits) = (labels, bits);
            }
            if !pays {
                break;
            }
        }
        best
    }

    fn total_bits(&self, size: Size) -> f64 {
        self.pricing.total_bits(Size { clusters: size.clusters + self.sure, ..size })
    }

    fn pays(&self, saved: f64, total: f64) -> bool {
        saved > self.budget.tolerance * total
    }

    /// Doubles the number of clusters until that stops paying.
    fn grow(&self, table: &mut Table) {
        let mut bits = self.total_bits(table.size());
        for round in 1.. {
            if !self.split(table, round == 1) {
                break;
            }
            let before = std::mem::replace(&mut bits, self.total_bits(table.size()));
            if 1 << round.min(16) >= self.budget.min_clusters && !self.pays(before - bits, bits) {
                break;
            }
        }
    }

    /// Splits clusters and lets the rows settle. `is_stale` says that no pass has seen these clusters.
    fn split(&self, table: &mut Table, is_stale: bool) -> bool {
        if is_stale {
            table.lloyd_pass();
        }
        let limit = (self.max_clusters * self.budget.overshoot / 100).min(table::max_clusters(self.symbols));
        if !table.split(limit) {
            return false;
        }
        let entries: usize = self.rows.iter().map(|row| row.entries.len()).sum();
        let is_sparse = table.size().used_symbols * SPARSE_ENTRIES > entries;
        for _ in 0..self.budget.passes {
            if is_sparse {
                table.exchange_pass(self.pricing.header, self.budget.candidates);
            } else {
                table.lloyd_pass();
            }
        }
        true
    }

    /// Merges down to one cluster, and returns the smallest allowed clustering on the way.
    fn merge(&self, mut labels: Vec<usize>, groups: Vec<Group>) -> (Vec<usize>, f64) {
        let mut merger = Merger::new(groups, self.symbols, Some(self.pricing.header));
        let (mut steps, mut least) = (0, f64::INFINITY);
        // Merging never shrinks the data, so once that alone is too large there is no need to go on.
        while merger.size.data_bits <= least {
            let bits = self.total_bits(merger.size);
            if merger.size.clusters <= self.max_clusters && bits <= least {
                (steps, least) = (merger.steps(), bits);
            }
            if !merger.step() {
                break;
            }
        }
        merger.relabel(&mut labels, steps);
        (labels, least)
    }

    fn polish(&self, table: &mut Table, labels: Vec<usize>, mut bits: f64) -> (Vec<usize>, f64) {
        let (labels, clusters) = renumbered(labels);
        if self.budget.polish == 0 || clusters == 1 {
            return (labels, bits);
        }
        table.assign(labels);
        for _ in 0..self.budget.polish {
            let saved = table.exchange_pass(self.pricing.header, self.budget.candidates);
            bits -= saved;
            if !self.pays(saved, bits) {
                break;
            }
        }
        (table.labels.clone(), bits)
    }
}
