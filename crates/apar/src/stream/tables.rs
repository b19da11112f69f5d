//! Look-up tables that decode a code word in one step, or a rare long one in two.

use super::BitReader;
use super::code::{Code, MAX_CODE_BITS};
use crate::error::Result;

/// A first-level table is widened until the longer words are at most this share of the code space.
const LONG_WORD_SHARE: u32 = 64;

/// What the next bits mean.
///
/// Bits 0..5 hold the bits to consume, bit 5 marks a link, 6..11 a run class, 11..15 the word's length and
/// 16..32 the symbol. A link holds its second table's width in bits 0..5 and its distance from the first in 6..32.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry(u32);

impl Entry {
    const LINK: u32 = 1 << 5;

    /// `extra_bits`, at most 16, follow the word. Run class 0 is no run.
    pub(super) fn new(symbol: u16, length: u8, run_class: u8, extra_bits: u8) -> Self {
        let (length, run_class) = (u32::from(length), u32::from(run_class));
        Self(u32::from(symbol) << 16 | length << 11 | run_class << 6 | (length + u32::from(extra_bits)))
    }

    #[inline(always)]
    pub(crate) fn symbol(self) -> u16 {
        (self.0 >> 16) as u16
    }

    /// At most 31.
    #[inline(always)]
    pub(crate) fn consumed(self) -> u32 {
        self.0 & 31
    }

    #[inline(always)]
    pub(super) fn word_length(self) -> u32 {
        self.0 >> 11 & 15
    }

    #[inline(always)]
    pub(super) fn run_class(self) -> usize {
        (self.0 >> 6 & 31) as usize
    }

    #[inline(always)]
    pub(super) fn is_link(self) -> bool {
        self.0 & Self::LINK != 0
    }
}

/// Where one code's table lies. `start + mask` is within the entries of the tables that made it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TableRef {
    pub(super) start: u32,
    pub(super) mask: u32,
}

/// The tables of many codes, in one allocation.
#[derive(Clone, Debug, Default)]
pub(crate) struct DecodeTables {
    pub(super) entries: Vec<Entry>,
}

impl DecodeTables {
    pub(crate) fn add(&mut self, code: &Code) -> TableRef {
        self.add_with(code, |symbol, length| Entry::new(symbol, length, 0, 0))
    }

    pub(super) fn add_with(&mut self, code: &Code, entry: impl Fn(u16, u8) -> Entry) -> TableRef {
        let width = first_level_width(code);
        let (start, size) = (self.entries.len(), 1usize << width);
        self.entries.resize(start + size, Entry::default());
        let mut long_words = Vec::new();
        for (symbol, word) in code.words() {
            let first_level = &mut self.entries[start..];
            if word.length <= width {
                fill(first_level, word.bits.into(), word.length, entry(symbol, word.length));
            } else {
                let link = &mut first_level[usize::from(word.bits) % size];
                *link = Entry(Entry::LINK | link.consumed().max((word.length - width).into()));
                long_words.push((symbol, word));
            }
        }
        for (symbol, word) in long_words {
            let slot = start + usize::from(word.bits) % size;
            let second_size = 1 << self.entries[slot].consumed();
            if self.entries[slot].0 >> 6 == 0 {
                self.entries[slot].0 |= ((self.entries.len() - start) as u32) << 6;
                self.entries.resize(self.entries.len() + second_size, Entry::default());
            }
            let second = start + (self.entries[slot].0 >> 6) as usize;
            let second_level = &mut self.entries[second..second + second_size];
            fill(
                second_level,
                usize::from(word.bits) >> width,
                word.length - width,
                entry(symbol, word.length),
            );
        }
        TableRef { start: start as u32, mask: size as u32 - 1 }
    }

    /// The entry for the word that `bits` start with.
    #[inline(always)]
    pub(crate) fn look_up(&self, table: TableRef, bits: u64) -> Entry {
        let entry = self.entries[(table.start + (bits as u32 & table.mask)) as usize];
        if entry.is_link() { self.follow(table, entry, bits) } else { entry }
    }

    #[inline(always)]
    pub(super) fn follow(&self, table: TableRef, link: Entry, bits: u64) -> Entry {
        std::hint::cold_path();
        let rest = (bits >> table.mask.trailing_ones()) as u32 & ((1 << link.consumed()) - 1);
        self.entries[(table.start + (link.0 >> 6) + rest) as usize]
    }

    #[inline]
    pub(crate) fn read(&self, table: TableRef, reader: &mut BitReader) -> Result<u16> {
        let entry = self.look_up(table, reader.peek());
        reader.skip(entry.consumed())?;
        Ok(entry.symbol())
    }

    pub(crate) fn memory(&self) -> usize {
        size_of_val(self.entries.as_slice())
    }
}

fn fill(table: &mut [Entry], bits: usize, length: u8, entry: Entry) {
    table[bits..].iter_mut().step_by(1 << length).for_each(|slot| *slot = entry);
}

/// Narrow tables stay in the cache, and their size stays in proportion to the code's.
fn first_level_width(code: &Code) -> u8 {
    let widest = code.symbols().len().ilog2() as u8 + 4;
    let whole = 1u32 << MAX_CODE_BITS;
    let mut covered = 0;
    for (width, count) in (0..).zip(code.length_counts()) {
        covered += count << (MAX_CODE_BITS - width);
        // A table of a few cache lines is always cheaper than a mispredicted link.
        let tolerated = if width < 7 { 0 } else { whole / LONG_WORD_SHARE };
        if whole - covered <= tolerated || width == widest {
            return width;
        }
    }
    MAX_CODE_BITS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::BitWriter;

    #[test]
    fn every_word_decodes_through_one_or_two_levels() {
        let steep: Vec<u32> = (0..24).map(|rank| 1 << rank).collect();
        let zipf: Vec<u32> = (1..5000).map(|rank| 100_000 / rank * u32::from(rank % 7 != 0)).collect();
        let mut tables = DecodeTables::default();
        for counts in [vec![0, 0, 9], steep, zipf] {
            let code = Code::from_counts(&counts);
            let table = tables.add(&code);
            let mut writer = BitWriter::new();
            code.words().for_each(|(_, word)| word.write(&mut writer));
            let bytes = writer.finish();
            let mut reader = BitReader::new(&bytes);
            for &symbol in code.symbols() {
                assert_eq!(tables.read(table, &mut reader).unwrap(), symbol);
            }
            reader.finish().unwrap();
        }
    }
}
