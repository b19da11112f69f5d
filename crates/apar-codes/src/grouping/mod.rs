//! Grouping the symbols of an alphabet sorted by falling probability (Said).
//!
//! A symbol is coded as its group's codeword and its index in the group. The best groups are runs of
//! neighbours, so a grouping is just a list of sizes. The `weights` of a source need not sum to 1.
//!
//! # Errors
//! If the weights rise anywhere, are negative or not finite, or are all zero; or if no grouping has the
//! requested number of groups.

mod dictionary;
mod min_max;
mod monge;
mod recursion;
mod source;

use crate::error::{Error, Result, require};
use source::Source;

/// How a symbol's index in its group of `m` is coded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Index {
    /// In `log2(m)` bits, for any `m`, as an arithmetic coder could.
    Free,
    /// In `log2(m)` bits, where `m` must be a power of two.
    PowerOfTwo,
    /// By the truncated binary code: the first `2^ceil(log2(m)) - m` indexes take a bit less than the rest.
    TruncatedBinary,
}

/// The bits per symbol that a grouping adds to the source's entropy.
///
/// ```
/// use apar_codes::grouping::{Index, redundancy};
/// assert_eq!(redundancy(&[2.0, 1.0, 1.0], &[1, 2], Index::PowerOfTwo)?, 0.0);
/// assert!(redundancy(&[2.0, 1.0, 1.0], &[3], Index::Free)? > 0.08);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn redundancy(weights: &[f64], sizes: &[usize], index: Index) -> Result<f64> {
    let source = Source::new(weights.iter().copied(), index)?;
    let covered = sizes.iter().try_fold(0usize, |sum, &size| sum.checked_add(size));
    require(covered == Some(weights.len()), "the groups do not cover the alphabet")?;
    let allowed = |&size: &usize| size > 0 && (index != Index::PowerOfTwo || size.is_power_of_two());
    require(sizes.iter().all(allowed), "a group's size is not allowed")?;
    Ok((source.rate(sizes) - entropy(weights)?).max(0.0))
}

/// The entropy of a source, in bits per symbol.
///
/// ```
/// assert_eq!(apar_codes::grouping::entropy(&[2.0, 1.0, 1.0])?, 1.5);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn entropy(weights: &[f64]) -> Result<f64> {
    Ok(Source::new(weights.iter().copied(), Index::Free)?.entropy())
}

/// The sizes of the `groups` groups of least redundancy.
///
/// For `n` symbols, free sizes take O(`groups * n`) time by SMAWK. The others lack the Monge property and
/// use the plain recursion: O(`groups * n * log(n)`) for powers of two, O(`groups * n^2`) for truncated
/// binary. [`for_dictionary`] is the quick way to the last.
///
/// ```
/// use apar_codes::grouping::{Index, optimal};
/// let weights = [40.0, 9.0, 8.0, 8.0, 1.0, 1.0, 1.0];
/// assert_eq!(optimal(&weights, 3, Index::Free)?, [1, 3, 3]);
/// assert_eq!(optimal(&weights, 3, Index::PowerOfTwo)?, [1, 4, 2]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn optimal(weights: &[f64], groups: usize, index: Index) -> Result<Vec<usize>> {
    let source = Source::new(weights.iter().copied(), index)?;
    check_groups(weights.len(), groups, index)?;
    Ok(match index {
        Index::Free => monge::one(&source, groups),
        _ => recursion::Rates::new(weights.len(), groups, index, |start, end| source.bits(start, end))
            .sizes(groups),
    })
}

/// The best free grouping into 1, 2, and so on up to `n` groups, in O(`n^2`) time and space.
///
/// ```
/// let all = apar_codes::grouping::all_optimal(&[9.0, 8.0, 1.0])?;
/// assert_eq!(all, [vec![3], vec![2, 1], vec![1, 1, 1]]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn all_optimal(weights: &[f64]) -> Result<Vec<Vec<usize>>> {
    Ok(monge::all(&Source::new(weights.iter().copied(), Index::Free)?))
}

/// The grouping whose greatest redundancy over `sources`, relative to each one's entropy, is least.
///
/// The search is exact, by branch and bound. It takes a fraction of a second for thousands of symbols
/// in powers of two, but its worst case is exponential.
///
/// # Errors
/// Also if there is no source, they differ in length, or one has no entropy.
///
/// ```
/// use apar_codes::grouping::{Index, min_max};
/// let geometric = |ratio: f64| (0..16).map(|s| ratio.powi(s)).collect::<Vec<_>>();
/// assert_eq!(min_max(&[geometric(0.5), geometric(0.9)], 4, Index::PowerOfTwo)?, [2, 2, 4, 8]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn min_max(sources: &[impl AsRef<[f64]>], groups: usize, index: Index) -> Result<Vec<usize>> {
    let sources = sources.iter().map(|weights| Source::new(weights.as_ref().iter().copied(), index));
    let sources = sources.collect::<Result<Vec<_>>>()?;
    let symbols = sources.first().ok_or(Error::Invalid("there is no source"))?.symbols();
    require(sources.iter().all(|source| source.symbols() == symbols), "the sources differ in length")?;
    require(sources.iter().all(|source| source.entropy() > 1e-9), "a source has no entropy")?;
    check_groups(symbols, groups, index)?;
    Ok(min_max::search(&sources, groups, index))
}

/// Up to `max_groups` groups with truncated binary indexes, for a large alphabet of falling `counts`.
///
/// It minimises the data bits plus `bits_per_group` for each group. Groups may end at only about 16 places
/// each time the rank doubles, so the time is linear in the alphabet. Up to 128 symbols, it is exact.
///
/// ```
/// let mut counts = vec![1; 100_000];
/// counts[..1_000].fill(500);
/// assert_eq!(apar_codes::grouping::for_dictionary(&counts, 16.0, 2)?, [1_000, 99_000]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn for_dictionary(counts: &[u64], bits_per_group: f64, max_groups: usize) -> Result<Vec<usize>> {
    require((0.0..=f64::from(f32::MAX)).contains(&bits_per_group), "a group's cost is out of range")?;
    let source = Source::new(counts.iter().map(|&count| count as f64), Index::TruncatedBinary)?;
    check_groups(counts.len(), max_groups.min(counts.len()), Index::TruncatedBinary)?;
    Ok(dictionary::sizes(counts, &source, bits_per_group / source.total_weight, max_groups))
}

fn check_groups(symbols: usize, groups: usize, index: Index) -> Result<()> {
    let fewest = if index == Index::PowerOfTwo { symbols.count_ones() as usize } else { 1 };
    if (fewest..=symbols).contains(&groups) { Ok(()) } else { Err(Error::NoGrouping { symbols, groups }) }
}
