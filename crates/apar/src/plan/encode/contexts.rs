//! Working out each row's context, and clustering the contexts.

use apar_codes::cluster::{HeaderCost, Histograms, Stop, cluster};
use apar_format::codes::boundaries::Cell;
use apar_format::codes::clusters::ClusterMap;
use apar_format::columns::context::{ContextFinder, Source, Term, context_count};
use apar_format::kernels::lagged_quantities;
use apar_format::limits::MAX_CLUSTERS;

use crate::plan::distinct::Tally;
use crate::plan::effort::Effort;
use crate::plan::recipe::KindRows;

/// What a cluster, a symbol that it uses, and a bit of a context's cluster number cost in the headers.
const CLUSTER_BITS: f64 = 40.0;
const SYMBOL_BITS: f64 = 4.0;
const CONTEXT_SHARE: f64 = 1.0;

/// Up to this many counters for each row, an array of them is quicker than sorting.
const DENSE_COUNTERS_PER_ROW: usize = 6;
/// Rows enough to place the boundaries of some tens of classes.
const QUANTILE_ROWS: usize = 8192;

pub(super) struct Contexts {
    pub(super) terms: Vec<Term>,
    pub(super) map: ClusterMap,
    /// Each row's cluster. Empty if there is only one.
    pub(super) clusters: Vec<u16>,
}

impl Contexts {
    fn none() -> Self {
        Self { terms: Vec::new(), map: ClusterMap::from_labels([None].into_iter()), clusters: Vec::new() }
    }

    pub(super) fn new(
        mut terms: Vec<Term>,
        cells: &[Cell],
        symbols: &[u16],
        rows: KindRows,
        effort: &Effort,
    ) -> Self {
        terms.iter_mut().for_each(|term| refer_to_cells(term, cells, symbols));
        if terms.is_empty() {
            return Self::none();
        }
        let mut contexts = find_contexts(&terms, cells.len(), symbols, rows);
        let histograms = count_pairs(&contexts, context_count(&terms), symbols, cells.len());
        let (stop, header) = (
            Stop::LeastSize { max_clusters: effort.clusters },
            HeaderCost::new(CLUSTER_BITS, SYMBOL_BITS, CONTEXT_SHARE),
        );
        let clustering =
            histograms.and_then(|histograms| cluster(&histograms, stop, header, effort.clustering));
        let Some(clustering) =
            clustering.ok().filter(|clustering| (2..=MAX_CLUSTERS).contains(&clustering.clusters))
        else {
            return Self::none();
        };
        let map = ClusterMap::from_labels(
            clustering.assignment.iter().map(|label| label.map(|label| label as usize)),
        );
        let cluster_of = map.cluster_of();
        contexts.iter_mut().for_each(|context| *context = cluster_of[usize::from(*context)]);
        Self { terms, map, clusters: contexts }
    }
}

/// Restates a term of the column's own past, which the search gave in codes, in the numbers of cells.
fn refer_to_cells(term: &mut Term, cells: &[Cell], symbols: &[u16]) {
    let cell_of = |code: i64| cells.partition_point(|cell| cell.high < code) as i64;
    if let Source::EarlierCells { centre, lags } = &mut term.source {
        *centre = cell_of(*centre).min(cells.len() as i64 - 1);
        if lags.len() > 1 {
            // A total of several cells has no code, so only the number of classes carries over.
            let quantities = lagged_quantities(symbols, *centre as u16, lags);
            let spacing = quantities.len().div_ceil(QUANTILE_ROWS) | 1;
            let sample: Vec<i64> = quantities.into_iter().step_by(spacing).map(i64::from).collect();
            term.boundaries = Tally::new(&sample).quantiles_at_most(term.boundaries.len() + 1);
            return;
        }
    }
    if term.source.is_own_past() {
        term.boundaries.iter_mut().for_each(|code| *code = cell_of(*code));
        term.boundaries.dedup();
    }
}

fn find_contexts(terms: &[Term], cells: usize, symbols: &[u16], rows: KindRows) -> Vec<u16> {
    let finder = ContextFinder::new(terms, cells);
    let (mut contexts, mut totals) = (vec![0; symbols.len()], Vec::new());
    for page in rows.slices() {
        let contexts = &mut contexts[page.rows.clone()];
        finder.find(&page, contexts, &mut totals);
        finder.lagged.iter().for_each(|term| term.add_to_page(&symbols[page.rows.clone()], contexts));
        if let (Some((first, others)), Some(at_start)) =
            (contexts.split_first_mut(), finder.after_cell.first())
        {
            *first += at_start;
            for (context, &previous) in others.iter_mut().zip(&symbols[page.rows]) {
                *context += finder.after_cell[usize::from(previous)];
            }
        }
    }
    contexts
}

fn count_pairs(
    contexts: &[u16],
    context_count: usize,
    symbols: &[u16],
    cells: usize,
) -> apar_codes::Result<Histograms> {
    let pairs = contexts.iter().zip(symbols);
    if context_count * cells > DENSE_COUNTERS_PER_ROW * symbols.len() {
        return Histograms::from_sparse(
            context_count,
            cells,
            pairs.map(|(&context, &symbol)| (context.into(), symbol.into(), 1)),
        );
    }
    let mut counts = vec![0u32; context_count * cells];
    pairs.for_each(|(&context, &symbol)| counts[usize::from(context) * cells + usize::from(symbol)] += 1);
    Histograms::from_dense(&counts, cells)
}
