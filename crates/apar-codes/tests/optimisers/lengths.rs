use std::cmp::Reverse;
use std::collections::BinaryHeap;

use apar_codes::{Error, Result, canonical_codes, code_lengths, code_lengths_in_linear_space};
use proptest::collection::vec;
use proptest::prelude::*;

type Method = fn(&[u64], u8) -> Result<Vec<u8>>;
const METHODS: [Method; 2] = [code_lengths, code_lengths_in_linear_space];

/// The bits of the code that both methods agree on, each checked to be complete and within the limit.
fn coded_bits(counts: &[u64], limit: u8) -> u128 {
    let [first, second] = METHODS.map(|method| {
        let lengths = method(counts, limit).unwrap();
        let pairs = || counts.iter().zip(&lengths);
        assert!(pairs().all(|(&count, &length)| length <= limit && (count > 0 || length == 0)));
        let kraft: u128 =
            pairs().filter(|&(&count, _)| count > 0).map(|(_, length)| 1 << (64 - length)).sum();
        assert!(kraft == 1 << 64 || counts.iter().all(|&count| count == 0));
        pairs().map(|(&count, &length)| u128::from(count) * u128::from(length)).sum::<u128>()
    });
    assert_eq!(first, second);
    first
}

fn huffman_bits(counts: &[u64]) -> u128 {
    let mut heap: BinaryHeap<_> =
        counts.iter().filter(|&&n| n > 0).map(|&n| Reverse(u128::from(n))).collect();
    let mut bits = 0;
    while let (Some(Reverse(a)), Some(Reverse(b))) = (heap.pop(), heap.pop()) {
        bits += a + b;
        heap.push(Reverse(a + b));
    }
    bits
}

/// Tries every length for every symbol; `room` is in codewords of `limit` bits.
fn brute_force(counts: &[u64], limit: u8, room: u32) -> Option<u128> {
    let Some((&count, rest)) = counts.split_first() else { return Some(0) };
    let with_length = |length: u8| {
        let rest = brute_force(rest, limit, room.checked_sub(1 << (limit - length))?)?;
        Some(u128::from(count) * u128::from(length) + rest)
    };
    (0..=limit).filter_map(with_length).min()
}

/// Counts of every magnitude below `2^bits`, zero among them.
fn count(bits: u32) -> impl Strategy<Value = u64> {
    (any::<u64>(), 64 - bits..=64).prop_map(|(value, shift)| value.checked_shr(shift).unwrap_or(0))
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn agrees_with_brute_force(counts in prop_oneof![vec(count(8), 0..8), vec(count(64), 0..8)], limit in 3u8..6) {
        let used: Vec<u64> = counts.iter().copied().filter(|&count| count > 0).collect();
        assert_eq!(Some(coded_bits(&counts, limit)), brute_force(&used, limit, 1 << limit));
    }

    #[test]
    fn agrees_with_huffman_when_the_limit_is_slack(counts in vec(count(20), 0..200)) {
        assert_eq!(coded_bits(&counts, 50), huffman_bits(&counts));
    }

    #[test]
    fn a_tighter_limit_never_saves(counts in vec(count(24), 0..256), limit in 8u8..20) {
        assert!(coded_bits(&counts, limit) >= coded_bits(&counts, limit + 1));
    }

    #[test]
    fn canonical_codes_fill_the_code_space_in_order(counts in vec(1..u64::from(u32::MAX), 2..60), limit in 6u8..=32) {
        let lengths = code_lengths(&counts, limit).unwrap();
        let mut codes: Vec<_> = lengths.iter().zip(canonical_codes(&lengths).unwrap()).collect();
        codes.sort_by_key(|&(length, _)| length);
        let mut next = 0;
        for (length, code) in codes {
            assert_eq!(u64::from(code) << (32 - length), next);
            next += 1 << (32 - length);
        }
    }
}

#[test]
fn fibonacci_counts_reach_every_limit() {
    let pairs = std::iter::successors(Some((1u64, 1u64)), |&(a, b)| Some((b, a.checked_add(b)?)));
    let fibonacci: Vec<u64> = pairs.map(|(a, _)| a).collect();
    assert_eq!(coded_bits(&fibonacci[..40], 39), huffman_bits(&fibonacci[..40]));
    for counts in [&fibonacci[..70], &fibonacci] {
        for limit in 7..=64 {
            assert!(coded_bits(counts, limit) > huffman_bits(counts));
            assert_eq!(code_lengths(counts, limit).unwrap()[0], limit);
        }
    }
}

#[test]
fn edge_cases() {
    for method in METHODS {
        assert_eq!(method(&[], 0), Ok(vec![]));
        assert_eq!(method(&[0, 0], 8), Ok(vec![0, 0]));
        assert_eq!(method(&[0, 7, 0], 0), Ok(vec![0, 0, 0]));
        assert_eq!(method(&[u64::MAX; 4], 64), Ok(vec![2; 4]));
        assert_eq!(method(&[1, 2, 4, 800], 2), Ok(vec![2; 4]));
        assert_eq!(method(&[1; 5], 2), Err(Error::TooManySymbols { symbols: 5, limit: 2 }));
        assert_eq!(method(&[1; 2], 0), Err(Error::TooManySymbols { symbols: 2, limit: 0 }));
        assert!(matches!(method(&[1; 2], 65), Err(Error::Invalid(_))));
    }
    assert!(canonical_codes(&[1, 1, 1]).is_err());
    assert!(canonical_codes(&[1, 33]).is_err());
    assert_eq!(canonical_codes(&[0]), Ok(vec![0]));
}
