//! Greedy merging of the pair of clusters that loses least.

use super::histograms::Row;
use super::{HeaderCost, Size};
use crate::entropy::x_log2_x;

/// The counts of one cluster.
#[derive(Default)]
pub(super) struct Group {
    /// Symbols and their counts, none of which is zero.
    entries: Vec<(usize, u64)>,
    total: u64,
    /// The sum of `x_log2_x` over the counts.
    parts: f64,
}

impl Group {
    pub fn of(row: &Row) -> Group {
        let mut group = Group::default();
        row.entries.iter().for_each(|entry| group.push(entry.symbol as usize, entry.count.into()));
        group
    }

    pub fn push(&mut self, symbol: usize, count: u64) {
        self.entries.push((symbol, count));
        self.total += count;
        self.parts += x_log2_x(count);
    }
}

/// One group's counts by symbol, so that comparing it with another takes only the other's entries.
struct Spread {
    counts: Vec<(u64, f64)>,
    total: u64,
}

impl Spread {
    fn new(symbols: usize) -> Spread {
        Spread { counts: vec![(0, 0.0); symbols], total: 0 }
    }

    fn load(&mut self, group: &Group) {
        group.entries.iter().for_each(|&(symbol, count)| self.counts[symbol] = (count, x_log2_x(count)));
        self.total = group.total;
    }

    fn unload(&mut self, group: &Group) {
        group.entries.iter().for_each(|&(symbol, _)| self.counts[symbol] = (0, 0.0));
    }

    /// The loss of merging with `other`, and the number of symbols in common.
    fn compare(&self, other: &Group) -> (f64, usize) {
        let (mut parts, mut shared) = (0.0, 0);
        for &(symbol, count) in &other.entries {
            let (own, own_part) = self.counts[symbol];
            parts += x_log2_x(own + count) - own_part;
            shared += usize::from(own > 0);
        }
        let totals = x_log2_x(self.total + other.total) - x_log2_x(self.total) - x_log2_x(other.total);
        (totals - (parts - other.parts), shared)
    }
}

pub(super) fn loss(first: &Group, second: &Group, symbols: usize) -> f64 {
    let mut spread = Spread::new(symbols);
    spread.load(first);
    spread.compare(second).0
}

/// A cluster's best partner among the later clusters.
#[derive(Clone, Copy)]
struct Partner {
    /// Only a lower bound if the partner is unknown.
    price: f64,
    index: Option<usize>,
}

/// Merges clusters pair by pair, and remembers the order.
///
/// No matrix of losses is kept. A cluster whose partner has changed keeps the old price as a bound, and looks
/// for a new partner only when that bound is the least of all.
pub(super) struct Merger {
    groups: Vec<Group>,
    live: Vec<usize>,
    empty: Vec<usize>,
    partners: Vec<Partner>,
    spread: Spread,
    /// The header bits saved by each symbol that two clusters share.
    per_symbol: f64,
    /// Each merger so far: the cluster that went, and the later one that it joined.
    mergers: Vec<(usize, usize)>,
    pub size: Size,
}

impl Merger {
    /// Ranks mergers by their loss, less what they save of `header` if there is one.
    pub fn new(groups: Vec<Group>, symbols: usize, header: Option<HeaderCost>) -> Merger {
        let (live, empty): (Vec<_>, Vec<_>) = (0..groups.len()).partition(|&index| groups[index].total > 0);
        let size = Size {
            clusters: live.len(),
            used_symbols: groups.iter().map(|group| group.entries.len()).sum(),
            data_bits: groups.iter().map(|group| x_log2_x(group.total) - group.parts).sum(),
        };
        Merger {
            partners: vec![Partner { price: f64::NEG_INFINITY, index: None }; groups.len()],
            groups,
            live,
            empty,
            spread: Spread::new(symbols),
            per_symbol: header.map_or(0.0, |header| header.per_symbol),
            mergers: Vec::new(),
            size,
        }
    }

    /// Merges the best pair; false if only one cluster is left.
    pub fn step(&mut self) -> bool {
        loop {
            let with_later = &self.live[..self.live.len().saturating_sub(1)];
            let price = |&&index: &&usize| self.partners[index].price;
            let Some(&first) = with_later.iter().min_by(|a, b| price(a).total_cmp(&price(b))) else {
                return false;
            };
            match self.partners[first].index {
                Some(second) => break self.merge(first, second),
                None => self.find_partner(first),
            }
        }
        true
    }

    pub fn steps(&self) -> usize {
        self.mergers.len()
    }

    /// The cluster that each of the first ones is part of after `steps` mergers. Empty ones are part of any.
    pub fn targets(&self, steps: usize) -> Vec<usize> {
        let mut targets: Vec<usize> = (0..self.groups.len()).collect();
        for &(gone, kept) in self.mergers[..steps].iter().rev() {
            targets[gone] = targets[kept];
        }
        let any = self.live.first().map_or(0, |&live| targets[live]);
        self.empty.iter().for_each(|&index| targets[index] = any);
        targets
    }

    /// The price of merging the loaded group with `other`.
    fn price(&self, other: usize) -> f64 {
        let (loss, shared) = self.spread.compare(&self.groups[other]);
        loss - self.per_symbol * shared as f64
    }

    fn find_partner(&mut self, index: usize) {
        self.spread.load(&self.groups[index]);
        let mut best = Partner { price: f64::INFINITY, index: None };
        for &other in self.live.iter().filter(|&&other| other > index) {
            let price = self.price(other);
            if price < best.price {
                best = Partner { price, index: Some(other) };
            }
        }
        self.partners[index] = best;
        self.spread.unload(&self.groups[index]);
    }

    fn merge(&mut self, gone: usize, kept: usize) {
        let [first, second] = [gone, kept].map(|index| std::mem::take(&mut self.groups[index]));
        self.spread.load(&first);
        let (loss, shared) = self.spread.compare(&second);
        self.size.clusters -= 1;
        self.size.used_symbols -= shared;
        self.size.data_bits += loss;
        self.live.retain(|&index| index != gone);
        self.mergers.push((gone, kept));

        let mut both = Group {
            entries: Vec::with_capacity(first.entries.len() + second.entries.len()),
            ..Group::default()
        };
        second.entries.iter().for_each(|&(symbol, count)| self.spread.counts[symbol].0 += count);
        for &(symbol, _) in first.entries.iter().chain(&second.entries) {
            let (count, _) = std::mem::take(&mut self.spread.counts[symbol]);
            if count > 0 {
                both.push(symbol, count);
            }
        }

        self.spread.load(&both);
        for &other in self.live.iter().take_while(|&&other| other < kept) {
            let price = self.price(other);
            let partner = &mut self.partners[other];
            if price <= partner.price {
                *partner = Partner { price, index: Some(kept) };
            } else if partner.index == Some(gone) || partner.index == Some(kept) {
                partner.index = None;
            }
        }
        self.spread.unload(&both);
        self.groups[kept] = both;
        self.partners[kept] = Partner { price: f64::NEG_INFINITY, index: None };
    }
}
