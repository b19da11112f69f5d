//! Deflate's alphabets and its canonical codes (RFC 1951, sections 3.2.2 and 3.2.5 to 3.2.7).

use std::ops::RangeInclusive;

use super::MAX_MATCH;
use crate::{Invalid, require};

pub(crate) const END_OF_BLOCK: usize = 256;
pub(crate) const FIRST_LENGTH_SYMBOL: usize = 257;
/// With the symbols that have a code in a fixed block, but no meaning.
pub(crate) const LITERAL_SYMBOLS: usize = 288;
pub(crate) const DISTANCE_SYMBOLS: usize = 32;
pub(crate) const MAX_CODE_LEN: usize = 15;

pub(crate) const STEP_SYMBOLS: usize = 19;
pub(crate) const MAX_STEP_CODE_LEN: usize = 7;
pub(crate) const LEAST_LISTED_STEP_LENGTHS: usize = 4;
pub(crate) const STEP_ORDER: [usize; STEP_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
pub(crate) const REPEAT: u8 = 16;
pub(crate) const FEW_ZEROS: u8 = 17;
pub(crate) const MANY_ZEROS: u8 = 18;

/// How many lengths a step can stand for, and the number of extra bits that say so.
pub(crate) fn step_spans(symbol: u8) -> (RangeInclusive<usize>, u32) {
    match symbol {
        REPEAT => (3..=6, 2),
        FEW_ZEROS => (3..=10, 3),
        MANY_ZEROS => (11..=138, 7),
        _ => (1..=1, 0),
    }
}

/// A symbol, and the extra bits that follow its code.
pub(crate) struct Symbol {
    pub(crate) number: usize,
    pub(crate) extra: u32,
    pub(crate) extra_len: u32,
}

/// Lengths have four symbols for each power of two, and distances two.
#[inline]
fn symbol_of(value: u32, kept_bits: u32) -> Symbol {
    let extra_len = (value | 1 << kept_bits).ilog2() - kept_bits;
    let number = (extra_len << kept_bits) + (value >> extra_len);
    Symbol { number: number as usize, extra: value & ((1 << extra_len) - 1), extra_len }
}

#[inline]
fn base_of(number: usize, kept_bits: usize) -> (usize, u32) {
    let extra_len = (number >> kept_bits).saturating_sub(1);
    ((number - (extra_len << kept_bits)) << extra_len, extra_len as u32)
}

const LONGEST_MATCH_SYMBOL: usize = 285;

#[inline]
pub(crate) fn length_symbol(len: usize) -> Symbol {
    if len == MAX_MATCH {
        return Symbol { number: LONGEST_MATCH_SYMBOL, extra: 0, extra_len: 0 };
    }
    let symbol = symbol_of(len as u32 - 3, 2);
    Symbol { number: FIRST_LENGTH_SYMBOL + symbol.number, ..symbol }
}

#[inline]
pub(crate) fn distance_symbol(distance: usize) -> Symbol {
    symbol_of(distance as u32 - 1, 1)
}

/// The least length of a symbol, and its number of extra bits. Symbols without a meaning give over 258.
#[inline]
pub(crate) fn length_base(symbol: usize) -> (usize, u32) {
    if symbol == LONGEST_MATCH_SYMBOL {
        return (MAX_MATCH, 0);
    }
    let (base, extra_len) = base_of(symbol - FIRST_LENGTH_SYMBOL, 2);
    (base + 3, extra_len)
}

/// The least distance of a symbol, and its number of extra bits. Symbols without a meaning give over 32,768.
#[inline]
pub(crate) fn distance_base(symbol: usize) -> (usize, u32) {
    let (base, extra_len) = base_of(symbol, 1);
    (base + 1, extra_len)
}

/// The lengths of a fixed block's two codes, one after the other.
pub(crate) fn fixed_lengths() -> Vec<u8> {
    [(144, 8), (112, 9), (24, 7), (8, 8), (DISTANCE_SYMBOLS, 5)]
        .into_iter()
        .flat_map(|(count, len)| std::iter::repeat_n(len, count))
        .collect()
}

/// A code word, with its first bit lowest.
#[derive(Clone, Copy, Default)]
pub(crate) struct Word {
    pub(crate) bits: u16,
    pub(crate) len: u8,
}

/// Each symbol's word. The code need not be complete.
pub(crate) fn words(lengths: &[u8]) -> Result<Vec<Word>, Invalid> {
    let mut counts = [0u32; MAX_CODE_LEN + 1];
    lengths.iter().for_each(|&len| counts[usize::from(len)] += 1);
    let (mut next, mut first) = ([0; MAX_CODE_LEN + 1], 0);
    for len in 1..=MAX_CODE_LEN {
        next[len] = first;
        require(first + counts[len] <= 1 << len, "a deflate code has too many short words")?;
        first = (first + counts[len]) << 1;
    }
    let word = |&len: &u8| {
        if len == 0 {
            return Word::default();
        }
        let word = next[usize::from(len)] as u16;
        next[usize::from(len)] += 1;
        Word { bits: word.reverse_bits() >> (16 - len), len }
    };
    Ok(lengths.iter().map(word).collect())
}

/// Words up to this long are found by one look-up. Longer ones are rare, and a larger table is slow to fill.
const TABLE_BITS: u8 = 11;

/// Finds the symbol whose word some bits start with.
pub(crate) struct Lookup {
    /// A symbol times 16, plus its word's length; or 0.
    table: Box<[u16; 1 << TABLE_BITS]>,
    /// The shortest first.
    long: Vec<(Word, u16)>,
}

impl Lookup {
    pub(crate) fn new(lengths: &[u8]) -> Result<Self, Invalid> {
        let (mut table, mut long) = (Box::new([0; 1 << TABLE_BITS]), Vec::new());
        for (word, symbol) in words(lengths)?.into_iter().zip(0..).filter(|(word, _)| word.len > 0) {
            if word.len > TABLE_BITS {
                long.push((word, symbol));
                continue;
            }
            let slots = table[word.bits.into()..].iter_mut().step_by(1 << word.len);
            slots.for_each(|slot| *slot = symbol << 4 | u16::from(word.len));
        }
        long.sort_by_key(|(word, _)| word.len);
        Ok(Self { table, long })
    }

    /// Takes a word off `bits`, adds its length to `used`, and gives its symbol.
    #[inline]
    pub(crate) fn take(&self, bits: &mut u64, used: &mut u32) -> Result<usize, Invalid> {
        let entry = match self.table[*bits as usize % (1 << TABLE_BITS)] {
            0 => self.long_entry(*bits)?,
            entry => entry,
        };
        *bits >>= entry % 16;
        *used += u32::from(entry % 16);
        Ok(usize::from(entry >> 4))
    }

    #[cold]
    fn long_entry(&self, bits: u64) -> Result<u16, Invalid> {
        let found = self.long.iter().find(|(word, _)| bits % (1 << word.len) == word.bits.into());
        let &(word, symbol) = found.ok_or(Invalid("a deflate stream has a word that is not in its code"))?;
        Ok(symbol << 4 | u16::from(word.len))
    }
}
