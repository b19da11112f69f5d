//! Decoding symbols that stand for strings, each with the code that the symbol before it selects.
#![allow(unsafe_code)]

use std::array::from_fn;

use super::LANES;
use crate::bits::io::peek;
use crate::bits::{Code, DecodeTables, TableRef};
use crate::cpu::accelerated;
use crate::error::{Error, Result};
use crate::limits::MAX_CODE_BITS;

/// Every string is written by copying this many bytes, whatever its length; longer ones take a branch.
const COPY: usize = 32;

/// The symbols that one load of the stream is enough for.
const BURST: usize = 57 / MAX_CODE_BITS as usize;

#[derive(Clone, Copy, Debug)]
struct Symbol {
    /// The table for the symbol after this one.
    next: TableRef,
    /// Where the string lies in the pool.
    start: u32,
    len: u32,
}

/// The tables of one text model.
#[derive(Debug)]
pub(crate) struct TextDecoder {
    tables: DecodeTables,
    /// Holds every symbol of the tables.
    symbols: Vec<Symbol>,
    /// Every symbol's string, then [`COPY`] spare bytes.
    pool: Vec<u8>,
    /// The most bytes that a burst adds.
    reach: usize,
}

/// A stream, and the bytes that it must fill exactly.
struct Lane<'a> {
    stream: &'a [u8],
    out: &'a mut [u8],
    /// How far both have been used, and the last symbol.
    bit: usize,
    byte: usize,
    last: &'a Symbol,
}

impl TextDecoder {
    /// `symbols` gives each symbol's string and the index of the code that follows it. The codes use only
    /// those symbols, and none that follows an empty string has an empty string, so decoding always advances.
    /// A text starts as if after symbol 0.
    pub(crate) fn new<'a>(codes: &[Code], symbols: impl Iterator<Item = (&'a [u8], u16)>) -> Self {
        let mut tables = DecodeTables::default();
        let by_code: Vec<TableRef> = codes.iter().map(|code| tables.add(code)).collect();
        let mut pool = Vec::new();
        let symbol = |(string, code): (&[u8], u16)| {
            let start = pool.len() as u32;
            pool.extend_from_slice(string);
            Symbol { next: by_code[usize::from(code)], start, len: string.len() as u32 }
        };
        let symbols: Vec<Symbol> = symbols.map(symbol).collect();
        pool.extend_from_slice(&[0; COPY]);
        let is_known = |&symbol: &u16| usize::from(symbol) < symbols.len();
        assert!(codes.iter().flat_map(Code::symbols).all(is_known) && u32::try_from(pool.len()).is_ok());
        let longest = symbols.iter().map(|symbol| symbol.len as usize).fold(1, usize::max);
        Self { tables, symbols, pool, reach: BURST * longest }
    }

    pub(crate) fn memory(&self) -> usize {
        self.tables.memory() + size_of_val(self.symbols.as_slice()) + self.pool.len()
    }

    fn lane<'a>(&'a self, stream: &'a [u8], out: &'a mut [u8]) -> Lane<'a> {
        Lane { stream, out, bit: 0, byte: 0, last: &self.symbols[0] }
    }

    /// Fills each output exactly, from its stream. Several advance together, which hides the tables' latency.
    pub(crate) fn decode<'a>(
        &'a self,
        texts: impl IntoIterator<Item = (&'a [u8], &'a mut [u8])>,
    ) -> Result<()> {
        let mut lanes: Vec<Lane> = texts.into_iter().map(|(stream, out)| self.lane(stream, out)).collect();
        lanes.sort_by_key(|lane| std::cmp::Reverse(lane.stream.len()));
        self.advance(&mut lanes);
        lanes.iter_mut().try_for_each(|lane| self.finish(lane))
    }

    /// Takes this decoder's lanes to near their ends.
    fn advance<'a>(&'a self, lanes: &mut [Lane<'a>]) {
        accelerated(
            #[inline(always)]
            || {
                self.run::<LANES>(lanes);
                self.run::<3>(lanes);
                self.run::<2>(lanes);
                self.run::<1>(lanes);
            },
        );
    }

    /// Takes each `N` lanes on until one of them nears an end.
    #[inline(always)]
    fn run<'a, const N: usize>(&'a self, lanes: &mut [Lane<'a>]) {
        for group in lanes.as_chunks_mut::<N>().0 {
            while let bursts @ 1.. = group.iter().map(|lane| self.safe_bursts(lane)).min().unwrap_or(0) {
                // SAFETY: `bursts` is at most `safe_bursts` of each lane, and `self.lane` made them all.
                unsafe { self.run_bursts(group, bursts) };
            }
        }
    }

    /// The number of bursts that stay within the lane's stream and output, whatever the symbols are.
    #[inline(always)]
    fn safe_bursts(&self, lane: &Lane) -> usize {
        let readable = lane.stream.len().saturating_sub(lane.bit / 8) / size_of::<u64>();
        readable.min((lane.out.len() - lane.byte).saturating_sub(COPY) / self.reach)
    }

    /// # Safety
    /// The lanes are this decoder's, and `bursts` is at most [`Self::safe_bursts`] of each.
    #[inline(always)]
    unsafe fn run_bursts<'a, const N: usize>(&'a self, lanes: &mut [Lane<'a>; N], bursts: usize) {
        let (entries, symbols, pool) = (&self.tables.entries[..], &self.symbols[..], self.pool.as_ptr());
        let streams: [*const u8; N] = from_fn(|n| lanes[n].stream.as_ptr());
        let starts: [*mut u8; N] = from_fn(|n| lanes[n].out.as_mut_ptr());
        let mut outs: [*mut u8; N] = from_fn(|n| starts[n].wrapping_add(lanes[n].byte));
        let mut bits: [usize; N] = from_fn(|n| lanes[n].bit);
        let mut lasts: [&Symbol; N] = from_fn(|n| lanes[n].last);
        for _ in 0..bursts {
            let mut words = [0; N];
            for n in 0..N {
                // SAFETY: a burst uses fewer than 8 bytes, and `safe_bursts` has found 8 for each.
                let word = unsafe { streams[n].add(bits[n] / 8).cast::<u64>().read_unaligned() };
                // The top bit moves down as bits are used, and so counts them.
                words[n] = u64::from_le(word) >> (bits[n] % 8) | 1 << 63;
            }
            for _ in 0..BURST {
                for n in 0..N {
                    let table = lasts[n].next;
                    let slot = (table.start + (words[n] as u32 & table.mask)) as usize;
                    // SAFETY: `new` took every `next` from these tables.
                    let mut entry = unsafe { *entries.get_unchecked(slot) };
                    if entry.is_link() {
                        std::hint::cold_path();
                        entry = self.tables.follow(table, entry, words[n]);
                    }
                    words[n] >>= entry.consumed();
                    // SAFETY: `new` has asserted that the codes hold only known symbols.
                    lasts[n] = unsafe { symbols.get_unchecked(usize::from(entry.symbol())) };
                }
                for n in 0..N {
                    let len = lasts[n].len as usize;
                    // SAFETY: the pool has `COPY` bytes after its last string, and `safe_bursts` has found
                    // room in the output for the longest string at each step, and `COPY` bytes more.
                    unsafe {
                        let string = pool.add(lasts[n].start as usize);
                        outs[n].copy_from_nonoverlapping(string, COPY);
                        let mut copied = COPY;
                        while copied < len {
                            std::hint::cold_path();
                            outs[n].add(copied).copy_from(string.add(copied), COPY);
                            copied += COPY;
                        }
                        outs[n] = outs[n].add(len);
                    }
                }
            }
            for n in 0..N {
                bits[n] += words[n].leading_zeros() as usize;
            }
        }
        for (n, lane) in lanes.iter_mut().enumerate() {
            (lane.bit, lane.byte, lane.last) = (bits[n], outs[n].addr() - starts[n].addr(), lasts[n]);
        }
    }

    /// The plain decoder, which goes on from anywhere and checks both ends.
    fn finish(&self, lane: &mut Lane) -> Result<()> {
        let (mut bit, mut byte, mut table) = (lane.bit, lane.byte, lane.last.next);
        while byte < lane.out.len() {
            let entry = self.tables.look_up(table, peek(lane.stream, bit));
            let Symbol { next, start, len } = self.symbols[usize::from(entry.symbol())];
            let target = lane.out[byte..].get_mut(..len as usize);
            let fault =
                move || Error::corrupt(format!("a string of {len} bytes runs past the end of its text"));
            let target = target.ok_or_else(fault)?;
            target.copy_from_slice(&self.pool[start as usize..][..len as usize]);
            (bit, byte, table) = (bit + entry.consumed() as usize, byte + len as usize, next);
        }
        let (used, len) = (bit.div_ceil(8), lane.stream.len());
        if used != len {
            return Err(Error::corrupt(format!(
                "a text's symbols take {used} bytes, and its stream has {len}"
            )));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(32))]

        /// Any bits decode, as the codes are complete. The outputs end wherever they end.
        #[test]
        fn the_fast_loop_agrees_with_the_plain_one(
            lens in prop::collection::vec(prop_oneof![9 => 1..12usize, 1 => 30..256usize], 20),
            streams in prop::collection::vec(prop::collection::vec(any::<u8>(), 0..1500), 1..8),
            out_len in 0..30_000usize,
        ) {
            let strings: Vec<Vec<u8>> = lens.iter().map(|&len| (0..len).map(|i| (i * len) as u8).collect()).collect();
            let steep: Vec<u32> = (0..20).map(|rank| 1 << rank).collect();
            let codes = [Code::from_counts(&steep), Code::from_counts(&[1; 20]), Code::lone(3)];
            let clusters = [0, 1, 2, 0, 1].into_iter().cycle();
            let decoder = TextDecoder::new(&codes, strings.iter().map(Vec::as_slice).zip(clusters));
            let (mut fast, mut plain) = (vec![vec![0; out_len]; streams.len()], vec![vec![0; out_len]; streams.len()]);
            let mut lanes: Vec<Lane> = streams.iter().zip(&mut fast).map(|(stream, out)| decoder.lane(stream, out)).collect();
            decoder.advance(&mut lanes);
            for ((lane, stream), out) in lanes.iter_mut().zip(&streams).zip(&mut plain) {
                let mut twin = decoder.lane(stream, &mut out[..lane.byte]);
                twin.stream = &stream[..lane.bit.div_ceil(8)];
                prop_assert!(lane.byte > 0 || stream.len() < 8 || out_len < 1000);
                prop_assert!(decoder.finish(&mut twin).is_ok());
                prop_assert_eq!(&lane.out[..lane.byte], &twin.out[..]);
            }
        }
    }
}
