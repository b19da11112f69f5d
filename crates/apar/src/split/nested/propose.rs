//! Which cuts are worth pricing for a field, judging by a sample of its values.

use foldhash::HashMap;

use super::cuts::{Cut, MAX_FIELDS};
use super::scan::{DELIMITERS, count_delimiters, enclosed, key_len};

/// A delimiter is *steady* if this share of the values have it equally often.
const STEADY_SHARE: f64 = 0.9;
/// So many like places are worth trying as a list too.
const MIN_STEADY_ITEMS: usize = 8;
/// A list's delimiter comes this often in a value, on average.
const MIN_MEAN_COUNT: f64 = 0.7;
/// Values that have one of a few numbers of places: how many such numbers, and the share of bytes that they cover.
const FEW_COUNTS: usize = 8;
const FEW_COUNTS_SHARE: f64 = 0.5;
/// The share of bytes that lie inside brackets, or in values with a common key.
const ENCLOSED_SHARE: f64 = 0.5;
const KEYED_SHARE: f64 = 0.4;
/// Spaces part fields, and not prose, if this share of the words have a digit.
const NUMERIC_WORDS_SHARE: f64 = 0.25;
/// Strings of scores or bases: their least mean length, and the most different bytes in them.
pub(super) const MIN_SEQUENCE_LEN: usize = 20;
const MAX_SEQUENCE_ALPHABET: usize = 66;
/// Where all but one byte in so many are of so few letters, this many of them make a word.
const BYTES_PER_RARE_BYTE: usize = 32;
const WORD_ALPHABET: usize = 4;
const WORD_LEN: u32 = 4;

/// How early a delimiter is preferred for a list, whatever the counts: those of lines, then of members, then
/// of items. The last few part no lists.
fn list_rank(delimiter: u8) -> Option<usize> {
    [&b"\n\t"[..], b";|&", b", /:"].iter().position(|group| group.contains(&delimiter))
}

/// What a sample shows of one delimiter.
struct Spread {
    delimiter: u8,
    mean: f64,
    /// The commonest count, if it is steady and not 0.
    steady: Option<usize>,
    /// The share of bytes in values that have one of the few commonest counts but 0.
    few_share: f64,
}

impl Spread {
    /// `values` are each one's count of the delimiter, and its length.
    fn new(delimiter: u8, mut values: Vec<(usize, usize)>) -> Self {
        values.sort_unstable();
        let bytes = |values: &[(usize, usize)]| values.iter().map(|value| value.1).sum::<usize>();
        let mut groups: Vec<_> = values.chunk_by(|a, b| a.0 == b.0).filter(|group| group[0].0 > 0).collect();
        let is_steady = |group: &&&[(usize, usize)]| group.len() as f64 >= STEADY_SHARE * values.len() as f64;
        let steady = groups.iter().find(is_steady).map(|group| group[0].0);
        groups.retain(|group| group.len() > 1 && group[0].0 < MAX_FIELDS);
        groups.sort_by_key(|group| std::cmp::Reverse(bytes(group)));
        let few_bytes: usize = groups.iter().take(FEW_COUNTS).map(|group| bytes(group)).sum();
        let mean = values.iter().map(|value| value.0).sum::<usize>() as f64 / values.len() as f64;
        Self { delimiter, mean, steady, few_share: few_bytes as f64 / bytes(&values).max(1) as f64 }
    }
}

/// The likeliest first. Lists are proposed only if `has_repeats`.
pub(super) fn propose(sample: &[&[u8]], has_repeats: bool) -> Vec<Cut> {
    let total = sample.iter().map(|text| text.len()).sum::<usize>().max(1) as f64;
    let counts: Vec<_> = sample.iter().map(|text| count_delimiters(text)).collect();
    let spread = |(nth, &delimiter): (usize, &u8)| {
        let values = counts.iter().zip(sample).map(|(counts, text)| (counts[nth], text.len()));
        counts.iter().any(|counts| counts[nth] > 0).then(|| Spread::new(delimiter, values.collect()))
    };
    let mut spreads: Vec<Spread> = DELIMITERS.iter().enumerate().filter_map(spread).collect();
    let is_prose = is_prose(sample);
    spreads.retain(|spread| !(is_prose && spread.delimiter == b' ') || spread.steady.is_some());

    let steady = spreads.iter().find_map(|spread| Some((spread.delimiter, spread.steady?)));
    let lists = spreads.iter().filter(|spread| {
        spread.mean >= MIN_MEAN_COUNT && spread.steady.is_none_or(|count| count >= MIN_STEADY_ITEMS)
    });
    // Of two that part one list, the outer is the rarer.
    let list = lists
        .filter_map(|spread| Some((list_rank(spread.delimiter)?, spread.mean, spread.delimiter)))
        .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let few = spreads.iter().rev().filter(|spread| spread.few_share >= FEW_COUNTS_SHARE);
    let few = few.max_by(|a, b| a.few_share.total_cmp(&b.few_share));
    let inner: usize = sample.iter().filter_map(|text| enclosed(text)).map(|inner| inner.len()).sum();

    let mut cuts = Vec::new();
    cuts.extend(steady.filter(|&(_, count)| count < MAX_FIELDS).map(|(delimiter, _)| Cut::Tuple(delimiter)));
    cuts.extend((inner as f64 >= ENCLOSED_SHARE * total).then_some(Cut::Enclosed));
    cuts.extend((keyed_bytes(sample) as f64 >= KEYED_SHARE * total).then_some(Cut::Keyed));
    cuts.extend(list.filter(|_| has_repeats).map(|(.., delimiter)| Cut::List(delimiter)));
    cuts.extend(few.filter(|_| steady.is_none()).map(|spread| Cut::Tuple(spread.delimiter)));
    let padded = sample.iter().filter(|text| memchr::memmem::find(text, b"  ").is_some()).count();
    cuts.extend((!is_prose && padded * 2 > sample.len()).then_some(Cut::Aligned));
    if let Some(sequence) = sequence_cut(sample, total as usize).filter(|_| has_repeats) {
        // Scores may be any bytes, delimiters among them, but unlike paths and pairs they are mostly capitals.
        let capitals =
            sample.iter().flat_map(|text| text.iter()).filter(|byte| byte.is_ascii_uppercase()).count();
        match steady {
            Some(_) => {}
            None if 2 * capitals > total as usize => cuts = vec![sequence],
            None if cuts.contains(&Cut::Enclosed) => {}
            None => cuts.push(sequence),
        }
    }
    cuts
}

fn is_prose(sample: &[&[u8]]) -> bool {
    let words =
        || sample.iter().flat_map(|text| text.split(|&byte| byte == b' ')).filter(|word| !word.is_empty());
    let numeric = words().filter(|word| word.iter().any(u8::is_ascii_digit)).count();
    (numeric as f64) < NUMERIC_WORDS_SHARE * words().count() as f64
}

/// The bytes in values whose key recurs. None if one key starts them all, as it then tells nothing apart.
fn keyed_bytes(sample: &[&[u8]]) -> usize {
    /// A key that starts fewer of the sample's values may be any word.
    const MIN_USES: usize = 4;
    let mut keys = HashMap::<&[u8], (usize, usize)>::default();
    for text in sample {
        // A value that is all key is a word, which a dictionary holds better.
        if let len @ 1.. = key_len(text)
            && len < text.len()
        {
            let (uses, bytes) = keys.entry(&text[..len]).or_default();
            (*uses, *bytes) = (*uses + 1, *bytes + text.len());
        }
    }
    keys.values().filter(|(uses, _)| (MIN_USES..sample.len()).contains(uses)).map(|(_, bytes)| bytes).sum()
}

/// The cut for strings of scores or bases, if the sample holds such.
fn sequence_cut(sample: &[&[u8]], total: usize) -> Option<Cut> {
    let mut counts = [0usize; 256];
    sample.iter().flat_map(|text| text.iter()).for_each(|&byte| counts[usize::from(byte)] += 1);
    let has_words = b" \t\n".iter().any(|&space| counts[usize::from(space)] > 0);
    let alphabet = counts.iter().filter(|&&count| count > 0).count();
    if has_words || total < MIN_SEQUENCE_LEN * sample.len() || alphabet > MAX_SEQUENCE_ALPHABET {
        return None;
    }
    counts.sort_unstable();
    let rare: usize = counts[..counts.len() - WORD_ALPHABET].iter().sum();
    Some(if rare * BYTES_PER_RARE_BYTE < total { Cut::Words(WORD_LEN) } else { Cut::Bytes })
}
