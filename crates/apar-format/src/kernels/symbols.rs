//! The kernel that turns a column's bits into symbols, each by the code of its context's cluster.
#![allow(unsafe_code)]

use std::array::from_fn;
use std::ops::Range;

use super::LANES;
use super::lagged::{LaggedTerm, added_in_row};
use super::lanes::{ClusterState, Lanes, STRIDE};
use super::runs::{RUN_EXTRA_BITS, RUN_STARTS};
use crate::bits::code::Code;
use crate::bits::io::peek;
use crate::bits::tables::{DecodeTables, MAX_TABLE_WIDTH, TableEntry, TableRef};
use crate::cpu::accelerated;

/// How a cluster codes its symbols.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClusterCode {
    /// With runs, the symbols from the number of cells up are the run classes.
    pub code: Code,
    pub runs: Option<Runs>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Runs {
    /// The cell that runs are made of.
    pub dominant: u16,
    /// The code for the symbol that ends a run. It wastes no words on runs.
    pub after_run: Code,
}

/// A run state of 0 reads the main code, 1 reads the code after a run, and more repeats the dominant cell.
/// A run adds its length to the state and the other two tables take one off, so no step needs a branch.
const IN_RUN: u32 = 2;

/// The rows that a lane decodes from one load.
const BURST: usize = 57 / MAX_TABLE_WIDTH as usize;

/// A table with runs is at least this wide, so that the short ones fit in it with their extra bits.
const RUN_TABLE_WIDTH: u8 = 7;

/// Which of a column's own earlier symbols a kernel adds to the context.
const NO_PAST: u8 = 0;
const PREVIOUS: u8 = 1;
const LAGGED: u8 = 2;

pub(crate) struct SymbolDecoder {
    tables: DecodeTables,
    /// Each cluster's tables by run state.
    clusters: Vec<[TableRef; 3]>,
    /// A power of two long, so that a mask keeps any context in range. Each item indexes `clusters`.
    cluster_of: Vec<u16>,
    /// What the previous symbol adds to the context. Empty, or with an item for each symbol in `tables`.
    after_symbol: Vec<u16>,
    /// What any earlier symbols add. Empty unless `after_symbol` is.
    lagged: Vec<LaggedTerm>,
    has_runs: bool,
}

impl SymbolDecoder {
    /// Panics unless the arguments agree, which reading their headers has checked.
    pub(crate) fn new(
        cells: usize,
        codes: &[ClusterCode],
        cluster_of: &[u16],
        after_symbol: Vec<u16>,
        lagged: Vec<LaggedTerm>,
    ) -> Self {
        assert!(after_symbol.is_empty() || lagged.is_empty());
        assert!(cluster_of.iter().all(|&cluster| usize::from(cluster) < codes.len()) && !codes.is_empty());
        assert!(cells > 0 && (after_symbol.is_empty() || after_symbol.len() == cells));
        let cell_entry = |step| {
            move |symbol: u16, length| {
                assert!(usize::from(symbol) < cells);
                TableEntry::new(symbol, length, step)
            }
        };
        let mut tables = DecodeTables::default();
        let mut add_cluster = |cluster: &ClusterCode| {
            let Some(Runs { dominant, after_run }) = &cluster.runs else {
                return [tables.add_with(&cluster.code, 0, cell_entry(0)); 3];
            };
            let in_run = tables.add_with(&Code::lone(*dominant), 0, cell_entry(-1));
            let main = tables.add_with(&cluster.code, RUN_TABLE_WIDTH, |symbol, length| {
                match usize::from(symbol).checked_sub(cells) {
                    Some(class) => TableEntry::long_run(*dominant, length, class),
                    None => cell_entry(0)(symbol, length),
                }
            });
            settle_short_runs(&mut tables.entries[main.start as usize..][..=main.mask as usize]);
            [main, tables.add_with(after_run, 0, cell_entry(-1)), in_run]
        };
        let clusters = codes.iter().map(&mut add_cluster).collect();
        let mut cluster_of = cluster_of.to_vec();
        cluster_of.resize(cluster_of.len().next_power_of_two(), 0);
        let has_runs = codes.iter().any(|cluster| cluster.runs.is_some());
        Self { tables, clusters, cluster_of, after_symbol, lagged, has_runs }
    }

    /// Whether [`Self::decode`] reads the lanes' contexts.
    pub(crate) fn uses_contexts(&self) -> bool {
        self.clusters.len() > 1
    }

    /// Replaces each lane's contexts with its symbols.
    pub(crate) fn decode(&self, lanes: &mut Lanes) {
        lanes.clusters.clear();
        lanes.clusters.extend(self.clusters.iter().map(|&tables| ClusterState { tables, runs: [0; LANES] }));
        let past = match (self.after_symbol.is_empty(), self.lagged.is_empty()) {
            (false, _) => PREVIOUS,
            (_, false) => LAGGED,
            _ => NO_PAST,
        };
        match (self.uses_contexts(), past, self.has_runs) {
            (false, ..) if is_mostly_runs(lanes) => self.decode_by_runs(lanes),
            (false, _, false) => self.decode_lockstep::<false, NO_PAST, false>(lanes),
            (false, _, true) => self.decode_lockstep::<false, NO_PAST, true>(lanes),
            (true, PREVIOUS, false) => self.decode_lockstep::<true, PREVIOUS, false>(lanes),
            (true, PREVIOUS, true) => self.decode_lockstep::<true, PREVIOUS, true>(lanes),
            (true, LAGGED, false) => self.decode_lockstep::<true, LAGGED, false>(lanes),
            (true, LAGGED, true) => self.decode_lockstep::<true, LAGGED, true>(lanes),
            (true, _, false) => self.decode_lockstep::<true, NO_PAST, false>(lanes),
            (true, _, true) => self.decode_lockstep::<true, NO_PAST, true>(lanes),
        }
    }

    /// For one cluster whose runs are long: fills a run at a time.
    fn decode_by_runs(&self, lanes: &mut Lanes) {
        let [main, after_run, ..] = self.clusters[0];
        for (lane, symbols) in lanes.lanes.iter_mut().zip(lanes.symbols.chunks_mut(STRIDE)) {
            let (mut row, mut table) = (0, main);
            while row < lane.rows {
                let (symbol, consumed, step) = self.read(table, peek(&lanes.input, lane.position));
                lane.position += consumed as usize;
                let run = step.max(0) as usize;
                let is_constant = !self.has_runs && consumed == 0;
                let end = if is_constant { lane.rows } else { lane.rows.min(row + run.max(1)) };
                symbols[row..end].fill(symbol);
                (row, table) = (end, if run > 0 { after_run } else { main });
            }
        }
    }

    /// The symbol that `bits` start with, the bits that it takes, and what it adds to the run state.
    #[inline(always)]
    fn read(&self, table: TableRef, bits: u64) -> (u16, u32, i32) {
        let entry = self.tables.look_up(table, bits);
        if entry.is_whole() {
            return (entry.symbol(), entry.consumed(), entry.step());
        }
        let (consumed, run) = read_run(entry, bits);
        (entry.symbol(), consumed, run as i32)
    }

    fn decode_lockstep<const CONTEXTS: bool, const PAST: u8, const RUNS: bool>(&self, lanes: &mut Lanes) {
        assert!(lanes.has_room(4) && lanes.clusters.len() == self.clusters.len());
        if PAST == LAGGED {
            lanes.history.resize(lanes.lanes.iter().map(|lane| lane.rows).max().unwrap_or(0), [0; LANES]);
        }
        Lanes::schedule(&lanes.lanes.clone(), |first, width, rows| {
            let bursts = rows.start..rows.end - rows.len() % BURST;
            match width {
                4 => self.decode_rows::<4, BURST, CONTEXTS, PAST, RUNS>(lanes, first, bursts.clone()),
                2 => self.decode_rows::<2, BURST, CONTEXTS, PAST, RUNS>(lanes, first, bursts.clone()),
                _ => self.decode_rows::<1, BURST, CONTEXTS, PAST, RUNS>(lanes, first, bursts.clone()),
            }
            for lane in first..first + width {
                self.decode_rows::<1, 1, CONTEXTS, PAST, RUNS>(lanes, lane, bursts.end..rows.end);
            }
        });
    }

    /// Decodes `N` lanes from `first` on, `ROWS` rows from each load.
    ///
    /// Only for [`Self::decode_lockstep`], whose assertion and schedule guard the reads.
    #[inline(never)]
    fn decode_rows<
        const N: usize,
        const ROWS: usize,
        const CONTEXTS: bool,
        const PAST: u8,
        const RUNS: bool,
    >(
        &self,
        lanes: &mut Lanes,
        first: usize,
        rows: Range<usize>,
    ) {
        assert!(first + N <= LANES && rows.end <= STRIDE && rows.len().is_multiple_of(ROWS));
        accelerated(
            #[inline(always)]
            || {
                let symbols = &mut lanes.symbols[first * STRIDE..(first + N) * STRIDE];
                let (input, clusters) = (lanes.input.as_ptr(), lanes.clusters.as_mut_slice());
                let (entries, only_table) = (self.tables.entries.as_slice(), clusters[0].tables[0]);
                let (cluster_of, after_symbol) = (self.cluster_of.as_slice(), self.after_symbol.as_slice());
                let (lagged, history) = (self.lagged.as_slice(), lanes.history.as_mut_slice());
                let mut positions: [usize; N] = from_fn(|n| lanes.lanes[first + n].position);
                let mut previous: [u16; N] =
                    from_fn(|n| rows.start.checked_sub(1).map_or(0, |row| symbols[n * STRIDE + row]));
                let load = |position: usize| {
                    // SAFETY: an entry consumes under four bytes, and `has_room(4)` is asserted for all rows.
                    let word = unsafe { input.add(position / 8).cast::<u64>().read_unaligned() };
                    // The top bit moves down as bits are used, and so counts them.
                    u64::from_le(word) >> (position % 8) | 1 << 63
                };
                for start in rows.step_by(ROWS) {
                    let mut words = positions.map(load);
                    for row in start..start + ROWS {
                        let added =
                            if PAST == LAGGED { added_in_row(lagged, history, row) } else { [0; LANES] };
                        for n in 0..N {
                            let lane = if N == LANES { n } else { (first + n) % LANES };
                            // SAFETY: `rows.end <= STRIDE` is asserted above, and `symbols` holds N strides.
                            let slot = unsafe { symbols.get_unchecked_mut(n * STRIDE + row) };
                            let (mut context, mut cluster) =
                                (usize::from(*slot) + usize::from(added[lane]), 0);
                            if PAST == PREVIOUS {
                                // SAFETY: `previous` is 0 or came from the tables, and `new` checks their symbols.
                                context += usize::from(unsafe {
                                    *after_symbol.get_unchecked(usize::from(previous[n]))
                                });
                            }
                            if CONTEXTS {
                                // SAFETY: `new` pads `cluster_of` to a power of two.
                                cluster = usize::from(unsafe {
                                    *cluster_of.get_unchecked(context & (cluster_of.len() - 1))
                                });
                            }
                            // SAFETY: `new` checks `cluster_of` against its clusters, and these are asserted to be as many.
                            let ClusterState { tables, runs } =
                                unsafe { clusters.get_unchecked_mut(cluster) };
                            let table = match (RUNS, CONTEXTS) {
                                (true, _) => &tables[runs[lane].min(IN_RUN) as usize],
                                (false, true) => &tables[0],
                                (false, false) => &only_table,
                            };
                            // SAFETY: a `TableRef` and its mask lie within the entries that it was made with.
                            let entry = unsafe {
                                *entries
                                    .get_unchecked((table.start + (words[n] as u32 & table.mask)) as usize)
                            };
                            let step;
                            if entry.is_whole() {
                                (previous[n], step) = (entry.symbol(), entry.step());
                                words[n] >>= entry.consumed();
                            } else {
                                std::hint::cold_path();
                                let (position, consumed);
                                position = positions[n] + words[n].leading_zeros() as usize;
                                (previous[n], consumed, step) = self.read(*table, load(position));
                                positions[n] = position + consumed as usize;
                                words[n] = load(positions[n]);
                            }
                            if RUNS {
                                runs[lane] = runs[lane].wrapping_add_signed(step);
                            }
                            *slot = previous[n];
                        }
                        if PAST == LAGGED && N == LANES {
                            // One store, so that the next row's load of all four can be forwarded from it.
                            let cells = (0..N).fold(0, |cells, n| cells | u64::from(previous[n]) << (16 * n));
                            history[row] = from_fn(|n| (cells >> (16 * n)) as u16);
                        } else if PAST == LAGGED {
                            history[row][first..first + N].copy_from_slice(&previous);
                        }
                    }
                    (0..N).for_each(|n| positions[n] += words[n].leading_zeros() as usize);
                }
                (0..N).for_each(|n| lanes.lanes[first + n].position = positions[n]);
            },
        )
    }
}

/// At under half a bit a row, filling runs beats stepping through them.
fn is_mostly_runs(lanes: &Lanes) -> bool {
    let rows: usize = lanes.lanes.iter().map(|lane| lane.rows).sum();
    lanes.lanes.last().is_some_and(|last| last.end * 16 < rows)
}

/// The bits that the long run `entry` takes of `bits`, and its length.
#[inline(always)]
fn read_run(entry: TableEntry, bits: u64) -> (u32, u32) {
    let class = entry.step() as usize;
    let extra = (bits >> entry.consumed()) as u32 & ((1 << RUN_EXTRA_BITS[class]) - 1);
    (entry.consumed() + u32::from(RUN_EXTRA_BITS[class]), RUN_STARTS[class] + extra)
}

/// Where a first-level table's index holds a run's extra bits too, puts the run's length in its entry.
fn settle_short_runs(table: &mut [TableEntry]) {
    let width = table.len().ilog2();
    for (bits, entry) in (0..).zip(table).filter(|(_, entry)| !entry.is_whole() && !entry.is_link()) {
        let (consumed, run) = read_run(*entry, bits);
        if let Some(run) = i8::try_from(run).ok().filter(|_| consumed <= width) {
            *entry = TableEntry::new(entry.symbol(), consumed as u8, run);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::kernels::runs::RUN_CLASSES;

    const CELLS: usize = 20;
    const CONTEXTS: usize = 7;

    /// The spec's procedure, a bit at a time. Returns the symbols and the bits consumed.
    fn plain_twin(
        codes: &[ClusterCode],
        cluster_of: &[u16],
        (after_symbol, lagged): (&[u16], &[LaggedTerm]),
        input: &[u8],
        mut position: usize,
        contexts: &[u16],
    ) -> (Vec<u16>, usize) {
        let mut take = |count: u8| {
            position += usize::from(count);
            peek(input, position - usize::from(count)) & ((1 << count) - 1)
        };
        let mut state = vec![(0, false); codes.len()];
        let mut symbols: Vec<u16> = Vec::new();
        for &context in contexts {
            let mut added = *after_symbol.get(usize::from(*symbols.last().unwrap_or(&0))).unwrap_or(&0);
            for term in lagged {
                let earlier = term.lags.iter().filter_map(|&lag| symbols.iter().nth_back(lag - 1));
                let quantity: usize = earlier.map(|cell| usize::from(cell.abs_diff(term.centre))).sum();
                added += term.added[quantity.min(term.added.len() - 1)];
            }
            let cluster = usize::from(cluster_of[usize::from(context + added)]);
            let (ClusterCode { code, runs }, (left, was_run)) = (&codes[cluster], &mut state[cluster]);
            if *left == 0 {
                let code = if std::mem::take(was_run) { &runs.as_ref().unwrap().after_run } else { code };
                let (mut bits, mut length) = (0, 0);
                let symbol = loop {
                    if let Some((symbol, _)) =
                        code.words().find(|(_, word)| (word.bits, word.length) == (bits, length))
                    {
                        break symbol;
                    }
                    (bits, length) = (bits | (take(1) as u16) << length, length + 1);
                };
                let Some(class) = usize::from(symbol).checked_sub(CELLS) else {
                    symbols.push(symbol);
                    continue;
                };
                (*left, *was_run) = (u64::from(RUN_STARTS[class]) + take(RUN_EXTRA_BITS[class]), true);
            }
            *left -= 1;
            symbols.push(runs.as_ref().unwrap().dominant);
        }
        (symbols, position)
    }

    fn code(symbols: usize) -> impl Strategy<Value = Code> {
        prop::collection::vec((0..24u32).prop_map(|shift| 1 << shift >> 6), symbols)
            .prop_map(|counts| Code::from_counts(&counts))
    }

    fn cluster() -> impl Strategy<Value = ClusterCode> {
        prop_oneof![
            (0..CELLS as u16).prop_map(|symbol| ClusterCode { code: Code::lone(symbol), runs: None }),
            code(CELLS).prop_map(|code| ClusterCode { code, runs: None }),
            (code(CELLS + RUN_CLASSES), 0..CELLS as u16, code(CELLS)).prop_map(
                |(code, dominant, after_run)| ClusterCode { code, runs: Some(Runs { dominant, after_run }) }
            ),
        ]
    }

    /// What the previous symbol or any earlier ones add to a context: two at most.
    fn past() -> impl Strategy<Value = (Vec<u16>, Vec<LaggedTerm>)> {
        let lags = prop::collection::vec(prop_oneof![1..4usize, 1..250usize], 0..5);
        let term = (0..CELLS as u16, lags, prop::collection::vec(0..2u16, 1..40))
            .prop_map(|(centre, lags, added)| LaggedTerm { centre, lags, added });
        prop_oneof![
            Just((vec![], vec![])),
            prop::collection::vec(0..2u16, CELLS).prop_map(|after_symbol| (after_symbol, vec![])),
            prop::collection::vec(term, 1..3).prop_map(|terms| (vec![], terms)),
        ]
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(450))]
        #[test]
        fn kernels_agree_with_the_plain_twin_on_any_bits(
            codes in prop::collection::vec(cluster(), 1..4),
            labels in prop::collection::vec(0..12u16, CONTEXTS),
            (after_symbol, lagged) in past(),
            pages in prop::collection::vec(
                (prop::collection::vec(any::<u8>(), 0..20), prop::collection::vec(0..CONTEXTS as u16 - 2, 0..200)),
                1..=LANES,
            ),
        ) {
            let cluster_of: Vec<u16> = labels.iter().map(|label| label % codes.len() as u16).collect();
            let mut lanes = Lanes::default();
            lanes.load(pages.iter().map(|(stream, contexts)| (stream.as_slice(), contexts.len())));
            let mut expected = Vec::new();
            for (lane, (_, contexts)) in pages.iter().enumerate() {
                lanes.symbols_mut(lane).copy_from_slice(contexts);
                let start = lanes.lanes[lane].position;
                expected.push(plain_twin(&codes, &cluster_of, (&after_symbol, &lagged), &lanes.input, start, contexts));
            }
            SymbolDecoder::new(CELLS, &codes, &cluster_of, after_symbol, lagged).decode(&mut lanes);
            for (lane, expected) in expected.into_iter().enumerate() {
                prop_assert_eq!((lanes.symbols_mut(lane).to_vec(), lanes.lanes[lane].position), expected);
            }
        }
    }
}
