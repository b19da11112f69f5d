//! The kernel that turns a column's symbols into values: a cell's lowest value plus an offset.
#![allow(unsafe_code)]

use std::ops::Range;

use super::lanes::{Lane, Lanes, STRIDE};
use crate::bits::io::{MAX_FIELD_BITS, peek};
use crate::cpu::accelerated;
use crate::limits::MAX_CELL_WIDTH;

/// With this many rows or more to a bit of offset, branching beats reading an offset for every row.
const RARE_OFFSETS: usize = 6;

/// A cell with its truncated binary code: the first `short` offsets take `bits` bits, the others one more.
#[derive(Clone, Copy, Debug, Default)]
pub struct OffsetCode {
    low: i64,
    short: u64,
    /// The cell's width less 2^`bits`.
    excess: u64,
    bits: u32,
}

impl OffsetCode {
    /// `width` is from 1 to [`MAX_CELL_WIDTH`].
    pub fn new(low: i64, width: u64) -> Self {
        assert!((1..=MAX_CELL_WIDTH).contains(&width));
        let bits = width.ilog2();
        let excess = width - (1 << bits);
        Self { low, short: (1 << bits) - excess, excess, bits }
    }

    /// The bits for a value in the cell, and their number.
    #[inline(always)]
    pub fn word(&self, value: i64) -> (u64, u32) {
        let offset = value.wrapping_sub(self.low) as u64;
        let high = offset >> self.bits;
        ((offset - high * self.excess) | high << self.bits, self.bits + u32::from(offset >= self.short))
    }

    /// The value that `bits` start with, and the bits that it takes.
    #[inline(always)]
    fn read(&self, bits: u64) -> (i64, u32) {
        let first = bits & ((1 << self.bits) - 1);
        let is_long = first >= self.short;
        let high = (bits >> self.bits) & u64::from(is_long);
        (
            self.low.wrapping_add((first + (high.wrapping_neg() & self.excess)) as i64),
            self.bits + u32::from(is_long),
        )
    }
}

pub(crate) struct OffsetDecoder {
    /// Both are a power of two long, so that a mask keeps any symbol in range.
    lows: Vec<i64>,
    /// Empty if every cell is a single value.
    codes: Vec<OffsetCode>,
    /// The start and length of the longest stretch of cells without offsets.
    longest_plain: (u16, u16),
    /// The same for cells whose lows rise by one, and so need no table.
    longest_even: (u16, u16),
}

impl OffsetDecoder {
    pub(crate) fn new(mut codes: Vec<OffsetCode>) -> Self {
        let longest_plain = longest(codes.split(|code| code.bits > 0), 1);
        let longest_even = longest(codes.chunk_by(|a, b| a.low.checked_add(1) == Some(b.low)), 0);
        codes.resize(codes.len().next_power_of_two(), OffsetCode::new(0, 1));
        let lows = codes.iter().map(|code| code.low).collect();
        if codes.iter().all(|code| code.bits == 0) {
            codes = Vec::new();
        }
        Self { lows, codes, longest_plain, longest_even }
    }

    /// Sets `values[n]` to lane `n`'s values, reading on from where its symbols ended.
    pub(crate) fn decode(&self, lanes: &mut Lanes, values: &mut [Vec<i64>]) {
        let (rows, bits) = lanes.lanes.iter().fold((0, 0), |(rows, bits), lane| {
            (rows + lane.rows, bits + (8 * lane.end).saturating_sub(lane.position))
        });
        if self.codes.is_empty() || bits * RARE_OFFSETS < rows {
            return values
                .iter_mut()
                .enumerate()
                .for_each(|(lane, values)| self.decode_rare(lanes, lane, values));
        }
        assert!(lanes.has_room(MAX_FIELD_BITS as usize / 8));
        values.iter_mut().zip(&lanes.lanes).for_each(|(values, lane)| values.resize(lane.rows, 0));
        Lanes::schedule(&lanes.lanes.clone(), |first, width, rows| {
            accelerated(
                #[inline(always)]
                || match width {
                    4 => self.decode_rows::<4>(lanes, values, first, rows),
                    2 => self.decode_rows::<2>(lanes, values, first, rows),
                    _ => self.decode_rows::<1>(lanes, values, first, rows),
                },
            )
        });
    }

    /// For when few cells, or none, have offsets: looks every value up, then mends those few.
    fn decode_rare(&self, lanes: &mut Lanes, lane: usize, values: &mut Vec<i64>) {
        let Lane { position, rows, .. } = &mut lanes.lanes[lane];
        let symbols = &lanes.symbols[lane * STRIDE..][..*rows];
        let Some(mask) = self.lows.len().checked_sub(1) else { return };
        values.resize(symbols.len(), 0);
        accelerated(
            #[inline(always)]
            || self.look_up(symbols, values),
        );
        if self.codes.is_empty() {
            return;
        }
        let (first, count) = self.longest_plain;
        let may_have_offset = |symbol: &u16| symbol.wrapping_sub(first) >= count;
        for (symbols, values) in symbols.chunks(32).zip(values.chunks_mut(32)) {
            if symbols.iter().fold(false, |any, symbol| any | may_have_offset(symbol)) {
                for (&symbol, value) in symbols.iter().zip(values) {
                    let code = &self.codes[usize::from(symbol) & mask];
                    if code.bits > 0 {
                        let used;
                        (*value, used) = code.read(peek(&lanes.input, *position));
                        *position += used as usize;
                    }
                }
            }
        }
    }

    /// Sets each value to the lowest of its cell.
    #[inline(always)]
    fn look_up(&self, symbols: &[u16], values: &mut [i64]) {
        let Some(mask) = self.lows.len().checked_sub(1) else { return };
        let lows = &self.lows[..=mask];
        let ((blocks, rest), (targets, last)) = (symbols.as_chunks::<16>(), values.as_chunks_mut::<16>());
        let (first, count) = self.longest_even;
        let zero = lows[usize::from(first)].wrapping_sub(first.into());
        for (symbols, values) in blocks.iter().zip(targets) {
            if symbols.iter().fold(true, |all, symbol| all & (symbol.wrapping_sub(first) < count)) {
                (0..16).for_each(|row| values[row] = zero.wrapping_add(symbols[row].into()));
            } else {
                (0..16).for_each(|row| values[row] = lows[usize::from(symbols[row]) & mask]);
            }
        }
        last.iter_mut().zip(rest).for_each(|(value, &symbol)| *value = lows[usize::from(symbol) & mask]);
    }

    /// Only for [`Self::decode`], whose assertion and schedule guard the reads.
    #[inline(always)]
    fn decode_rows<const N: usize>(
        &self,
        lanes: &mut Lanes,
        values: &mut [Vec<i64>],
        first: usize,
        rows: Range<usize>,
    ) {
        assert!(rows.end <= STRIDE);
        let symbols = &lanes.symbols[first * STRIDE..(first + N) * STRIDE];
        let (input, codes) = (lanes.input.as_ptr(), self.codes.as_slice());
        let outputs: [*mut i64; N] = std::array::from_fn(|n| values[first + n][..rows.end].as_mut_ptr());
        let mut positions: [usize; N] = std::array::from_fn(|n| lanes.lanes[first + n].position);
        for row in rows {
            for n in 0..N {
                // SAFETY: `rows.end <= STRIDE` is asserted above, and `new` pads `codes` to a power of two.
                let code = unsafe {
                    codes.get_unchecked(
                        usize::from(*symbols.get_unchecked(n * STRIDE + row)) & (codes.len() - 1),
                    )
                };
                // SAFETY: an offset takes at most seven bytes, and `has_room(7)` is asserted for all rows.
                let word = unsafe { input.add(positions[n] / 8).cast::<u64>().read_unaligned() };
                let (value, used) = code.read(u64::from_le(word) >> (positions[n] % 8));
                positions[n] += used as usize;
                // SAFETY: each output was sliced to `rows.end` above.
                unsafe { outputs[n].add(row).write(value) };
            }
        }
        (0..N).for_each(|n| lanes.lanes[first + n].position = positions[n]);
    }
}

/// The start and length of the longest of some stretches, which have `gap` cells between them.
fn longest<'a>(stretches: impl Iterator<Item = &'a [OffsetCode]>, gap: u16) -> (u16, u16) {
    let (mut start, mut longest) = (0, (0, 0));
    for len in stretches.map(|stretch| stretch.len() as u16) {
        longest = if len > longest.1 { (start, len) } else { longest };
        start += len + gap;
    }
    longest
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::bits::{BitReader, BitWriter};
    use crate::kernels::LANES;

    /// The spec's procedure.
    fn plain_twin(reader: &mut BitReader, low: i64, width: u64) -> i64 {
        let bits = width.ilog2();
        let mut offset = reader.bits(bits).unwrap();
        if offset >= (2 << bits) - width && reader.flag().unwrap() {
            offset += width - (1 << bits);
        }
        low + offset as i64
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn kernel_and_plain_twin_read_what_was_written(
            cells in prop::collection::vec((any::<i32>(), any::<u64>(), 8..=64u32), 1..6),
            pages in prop::collection::vec(prop::collection::vec((0..60usize, any::<u64>()), 0..50), 1..=LANES),
        ) {
            let cells: Vec<(i64, u64)> =
                cells.iter().map(|&(low, width, shift)| (low.into(), width.checked_shr(shift).unwrap_or(0) + 1)).collect();
            let codes: Vec<_> = cells.iter().map(|&(low, width)| OffsetCode::new(low, width)).collect();
            let pick = |&(cell, offset): &(usize, u64)| {
                let (low, width) = cells[cell % cells.len()];
                (cell % cells.len(), low + (offset % width) as i64)
            };
            let pages: Vec<Vec<_>> = pages.iter().map(|page| page.iter().map(pick).collect()).collect();
            let streams: Vec<Vec<u8>> = pages.iter().map(|page| {
                let mut writer = BitWriter::new();
                writer.extend(page.iter().map(|&(cell, value)| codes[cell].word(value)));
                writer.finish()
            }).collect();
            let mut lanes = Lanes::default();
            lanes.load(streams.iter().zip(&pages).map(|(stream, page)| (stream.as_slice(), page.len())));
            for (lane, page) in pages.iter().enumerate() {
                lanes.symbols_mut(lane).iter_mut().zip(page).for_each(|(symbol, &(cell, _))| *symbol = cell as u16);
            }
            let mut values = vec![Vec::new(); pages.len()];
            OffsetDecoder::new(codes).decode(&mut lanes, &mut values);
            lanes.finish().unwrap();
            for ((page, stream), values) in pages.iter().zip(&streams).zip(values) {
                let mut reader = BitReader::new(stream);
                for (&(cell, value), decoded) in page.iter().zip(values) {
                    prop_assert_eq!((decoded, plain_twin(&mut reader, cells[cell].0, cells[cell].1)), (value, value));
                }
            }
        }
    }
}
