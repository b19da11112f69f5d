//! Look-up tables that decode a code word in one step, or a rare long one in two.

use super::BitReader;
use super::code::Code;
use crate::error::Result;
use crate::limits::MAX_CODE_BITS;

/// A first-level table is widened until the longer words are at most this share of the code space.
const LONG_WORD_SHARE: u32 = 64;
/// Past a page of memory, a wider table costs more to build and to keep in the cache.
const WIDE_TABLE_LONG_WORD_SHARE: u32 = 16;

/// So that four first-level words fit in the 57 bits of one load.
pub(crate) const MAX_TABLE_WIDTH: u8 = 14;

/// What the next bits mean.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(4))]
pub(crate) struct TableEntry {
    /// The bits to consume, under the marks of the entries that take a second step.
    bits: u8,
    /// What it adds to its cluster's run state. In a long run, the run's class.
    step: i8,
    symbol: u16,
}

impl TableEntry {
    /// A link has its second table's width as its bits, and its distance from the first as its other fields.
    const LINK: u8 = 1 << 7;
    /// A run whose length is still to be read from the bits after its word.
    const LONG_RUN: u8 = 1 << 6;

    pub(crate) fn new(symbol: u16, bits: u8, step: i8) -> Self {
        Self { bits, step, symbol }
    }

    pub(crate) fn long_run(symbol: u16, length: u8, class: usize) -> Self {
        Self::new(symbol, length | Self::LONG_RUN, class as i8)
    }

    fn link(width: u8, distance: usize) -> Self {
        Self::new(distance as u16, width | Self::LINK, (distance >> 16) as i8)
    }

    #[inline(always)]
    pub(crate) fn symbol(self) -> u16 {
        self.symbol
    }

    #[inline(always)]
    pub(crate) fn consumed(self) -> u32 {
        u32::from(self.bits % Self::LONG_RUN)
    }

    #[inline(always)]
    pub(crate) fn step(self) -> i32 {
        self.step.into()
    }

    #[inline(always)]
    pub(crate) fn is_link(self) -> bool {
        self.bits >= Self::LINK
    }

    /// Whether it is neither a link nor a long run.
    #[inline(always)]
    pub(crate) fn is_whole(self) -> bool {
        self.bits < Self::LONG_RUN
    }

    fn distance(self) -> usize {
        usize::from(self.symbol) | (self.step as usize) << 16
    }
}

/// Where one code's table lies. `start + mask` is within the entries of the tables that made it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TableRef {
    pub(crate) start: u32,
    pub(crate) mask: u32,
}

/// The tables of many codes, in one allocation.
#[derive(Clone, Debug, Default)]
pub(crate) struct DecodeTables {
    pub(crate) entries: Vec<TableEntry>,
}

impl DecodeTables {
    pub(crate) fn add(&mut self, code: &Code) -> TableRef {
        self.add_with(code, 0, |symbol, length| TableEntry::new(symbol, length, 0))
    }

    /// `entry` is given a symbol and the length of its word. The first level has `least_width` bits or more.
    pub(crate) fn add_with(
        &mut self,
        code: &Code,
        least_width: u8,
        entry: impl Fn(u16, u8) -> TableEntry,
    ) -> TableRef {
        let counts = code.length_counts();
        let width = first_level_width(&counts).clamp(least_width, MAX_TABLE_WIDTH);
        let (start, size) = (self.entries.len(), 1usize << width);
        let words = code.words_by_length(&counts);
        let mut long_words = words.as_slice();
        // Doubling the table for each further bit writes every word only once.
        self.entries.push(TableEntry::default());
        for (length, &count) in (0..=width).zip(&counts) {
            if length > 0 {
                self.entries.extend_from_within(start..);
            }
            let table = &mut self.entries[start..];
            for &(symbol, word) in long_words.split_off(..count as usize).unwrap_or_default() {
                table[usize::from(word.bits)] = entry(symbol, length);
            }
        }
        // The longest word under each link comes last, and sets its width.
        for (_, word) in long_words {
            self.entries[start + usize::from(word.bits) % size] = TableEntry::link(word.length - width, 0);
        }
        for &(symbol, word) in long_words {
            let slot = start + usize::from(word.bits) % size;
            let second_width = self.entries[slot].consumed() as u8;
            if self.entries[slot].distance() == 0 {
                self.entries[slot] = TableEntry::link(second_width, self.entries.len() - start);
                self.entries.resize(self.entries.len() + (1 << second_width), TableEntry::default());
            }
            let second = start + self.entries[slot].distance();
            let second_level = &mut self.entries[second..][..1 << second_width];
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
    pub(crate) fn look_up(&self, table: TableRef, bits: u64) -> TableEntry {
        let entry = self.entries[(table.start + (bits as u32 & table.mask)) as usize];
        if entry.is_link() { self.follow(table, entry, bits) } else { entry }
    }

    #[inline(always)]
    pub(crate) fn follow(&self, table: TableRef, link: TableEntry, bits: u64) -> TableEntry {
        std::hint::cold_path();
        let rest = (bits >> table.mask.trailing_ones()) as u32 & ((1 << link.consumed()) - 1);
        self.entries[(table.start + rest) as usize + link.distance()]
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

fn fill(table: &mut [TableEntry], bits: usize, length: u8, entry: TableEntry) {
    table[bits..].iter_mut().step_by(1 << length).for_each(|slot| *slot = entry);
}

/// Narrow tables stay in the cache, and their size stays in proportion to the code's.
fn first_level_width(length_counts: &[u32]) -> u8 {
    let widest = length_counts.iter().sum::<u32>().ilog2() as u8 + 4;
    let whole = 1u32 << MAX_CODE_BITS;
    let mut covered = 0;
    for (width, count) in (0..).zip(length_counts) {
        covered += count << (MAX_CODE_BITS - width);
        // A table of a few cache lines is always cheaper than a mispredicted link.
        let tolerated = match width {
            ..7 => 0,
            7..10 => whole / LONG_WORD_SHARE,
            _ => whole / WIDE_TABLE_LONG_WORD_SHARE,
        };
        if whole - covered <= tolerated || width == widest {
            return width;
        }
    }
    MAX_CODE_BITS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::BitWriter;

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
