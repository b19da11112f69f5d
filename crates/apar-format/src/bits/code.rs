//! Canonical Huffman codes, held sparsely: most clusters use few of an alphabet's symbols.

use super::BitWriter;
use crate::error::{Error, Result};
use crate::limits::MAX_CODE_BITS;

/// A complete prefix code. A lone symbol has length 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    symbols: Vec<u16>,
    lengths: Vec<u8>,
}

/// A code word as it is written: its first bit is the least significant.
#[derive(Clone, Copy, Debug, Default)]
pub struct Word {
    pub bits: u16,
    pub length: u8,
}

impl Word {
    #[inline]
    pub fn write(self, writer: &mut BitWriter) {
        writer.bits(self.bits.into(), self.length.into());
    }
}

impl Code {
    /// `symbols` ascend. The decode kernels rely on the check that no bit string lacks a symbol.
    pub fn new(symbols: Vec<u16>, lengths: Vec<u8>) -> Result<Self> {
        let share = |&length: &u8| MAX_CODE_BITS.checked_sub(length).map(|rest| 1u64 << rest);
        if symbols.len() != lengths.len()
            || lengths.iter().map(share).sum::<Option<u64>>() != Some(1 << MAX_CODE_BITS)
        {
            let count = lengths.len();
            return Err(Error::corrupt(format!("{count} code lengths do not make a complete prefix code")));
        }
        Ok(Self { symbols, lengths })
    }

    pub fn lone(symbol: u16) -> Self {
        Self { symbols: vec![symbol], lengths: vec![0] }
    }

    /// The best code for at most [`MAX_SYMBOLS`] counts. If all are zero, symbol 0 stands alone.
    pub fn from_counts(counts: &[u32]) -> Self {
        let (symbols, used): (Vec<u16>, Vec<u64>) = (0..)
            .zip(counts)
            .filter(|&(_, &count)| count > 0)
            .map(|(symbol, &count)| (symbol, u64::from(count)))
            .unzip();
        if symbols.len() < 2 {
            return Self::lone(symbols.first().copied().unwrap_or(0));
        }
        let lengths = apar_codes::code_lengths(&used, MAX_CODE_BITS).expect("alphabets fit the length limit");
        Self { symbols, lengths }
    }

    pub fn symbols(&self) -> &[u16] {
        &self.symbols
    }

    pub fn lengths(&self) -> &[u8] {
        &self.lengths
    }

    /// The bits that this code spends on `counts`, which it must cover.
    pub fn data_bits(&self, counts: &[u32]) -> u64 {
        let cost =
            |(&symbol, &length): (&u16, &u8)| u64::from(counts[usize::from(symbol)]) * u64::from(length);
        self.symbols.iter().zip(&self.lengths).map(cost).sum()
    }

    pub(crate) fn length_counts(&self) -> [u32; MAX_CODE_BITS as usize + 1] {
        let mut counts = [0; MAX_CODE_BITS as usize + 1];
        self.lengths.iter().for_each(|&length| counts[usize::from(length)] += 1);
        counts
    }

    /// Each used symbol with its word: shorter words come first, then lower symbols.
    pub fn words(&self) -> impl Iterator<Item = (u16, Word)> {
        let counts = self.length_counts();
        let mut next = [0u32; MAX_CODE_BITS as usize + 1];
        for length in 2..next.len() {
            next[length] = (next[length - 1] + counts[length - 1]) << 1;
        }
        self.symbols.iter().zip(&self.lengths).map(move |(&symbol, &length)| {
            let value = next[usize::from(length)];
            next[usize::from(length)] += 1;
            (symbol, Word { bits: (value.reverse_bits() >> 16 >> (16 - length)) as u16, length })
        })
    }

    /// [`Self::words`], the shortest first. `counts` are [`Self::length_counts`].
    pub(crate) fn words_by_length(&self, counts: &[u32]) -> Vec<(u16, Word)> {
        let mut places = [0; MAX_CODE_BITS as usize + 1];
        (1..places.len())
            .for_each(|length| places[length] = places[length - 1] + counts[length - 1] as usize);
        let mut sorted = vec![Default::default(); self.symbols.len()];
        for (symbol, word) in self.words() {
            let place = &mut places[usize::from(word.length)];
            sorted[*place] = (symbol, word);
            *place += 1;
        }
        sorted
    }

    /// The words by symbol, for writing.
    pub(crate) fn word_table(&self, alphabet: usize) -> Vec<Word> {
        let mut table = vec![Word::default(); alphabet];
        self.words().for_each(|(symbol, word)| table[usize::from(symbol)] = word);
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_canonical_and_first_bit_lowest() {
        let code = Code::new(vec![0, 1, 4, 5], vec![2, 1, 3, 3]).unwrap();
        let words: Vec<_> = code.words().map(|(symbol, word)| (symbol, word.bits, word.length)).collect();
        assert_eq!(words, [(0, 0b01, 2), (1, 0b0, 1), (4, 0b011, 3), (5, 0b111, 3)]);
    }

    #[test]
    fn incomplete_and_oversubscribed_codes_are_refused() {
        for lengths in [vec![], vec![1], vec![1, 2], vec![1, 1, 1], vec![0, 0], vec![1, 16]] {
            assert!(Code::new((0..lengths.len() as u16).collect(), lengths).is_err());
        }
    }
}
