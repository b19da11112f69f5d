//! Working out each row's context, and clustering the contexts.

use apar_codes::cluster::{HeaderCost, Histograms, Stop, cluster};
use apar_format::codes::boundaries::Cell;
use apar_format::codes::clusters::ClusterMap;
use apar_format::columns::context::{ContextFinder, Source, Term, context_count};
use apar_format::limits::MAX_CLUSTERS;

use crate::plan::effort::Effort;
use crate::plan::recipe::KindRows;

/// What a cluster, a symbol that it uses, and a bit of a context's cluster number cost in the headers.
const CLUSTER_BITS: f64 = 40.0;
const SYMBOL_BITS: f64 = 4.0;
const CONTEXT_SHARE: f64 = 1.0;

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
        for term in terms.iter_mut().filter(|term| term.source == Source::PreviousCell) {
            term.boundaries
                .iter_mut()
                .for_each(|code| *code = cells.partition_point(|cell| cell.high < *code) as i64);
            term.boundaries.dedup();
        }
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

fn find_contexts(terms: &[Term], cells: usize, symbols: &[u16], rows: KindRows) -> Vec<u16> {
    let finder = ContextFinder::new(terms, cells);
    let (mut contexts, mut totals) = (vec![0; symbols.len()], Vec::new());
    for page in rows.slices() {
        let contexts = &mut contexts[page.rows.clone()];
        finder.find(&page, contexts, &mut totals);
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
    if context_count * cells > 6 * symbols.len() {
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
