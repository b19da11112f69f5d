//! Choosing the order of a dictionary's words, which sets the cost of both the words and their ids.

use apar_codes::grouping::for_dictionary;
use apar_format::values::Strings;

use super::effort::Effort;
use super::recipe::KindRows;
use super::search::{Nature, bits_alone};
use super::text::estimate_strings;

/// With fewer words the order of first use, which costs no time, does as well as any.
const FEW_WORDS: usize = 96;
/// What a group costs: its cell, and the front coding that starts again.
const GROUP_BITS: f64 = 400.0;
/// Each further group also shortens the prefixes that sorted words share, by about this much for each word.
const GROUP_BITS_PER_WORD: f64 = 0.125;
/// Frequencies that halve from group to group need no more.
const MAX_GROUPS: usize = 16;

pub(super) struct Reordered {
    pub(super) words: Strings,
    pub(super) ids: Vec<i64>,
}

/// A better order than that of first use, if there is one: sorted, or sorted within groups of like frequency.
pub(super) fn reorder(words: &Strings, ids: &[i64], rows: KindRows, effort: &Effort) -> Option<Reordered> {
    if words.len() <= FEW_WORDS || !effort.reorders {
        return None;
    }
    let bits = |words: &Strings, ids: &[i64], nature| {
        8.0 * estimate_strings(words) as f64 + bits_alone(ids, nature, rows, effort)
    };
    let sorted = sorted_order(words);
    let candidates = [grouped_order(&sorted, ids), Some(sorted)].into_iter().flatten().map(|order| {
        let mut new_ids = vec![0u32; order.len()];
        order.iter().zip(0..).for_each(|(&old, new)| new_ids[old] = new);
        let words: Strings = order.iter().flat_map(|&old| words.get(old)).collect();
        let ids: Vec<i64> = ids.iter().map(|&id| new_ids[id as usize].into()).collect();
        (bits(&words, &ids, Nature::SortedLabels), Reordered { words, ids })
    });
    let (least, best) = candidates.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (least < bits(words, ids, Nature::Labels)).then_some(best)
}

fn sorted_order(words: &Strings) -> Vec<usize> {
    // Most comparisons are settled by the first eight bytes, without following a pointer.
    let head = |word: &[u8]| {
        word.iter().chain(&[0; 8]).take(8).fold(0u64, |head, &byte| head << 8 | u64::from(byte))
    };
    let mut keyed: Vec<(u64, &[u8], usize)> =
        words.iter().zip(0..).map(|(word, id)| (head(word), word, id)).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(.., id)| id).collect()
}

/// Said's groups of the words by frequency, each in sorted order. None if one group is best.
fn grouped_order(sorted: &[usize], ids: &[i64]) -> Option<Vec<usize>> {
    let mut counts = vec![0u64; sorted.len()];
    ids.iter().for_each(|&id| counts[id as usize] += 1);
    let mut places: Vec<usize> = (0..sorted.len()).collect();
    places.sort_by_key(|&place| std::cmp::Reverse(counts[sorted[place]]));
    let falling: Vec<u64> = places.iter().map(|&place| counts[sorted[place]]).collect();
    let sizes = for_dictionary(&falling, GROUP_BITS + GROUP_BITS_PER_WORD * sorted.len() as f64, MAX_GROUPS)
        .ok()
        .filter(|sizes| sizes.len() > 1)?;
    let mut rest = places.as_mut_slice();
    for size in sizes {
        rest.split_off_mut(..size)?.sort_unstable();
    }
    Some(places.into_iter().map(|place| sorted[place]).collect())
}
