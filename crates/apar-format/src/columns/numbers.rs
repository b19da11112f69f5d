//! The model of one column of integers, and decoding its streams.
//!
//! Decoding runs: context, symbol, cell plus offset, guesses, prediction, ranks.

use super::context::{ContextFinder, Term, context_count, read_terms, write_terms};
use super::guesses::{FRESH, Guesses, Lookup, RECALL, REPEAT};
use super::prediction::Prediction;
use crate::bits::list::{read_list, write_list};
use crate::bits::{BitReader, BitWriter, Code};
use crate::codes::boundaries::{Cell, read_ascending, read_cells, write_ascending, write_cells};
use crate::codes::clusters::ClusterMap;
use crate::codes::lengths::{read_codes, write_codes};
use crate::error::{Error, Result};
use crate::kernels::{ClusterCode, Lanes, OffsetDecoder, RUN_CLASSES, Runs, SymbolDecoder};
use crate::limits::MAX_RANKS;
use crate::revision::Revision;
use crate::values::{FIRST_ODD, PageColumns, is_reserved};

/// The steps between a column's values and what its cells hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transform {
    /// If not empty, the column's distinct numbers, which are coded by their place in this list.
    pub ranks: Vec<i64>,
    pub prediction: Prediction,
    pub guesses: Guesses,
}

impl Transform {
    pub fn parents(&self, own: usize) -> Vec<usize> {
        let mut parents = self.prediction.parents(own);
        parents.extend(self.guesses.lookup.iter().map(|lookup| lookup.key));
        parents
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NumberModel {
    pub transform: Transform,
    pub cells: Vec<Cell>,
    pub terms: Vec<Term>,
    pub map: ClusterMap,
    /// One for each cluster.
    pub codes: Vec<ClusterCode>,
}

impl NumberModel {
    pub fn write(&self, own: usize) -> Vec<u8> {
        let mut writer = BitWriter::new();
        let Transform { ranks, prediction, guesses } = &self.transform;
        write_ascending(&mut writer, ranks);
        prediction.write(&mut writer, own);
        writer.flag(guesses.lookup.is_some());
        guesses.lookup.iter().for_each(|lookup| lookup.write(&mut writer, own));
        write_cells(&mut writer, &self.cells);
        write_terms(&mut writer, &self.terms, own);
        self.map.write(&mut writer);
        write_cluster_codes(&mut writer, &self.codes);
        writer.finish()
    }

    pub fn read(bytes: &[u8], own: usize) -> Result<Self> {
        let mut reader = BitReader::new(bytes);
        let ranks = read_ascending(&mut reader, "the number of ranks", MAX_RANKS)?;
        let prediction = Prediction::read(&mut reader, own)?;
        let lookup = if reader.flag()? { Some(Lookup::read(&mut reader, own)?) } else { None };
        let cells = read_cells(&mut reader)?;
        let terms = read_terms(&mut reader, own, cells.len())?;
        let map = ClusterMap::read(&mut reader, context_count(&terms))?;
        let codes = read_cluster_codes(&mut reader, map.clusters(), cells.len())?;
        reader.finish()?;
        let last_guess = if lookup.is_some() { RECALL } else { FRESH };
        if let Some(cell) = cells.iter().find(|cell| cell.low < FIRST_ODD && cell.high > last_guess) {
            return Err(Error::corrupt(format!(
                "the cell at {} holds a guess that its column cannot make",
                cell.low
            )));
        }
        let holds = |guess| cells.iter().take(2).any(|cell| (cell.low..=cell.high).contains(&guess));
        let guesses = Guesses { repeat: holds(REPEAT), fresh: holds(FRESH), lookup };
        Ok(Self { transform: Transform { ranks, prediction, guesses }, cells, terms, map, codes })
    }

    /// The columns that must be decoded first.
    pub fn parents(&self, own: usize) -> Vec<usize> {
        let mut parents = self.transform.parents(own);
        parents.extend(self.terms.iter().flat_map(|term| term.source.parents()));
        parents
    }

    /// The earliest revision that reads it.
    pub(crate) fn revision(&self) -> Revision {
        let has_lags = self.terms.iter().any(|term| term.source.lag_count().is_some());
        let has_lattice = matches!(self.transform.prediction, Prediction::Lattice(_));
        if has_lags || has_lattice { Revision::V1_1 } else { Revision::V1_0 }
    }

    /// How many items the model holds once read, which a segment limits in total.
    pub fn weight(&self) -> usize {
        let words = |cluster: &ClusterCode| {
            cluster.code.symbols().len()
                + cluster.runs.as_ref().map_or(0, |runs| runs.after_run.symbols().len())
        };
        let table = self.transform.guesses.lookup.as_ref().map_or(0, |lookup| lookup.table.len());
        let lists = self.transform.ranks.len() + table + self.cells.len() + self.map.cluster_of().len();
        let lags: usize = self.terms.iter().filter_map(|term| term.source.lag_count()).sum();
        lists + lags * self.cells.len() + self.codes.iter().map(words).sum::<usize>()
    }
}

/// Writes each cluster's dominant cell if it has runs, every main code, then the codes after runs.
fn write_cluster_codes(writer: &mut BitWriter, clusters: &[ClusterCode]) {
    let dominant =
        |cluster: &ClusterCode| cluster.runs.as_ref().map_or(0, |runs| u64::from(runs.dominant) + 1);
    write_list(writer, &clusters.iter().map(dominant).collect::<Vec<_>>());
    let after_runs = clusters.iter().flat_map(|cluster| &cluster.runs).map(|runs| &runs.after_run);
    let codes: Vec<Code> = clusters.iter().map(|cluster| &cluster.code).chain(after_runs).cloned().collect();
    write_codes(writer, &codes);
}

fn read_cluster_codes(reader: &mut BitReader, clusters: usize, cells: usize) -> Result<Vec<ClusterCode>> {
    let dominants = read_list(reader, clusters)?;
    let with_runs = dominants.iter().filter(|&&dominant| dominant > 0).count();
    let mut codes = read_codes(reader, clusters + with_runs, cells + RUN_CLASSES)?;
    let mut after_runs = codes.split_off(clusters).into_iter();
    let only_cells =
        |code: Code| code.symbols().iter().all(|&symbol| usize::from(symbol) < cells).then_some(code);
    let cluster = |(code, dominant): (Code, u64)| match dominant.checked_sub(1) {
        None => Some(ClusterCode { code: only_cells(code)?, runs: None }),
        Some(dominant) if dominant < cells as u64 => {
            let runs = Runs { dominant: dominant as u16, after_run: only_cells(after_runs.next()?)? };
            Some(ClusterCode { code, runs: Some(runs) })
        }
        Some(_) => None,
    };
    let fault = |index| Error::corrupt(format!("cluster {index} has a run or a cell that it cannot have"));
    let clusters = codes.into_iter().zip(dominants).map(cluster).enumerate();
    clusters.map(|(index, cluster)| cluster.ok_or_else(|| fault(index))).collect()
}

/// Reusable space for decoding.
#[derive(Default)]
pub struct NumberScratch {
    lanes: Lanes,
    totals: Vec<i64>,
    memory: Vec<i64>,
}

/// One page's share of a column.
pub struct NumberStream<'a, P> {
    pub bytes: &'a [u8],
    pub rows: usize,
    /// The page's columns, of which the parents are decoded.
    pub page: P,
}

/// A model with its look-up tables built.
pub struct NumberDecoder {
    own: usize,
    transform: Transform,
    contexts: ContextFinder,
    symbols: SymbolDecoder,
    offsets: OffsetDecoder,
}

impl NumberDecoder {
    pub fn new(model: NumberModel, own: usize) -> Self {
        let cells = model.cells.len();
        let mut contexts = ContextFinder::new(&model.terms, cells);
        let after_cell = std::mem::take(&mut contexts.after_cell);
        let lagged = std::mem::take(&mut contexts.lagged);
        let symbols = SymbolDecoder::new(cells, &model.codes, model.map.cluster_of(), after_cell, lagged);
        let offsets = OffsetDecoder::new(model.cells.iter().map(|cell| cell.offset_code()).collect());
        Self { own, transform: model.transform, contexts, symbols, offsets }
    }

    /// Decodes up to four pages at once, each into its own item of `values`.
    pub fn decode<P: PageColumns>(
        &self,
        streams: &[NumberStream<P>],
        values: &mut [Vec<i64>],
        scratch: &mut NumberScratch,
    ) -> Result<()> {
        let NumberScratch { lanes, totals, memory } = scratch;
        lanes.load(streams.iter().map(|stream| (stream.bytes, stream.rows)));
        if self.symbols.uses_contexts() {
            for (lane, stream) in streams.iter().enumerate() {
                self.contexts.find(&stream.page, lanes.symbols_mut(lane), totals);
            }
        }
        self.symbols.decode(lanes);
        self.offsets.decode(lanes, values);
        lanes.finish()?;
        let Transform { ranks, prediction, guesses } = &self.transform;
        for (stream, values) in streams.iter().zip(values) {
            guesses.resolve(&stream.page, values, memory);
            prediction.apply::<true>(self.own, &stream.page, values, totals);
            if !ranks.is_empty() {
                resolve_ranks(ranks, values)?;
            }
        }
        Ok(())
    }
}

fn resolve_ranks(ranks: &[i64], values: &mut [i64]) -> Result<()> {
    let (last, mut highest) = (ranks.len() as u64 - 1, 0);
    for value in values {
        highest = highest.max(std::hint::select_unpredictable(is_reserved(*value), 0, *value as u64));
        *value = std::hint::select_unpredictable(
            is_reserved(*value),
            *value,
            ranks[(*value as u64).min(last) as usize],
        );
    }
    if highest > last {
        return Err(Error::corrupt(format!("a value has rank {}, and the last is {last}", highest as i64)));
    }
    Ok(())
}
