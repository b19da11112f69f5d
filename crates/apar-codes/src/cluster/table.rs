//! The quick start: rows assigned to a few clusters, which passes over the rows improve and split.

use super::histograms::{Entry, Row};
use super::least_size::Found;
use super::merge::Group;
use super::{HeaderCost, Size, renumbered};
use crate::entropy::{rough_log2, x_log2_x};

/// The most counts that a table should hold.
const MAX_CELLS: usize = 1 << 23;
/// Clusters are scored in blocks of this many, which stay in vector registers.
const BLOCK: usize = 32;
/// A move must save this many bits, so that rounding cannot make a row swing.
const MIN_SAVING: f64 = 1e-3;

/// The most clusters that a table over this many symbols should have.
pub(super) fn max_clusters(symbols: usize) -> usize {
    (MAX_CELLS / symbols).max(BLOCK)
}

pub(super) struct Table<'a> {
    rows: &'a [Row<'a>],
    /// The clusters of the first rows. The others have not been admitted yet.
    pub labels: Vec<usize>,
    /// Each row's data bits in its cluster beyond its own entropy, roughly, as of the last pass.
    excess: Vec<f32>,
    /// Each symbol's share of the admitted occurrences; never quite zero.
    shares: Vec<f32>,
    /// The number of clusters, rounded up for the vector loop.
    stride: usize,
    /// By symbol, then cluster.
    counts: Vec<u64>,
    /// By symbol, then cluster: the logarithm of the count, smoothed towards the symbol's share.
    logs: Vec<f32>,
    /// By cluster.
    totals: Vec<u64>,
    /// By cluster: the weight of the smoothing, which is its number of symbols (as Witten and Bell do).
    smoothing: Vec<f32>,
}

impl<'a> Table<'a> {
    /// Admits a row for each of the `labels`.
    pub fn new(rows: &'a [Row<'a>], symbols: usize, labels: Vec<usize>) -> Table<'a> {
        let mut table = Table {
            rows,
            labels: Vec::new(),
            excess: vec![0.0; rows.len()],
            shares: vec![0.0; symbols],
            stride: 0,
            counts: Vec::new(),
            logs: Vec::new(),
            totals: Vec::new(),
            smoothing: Vec::new(),
        };
        table.assign(labels);
        table.refresh_shares();
        table
    }

    /// Admits rows until there are `admitted`, each to the cluster whose code suits it best.
    pub fn admit(&mut self, admitted: usize) {
        if admitted <= self.labels.len() {
            return;
        }
        let log_totals = self.refresh_logs();
        let mut bits = vec![0.0; self.stride];
        for (index, row) in self.rows[..admitted].iter().enumerate().skip(self.labels.len()) {
            self.score(row, &log_totals, &mut bits);
            let best = least(&bits);
            self.excess[index] = bits[best] - row.entropy as f32;
            self.labels.push(best);
            self.add(row, best);
        }
        self.refresh_shares();
    }

    /// Puts each row in the given cluster; empty clusters go.
    pub fn assign(&mut self, labels: Vec<usize>) {
        let (labels, clusters) = renumbered(labels);
        self.clear(clusters);
        self.rows.iter().zip(&labels).for_each(|(row, &label)| self.add(row, label));
        self.labels = labels;
    }

    /// Moves each cluster's counts to the cluster that `targets` names, without visiting the rows' entries.
    pub fn join(&mut self, targets: &[usize]) {
        let (targets, clusters) = renumbered(targets.to_vec());
        let (old_stride, old_totals) = (self.stride, std::mem::take(&mut self.totals));
        let old_counts = std::mem::take(&mut self.counts);
        self.clear(clusters);
        let add =
            |new: &mut [u64], old: &[u64]| targets.iter().zip(old).for_each(|(&to, count)| new[to] += count);
        add(&mut self.totals, &old_totals);
        self.counts
            .chunks_mut(self.stride)
            .zip(old_counts.chunks(old_stride))
            .for_each(|(new, old)| add(new, old));
        self.labels.iter_mut().for_each(|label| *label = targets[*label]);
    }

    fn clear(&mut self, clusters: usize) {
        self.stride = if clusters < BLOCK {
            clusters.next_power_of_two().max(4)
        } else {
            clusters.next_multiple_of(BLOCK)
        };
        self.counts.clear();
        self.counts.resize(self.stride * self.shares.len(), 0);
        self.totals = vec![0; clusters];
    }

    pub fn occurrences(&self) -> u64 {
        self.totals.iter().sum()
    }

    pub fn clusters(&self) -> usize {
        self.totals.iter().filter(|&&total| total > 0).count()
    }

    pub fn size(&self) -> Size {
        Size::of(&self.counts, &self.totals)
    }

    pub fn into_found(mut self) -> Found {
        self.totals.resize(self.stride, 0);
        Found { labels: self.labels, counts: self.counts, totals: self.totals }
    }

    pub fn groups(&self) -> Vec<Group> {
        let mut groups: Vec<Group> = self.totals.iter().map(|_| Group::default()).collect();
        for (symbol, counts) in self.counts.chunks(self.stride).enumerate() {
            for (group, &count) in groups.iter_mut().zip(counts).filter(|&(_, &count)| count > 0) {
                group.push(symbol, count);
            }
        }
        groups
    }

    /// Moves every row to the cluster whose code, as it was before the pass, suits it best.
    /// Returns roughly the bits saved.
    pub fn lloyd_pass(&mut self) -> f64 {
        let log_totals = self.refresh_logs();
        let mut bits = vec![0.0; self.stride];
        let mut saved = 0.0;
        for (index, row) in self.rows[..self.labels.len()].iter().enumerate() {
            self.score(row, &log_totals, &mut bits);
            let (own, best) = (self.labels[index], least(&bits));
            self.excess[index] = bits[best] - row.entropy as f32;
            if bits[best] < bits[own] {
                saved += f64::from(bits[own] - bits[best]);
                self.transfer(index, best);
            }
        }
        saved
    }

    /// Moves each row in turn to the other cluster that suits it best, if that truly saves header and data.
    /// Returns the bits saved.
    ///
    /// Unlike a Lloyd pass, this does not credit a row for its own counts, which matters in sparse tables.
    pub fn exchange_pass(&mut self, header: HeaderCost, candidates: usize) -> f64 {
        let mut log_totals = self.refresh_logs();
        let mut bits = vec![0.0; self.stride];
        let mut saved = 0.0;
        for (index, row) in self.rows[..self.labels.len()].iter().enumerate() {
            self.score(row, &log_totals, &mut bits);
            let own = self.labels[index];
            self.excess[index] = std::mem::replace(&mut bits[own], f32::INFINITY) - row.entropy as f32;
            let staying = self.added_bits::<true>(row, own, header);
            let (mut best, mut best_bits) = (own, staying - MIN_SAVING);
            for _ in 0..candidates {
                let other = least(&bits);
                if std::mem::replace(&mut bits[other], f32::INFINITY) == f32::INFINITY {
                    break;
                }
                let joining = self.added_bits::<false>(row, other, header);
                if joining < best_bits {
                    (best, best_bits) = (other, joining);
                }
            }
            if best != own {
                saved += staying - best_bits;
                self.transfer(index, best);
                for cluster in [own, best] {
                    log_totals[cluster] = self.log_total(cluster);
                    row.entries.iter().for_each(|entry| self.refresh_log(entry.symbol as usize, cluster));
                }
            }
        }
        saved
    }

    /// Halves the clusters whose rows fit worst, up to `limit` clusters in all. Follows a pass.
    /// Returns whether any was split.
    pub fn split(&mut self, limit: usize) -> bool {
        let mut members: Vec<Vec<usize>> = vec![Vec::new(); self.totals.len()];
        self.labels.iter().enumerate().for_each(|(index, &label)| members[label].push(index));
        let misfit = |members: &[usize]| members.iter().map(|&index| self.excess[index]).sum::<f32>();
        let mut worst: Vec<(f32, Vec<usize>)> =
            members.into_iter().filter(|rows| rows.len() > 1).map(|rows| (misfit(&rows), rows)).collect();
        worst.sort_by(|a, b| b.0.total_cmp(&a.0));
        worst.truncate(limit.saturating_sub(self.clusters()));
        if worst.is_empty() {
            return false;
        }

        let mut labels = self.labels.clone();
        let mut lifts = vec![0.0; self.shares.len()];
        for (fresh, (_, members)) in (self.totals.len()..).zip(&worst) {
            self.half(members, &mut lifts).into_iter().for_each(|index| labels[index] = fresh);
        }
        self.assign(labels);
        true
    }

    /// The half of a cluster, by weight, that is most like its worst-fitting row. `lifts` stays zero.
    fn half(&self, members: &[usize], lifts: &mut [f32]) -> Vec<usize> {
        let worse = |a: usize, b: usize| if self.excess[b] > self.excess[a] { b } else { a };
        let seed = members.iter().copied().fold(members[0], worse);
        let (cluster, seed_entries) = (self.labels[seed], self.rows[seed].entries);
        let scale = self.totals[cluster] as f32 / seed_entries.len() as f32;
        for &Entry { symbol, count } in seed_entries {
            let in_cluster = self.counts[symbol as usize * self.stride + cluster] as f32;
            lifts[symbol as usize] = rough_log2(1.0 + scale * count as f32 / in_cluster);
        }
        let likeness = |row: &Row| {
            let lift = |entry: &Entry| entry.count as f32 * lifts[entry.symbol as usize];
            row.entries.iter().map(lift).sum::<f32>() / row.total as f32
        };
        let mut ranked: Vec<(f32, usize)> =
            members.iter().map(|&index| (likeness(&self.rows[index]), index)).collect();
        seed_entries.iter().for_each(|entry| lifts[entry.symbol as usize] = 0.0);
        ranked.sort_unstable_by_key(|&(likeness, index)| (!likeness.to_bits(), index));
        ranked.pop();

        let mut weight = 0;
        let within_half = |&index: &usize| {
            let before = weight;
            weight += self.rows[index].total;
            before == 0 || before + weight <= self.totals[cluster]
        };
        ranked.into_iter().map(|(_, index)| index).take_while(within_half).collect()
    }

    /// The header and data bits that `row` adds to a cluster, of which it may already be a member.
    fn added_bits<const MEMBER: bool>(&self, row: &Row, cluster: usize, header: HeaderCost) -> f64 {
        let (mut parts, mut new_symbols) = (0.0, 0u32);
        for entry in row.entries {
            let count = u64::from(entry.count);
            let others =
                self.counts[entry.symbol as usize * self.stride + cluster] - u64::from(MEMBER) * count;
            parts += x_log2_x(others + count) - x_log2_x(others);
            new_symbols += u32::from(others == 0);
        }
        let others = self.totals[cluster] - u64::from(MEMBER) * row.total;
        let table = header.per_symbol * f64::from(new_symbols) + header.per_cluster * f64::from(others == 0);
        x_log2_x(others + row.total) - x_log2_x(others) - parts + table
    }

    fn add(&mut self, row: &Row, cluster: usize) {
        self.totals[cluster] += row.total;
        let (counts, stride) = (&mut self.counts[cluster..], self.stride);
        row.entries.iter().for_each(|entry| counts[entry.symbol as usize * stride] += u64::from(entry.count));
    }

    fn transfer(&mut self, index: usize, to: usize) {
        let (row, from) = (&self.rows[index], std::mem::replace(&mut self.labels[index], to));
        self.totals[from] -= row.total;
        self.totals[to] += row.total;
        for entry in row.entries {
            let start = entry.symbol as usize * self.stride;
            self.counts[start + from] -= u64::from(entry.count);
            self.counts[start + to] += u64::from(entry.count);
        }
    }

    fn refresh_shares(&mut self) {
        let scale = 1.0 / (self.occurrences() as f32 + 1.0);
        for (share, counts) in self.shares.iter_mut().zip(self.counts.chunks(self.stride)) {
            *share = (counts.iter().sum::<u64>() as f32).max(0.5) * scale;
        }
    }

    /// Brings `logs` up to date, and returns [`Table::log_total`] for each cluster.
    fn refresh_logs(&mut self) -> Vec<f32> {
        self.smoothing = vec![0.0; self.stride];
        self.logs.clear();
        self.logs.extend(self.counts.iter().map(|&count| count as i64 as f32));
        for counts in self.logs.chunks_exact(self.stride) {
            self.smoothing.iter_mut().zip(counts).for_each(|(used, &count)| *used += f32::from(count > 0.0));
        }
        for (logs, share) in self.logs.chunks_exact_mut(self.stride).zip(&self.shares) {
            for (log, smoothing) in logs.iter_mut().zip(&self.smoothing) {
                *log = rough_log2(*log + smoothing * share);
            }
        }
        (0..self.stride).map(|cluster| self.log_total(cluster)).collect()
    }

    fn refresh_log(&mut self, symbol: usize, cluster: usize) {
        let cell = symbol * self.stride + cluster;
        let count = self.counts[cell] as i64 as f32;
        self.logs[cell] = rough_log2(count + self.smoothing[cluster] * self.shares[symbol]);
    }

    /// The logarithm of a cluster's smoothed total; infinite if it is empty, so that no row picks it.
    fn log_total(&self, cluster: usize) -> f32 {
        match self.totals.get(cluster) {
            None | Some(0) => f32::INFINITY,
            Some(&total) => rough_log2(total as f32 + self.smoothing[cluster]),
        }
    }

    /// The data bits of `row` under each cluster's smoothed code.
    fn score(&self, row: &Row, log_totals: &[f32], bits: &mut [f32]) {
        match self.stride {
            4 => self.sum_logs::<4>(row, bits),
            8 => self.sum_logs::<8>(row, bits),
            16 => self.sum_logs::<16>(row, bits),
            _ => self.sum_logs::<BLOCK>(row, bits),
        }
        let total = row.total as f32;
        bits.iter_mut().zip(log_totals).for_each(|(bits, log_total)| *bits = total * log_total - *bits);
    }

    fn sum_logs<const LANES: usize>(&self, row: &Row, sums: &mut [f32]) {
        let (logs, blocks) = (self.logs.as_chunks::<LANES>().0, self.stride / LANES);
        for (block, out) in sums.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut sums = [0.0; LANES];
            for entry in row.entries {
                let (logs, count) = (&logs[entry.symbol as usize * blocks + block], entry.count as f32);
                for lane in 0..LANES {
                    sums[lane] += count * logs[lane];
                }
            }
            *out = sums;
        }
    }
}

/// The index of the first least number. There is a multiple of four of them.
fn least(bits: &[f32]) -> usize {
    let lesser = |a: f32, b: f32| if b < a { b } else { a };
    let lanes = (bits.as_chunks::<4>().0.iter())
        .fold([f32::INFINITY; 4], |least, next| std::array::from_fn(|lane| lesser(least[lane], next[lane])));
    let least = lanes.into_iter().fold(f32::INFINITY, lesser);
    bits.iter().position(|&bits| bits == least).unwrap_or(0)
}
