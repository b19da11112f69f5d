//! Replacing runs of a cluster's dominant symbol by run symbols.

use std::hint::select_unpredictable;

use apar_codes::entropy_bits;
use apar_format::bits::Code;
use apar_format::kernels::{ENDLESS_RUN, MAX_RUN, classify_run};

/// What runs cost a cluster: in the model, for each word after a run, and at each page's end.
const RUN_MODEL_BITS: f64 = 60.0;
const RUN_WORD_BITS: f64 = 3.0;
const RUN_PAGE_BITS: f64 = 3.0;
/// How far above the entropy a cluster with runs comes out.
const RUN_REDUNDANCY: f64 = 1.025;

pub(super) const NO_DOMINANT: u16 = u16::MAX;
const ENDLESS: u32 = 1 << 30;

/// Where a cluster's counts and words are kept, in tables with a row for each code.
#[derive(Clone, Copy)]
pub(super) struct ClusterRows {
    /// The start of its row for the main code, and of that for the code after a run.
    pub(super) rows: [u32; 2],
    pub(super) dominant: u16,
}

/// A word, by its place in those tables, and the bits that follow it.
#[derive(Clone, Copy, Default)]
pub(super) struct RunToken {
    pub(super) word: u32,
    pub(super) extra: u16,
    pub(super) extra_bits: u8,
}

impl RunToken {
    fn plain(row: u32, symbol: u16) -> Self {
        Self { word: row + u32::from(symbol), ..Self::default() }
    }

    /// A run of 1 to [`MAX_RUN`] symbols, or with any longer length, one to the page's end.
    #[inline(always)]
    fn run(row: u32, cells: usize, run: u32) -> Self {
        let (class, extra, extra_bits) = if run > MAX_RUN { (ENDLESS_RUN, 0, 0) } else { classify_run(run) };
        Self { word: row + (cells + class) as u32, extra: extra as u16, extra_bits: extra_bits as u8 }
    }
}

/// A cluster's dominant symbol and the bits that runs of it would save, if they would save any.
pub(super) fn run_gain(counts: &[u32], code: &Code, pages: usize) -> Option<(u16, f64)> {
    let count = |symbol: u16| counts[usize::from(symbol)];
    let shortest = code.symbols().iter().zip(code.lengths()).filter(|&(_, &length)| length == 1);
    let dominant = shortest.map(|(&symbol, _)| symbol).max_by_key(|&symbol| count(symbol))?;
    let restarts = (pages as f64).min(count(dominant).into());
    let overhead = RUN_MODEL_BITS + RUN_WORD_BITS * code.symbols().len() as f64 + RUN_PAGE_BITS * restarts;
    let entropy = entropy_bits(code.symbols().iter().map(|&symbol| u64::from(count(symbol))));
    let gain = code.data_bits(counts) as f64 - RUN_REDUNDANCY * entropy - overhead;
    (gain > 0.0).then_some((dominant, gain))
}

#[derive(Default)]
pub(super) struct RunFinder {
    /// For each row, how many of its cluster's symbols from there on are dominant.
    runs: Vec<u32>,
    /// The rows that have a token, as word and run length.
    kept: Vec<(u32, u32)>,
}

impl RunFinder {
    /// One page's tokens. `of_rows` gives each row's cluster, and is empty if there is only one.
    pub(super) fn tokens(
        &mut self,
        symbols: &[u16],
        of_rows: &[u16],
        clusters: &[ClusterRows],
        cells: usize,
    ) -> Vec<RunToken> {
        if of_rows.is_empty() {
            return tokens_alone(symbols, clusters[0], cells);
        }
        self.runs.resize(symbols.len(), 0);
        self.kept.resize(symbols.len(), (0, 0));
        let (runs, kept) = (self.runs.as_mut_slice(), self.kept.as_mut_slice());
        let mut states: Vec<(u32, ClusterRows)> =
            clusters.iter().map(|&cluster| (ENDLESS, cluster)).collect();
        for ((run, &symbol), &cluster) in runs.iter_mut().zip(symbols).zip(of_rows).rev() {
            let (ahead, cluster) = &mut states[usize::from(cluster)];
            *ahead = select_unpredictable(symbol == cluster.dominant, *ahead + 1, 0);
            *run = *ahead;
        }
        // From here the state is the decoder's: 0 before a word of the main code, 1 after a run, more in one.
        states.iter_mut().for_each(|(state, _)| *state = 0);
        let mut len = 0;
        for ((&run, &symbol), &cluster) in runs.iter().zip(symbols).zip(of_rows) {
            let (state, ClusterRows { rows, .. }) = &mut states[usize::from(cluster)];
            let run = select_unpredictable(run >= ENDLESS, ENDLESS, run.min(MAX_RUN));
            let run = select_unpredictable(*state == 0, run, 0);
            let offset = select_unpredictable(run > 0, 0, u32::from(symbol));
            kept[len] = (rows[usize::from(*state > 0)] + offset, run);
            len += usize::from(*state < 2);
            *state = state.saturating_sub(1) + run;
        }
        let token = |&(word, run): &(u32, u32)| {
            select_unpredictable(run > 0, RunToken::run(word, cells, run.max(1)), RunToken::plain(word, 0))
        };
        kept[..len].iter().map(token).collect()
    }
}

/// With one cluster, a run can be skipped along.
fn tokens_alone(mut symbols: &[u16], cluster: ClusterRows, cells: usize) -> Vec<RunToken> {
    let mut tokens = Vec::new();
    while !symbols.is_empty() {
        let Some(run) = symbols.iter().position(|&symbol| symbol != cluster.dominant) else {
            tokens.push(RunToken::run(cluster.rows[0], cells, ENDLESS));
            break;
        };
        let run = run.min(MAX_RUN as usize);
        tokens.extend((run > 0).then(|| RunToken::run(cluster.rows[0], cells, run as u32)));
        tokens.push(RunToken::plain(cluster.rows[usize::from(run > 0)], symbols[run]));
        symbols = &symbols[run + 1..];
    }
    tokens
}
