//! Building each cluster's codes, and writing a column's symbols with them.

use std::ops::Range;

use apar_format::bits::{BitWriter, Code, Word};
use apar_format::kernels::{ClusterCode, RUN_CLASSES, Runs};

use super::cells::count_symbols;
use super::runs::{ClusterRows, NO_DOMINANT, RunFinder, RunToken, run_gain};
use crate::plan::effort::Effort;
use crate::plan::pages::Pages;

pub(super) struct CodeWriter<'a> {
    symbols: &'a [u16],
    /// Each row's cluster. Empty if there is only one.
    of_rows: &'a [u16],
    /// The length of a row in the tables of counts and words. Clusters with one symbol, which may be
    /// thousands, share row 0, whose words are all empty.
    alphabet: usize,
    clusters: Vec<ClusterRows>,
    /// Each page's tokens, if any cluster has runs. Without runs, a row's word follows from its symbol.
    tokens: Vec<Vec<RunToken>>,
    words: Vec<Word>,
    pub(super) codes: Vec<ClusterCode>,
}

impl<'a> CodeWriter<'a> {
    pub(super) fn new(
        symbols: &'a [u16],
        cells: usize,
        of_rows: &'a [u16],
        clusters: usize,
        pages: &Pages,
        effort: &Effort,
    ) -> Self {
        let alphabet = cells + RUN_CLASSES;
        let lone = if clusters > effort.clusters {
            lone_symbols(symbols, of_rows, clusters)
        } else {
            vec![None; clusters]
        };
        let mut last_row = 0;
        let place = |lone: &Option<u16>| {
            last_row += if lone.is_some() { 0 } else { alphabet as u32 };
            ClusterRows { rows: [if lone.is_some() { 0 } else { last_row }; 2], dominant: NO_DOMINANT }
        };
        let clusters = lone.iter().map(place).collect();
        let mut words = Self {
            symbols,
            of_rows,
            alphabet,
            clusters,
            tokens: Vec::new(),
            words: Vec::new(),
            codes: Vec::new(),
        };
        let counts = words.count();
        let mut gains = Vec::new();
        for (cluster, lone) in words.clusters.iter().zip(lone) {
            let counts = &counts[cluster.rows[0] as usize..][..alphabet];
            let code = lone.map_or_else(|| Code::from_counts(counts), Code::lone);
            gains.push(run_gain(counts, &code, pages.ends().len()));
            words.codes.push(ClusterCode { code, runs: None });
        }
        if gains.iter().flatten().map(|&(_, bits)| bits).sum::<f64>() > effort.run_bits * symbols.len() as f64
        {
            for (cluster, (dominant, _)) in
                words.clusters.iter_mut().zip(gains).filter_map(|(cluster, gain)| Some((cluster, gain?)))
            {
                last_row += alphabet as u32;
                (cluster.rows[1], cluster.dominant) = (last_row, dominant);
            }
            words.use_runs(cells, pages);
        }
        words.tabulate();
        words
    }

    fn table_len(&self) -> usize {
        self.clusters.iter().map(|cluster| cluster.rows[1]).max().unwrap_or(0) as usize + self.alphabet
    }

    fn count(&self) -> Vec<u32> {
        let mut counts = vec![0; self.table_len()];
        if self.of_rows.is_empty() {
            counts[self.alphabet..].copy_from_slice(&count_symbols(self.symbols, self.alphabet));
        }
        for (&cluster, &symbol) in self.of_rows.iter().zip(self.symbols) {
            counts[self.clusters[usize::from(cluster)].rows[0] as usize + usize::from(symbol)] += 1;
        }
        counts
    }

    fn use_runs(&mut self, cells: usize, pages: &Pages) {
        let (mut finder, mut counts) = (RunFinder::default(), vec![0; self.table_len()]);
        for rows in pages.ranges() {
            let of_rows = self.of_rows.get(rows.clone()).unwrap_or_default();
            let tokens = finder.tokens(&self.symbols[rows], of_rows, &self.clusters, cells);
            tokens.iter().for_each(|token| counts[token.word as usize] += 1);
            self.tokens.push(tokens);
        }
        for (cluster, code) in
            self.clusters.iter().zip(&mut self.codes).filter(|(cluster, _)| cluster.dominant != NO_DOMINANT)
        {
            let [main, after_run] =
                cluster.rows.map(|start| Code::from_counts(&counts[start as usize..][..self.alphabet]));
            *code = ClusterCode { code: main, runs: Some(Runs { dominant: cluster.dominant, after_run }) };
        }
    }

    fn tabulate(&mut self) {
        self.words = vec![Word::default(); self.table_len()];
        for (cluster, code) in self.clusters.iter().zip(&self.codes) {
            let codes = std::iter::once(&code.code).chain(code.runs.iter().map(|runs| &runs.after_run));
            for (&start, code) in cluster.rows.iter().zip(codes) {
                code.words()
                    .for_each(|(symbol, word)| self.words[start as usize + usize::from(symbol)] = word);
            }
        }
    }

    /// Writes the words of page number `page`, which holds `rows`.
    pub(super) fn write(&self, page: usize, rows: Range<usize>, writer: &mut BitWriter) {
        let bits = |word: Word| (u64::from(word.bits), u32::from(word.length));
        let (words, clusters) = (self.words.as_slice(), self.clusters.as_slice());
        let symbols = self.symbols[rows.clone()].iter().map(|&symbol| usize::from(symbol));
        if let Some(tokens) = self.tokens.get(page) {
            writer.extend(tokens.iter().map(|token| {
                let (word, length) = bits(words[token.word as usize]);
                (word | u64::from(token.extra) << length, length + u32::from(token.extra_bits))
            }));
        } else if self.codes.iter().all(|cluster| cluster.code.symbols().len() == 1) {
            // Every word is empty.
        } else if self.of_rows.is_empty() {
            let words = &words[self.alphabet..];
            writer.extend(symbols.map(|symbol| bits(words[symbol])));
        } else {
            let starts = self.of_rows[rows].iter().map(|&cluster| clusters[usize::from(cluster)].rows[0]);
            writer.extend(starts.zip(symbols).map(|(start, symbol)| bits(words[start as usize + symbol])));
        }
    }
}

/// For each cluster, its symbol if it has only one.
fn lone_symbols(symbols: &[u16], of_rows: &[u16], clusters: usize) -> Vec<Option<u16>> {
    let mut ranges = vec![(u16::MAX, 0); clusters];
    for (&cluster, &symbol) in of_rows.iter().zip(symbols) {
        let (least, most) = &mut ranges[usize::from(cluster)];
        (*least, *most) = (symbol.min(*least), symbol.max(*most));
    }
    ranges.into_iter().map(|(least, most)| (least == most).then_some(least)).collect()
}
