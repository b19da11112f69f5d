//! The clusters and codes that suit some parsed texts.

use apar_codes::alphabet::{Prices, count_pairs};
use apar_codes::cluster::{HeaderCost, Histograms, Stop, cluster};
use apar_format::bits::{BitWriter, Code, Word};
use apar_format::codes::clusters::ClusterMap;
use apar_format::limits::MAX_CODE_WORDS;

use super::effort::TextEffort;
use super::escapes::{Row, add_escapes, log2};

/// Each parse starts with this symbol, which is the context of the first real one and is not coded.
pub(super) const START: u16 = 0;

/// Prices count in these parts of a bit.
const PRICE_STEPS: f64 = 8.0;

/// What a word of a code adds to the header. Its uses share the cost.
const KNOWN_WORD_BITS: f64 = 3.0;
/// What a symbol costs in a code that lacks it, beyond the price of a word that is used once.
const NEW_WORD_BITS: f64 = 4.0;

/// With fewer clusters than this, few symbols are listed twice, and escapes save nothing.
const MIN_CLUSTERS_FOR_ESCAPES: usize = 4;

/// What the header spends on a cluster, on a word of its code, and on each bit of a context's cluster number.
const CLUSTER_BITS: f64 = 24.0;
const WORD_BITS: f64 = 4.5;
const CONTEXT_BITS: f64 = 0.8;

/// Clusters of one symbol need no table, so there may be this many times more clusters with them than without.
const LONE_CLUSTER_FACTOR: usize = 4;

pub(super) struct Fit {
    pub(super) map: ClusterMap,
    pub(super) codes: Vec<Code>,
    /// What each code was made from.
    rows: Vec<Row>,
    /// The number of symbols before the escapes.
    symbols: usize,
    /// The escape that leads to each symbol, where a code lacks it.
    escapes: Vec<u16>,
}

impl Fit {
    pub(super) fn new(parses: &[Vec<u16>], symbols: usize, effort: &TextEffort) -> Self {
        let mut max_clusters = effort.max_clusters;
        loop {
            let map = cluster_contexts(parses, symbols, max_clusters, effort);
            let has_escapes = map.clusters() >= MIN_CLUSTERS_FOR_ESCAPES;
            let fit = Self::with_clusters(parses, map, has_escapes);
            if fit.rows.iter().map(Vec::len).sum::<usize>() <= MAX_CODE_WORDS {
                return fit;
            }
            max_clusters = max_clusters.div_ceil(2);
        }
    }

    pub(super) fn with_clusters(parses: &[Vec<u16>], map: ClusterMap, has_escapes: bool) -> Self {
        let symbols = map.cluster_of().len();
        let mut counts = vec![0u32; map.clusters() * symbols];
        let cluster_of = map.cluster_of();
        for parse in parses {
            for pair in parse.windows(2) {
                counts[usize::from(cluster_of[usize::from(pair[0])]) * symbols + usize::from(pair[1])] += 1;
            }
        }
        let sparse =
            |counts: &[u32]| (0..).zip(counts.iter().copied()).filter(|&(_, count)| count > 0).collect();
        let mut rows: Vec<Row> = counts.chunks(symbols).map(sparse).collect();
        let escapes = if has_escapes { add_escapes(&mut rows, symbols) } else { Vec::new() };
        let labels: Vec<usize> = map
            .cluster_of()
            .iter()
            .map(|&cluster| cluster.into())
            .chain(map.clusters()..rows.len())
            .collect();
        let map = ClusterMap::from_labels(labels.into_iter().map(Some));
        Self { map, codes: rows.iter().map(code_for).collect(), rows, escapes, symbols }
    }

    /// For each context, where its cluster's part of a table over all symbols starts.
    fn row_starts(&self) -> Vec<usize> {
        self.map
            .cluster_of()
            .iter()
            .map(|&cluster| usize::from(cluster) * self.map.cluster_of().len())
            .collect()
    }

    pub(super) fn words(&self) -> SymbolWriter<'_> {
        let width = self.map.cluster_of().len();
        let mut table = vec![0; self.codes.len() * width];
        for (code, row) in self.codes.iter().zip(table.chunks_mut(width)) {
            for (symbol, Word { bits, length }) in code.words() {
                row[usize::from(symbol)] = SymbolWriter::PRESENT | u32::from(length) << 16 | u32::from(bits);
            }
        }
        SymbolWriter { escapes: &self.escapes, starts: self.row_starts(), table }
    }

    /// What each symbol would cost in each context, with its share of the header.
    pub(super) fn prices(&self) -> PriceTable {
        let width = self.map.cluster_of().len();
        let mut table = vec![0u8; self.codes.len() * width];
        let price = |bits: f64| (bits * PRICE_STEPS + 0.5) as u8;
        // The escapes' clusters come last, and are needed first.
        for (cluster, row) in self.rows.iter().enumerate().rev() {
            let (own, later) = table[cluster * width..].split_at_mut(width);
            let total = log2(row.iter().map(|&(_, count)| count).sum());
            own.fill(price(total + NEW_WORD_BITS));
            let direct = |&(symbol, count): &(u16, u32)| {
                let bits = (total - log2(count)).max(if row.len() > 1 { 1.0 } else { 0.0 });
                (usize::from(symbol), price(bits + KNOWN_WORD_BITS / f64::from(count)))
            };
            let directs = || row.iter().map(direct);
            for (escape, escape_price) in directs().filter(|&(symbol, _)| symbol >= self.symbols) {
                let target = usize::from(self.map.cluster_of()[escape]);
                let prices = &later[(target - cluster - 1) * width..];
                for &(symbol, _) in &self.rows[target] {
                    own[usize::from(symbol)] = escape_price.saturating_add(prices[usize::from(symbol)]);
                }
            }
            directs().for_each(|(symbol, price)| own[symbol] = price);
        }
        PriceTable { starts: self.row_starts(), table }
    }
}

fn cluster_contexts(
    parses: &[Vec<u16>],
    symbols: usize,
    max_clusters: usize,
    effort: &TextEffort,
) -> ClusterMap {
    let len: usize = parses.iter().map(Vec::len).sum();
    let share = (effort.sample_symbols as f64 / len.max(1) as f64).min(1.0);
    let sample: Vec<&[u16]> =
        parses.iter().map(|parse| &parse[..(parse.len() as f64 * share).ceil() as usize]).collect();
    let pairs = count_pairs(&sample, symbols);
    let triples = pairs.iter().map(|pair| (pair.first.into(), pair.second.into(), pair.count));
    // A sample bears its share of the header, but shows more than its share of the words.
    let header = HeaderCost::new(CLUSTER_BITS * share, WORD_BITS * share.sqrt(), CONTEXT_BITS * share);
    let stop = Stop::LeastSize { max_clusters };
    let clustering = Histograms::from_sparse(symbols, symbols, triples)
        .and_then(|histograms| cluster(&histograms, stop, header, effort.clustering))
        .expect("the pairs are of this alphabet");

    // Clusters of one symbol come on top of the maximum. If they are very many, the least used become one.
    let mut uses = vec![0u64; clustering.clusters];
    for pair in &pairs {
        if let Some(label) = clustering.assignment[usize::from(pair.first)] {
            uses[label as usize] += u64::from(pair.count);
        }
    }
    let mut ranked: Vec<usize> = (0..uses.len()).collect();
    ranked.sort_by_key(|&label| std::cmp::Reverse(uses[label]));
    let mut ranks = vec![0; ranked.len()];
    ranked
        .iter()
        .enumerate()
        .for_each(|(rank, &label)| ranks[label] = rank.min(LONE_CLUSTER_FACTOR * max_clusters));
    ClusterMap::from_labels(
        clustering.assignment.iter().map(|label| label.map(|label| ranks[label as usize])),
    )
}

fn code_for(row: &Row) -> Code {
    let code = Code::from_counts(&row.iter().map(|&(_, count)| count).collect::<Vec<_>>());
    if row.is_empty() {
        return code;
    }
    let symbols = row.iter().map(|&(symbol, _)| symbol).collect();
    Code::new(symbols, code.lengths().to_vec()).expect("the lengths are of a complete code")
}

/// The code words by cluster and symbol.
pub(super) struct SymbolWriter<'a> {
    escapes: &'a [u16],
    starts: Vec<usize>,
    table: Vec<u32>,
}

impl SymbolWriter<'_> {
    /// Marks a word, whose length is in the third byte. Zeroed memory is then a table of absent words.
    const PRESENT: u32 = 1 << 24;

    /// The stream for one of the parses that the codes were made from.
    pub(super) fn code(&self, parse: &[u16]) -> Vec<u8> {
        let mut writer = BitWriter::new();
        let mut write = |word: u32| writer.bits(u64::from(word as u16), u32::from((word >> 16) as u8));
        for pair in parse.windows(2) {
            let (context, symbol) = (usize::from(pair[0]), usize::from(pair[1]));
            let mut word = self.table[self.starts[context] + symbol];
            if word < Self::PRESENT {
                let escape = usize::from(self.escapes[symbol]);
                write(self.table[self.starts[context] + escape]);
                word = self.table[self.starts[escape] + symbol];
            }
            write(word);
        }
        writer.finish()
    }
}

pub(super) struct PriceTable {
    starts: Vec<usize>,
    table: Vec<u8>,
}

impl Prices for PriceTable {
    #[inline]
    fn after(&self, previous: Option<u16>) -> &[u8] {
        &self.table[self.starts[usize::from(previous.unwrap_or(START))]..]
    }
}
