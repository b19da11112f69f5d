use apar_codes::cluster::{Clustering, Effort, HeaderCost, Histograms, Stop, cluster, merge_loss};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{assert_close, least};

const HEADER: HeaderCost = HeaderCost::new(8.0, 4.0, 1.0);
const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Default, Effort::Best];
const LEAST_SIZE: Stop = Stop::LeastSize { max_clusters: 32 };

type Rows = Vec<Vec<u32>>;

fn entropy(counts: &[f64]) -> f64 {
    let total: f64 = counts.iter().sum();
    counts.iter().filter(|&&count| count > 0.0).map(|count| count * (total / count).log2()).sum()
}

fn sum(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

fn used(counts: &[f64]) -> usize {
    counts.iter().filter(|&&count| count > 0.0).count()
}

/// The rows that are not empty.
fn singletons(rows: &Rows) -> Vec<Vec<f64>> {
    let rows = rows.iter().map(|row| row.iter().map(|&count| count.into()).collect::<Vec<f64>>());
    rows.filter(|row| used(row) > 0).collect()
}

fn pooled(rows: &Rows, labels: impl Iterator<Item = usize>) -> Vec<Vec<f64>> {
    let mut clusters = Vec::new();
    for (row, label) in singletons(rows).iter().zip(labels) {
        assert!(label <= clusters.len(), "clusters are numbered in order of first use");
        clusters.resize(clusters.len().max(label + 1), vec![0.0; row.len()]);
        clusters[label] = sum(&clusters[label], row);
    }
    clusters
}

fn data_bits(clusters: &[Vec<f64>]) -> f64 {
    clusters.iter().map(|counts| entropy(counts)).sum()
}

fn header_bits(rows: &Rows, clusters: &[Vec<f64>]) -> f64 {
    let tables: usize = clusters.iter().map(|counts| 8 + 4 * used(counts)).sum();
    tables as f64 + singletons(rows).len() as f64 * (clusters.len().max(1) as f64).log2()
}

/// Clusters the rows, and checks all that the result says of itself.
fn checked(rows: &Rows, stop: Stop, effort: Effort) -> Clustering {
    let histograms = Histograms::from_dense(&rows.concat(), rows[0].len()).unwrap();
    let found = cluster(&histograms, stop, HEADER, effort).unwrap();
    let is_used = rows.iter().map(|row| row.iter().any(|&count| count > 0));
    assert!(found.assignment.iter().map(Option::is_some).eq(is_used));
    let clusters = pooled(rows, found.assignment.iter().flatten().map(|&label| label as usize));
    assert_eq!(found.clusters, clusters.len());
    assert_close(found.header_bits, header_bits(rows, &clusters));
    let occurrences: f64 = clusters.iter().flatten().sum();
    assert!((found.data_bits - data_bits(&clusters)).abs() <= 1e-9 * occurrences);
    if let Stop::LeastSize { max_clusters } = stop {
        assert!(clusters.iter().filter(|counts| used(counts) > 1).count() <= max_clusters);
    }
    found
}

/// The clusters after each merger of the paper's method, with all pairs priced afresh.
fn plain_merging(rows: &Rows) -> Vec<Vec<Vec<f64>>> {
    let merge_best = |clusters: &Vec<Vec<f64>>| {
        let pairs = (0..clusters.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        let options = pairs.map(|(first, second)| {
            let mut merged = clusters.clone();
            let gone = merged.remove(second);
            merged[first] = sum(&merged[first], &gone);
            (data_bits(&merged), merged)
        });
        options.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, merged)| merged)
    };
    std::iter::successors(Some(singletons(rows)), merge_best).collect()
}

/// Every way to put `len` rows in clusters.
fn all_labels(len: usize) -> Vec<Vec<usize>> {
    let extend = |labels: Vec<usize>| {
        let fresh = labels.iter().max().map_or(0, |last| last + 1);
        (0..=fresh).map(move |label| [&labels[..], &[label]].concat())
    };
    (0..len).fold(vec![vec![]], |all, _| all.into_iter().flat_map(extend).collect())
}

/// `draws` occurrences in each context, of the symbol that `symbol` makes of the context and a random number.
fn drawn(contexts: usize, symbols: usize, draws: usize, symbol: impl Fn(usize, usize) -> usize) -> Rows {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rows = vec![vec![0; symbols]; contexts];
    for (context, row) in rows.iter_mut().enumerate() {
        (0..draws).for_each(|_| row[symbol(context, random.u32(..) as usize)] += 1);
    }
    rows
}

fn awkward_rows() -> impl Strategy<Value = Rows> {
    let count = prop_oneof![40 => Just(0), 12 => 1..4u32, 6 => 1..500u32];
    let huge = prop_oneof![3 => Just(0), 1 => Just(1), 1 => u32::MAX - 2..];
    prop_oneof![vec(vec(count.clone(), 3), 1..300), vec(vec(count, 12), 1..300), vec(vec(huge, 4), 1..200)]
}

proptest! {
    #![proptest_config(crate::seeded(60))]

    #[test]
    fn threshold_rules_stop_where_the_plain_method_does(rows in vec(vec(1..900u32, 4), 2..14), share in 0.01..0.99) {
        let path = plain_merging(&rows);
        let same = |stop, step: usize| assert_close(checked(&rows, stop, Effort::Default).data_bits, data_bits(&path[step]));
        for step in 0..path.len() {
            same(Stop::Clusters(rows.len() - step), step);
            same(Stop::Memory { bits: header_bits(&rows, &path[step]) + share }, step);
            let next = path.get(step + 1).map_or(1e9, |next| data_bits(next));
            let bits = share * next + (1.0 - share) * data_bits(&path[step]) - data_bits(&path[0]);
            same(Stop::Loss { bits }, step);
        }
    }

    #[test]
    fn every_rule_holds_on_awkward_counts(rows in awkward_rows(), most in 1usize..40, bits in 0.0..3000.0) {
        let one = checked(&rows, Stop::Clusters(1), Effort::Fast).total_bits();
        for effort in EFFORTS {
            let found = checked(&rows, Stop::LeastSize { max_clusters: most }, effort);
            assert!(found.total_bits() <= one * (1.0 + 1e-9), "{} against {one}", found.total_bits());
        }
        assert_eq!(checked(&rows, Stop::Clusters(most), Effort::Fast).clusters, most.min(singletons(&rows).len()));
        let found = checked(&rows, Stop::Memory { bits }, Effort::Fast);
        assert!(found.header_bits <= bits || found.clusters == 1);
        let loss = checked(&rows, Stop::Loss { bits }, Effort::Fast).data_bits - data_bits(&singletons(&rows));
        assert!(loss <= bits + one * 1e-9);
    }

    #[test]
    fn sparse_and_dense_histograms_agree(triples in vec((0..9u32, 0..5u32, 0..50u32), 0..80)) {
        let mut rows = vec![vec![0; 5]; 9];
        triples.iter().for_each(|&(context, symbol, count)| rows[context as usize][symbol as usize] += count);
        let sparse = Histograms::from_sparse(9, 5, triples).unwrap();
        let found = cluster(&sparse, Stop::Clusters(3), HEADER, Effort::Best).unwrap();
        assert_close(found.data_bits, checked(&rows, Stop::Clusters(3), Effort::Best).data_bits);
    }
}

/// Greedy merging is a heuristic, and the paper shows how it can miss.
#[test]
fn least_size_nearly_always_agrees_with_brute_force() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut misses = Vec::new();
    for _ in 0..200 {
        let rows: Rows =
            (0..7).map(|_| (0..4).map(|_| random.u32(0..2) * random.u32(1..60)).collect()).collect();
        let total = |clusters: Vec<Vec<f64>>| data_bits(&clusters) + header_bits(&rows, &clusters);
        let all = all_labels(singletons(&rows).len()).into_iter();
        let optimum = least(all.map(|labels| total(pooled(&rows, labels.into_iter()))));
        let excess = checked(&rows, LEAST_SIZE, Effort::Best).total_bits() / optimum - 1.0;
        misses.extend((excess.abs() > 1e-9).then_some(excess));
    }
    assert!(misses.len() <= 4 && misses.iter().all(|excess| (0.0..0.01).contains(excess)), "{misses:?}");
}

#[test]
fn the_worked_example_of_section_2_4() {
    let histograms = Histograms::from_dense(&[8, 2, 6, 4, 2, 8], 2).unwrap();
    for (first, second, published) in [(0, 1, 0.023), (1, 2, 0.083), (0, 2, 0.185)] {
        assert!((merge_loss(&histograms, first, second).unwrap() / 30.0 - published).abs() < 0.0005);
    }
}

#[test]
fn recovers_planted_classes() {
    let rows = drawn(2000, 60, 100, |context, random| (context % 6 * 10 + random % 25) % 60);
    for effort in EFFORTS {
        for stop in [LEAST_SIZE, Stop::Clusters(6)] {
            let found = checked(&rows, stop, effort);
            assert!(
                found.assignment.into_iter().eq((0..2000).map(|context| Some(context % 6))),
                "{effort:?} {stop:?}"
            );
        }
    }
}

#[test]
fn contexts_that_determine_their_symbol_cost_no_data() {
    let rows = drawn(1500, 1000, 20, |context, _| context % 1000);
    for effort in EFFORTS {
        let found = checked(&rows, Stop::LeastSize { max_clusters: 4 }, effort);
        assert_eq!(found.clusters, 1000);
        assert!(found.data_bits < 1e-3);
    }
}

#[test]
fn nearly_empty_contexts_share_one_cluster() {
    for draws in 1..4 {
        let rows = drawn(4000, 50, draws, |_, random| random % 50);
        for effort in EFFORTS {
            assert_eq!(checked(&rows, LEAST_SIZE, effort).clusters, 1);
        }
    }
}

#[test]
fn edge_cases() {
    for histograms in [Histograms::from_dense(&[], 0).unwrap(), Histograms::from_sparse(3, 0, []).unwrap()] {
        let found = cluster(&histograms, LEAST_SIZE, HEADER, Effort::Best).unwrap();
        assert_eq!((found.clusters, found.total_bits()), (0, 0.0));
        assert_eq!(found.assignment, vec![None; histograms.contexts()]);
    }
    assert_eq!(checked(&vec![vec![u32::MAX]; 3], LEAST_SIZE, Effort::Default).clusters, 1);
    assert!(Histograms::from_dense(&[1, 2, 3], 2).is_err());
    assert!(Histograms::from_dense(&[1], 0).is_err());
    assert!(Histograms::from_sparse(1, 1, [(1, 0, 1)]).is_err());
    assert!(Histograms::from_sparse(1, 1, [(0, 1, 1)]).is_err());
    assert!(Histograms::from_sparse(1, 1, [(0, 0, u32::MAX), (0, 0, 1)]).is_err());

    let histograms = Histograms::from_dense(&[1, 2], 1).unwrap();
    assert!(merge_loss(&histograms, 0, 2).is_err());
    for stop in [Stop::Clusters(0), Stop::LeastSize { max_clusters: 0 }, Stop::Loss { bits: f64::NAN }] {
        assert!(cluster(&histograms, stop, HEADER, Effort::Fast).is_err());
    }
    assert!(cluster(&histograms, LEAST_SIZE, HeaderCost::new(-1.0, 0.0, 0.0), Effort::Fast).is_err());
    let unlimited = Stop::LeastSize { max_clusters: usize::MAX };
    assert_eq!(
        checked(&drawn(200, 4, 50, |context, random| context % 2 * 2 + random % 2), unlimited, Effort::Best)
            .clusters,
        2
    );
}
