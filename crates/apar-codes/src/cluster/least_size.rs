//! The search for the least total size: split until that stops paying, merge, and polish.

use super::histograms::Row;
use super::merge::{Group, Merger};
use super::table::{self, Table};
use super::{Effort, HeaderCost, Pricing, Size};

/// With fewer entries than this per used count of a table, a row's own counts mislead a Lloyd pass.
const SPARSE_ENTRIES: usize = 4;
/// About what a used count seems to save in a sample, by chance alone.
const CHANCE_BITS: f64 = 1.0;

/// How much work an [`Effort`] buys.
struct Budget {
    /// Up to this many rows start with a cluster each.
    all_pairs_rows: usize,
    /// A split is tried on a sample of the rows, with this many entries per used count of the table.
    sample: usize,
    /// Splitting goes on for this many rounds even if it does not seem to pay.
    min_rounds: usize,
    /// Splitting may reach this multiple of the most clusters allowed.
    overshoot: usize,
    /// The most passes after a round of splitting.
    passes: usize,
    /// The most passes after merging.
    polish: usize,
    /// Clusters that each row tries in an exchange pass.
    candidates: usize,
    /// The most times to split and merge again.
    cycles: usize,
    /// A step that saves less than this share of the total is the last of its kind.
    tolerance: f64,
}

impl Budget {
    const FAST: Budget = Budget {
        all_pairs_rows: 8,
        sample: 8,
        min_rounds: 1,
        overshoot: 1,
        passes: 1,
        polish: 0,
        candidates: 1,
        cycles: 0,
        tolerance: 1e-2,
    };
    const DEFAULT: Budget = Budget {
        all_pairs_rows: 32,
        sample: 12,
        min_rounds: 2,
        overshoot: 1,
        passes: 2,
        polish: 3,
        candidates: 1,
        cycles: 0,
        tolerance: 3e-3,
    };
    const BEST: Budget = Budget {
        all_pairs_rows: 128,
        sample: 64,
        min_rounds: 3,
        overshoot: 2,
        passes: 4,
        polish: 12,
        candidates: 3,
        cycles: 6,
        tolerance: 1e-4,
    };
}

/// The rows' clusters, with the counts of those.
pub(super) struct Found {
    pub labels: Vec<usize>,
    /// By symbol, then cluster.
    pub counts: Vec<u64>,
    /// By cluster; some may be zero.
    pub totals: Vec<u64>,
}

/// Clusters `rows`, counting on `apart` more clusters that the caller will add.
pub(super) fn search(
    rows: &[Row],
    symbols: usize,
    pricing: Pricing,
    apart: usize,
    max_clusters: usize,
    effort: Effort,
) -> Found {
    let order = sampling_order(rows);
    let rows: Vec<Row> = order.iter().map(|&index| rows[index]).collect();
    let search = Search {
        rows: &rows,
        entries: rows.iter().map(|row| row.entries.len()).sum(),
        occurrences: rows.iter().map(|row| row.total).sum(),
        symbols,
        pricing,
        apart,
        max_clusters: max_clusters.min(table::max_clusters(symbols)),
        budget: match effort {
            Effort::Fast => Budget::FAST,
            Effort::Default => Budget::DEFAULT,
            Effort::Best => Budget::BEST,
        },
    };
    let mut found = search.run().into_found();
    let mut labels = vec![0; rows.len()];
    order.into_iter().zip(found.labels).for_each(|(index, label)| labels[index] = label);
    found.labels = labels;
    found
}

/// An order of which every prefix is a sample that favours rows in proportion to their weight.
fn sampling_order(rows: &[Row]) -> Vec<usize> {
    let key = |(index, row): (usize, &Row)| {
        // A fixed scramble, so that a period in the contexts cannot bias the sample.
        let spread = (index as u32 + 1).wrapping_mul(0x9e37_79b9);
        let draw = (spread ^ spread >> 15).wrapping_mul(0x85eb_ca6b);
        u64::from((draw as f32 / row.total as f32).to_bits()) << 32 | index as u64
    };
    let mut keys: Vec<u64> = rows.iter().enumerate().map(key).collect();
    keys.sort_unstable();
    keys.into_iter().map(|key| key as u32 as usize).collect()
}

struct Search<'a> {
    rows: &'a [Row<'a>],
    entries: usize,
    occurrences: u64,
    symbols: usize,
    pricing: Pricing,
    apart: usize,
    max_clusters: usize,
    budget: Budget,
}

impl<'a> Search<'a> {
    fn run(&self) -> Table<'a> {
        let all = self.rows.len();
        if all < 2 || self.max_clusters == 1 {
            return Table::new(self.rows, self.symbols, vec![0; all]);
        }
        let mut table;
        if all <= self.budget.all_pairs_rows {
            let targets = self.merge(self.rows.iter().map(Group::of).collect());
            table = Table::new(self.rows, self.symbols, targets);
        } else {
            table = self.grow();
            table.join(&self.merge(table.groups()));
        }
        let mut size = table.size();
        self.improve(&mut table, size, self.budget.polish);

        for _ in 0..self.budget.cycles {
            size = table.size();
            let before = table.labels.clone();
            table.lloyd_pass();
            if table.split(self.split_limit()) {
                self.improve(&mut table, size, self.budget.passes);
                table.join(&self.merge(table.groups()));
                self.improve(&mut table, size, self.budget.polish);
            }
            let saved = self.total_bits(size) - self.total_bits(table.size());
            if saved < 0.0 {
                table.assign(before);
            }
            if !self.pays(saved, size) {
                break;
            }
        }
        table
    }

    fn total_bits(&self, size: Size) -> f64 {
        self.pricing.total_bits(Size { clusters: size.clusters + self.apart, ..size })
    }

    fn pays(&self, saved: f64, size: Size) -> bool {
        saved > self.budget.tolerance * size.data_bits.max(1.0)
    }

    fn split_limit(&self) -> usize {
        (self.max_clusters * self.budget.overshoot).min(table::max_clusters(self.symbols))
    }

    /// Doubles the number of clusters until that stops paying, on a sample that grows with them.
    fn grow(&self) -> Table<'a> {
        let mut table = Table::new(self.rows, self.symbols, vec![0; self.sample_rows(2 * self.symbols)]);
        table.lloyd_pass();
        let mut size = table.size();
        for round in 1.. {
            let sample = self.sample_rows(size.used_symbols);
            if sample > table.labels.len() {
                table.admit(sample);
                size = table.size();
            }
            if !table.split(self.split_limit()) {
                break;
            }
            self.improve(&mut table, size, self.budget.passes);
            let before = std::mem::replace(&mut size, table.size());
            let saved = self.sample_bits(&table, before) - self.sample_bits(&table, size);
            if round >= self.budget.min_rounds && !self.pays(saved, size) {
                break;
            }
        }
        table.admit(self.rows.len());
        table
    }

    /// How many rows make a sample for a table with this many used counts.
    fn sample_rows(&self, used_counts: usize) -> usize {
        let mut missing = self.budget.sample * used_counts;
        let is_last = |row: &Row| {
            missing = missing.saturating_sub(row.entries.len());
            missing == 0
        };
        self.rows.iter().position(is_last).map_or(self.rows.len(), |last| last + 1)
    }

    /// The total for the admitted rows alone, which bear their share of the header.
    fn sample_bits(&self, table: &Table, size: Size) -> f64 {
        let share = table.occurrences() as f64 / self.occurrences as f64;
        let HeaderCost { per_cluster, per_symbol, per_context } = self.pricing.header;
        let per_symbol = share * per_symbol + (1.0 - share) * CHANCE_BITS;
        let pricing = Pricing {
            header: HeaderCost { per_cluster: share * per_cluster, per_symbol, per_context },
            contexts: self.pricing.contexts * table.labels.len() / self.rows.len(),
        };
        pricing.total_bits(Size { clusters: size.clusters + self.apart, ..size })
    }

    /// Moves rows between clusters, for up to `passes` passes. `size` need only be recent.
    fn improve(&self, table: &mut Table, size: Size, passes: usize) {
        let is_sparse = size.used_symbols * SPARSE_ENTRIES > self.entries;
        for _ in 0..if table.clusters() > 1 { passes } else { 0 } {
            let saved = if is_sparse || self.budget.candidates > 1 {
                table.exchange_pass(self.pricing.header, self.budget.candidates)
            } else {
                table.lloyd_pass()
            };
            if !self.pays(saved, size) {
                break;
            }
        }
    }

    /// Merges down to one cluster, and returns each group's cluster at the least allowed size on the way.
    fn merge(&self, groups: Vec<Group>) -> Vec<usize> {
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
        merger.targets(steps)
    }
}
