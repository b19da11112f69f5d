//! Learning strings: parse a sample, drop the strings that do not pay, join the pairs that would, and repeat.

use std::cmp::Ordering;

use super::{Alphabet, BYTE_SYMBOLS, MAX_STRING_LEN, MAX_STRINGS, Pair, count_pairs};
use crate::entropy::{log2, x_log2_x};

/// Prices count in these parts of a bit.
const PRICE_STEPS: f64 = 8.0;

/// The first round adds this many strings, and each round [`Options::growth`] times more.
const FIRST_JOINS: f64 = 32.0;

/// A pair that occurs less often may be chance, and cannot pay for its string.
const MIN_PAIR_COUNT: u32 = 3;

/// A symbol that is followed by one other this often belongs with it, even across the start of a word.
const BOUND_SHARE: f64 = 0.9;

/// Learning ends once a round over the whole sample adds only one string for each so many.
const SETTLED_STRINGS_PER_JOIN: usize = 64;

/// Joins compete for their symbols, so this many times more are considered than are wanted.
const JOIN_SURPLUS: usize = 3;

/// An early round reads this many bytes for each string that it may add.
const BYTES_PER_JOIN: f64 = 80.0;

/// A smaller gain in a small part of the text may be chance, whatever it would come to in the whole.
const SIGNIFICANT_BITS: f64 = 20.0;

/// How [`learn`] searches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The most strings to learn; never over [`MAX_STRINGS`].
    pub max_strings: usize,
    /// The most passes over the sample. Each can double the length of the strings.
    pub rounds: usize,
    /// How many of the last rounds parse by price, which is better and several times slower.
    pub careful_rounds: usize,
    /// How many of the last rounds may join a symbol to the start of the next word. Until then strings grow into
    /// whole words, which a greedy parse cuts more alike than fragments of phrases.
    pub phrase_rounds: usize,
    /// How many times more strings each round may add than the one before. Fast growth learns fragments that overlap.
    pub growth: f64,
    /// How many times larger than the sample the whole text is.
    pub scale: f64,
    /// What it costs to store a string and its place in the codes. A string must save more.
    pub bits_per_string: f64,
    /// A byte that ends each of many unrelated values. Strings reach past it only where little else follows.
    pub terminator: Option<u8>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_strings: 4096,
            rounds: 10,
            careful_rounds: 0,
            phrase_rounds: usize::MAX,
            growth: 1.6,
            scale: 1.0,
            bits_per_string: 40.0,
            terminator: None,
        }
    }
}

/// A string for the next round.
struct Candidate {
    /// The symbols that spell it now.
    first: u16,
    second: Option<u16>,
    /// Its expected occurrences in the sample, and the bits that it saves there.
    count: u32,
    gain: f64,
}

/// A parse of the sample.
struct Usage {
    counts: Vec<u32>,
    total: u64,
    /// The least gain in the sample that pays in the whole text.
    least_gain: f64,
}

impl Usage {
    fn new(symbols: &[u16], alphabet_size: usize, least_gain: f64) -> Self {
        let mut counts = vec![0; alphabet_size];
        symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        Self { counts, total: symbols.len() as u64, least_gain }
    }

    /// A Huffman code spends at least a bit, however likely the symbol.
    fn bits(&self, count: u32) -> f64 {
        log2((self.total + 1) as f64 / f64::from(count).max(0.5)).max(1.0)
    }

    fn price(&self, count: u32) -> u8 {
        (self.bits(count) * PRICE_STEPS + 0.5) as u8
    }
}

/// Learns the strings that shorten the code of a text most, from pieces of it. The pieces should be a few
/// KiB each, since early rounds read only some of them.
///
/// # Panics
/// If the pieces hold 4 GiB or more.
///
/// ```
/// use apar_codes::alphabet::{Options, learn};
///
/// let text: String = (0..999).map(|i| ["north ", "south ", "west "][i * i % 101 % 3]).collect();
/// let alphabet = learn(&[text.as_bytes()], &Options::default());
/// assert!(alphabet.strings().any(|string| string.windows(4).any(|part| part == b"west")));
/// ```
pub fn learn(pieces: &[&[u8]], options: &Options) -> Alphabet {
    let sample_len: usize = pieces.iter().map(|piece| piece.len()).sum();
    let max_strings = options.max_strings.min(MAX_STRINGS);
    let mut alphabet = Alphabet::default();
    let mut symbols = [Vec::new()];
    let (mut room, mut rounds_left) = (FIRST_JOINS, options.rounds);
    while rounds_left > 0 {
        rounds_left -= 1;
        let wanted = if rounds_left < 2 { sample_len } else { (room * BYTES_PER_JOIN) as usize };
        let stride = (sample_len / wanted.max(1)).clamp(1, pieces.len().max(1));
        let is_careful = rounds_left < options.careful_rounds && alphabet.size() > BYTE_SYMBOLS;
        let mut read = 0;
        symbols[0].clear();
        for piece in pieces.iter().skip(rounds_left % stride).step_by(stride) {
            read += piece.len();
            if is_careful {
                alphabet.parse_cheaply(piece, alphabet.prices(), &mut symbols[0]);
            } else {
                alphabet.parse_greedily(piece, &mut symbols[0]);
            }
        }
        let share = (read as f64 / sample_len.max(1) as f64 / options.scale).min(1.0);
        let least_gain = options.bits_per_string * share + SIGNIFICANT_BITS * (1.0 - share);
        let usage = Usage::new(&symbols[0], alphabet.size(), least_gain);

        let mut candidates = strings_that_pay(&alphabet, &usage);
        if rounds_left > 0 {
            let may_join = |pair: &Pair| {
                pair.count >= MIN_PAIR_COUNT
                    && (rounds_left <= options.phrase_rounds || !joins_words(&alphabet, &usage, pair))
            };
            let pairs = count_pairs(&symbols, alphabet.size()).into_iter().filter(may_join);
            let joins = pairs.filter_map(|pair| join(&alphabet, &usage, pair, options.terminator)).collect();
            let mut joins = best_joins(joins, &usage, room as usize);
            if stride == 1 && joins.len() <= candidates.len() / SETTLED_STRINGS_PER_JOIN {
                rounds_left = if rounds_left > options.phrase_rounds {
                    // The words have settled, and the phrases are still to come.
                    options.phrase_rounds + 1
                } else {
                    rounds_left.min(options.careful_rounds.max(joins.len().min(1)))
                };
            }
            candidates.append(&mut joins);
        }
        keep_best(&mut candidates, max_strings);
        alphabet = next_alphabet(&alphabet, &usage, &candidates);
        room = (room * options.growth).min(max_strings.div_ceil(2) as f64);
    }
    alphabet
}

fn by_falling_gain(a: &Candidate, b: &Candidate) -> Ordering {
    b.gain.total_cmp(&a.gain).then_with(|| (a.first, a.second).cmp(&(b.first, b.second)))
}

fn keep_best(candidates: &mut Vec<Candidate>, limit: usize) {
    if candidates.len() > limit {
        candidates.select_nth_unstable_by(limit, by_falling_gain);
        candidates.truncate(limit);
    }
}

/// Two joins such as "th" and "he" compete for the symbol that they share, so the lesser is marked down.
fn best_joins(mut joins: Vec<Candidate>, usage: &Usage, limit: usize) -> Vec<Candidate> {
    keep_best(&mut joins, JOIN_SURPLUS * limit);
    joins.sort_unstable_by(by_falling_gain);
    let (mut as_first, mut as_second) = (vec![0.0; usage.counts.len()], vec![0.0; usage.counts.len()]);
    joins.retain_mut(|join| {
        let [first, second] = [join.first, join.second.unwrap_or(join.first)].map(usize::from);
        let free =
            |taken: &[f64], symbol: usize| (1.0 - taken[symbol] / f64::from(usage.counts[symbol])).max(0.0);
        let share = free(&as_second, first) * free(&as_first, second);
        as_first[first] += share * f64::from(join.count);
        as_second[second] += share * f64::from(join.count);
        join.gain *= share;
        join.gain > usage.least_gain
    });
    keep_best(&mut joins, limit);
    joins
}

/// The strings whose occurrences would cost enough more if they were spelled by other symbols.
fn strings_that_pay(alphabet: &Alphabet, usage: &Usage) -> Vec<Candidate> {
    let bits: Vec<f64> = usage.counts.iter().map(|&count| usage.bits(count)).collect();
    let mut cheapest = Vec::new();
    let appraise = |(symbol, &count): (usize, &u32)| {
        if count < 2 {
            return None;
        }
        let string = alphabet.string(symbol as u16);
        cheapest.clear();
        cheapest.resize(string.len() + 1, f64::INFINITY);
        cheapest[0] = 0.0;
        for position in 0..string.len() {
            for found in
                alphabet.trie.matches(&string[position..]).filter(|found| found.symbol != symbol as u16)
            {
                let (end, price) = (position + usize::from(found.len), bits[usize::from(found.symbol)]);
                cheapest[end] = cheapest[end].min(cheapest[position] + price);
            }
        }
        let gain = f64::from(count) * (cheapest[string.len()] - bits[symbol]);
        (gain > usage.least_gain).then_some(Candidate { first: symbol as u16, second: None, count, gain })
    };
    usage.counts.iter().enumerate().skip(BYTE_SYMBOLS).filter_map(appraise).collect()
}

/// Whether a word starts in the pair's second symbol, and other symbols could well have followed the first.
fn joins_words(alphabet: &Alphabet, usage: &Usage, pair: &Pair) -> bool {
    // UTF-8 has the bytes up to 0xF4.
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || (0x80..=0xf4).contains(byte);
    !alphabet.string(pair.first).last().is_some_and(is_letter)
        && alphabet.string(pair.second).iter().any(is_letter)
        && f64::from(pair.count) <= BOUND_SHARE * f64::from(usage.counts[usize::from(pair.first)])
}

/// The pair as a string, if it lowers the entropy of the parse enough.
fn join(alphabet: &Alphabet, usage: &Usage, pair: Pair, terminator: Option<u8>) -> Option<Candidate> {
    let [firsts, seconds] =
        [pair.first, pair.second].map(|symbol| u64::from(usage.counts[usize::from(symbol)]));
    let (mut count, total) = (u64::from(pair.count), usage.total);
    let is_dominant = count * 2 > firsts;
    if count * total <= firsts * seconds && !is_dominant {
        return None;
    }
    let (first, second) = (alphabet.string(pair.first), alphabet.string(pair.second));
    if first.len() + second.len() > MAX_STRING_LEN || first.last() == terminator.as_ref() && !is_dominant {
        return None;
    }
    let fall = |before: u64, by: u64| x_log2_x(before) - x_log2_x(before - by);
    let parts = if pair.first == pair.second {
        // Pairs in a run overlap: about this many can be joined.
        count = (count * firsts / (firsts + count)).min(firsts / 2);
        fall(firsts, 2 * count)
    } else {
        fall(firsts, count) + fall(seconds, count)
    };
    let mut gain = fall(total, count) + x_log2_x(count) - parts;
    if firsts * 2 > total {
        // Entropy misses the whole bit that a Huffman code spends on so likely a symbol.
        gain = gain.max(count as f64);
    }
    let candidate = Candidate { first: pair.first, second: Some(pair.second), count: count as u32, gain };
    (gain > usage.least_gain).then_some(candidate)
}

fn next_alphabet(alphabet: &Alphabet, usage: &Usage, candidates: &[Candidate]) -> Alphabet {
    let mut bytes = Vec::new();
    let spell = |candidate: &Candidate| {
        let start = bytes.len();
        bytes.extend_from_slice(alphabet.string(candidate.first));
        bytes.extend_from_slice(candidate.second.map_or(&[], |second| alphabet.string(second)));
        (start..bytes.len(), usage.price(candidate.count))
    };
    let ranges: Vec<_> = candidates.iter().map(spell).collect();
    let mut strings: Vec<(&[u8], u8)> =
        ranges.into_iter().map(|(range, price)| (&bytes[range], price)).collect();
    strings.sort_unstable();
    strings.dedup_by_key(|&mut (string, _)| string);
    let byte_prices = usage.counts[..BYTE_SYMBOLS].iter().map(|&count| usage.price(count));
    Alphabet {
        prices: byte_prices.chain(strings.iter().map(|&(_, price)| price)).collect(),
        ..Alphabet::from_sorted(strings.iter().map(|&(string, _)| string))
    }
}
