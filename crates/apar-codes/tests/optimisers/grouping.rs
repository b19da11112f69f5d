use std::ops::Range;

use apar_codes::Error;
use apar_codes::grouping::{Index, all_optimal, entropy, for_dictionary, min_max, optimal, redundancy};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::{all_runs, assert_close, least};

const INDEXES: [Index; 3] = [Index::Free, Index::PowerOfTwo, Index::TruncatedBinary];

/// One group's redundancy, by the paper's (13), (22) and (24).
fn group_redundancy(weights: &[f64], run: Range<usize>, index: Index) -> f64 {
    let (size, total) = (run.len(), weights.iter().sum::<f64>());
    if index == Index::PowerOfTwo && !size.is_power_of_two() {
        return f64::INFINITY;
    }
    let full = size.next_power_of_two();
    let index_bits = |rank: usize| match index {
        Index::TruncatedBinary => f64::from(full.ilog2()) - f64::from(rank < full - size),
        _ => (size as f64).log2(),
    };
    let mass: f64 = weights[run.clone()].iter().sum();
    let used = weights[run].iter().enumerate().filter(|&(_, &weight)| weight > 0.0);
    used.map(|(rank, weight)| weight / total * (index_bits(rank) + (weight / mass).log2())).sum()
}

fn runs_redundancy(weights: &[f64], runs: &[Range<usize>], index: Index) -> f64 {
    runs.iter().map(|run| group_redundancy(weights, run.clone(), index)).sum()
}

/// The least redundancy for 1, 2, and so on groups, by recursion (15).
fn plain_recursion(weights: &[f64], index: Index) -> Vec<f64> {
    let ending_at = |end| (0..end).map(|start| group_redundancy(weights, start..end, index)).collect();
    let groups: Vec<Vec<f64>> = (0..=weights.len()).map(ending_at).collect();
    let mut layer = vec![0.0];
    let next_layer = |_| {
        layer = groups.iter().map(|groups| least(groups.iter().zip(&layer).map(|(a, b)| a + b))).collect();
        layer[weights.len()]
    };
    weights.iter().map(next_layer).collect()
}

/// Falling whole weights with ties and zeros; the first two are positive.
fn weights(len: Range<usize>) -> impl Strategy<Value = Vec<f64>> {
    vec((any::<u16>(), 0..20), len).prop_map(|draws| {
        let mut weights: Vec<u32> =
            draws.into_iter().map(|(value, shift)| u32::from(value) >> shift).collect();
        weights.sort_by(|a, b| b.cmp(a));
        weights
            .into_iter()
            .enumerate()
            .map(|(rank, weight)| f64::from(weight) + f64::from(rank < 2))
            .collect()
    })
}

fn peak(sources: &[Vec<f64>], redundancy: impl Fn(&[f64]) -> f64) -> f64 {
    sources.iter().map(|weights| redundancy(weights) / entropy(weights).unwrap()).fold(0.0, f64::max)
}

proptest! {
    #![proptest_config(crate::seeded(100))]

    #[test]
    fn optimal_agrees_with_brute_force(weights in weights(1..11), groups in 1usize..7) {
        for index in INDEXES {
            let runs = all_runs(weights.len()).filter(|runs| runs.len() == groups);
            let expected = least(runs.map(|runs| runs_redundancy(&weights, &runs, index)));
            match optimal(&weights, groups, index) {
                Ok(sizes) => {
                    assert_eq!(sizes.len(), groups);
                    assert_close(redundancy(&weights, &sizes, index).unwrap(), expected);
                }
                Err(error) => {
                    assert_eq!(error, Error::NoGrouping { symbols: weights.len(), groups });
                    assert_eq!(expected, f64::INFINITY);
                }
            }
        }
    }

    #[test]
    fn smawk_and_the_quadratic_method_agree_with_the_plain_recursion(weights in weights(1..60)) {
        let all = all_optimal(&weights).unwrap();
        for (groups, expected) in (1..).zip(plain_recursion(&weights, Index::Free)) {
            for sizes in [&all[groups - 1], &optimal(&weights, groups, Index::Free).unwrap()] {
                assert_eq!(sizes.len(), groups);
                assert_close(redundancy(&weights, sizes, Index::Free).unwrap(), expected);
            }
        }
    }

    #[test]
    fn min_max_agrees_with_brute_force(sources in vec(weights(12..13), 1..5), groups in 2usize..7) {
        for index in INDEXES {
            let runs = all_runs(12).filter(|runs| runs.len() == groups);
            let expected = least(runs.map(|runs| peak(&sources, |weights| runs_redundancy(weights, &runs, index))));
            let sizes = min_max(&sources, groups, index).unwrap();
            assert_eq!(sizes.len(), groups);
            assert_close(peak(&sources, |weights| redundancy(weights, &sizes, index).unwrap()), expected);
        }
    }

    #[test]
    fn small_dictionaries_are_exact(weights in weights(1..50), bits_per_group in 0.0..500.0, most in 1usize..60) {
        let price = bits_per_group / weights.iter().sum::<f64>();
        let by_groups = (1..=most).zip(plain_recursion(&weights, Index::TruncatedBinary));
        let expected = least(by_groups.map(|(groups, bits)| bits + price * groups as f64));
        let counts: Vec<u64> = weights.iter().map(|&weight| weight as u64).collect();
        let sizes = for_dictionary(&counts, bits_per_group, most).unwrap();
        assert_close(redundancy(&weights, &sizes, Index::TruncatedBinary).unwrap() + price * sizes.len() as f64, expected);
    }
}

#[test]
fn large_dictionaries_are_near_exact() {
    let counts: Vec<u64> = (1..=1500).map(|rank| 50_000 / rank).collect();
    let weights: Vec<f64> = counts.iter().map(|&count| count as f64).collect();
    let loss = |sizes: Vec<usize>| redundancy(&weights, &sizes, Index::TruncatedBinary).unwrap();
    let exact = loss(optimal(&weights, 12, Index::TruncatedBinary).unwrap());
    assert!(loss(for_dictionary(&counts, 0.0, 12).unwrap()) < exact + 0.003);
}

#[test]
fn edge_cases() {
    for index in INDEXES {
        assert_eq!(optimal(&[3.0], 1, index), Ok(vec![1]));
        assert_eq!(optimal(&[3.0, 0.0, 0.0], 2, index), Ok(vec![1, 2]));
        assert_eq!(optimal(&[3.0], 0, index), Err(Error::NoGrouping { symbols: 1, groups: 0 }));
        for weights in [&[][..], &[0.0], &[1.0, 2.0], &[1.0, -1.0], &[f64::NAN], &[f64::MAX, f64::MAX]] {
            assert!(matches!(optimal(weights, 1, index), Err(Error::Invalid(_))));
        }
        assert!(redundancy(&[2.0, 1.0], &[usize::MAX, 3], index).is_err());
        assert!(redundancy(&[2.0, 1.0], &[0, 2], index).is_err());
        assert!(min_max(&[[1.0, 0.0]], 1, index).is_err());
        assert!(min_max(&[vec![1.0; 2], vec![1.0; 4]], 1, index).is_err());
    }
    assert_eq!(for_dictionary(&[u64::MAX, u64::MAX, 1, 0], 8.0, 2), Ok(vec![2, 2]));
    assert!(for_dictionary(&[1], 8.0, 0).is_err());
}
