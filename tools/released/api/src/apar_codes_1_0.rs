//! The crate `apar-codes` as 1.0 released it.

use std::fmt::Debug;

use apar_codes::alphabet::{self, Alphabet, Options, Pair, Prices};
use apar_codes::cluster::{self, Clustering, Effort, HeaderCost, Histograms, Stop};
use apar_codes::grouping::{self, Index};
use apar_codes::partition::{self, Cell, Cost};
use apar_codes::{Error, Result};

implement!([Alphabet, Options]: Clone + Debug + Default + Send + Sync);
implement!([Histograms]: Clone + Debug + Send + Sync);
implement!([Clustering]: Clone + Debug + PartialEq + Send + Sync);
implement!([Stop, HeaderCost, Cost]: Copy + Debug + PartialEq + Send + Sync);
implement!([Pair, Index, Cell, Effort]: Copy + Debug + Eq + Send + Sync);
implement!([Effort]: Default);
implement!([Error]: std::error::Error + Clone + Eq + Send + Sync);
implement!([[u8], dyn Prices]: Prices);

fields!(Options {
    max_strings: usize,
    rounds: usize,
    careful_rounds: usize,
    scale: f64,
    bits_per_string: f64,
    terminator: Option<u8>,
});
fields!(HeaderCost { per_cluster: f64, per_symbol: f64, per_context: f64 });
fields!(Clustering { assignment: Vec<Option<u32>>, clusters: usize, data_bits: f64, header_bits: f64 });

const _: Pair = Pair { first: 0u16, second: 0u16, count: 0u32 };
const _: Cell = Cell { low: 0i64, high: 0i64 };
const _: HeaderCost = HeaderCost::new(0f64, 0f64, 0f64);
const _: [Effort; 3] = [Effort::Fast, Effort::Default, Effort::Best];
const _: [Index; 3] = [Index::Free, Index::PowerOfTwo, Index::TruncatedBinary];
const _: [Stop; 2] = [Stop::Clusters(0usize), Stop::LeastSize { max_clusters: 0usize }];
const _: [Stop; 2] = [Stop::Memory { bits: 0f64 }, Stop::Loss { bits: 0f64 }];
const _: Error = Error::TooManySymbols { symbols: 0usize, limit: 0u8 };
const _: Error = Error::NoGrouping { symbols: 0usize, groups: 0usize };
const _: Error = Error::Invalid("");
const _: [usize; 3] = [alphabet::BYTE_SYMBOLS, alphabet::MAX_STRINGS, alphabet::MAX_STRING_LEN];
const _: u64 = partition::MAX_CELL_WIDTH;

const _: fn(u64) -> f64 = apar_codes::x_log2_x;
const _: fn(&[u64], u8) -> Result<Vec<u8>> = apar_codes::code_lengths;
const _: fn(&[u64], u8) -> Result<Vec<u8>> = apar_codes::code_lengths_in_linear_space;
const _: fn(&[u8]) -> Result<Vec<u32>> = apar_codes::canonical_codes;

const _: fn(&[&[u8]], &Options) -> Alphabet = alphabet::learn;
const _: fn(&Alphabet) -> usize = Alphabet::size;
const _: fn(&Alphabet, u16) -> &[u8] = Alphabet::string;
const _: fn(&Alphabet) -> &[u8] = Alphabet::prices;
const _: fn(&Alphabet, &[u8], &mut Vec<u16>) = Alphabet::parse_greedily;

const _: fn(&[u32], usize) -> Result<Histograms> = Histograms::from_dense;
const _: fn(&Histograms) -> usize = Histograms::contexts;
const _: fn(&Clustering) -> f64 = Clustering::total_bits;
const _: fn(&Histograms, Stop, HeaderCost, Effort) -> Result<Clustering> = cluster::cluster;
const _: fn(&Histograms, usize, usize) -> Result<f64> = cluster::merge_loss;

const _: fn(&[f64], &[usize], Index) -> Result<f64> = grouping::redundancy;
const _: fn(&[f64]) -> Result<f64> = grouping::entropy;
const _: fn(&[f64], usize, Index) -> Result<Vec<usize>> = grouping::optimal;
const _: fn(&[f64]) -> Result<Vec<Vec<usize>>> = grouping::all_optimal;
const _: fn(&[u64], f64, usize) -> Result<Vec<usize>> = grouping::for_dictionary;

const _: fn(u8) -> Cost = Cost::paper;
const _: fn(f64) -> Cost = Cost::header;
const _: fn(Cost) -> Cost = Cost::with_whole_codewords;
const _: fn(&[i64], &[u64], &Cost) -> Result<Vec<Cell>> = partition::exact;
const _: fn(&[i64], &[u64], &Cost) -> Result<Vec<Cell>> = partition::greedy;
const _: fn(&[i64], &[u64], &Cost, usize) -> Result<Vec<Cell>> = partition::merged;
const _: fn(&[i64], &[u64], &Cost, &[Cell]) -> Result<f64> = partition::total_bits;

/// The generic functions, given no more than the bounds that 1.0 asked for.
fn generic_functions<Counts, Bytes, Symbols, Weights, Triples, AnyPrices>()
where
    Counts: IntoIterator<Item = u64>,
    Bytes: AsRef<[u8]>,
    Symbols: AsRef<[u16]>,
    Weights: AsRef<[f64]>,
    Triples: IntoIterator<Item = (u32, u32, u32)>,
    AnyPrices: Prices + ?Sized,
{
    let _: fn(Counts) -> f64 = apar_codes::entropy_bits;
    let _: fn(&[Bytes]) -> Result<Alphabet> = Alphabet::new;
    let _: fn(&Alphabet, &[u8], &AnyPrices, &mut Vec<u16>) = Alphabet::parse_cheaply;
    let _: fn(&[Symbols], usize) -> Vec<Pair> = alphabet::count_pairs;
    let _: fn(usize, usize, Triples) -> Result<Histograms> = Histograms::from_sparse;
    let _: fn(&[Weights], usize, Index) -> Result<Vec<usize>> = grouping::min_max;
}

fn strings(alphabet: &Alphabet) -> impl ExactSizeIterator<Item = &[u8]> {
    alphabet.strings()
}

/// A trait that users implement may gain only methods with defaults.
struct Minimal;

impl Prices for Minimal {
    fn after(&self, _: Option<u16>) -> &[u8] {
        &[]
    }
}
