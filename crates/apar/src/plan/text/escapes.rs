//! Escapes, which spare each cluster's code from listing the symbols that are rare in it.
//!
//! The alphabet is cut into Said's groups of symbols of like frequency. Each group has an escape symbol,
//! after which one code, shared by all clusters, picks the member. Headers and decoding tables shrink.

use apar_codes::grouping::for_dictionary;
use apar_codes::x_log2_x;

/// The symbols that occur in a cluster, ascending, with their counts.
pub(super) type Row = Vec<(u16, u32)>;

/// An alphabet gets a group for each so many symbols that occur, up to [`MAX_GROUPS`].
const SYMBOLS_PER_GROUP: usize = 1024;
const MAX_GROUPS: usize = 4;

/// What a header spends on a word of a dense code. In a sparse code, the gap before it adds more.
const WORD_BITS: f64 = 4.0;
const GAP_SHARE: f64 = 0.7;

/// The search starts by escaping symbols of at most this count, and reconsiders each so many times.
const RARE: u32 = 2;
const PASSES: usize = 2;

pub(super) fn log2(count: u32) -> f64 {
    x_log2_x(count.into()) / f64::from(count.max(1))
}

/// Each symbol's group, and the number of groups.
fn groups(rows: &[Row], symbols: usize) -> (Vec<usize>, usize) {
    let mut totals = vec![0u64; symbols];
    rows.iter().flatten().for_each(|&(symbol, count)| totals[usize::from(symbol)] += u64::from(count));
    let mut ranked: Vec<usize> = (0..symbols).filter(|&symbol| totals[symbol] > 0).collect();
    let max_groups = ranked.len().div_ceil(SYMBOLS_PER_GROUP).min(MAX_GROUPS);
    let mut group_of = vec![0; symbols];
    if max_groups < 2 {
        return (group_of, 1);
    }
    ranked.sort_by_key(|&symbol| std::cmp::Reverse(totals[symbol]));
    let counts: Vec<u64> = ranked.iter().map(|&symbol| totals[symbol]).collect();
    let sizes = for_dictionary(&counts, WORD_BITS * rows.len() as f64, max_groups).expect("the counts fall");
    let by_rank = sizes.iter().enumerate().flat_map(|(group, &size)| std::iter::repeat_n(group, size));
    ranked.into_iter().zip(by_rank).for_each(|(symbol, group)| group_of[symbol] = group);
    (group_of, sizes.len())
}

/// The escaped occurrences, counted in three ways.
struct Tally {
    group_of: Vec<usize>,
    by_symbol: Vec<u32>,
    by_group: Vec<u32>,
    /// For each cluster, by group.
    by_cluster: Vec<Vec<u32>>,
}

impl Tally {
    fn counters(&mut self, cluster: usize, symbol: u16) -> [&mut u32; 3] {
        let group = self.group_of[usize::from(symbol)];
        [
            &mut self.by_symbol[usize::from(symbol)],
            &mut self.by_group[group],
            &mut self.by_cluster[cluster][group],
        ]
    }

    /// Escapes each symbol of a row if that saves bits, given the choices for all others.
    fn reconsider(&mut self, cluster: usize, row: &Row, escaped: &mut [bool]) {
        let listed = escaped.iter().filter(|&&escaped| !escaped).count() + 1;
        let word_bits = WORD_BITS + GAP_SHARE * (log2(self.group_of.len() as u32) - log2(listed as u32));
        for (&(symbol, count), escaped) in row.iter().zip(escaped) {
            let counters = self.counters(cluster, symbol);
            let others = [0, 1, 2].map(|index| *counters[index] - count * u32::from(*escaped));
            let [in_symbol, in_group, in_cluster] =
                others.map(|others| x_log2_x((others + count).into()) - x_log2_x(others.into()));
            let new_words = f64::from(u8::from(others[0] == 0) + u8::from(others[2] == 0));
            *escaped = in_group - in_symbol - in_cluster + WORD_BITS * new_words
                < word_bits - x_log2_x(count.into());
            for (counter, others) in counters.into_iter().zip(others) {
                *counter = others + count * u32::from(*escaped);
            }
        }
    }
}

/// Moves rare symbols from `rows` to new rows at their end, one for each escape. The escapes are numbered
/// from `symbols` on. Returns the escape of each symbol that has been moved anywhere.
pub(super) fn add_escapes(rows: &mut Vec<Row>, symbols: usize) -> Vec<u16> {
    let (group_of, groups) = groups(rows, symbols);
    let by_cluster = vec![vec![0; groups]; rows.len()];
    let mut tally = Tally { group_of, by_symbol: vec![0; symbols], by_group: vec![0; groups], by_cluster };
    let mut escaped: Vec<Vec<bool>> = Vec::new();
    for (cluster, row) in rows.iter().enumerate() {
        escaped.push(row.iter().map(|&(_, count)| count <= RARE).collect());
        for &(symbol, count) in row.iter().filter(|&&(_, count)| count <= RARE) {
            tally.counters(cluster, symbol).into_iter().for_each(|counter| *counter += count);
        }
    }
    for _ in 0..PASSES {
        for (cluster, (row, escaped)) in rows.iter().zip(&mut escaped).enumerate() {
            tally.reconsider(cluster, row, escaped);
        }
    }

    let used_before = |group: usize| tally.by_group[..group].iter().filter(|&&count| count > 0).count();
    let escapes: Vec<u16> = (0..groups).map(|group| (symbols + used_before(group)) as u16).collect();
    for ((row, escaped), counts) in rows.iter_mut().zip(escaped).zip(&tally.by_cluster) {
        let mut escaped = escaped.into_iter();
        row.retain(|_| escaped.next() == Some(false));
        row.extend(escapes.iter().copied().zip(counts.iter().copied()).filter(|&(_, count)| count > 0));
    }
    let mut members = vec![Row::new(); groups];
    for (symbol, &count) in tally.by_symbol.iter().enumerate().filter(|&(_, &count)| count > 0) {
        members[tally.group_of[symbol]].push((symbol as u16, count));
    }
    rows.extend(members.into_iter().filter(|row| !row.is_empty()));
    tally.group_of.iter().map(|&group| escapes[group]).collect()
}
