//! Optimal length-limited prefix codes (Larmore and Hirschberg).

mod huffman;
mod linear_space;
mod package_merge;

use crate::error::{Error, Result, require};

/// The longest codeword that [`canonical_codes`] can return.
const MAX_CODE_BITS: usize = 32;
/// The deepest level that package-merge works on; its widths must fit 128 bits.
const MAX_LIMIT: u8 = 64;

/// The codeword lengths, of at most `limit` bits, that code `counts` in the fewest bits.
///
/// Unused symbols get length 0. So does a lone used symbol, which needs no bits. For `n` used symbols
/// this takes a sort and O(`n`) more if Huffman's code fits the limit, or else O(`n * limit`) time and
/// bytes for package-merge.
///
/// # Errors
/// If more than `2^limit` symbols are used, or `limit` is over 64.
///
/// ```
/// # use apar_codes::code_lengths;
/// assert_eq!(code_lengths(&[1, 1, 2, 0, 4, 9], 15)?, [4, 4, 3, 0, 2, 1]);
/// assert_eq!(code_lengths(&[1, 1, 2, 0, 4, 9], 3)?, [3, 3, 3, 0, 3, 1]);
/// assert!(code_lengths(&[1, 1, 2, 0, 4, 9], 2).is_err());
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn code_lengths(counts: &[u64], limit: u8) -> Result<Vec<u8>> {
    by_rising_weight(counts, limit, |weights| {
        let total: u128 = weights.iter().map(|&weight| u128::from(weight)).sum();
        // A package holds each symbol at most once per level.
        if total * u128::from(limit) >= u128::from(u64::MAX) {
            return linear_space::lengths(weights, limit);
        }
        let lengths = huffman::lengths(weights);
        if lengths[0] <= limit { lengths } else { package_merge::lengths(weights, limit) }
    })
}

/// A code as short as that of [`code_lengths`], found by package-merge in O(`n`) space.
///
/// It takes O(`n * limit`) time, with a larger constant.
///
/// # Errors
/// As for [`code_lengths`].
///
/// ```
/// assert_eq!(apar_codes::code_lengths_in_linear_space(&[1, 1, 2, 4, 9], 3)?, [3, 3, 3, 3, 1]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn code_lengths_in_linear_space(counts: &[u64], limit: u8) -> Result<Vec<u8>> {
    by_rising_weight(counts, limit, |weights| linear_space::lengths(weights, limit))
}

/// Hands `solve` two or more positive weights in rising order, and puts its lengths in symbol order.
fn by_rising_weight(counts: &[u64], limit: u8, solve: impl FnOnce(&[u64]) -> Vec<u8>) -> Result<Vec<u8>> {
    require(limit <= MAX_LIMIT, "the length limit is over 64 bits")?;
    let mut used: Vec<usize> = (0..counts.len()).filter(|&symbol| counts[symbol] > 0).collect();
    if used.len() as u128 > 1 << limit {
        return Err(Error::TooManySymbols { symbols: used.len(), limit });
    }
    let mut lengths = vec![0; counts.len()];
    if used.len() > 1 {
        // Stable, so that equal counts get runs of equal lengths, which are cheap to store.
        used.sort_by_key(|&symbol| counts[symbol]);
        let weights: Vec<u64> = used.iter().map(|&symbol| counts[symbol]).collect();
        for (symbol, length) in used.into_iter().zip(solve(&weights)) {
            lengths[symbol] = length;
        }
    }
    Ok(lengths)
}

/// The canonical codeword of each symbol, in the low bits and most significant bit first.
///
/// As in deflate, shorter codewords come first, and those of one length are in symbol order.
/// Symbols of length 0 get 0.
///
/// # Errors
/// If a length is over 32, or no prefix code has these lengths.
///
/// ```
/// assert_eq!(apar_codes::canonical_codes(&[2, 1, 0, 3, 3])?, [0b10, 0b0, 0, 0b110, 0b111]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn canonical_codes(lengths: &[u8]) -> Result<Vec<u32>> {
    let mut per_length = [0u64; MAX_CODE_BITS + 1];
    for &length in lengths {
        require(usize::from(length) <= MAX_CODE_BITS, "a codeword is longer than 32 bits")?;
        per_length[usize::from(length)] += 1;
    }
    let mut next = [0u64; MAX_CODE_BITS + 1];
    let mut end = 0;
    for length in 1..=MAX_CODE_BITS {
        next[length] = 2 * end;
        end = next[length] + per_length[length];
        require(end <= 1 << length, "the lengths break Kraft's inequality")?;
    }
    let assign = |&length: &u8| {
        let code = next[usize::from(length)];
        next[usize::from(length)] += u64::from(length > 0);
        code as u32
    };
    Ok(lengths.iter().map(assign).collect())
}
