//! Counting which symbol follows which.

/// How often one symbol follows another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    /// The earlier symbol.
    pub first: u16,
    /// The symbol after it.
    pub second: u16,
    /// The number of occurrences.
    pub count: u32,
}

/// Counts the adjacent symbols within each sequence, in linear time. The pairs come ordered by `first`.
///
/// # Panics
/// If a symbol is not below `alphabet_size`, or there are 2^32 symbols or more.
///
/// ```
/// use apar_codes::alphabet::{Pair, count_pairs};
///
/// let pairs = count_pairs(&[[1, 0, 1, 0]], 2);
/// assert_eq!(pairs, [Pair { first: 0, second: 1, count: 1 }, Pair { first: 1, second: 0, count: 2 }]);
/// ```
pub fn count_pairs(sequences: &[impl AsRef<[u16]>], alphabet_size: usize) -> Vec<Pair> {
    let sequences = || sequences.iter().map(AsRef::as_ref);
    let total: usize = sequences().map(|sequence| sequence.len().saturating_sub(1)).sum();
    assert!(u32::try_from(total).is_ok(), "too many symbols to count");

    let mut next = vec![0u32; alphabet_size];
    for sequence in sequences() {
        sequence.windows(2).for_each(|pair| next[usize::from(pair[0])] += 1);
    }
    next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
    let mut followers = vec![0u16; total];
    for sequence in sequences() {
        for pair in sequence.windows(2) {
            let slot = &mut next[usize::from(pair[0])];
            followers[*slot as usize] = pair[1];
            *slot += 1;
        }
    }

    let (mut pairs, mut start) = (Vec::new(), 0);
    let (mut counts, mut seen) = (vec![0u32; alphabet_size], vec![0u16; alphabet_size + 1]);
    for (first, end) in next.into_iter().enumerate() {
        let mut distinct = 0;
        for &second in &followers[start..end as usize] {
            let count = &mut counts[usize::from(second)];
            seen[distinct] = second;
            distinct += usize::from(*count == 0);
            *count += 1;
        }
        pairs.extend(seen[..distinct].iter().map(|&second| Pair {
            first: first as u16,
            second,
            count: std::mem::take(&mut counts[usize::from(second)]),
        }));
        start = end as usize;
    }
    pairs
}
