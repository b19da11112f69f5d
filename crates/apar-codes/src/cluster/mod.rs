//! Sharing codes between contexts (Bookstein, Klein and Raita).
//!
//! The paper starts with a cluster per context and keeps merging the two whose merger adds the fewest data
//! bits. That needs all pairs, so many contexts are first brought down to a few clusters by repeated
//! halving and Lloyd passes under the same loss.

mod histograms;
mod least_size;
mod merge;
mod pools;
mod table;
mod threshold;

pub use histograms::Histograms;

use crate::entropy::{log2, x_log2_x};
use crate::error::{Result, require};
use histograms::Row;
use merge::Group;

/// When merging stops: the paper's four rules.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Stop {
    /// As soon as there are no more clusters than this.
    Clusters(usize),
    /// As soon as the tables, priced by the [`HeaderCost`], fit; or at one cluster.
    Memory {
        /// The room for the tables.
        bits: f64,
    },
    /// Before the data grows too much beyond its size under a code per context.
    Loss {
        /// The growth allowed, over all occurrences.
        bits: f64,
    },
    /// Where header plus data is least. Mergers are ranked by their loss less the header that they save.
    LeastSize {
        /// The most clusters of two or more symbols. Those of one symbol need no table and are not counted.
        max_clusters: usize,
    },
}

/// What a stored clustering costs, in bits.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct HeaderCost {
    /// For each cluster.
    pub per_cluster: f64,
    /// For each symbol that occurs in a cluster.
    pub per_symbol: f64,
    /// For each context that is not empty, times the logarithm of the number of clusters.
    pub per_context: f64,
}

impl HeaderCost {
    /// Takes the fields in order.
    pub const fn new(per_cluster: f64, per_symbol: f64, per_context: f64) -> HeaderCost {
        HeaderCost { per_cluster, per_symbol, per_context }
    }
}

/// How long to search.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Effort {
    /// Few passes; good for comparing candidate contexts.
    Fast,
    /// Within a percent or so of [`Effort::Best`].
    #[default]
    Default,
    /// Splits and merges again until that stops paying.
    Best,
}

/// A cluster for each context, with the estimated sizes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Clustering {
    /// Each context's cluster, numbered in order of first use; `None` for an empty context.
    pub assignment: Vec<Option<u32>>,
    /// The number of clusters.
    pub clusters: usize,
    /// The entropy of all occurrences, given their clusters.
    pub data_bits: f64,
    /// The size of the header under the [`HeaderCost`].
    pub header_bits: f64,
}

impl Clustering {
    /// Header plus data.
    pub fn total_bits(&self) -> f64 {
        self.data_bits + self.header_bits
    }
}

/// Groups contexts whose histograms are alike, so that each group can share one code.
///
/// Like the paper's, the search is greedy and can miss the optimum. Under [`Stop::LeastSize`] the result is
/// never larger than a single cluster.
///
/// # Errors
/// If `stop` allows no cluster, or a number of bits is negative or not finite.
///
/// ```
/// use apar_codes::cluster::{Effort, HeaderCost, Histograms, Stop, cluster};
/// let histograms = Histograms::from_dense(&[90, 10, 5, 95, 0, 0, 85, 15], 2)?;
/// let stop = Stop::LeastSize { max_clusters: 16 };
/// let clustering = cluster(&histograms, stop, HeaderCost::new(8.0, 4.0, 1.0), Effort::Default)?;
/// assert_eq!(clustering.assignment, [Some(0), Some(1), None, Some(0)]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn cluster(
    histograms: &Histograms,
    stop: Stop,
    header: HeaderCost,
    effort: Effort,
) -> Result<Clustering> {
    let is_size = |bits: f64| (0.0..=f64::from(f32::MAX)).contains(&bits);
    let prices = [header.per_cluster, header.per_symbol, header.per_context];
    require(prices.into_iter().all(is_size), "a header cost is out of range")?;
    match stop {
        Stop::Clusters(most) | Stop::LeastSize { max_clusters: most } => {
            require(most > 0, "at least one cluster is needed")?
        }
        Stop::Memory { bits } | Stop::Loss { bits } => require(is_size(bits), "a threshold is out of range")?,
    }

    let all = (0..histograms.contexts()).map(|context| histograms.entries(context));
    let rows: Vec<Row> = all.clone().filter(|entries| !entries.is_empty()).map(Row::new).collect();
    let pricing = Pricing { header, contexts: rows.len() };
    let (labels, size) = match stop {
        _ if rows.is_empty() => (Vec::new(), Size::default()),
        Stop::LeastSize { max_clusters } => {
            pools::search(&rows, histograms.symbols, pricing, max_clusters, effort)
        }
        _ => threshold::search(&rows, histograms.symbols, pricing, stop, effort),
    };

    let mut labels = renumbered(labels).0.into_iter().map(|label| label as u32);
    Ok(Clustering {
        assignment: all.map(|entries| if entries.is_empty() { None } else { labels.next() }).collect(),
        clusters: size.clusters,
        data_bits: size.data_bits.max(0.0),
        header_bits: pricing.header_bits(size),
    })
}

/// Loss (12): the data bits, over all occurrences, that two contexts add by sharing a code.
///
/// # Errors
/// If a context is out of range.
///
/// ```
/// use apar_codes::cluster::{Histograms, merge_loss};
/// let histograms = Histograms::from_dense(&[4, 0, 0, 4], 2)?;
/// assert_eq!(merge_loss(&histograms, 0, 1)?, 8.0);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn merge_loss(histograms: &Histograms, first: usize, second: usize) -> Result<f64> {
    require(first.max(second) < histograms.contexts(), "a context is out of range")?;
    let [first, second] = [first, second].map(|context| Group::of(&Row::new(histograms.entries(context))));
    Ok(merge::loss(&first, &second, histograms.symbols).max(0.0))
}

/// What the price of a clustering depends on.
#[derive(Debug, Clone, Copy, Default)]
struct Size {
    clusters: usize,
    /// The number of symbols that occur in a cluster, summed over the clusters.
    used_symbols: usize,
    data_bits: f64,
}

impl Size {
    /// From the count of each symbol in each cluster, and the total of each cluster.
    fn of(counts: &[u64], totals: &[u64]) -> Size {
        let used = |counts: &[u64]| counts.iter().filter(|&&count| count > 0).count();
        let sum = |counts: &[u64]| counts.iter().map(|&count| x_log2_x(count)).sum::<f64>();
        Size { clusters: used(totals), used_symbols: used(counts), data_bits: sum(totals) - sum(counts) }
    }
}

#[derive(Clone, Copy)]
struct Pricing {
    header: HeaderCost,
    contexts: usize,
}

impl Pricing {
    fn header_bits(&self, size: Size) -> f64 {
        let HeaderCost { per_cluster, per_symbol, per_context } = self.header;
        let map = per_context * self.contexts as f64 * log2(size.clusters.max(1) as f64);
        per_cluster * size.clusters as f64 + per_symbol * size.used_symbols as f64 + map
    }

    fn total_bits(&self, size: Size) -> f64 {
        size.data_bits + self.header_bits(size)
    }
}

/// The same clusters numbered in order of first use, and how many there are.
fn renumbered(mut labels: Vec<usize>) -> (Vec<usize>, usize) {
    let mut numbers = vec![None; labels.iter().max().map_or(0, |&last| last + 1)];
    let mut clusters = 0;
    for label in &mut labels {
        *label = *numbers[*label].get_or_insert(clusters);
        clusters = clusters.max(*label + 1);
    }
    (labels, clusters)
}
