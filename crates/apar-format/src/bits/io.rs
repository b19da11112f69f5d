//! Bit strings, least significant bit first, and the integer codes that headers use.

use crate::cpu::accelerated;
use crate::error::{Error, Result, within_limit};

/// The most bits that one unaligned 64-bit load or store holds at any bit position.
pub(crate) const MAX_FIELD_BITS: u32 = 56;

pub fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

pub fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

pub fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}

/// The size of [`BitWriter::number`]'s code for `value`.
pub fn number_bits(value: u64) -> u32 {
    let length = bit_length(value);
    2 * (length + 1).ilog2() + 1 + length.saturating_sub(1)
}

#[derive(Clone, Debug, Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    pub fn new() -> Self {
        Self::default()
    }

    pub(crate) fn bit_len(&self) -> usize {
        self.bytes.len() * 8 + self.pending_bits as usize
    }

    /// Appends `count` bits, at most [`MAX_FIELD_BITS`]. `value` has no higher bit set.
    #[inline]
    pub fn bits(&mut self, value: u64, count: u32) {
        debug_assert!(count <= MAX_FIELD_BITS && value >> count == 0);
        self.pending |= value << self.pending_bits;
        self.pending_bits += count;
        if self.pending_bits >= u64::BITS {
            self.bytes.extend_from_slice(&self.pending.to_le_bytes());
            self.pending_bits -= u64::BITS;
            self.pending = value >> (count - self.pending_bits);
        }
    }

    /// [`Self::bits`] for each of many values and counts, without a branch on how full the last word is.
    #[inline(always)]
    pub fn extend(&mut self, mut fields: impl ExactSizeIterator<Item = (u64, u32)>) {
        const BATCH: usize = 256;
        let whole = self.pending_bits / 8;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..whole as usize]);
        let (mut pending, mut pending_bits) = (self.pending >> (8 * whole), self.pending_bits % 8);
        let mut batch = [0; 8 * BATCH + 8];
        accelerated(
            #[inline(always)]
            || {
                while fields.len() > 0 {
                    let mut len = 0;
                    for (value, count) in fields.by_ref().take(BATCH) {
                        pending |= value << pending_bits;
                        pending_bits += count;
                        batch[len % (8 * BATCH)..][..8].copy_from_slice(&pending.to_le_bytes());
                        len += pending_bits as usize / 8;
                        pending >>= pending_bits & !7;
                        pending_bits %= 8;
                    }
                    self.bytes.extend_from_slice(&batch[..len]);
                }
                (self.pending, self.pending_bits) = (pending, pending_bits);
            },
        );
    }

    /// Appends up to 64 bits.
    pub(crate) fn wide_bits(&mut self, value: u64, count: u32) {
        let low = count.min(32);
        self.bits(value & ((1 << low) - 1), low);
        self.bits(value >> low, count - low);
    }

    pub fn flag(&mut self, value: bool) {
        self.bits(value.into(), 1);
    }

    /// Any unsigned value: its bit length in an Elias gamma code, then the bits below its top one.
    pub fn number(&mut self, value: u64) {
        let length = bit_length(value);
        let zeros = (length + 1).ilog2();
        self.bits(1 << zeros, zeros + 1);
        self.bits(u64::from(length + 1) - (1 << zeros), zeros);
        if length > 1 {
            self.wide_bits(value - (1 << (length - 1)), length - 1);
        }
    }

    pub fn count(&mut self, value: usize) {
        self.number(value as u64);
    }

    pub fn signed(&mut self, value: i64) {
        self.number(zigzag(value));
    }

    /// Pads with zero bits to a byte boundary.
    pub fn align(&mut self) {
        let whole = self.pending_bits.div_ceil(8) as usize;
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..whole]);
        (self.pending, self.pending_bits) = (0, 0);
    }

    /// Pads to a byte boundary, then appends `bytes`.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.align();
        self.bytes.extend_from_slice(bytes);
    }

    /// A length, then [`Self::bytes`].
    pub fn blob(&mut self, bytes: &[u8]) {
        self.count(bytes.len());
        self.bytes(bytes);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.align();
        self.bytes
    }
}

/// The 57 or more bits from bit `position` on, with zeros past the end of `bytes`.
#[inline]
pub fn peek(bytes: &[u8], position: usize) -> u64 {
    let rest = bytes.get(position / 8..).unwrap_or_default();
    let word = rest.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; 8];
        padded[..rest.len()].copy_from_slice(rest);
        padded
    });
    u64::from_le_bytes(word) >> (position % 8)
}

#[derive(Clone, Debug)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    pub(crate) fn remaining_bits(&self) -> usize {
        self.bytes.len() * 8 - self.position
    }

    #[inline]
    pub fn peek(&self) -> u64 {
        peek(self.bytes, self.position)
    }

    #[inline]
    pub fn skip(&mut self, count: u32) -> Result<()> {
        if count as usize > self.remaining_bits() {
            return Err(ends_early(self.bytes.len()));
        }
        self.position += count as usize;
        Ok(())
    }

    /// Reads `count` bits, at most [`MAX_FIELD_BITS`].
    #[inline]
    pub fn bits(&mut self, count: u32) -> Result<u64> {
        debug_assert!(count <= MAX_FIELD_BITS);
        let value = self.peek() & ((1 << count) - 1);
        self.skip(count)?;
        Ok(value)
    }

    /// Reads up to 64 bits.
    #[inline(always)]
    pub(crate) fn wide_bits(&mut self, count: u32) -> Result<u64> {
        if count <= MAX_FIELD_BITS {
            self.bits(count)
        } else {
            Ok(self.bits(32)? | self.bits(count - 32)? << 32)
        }
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.bits(1)? == 1)
    }

    #[inline]
    pub fn number(&mut self) -> Result<u64> {
        let zeros = self.peek().trailing_zeros().min(7);
        self.skip(zeros + 1)?;
        match (1 << zeros) + self.bits(zeros)? as u32 - 1 {
            0 => Ok(0),
            length @ 1..=64 => Ok(1 << (length - 1) | self.wide_bits(length - 1)?),
            length => Err(Error::corrupt(format!("a number has {length} bits"))),
        }
    }

    /// A number that the format limits.
    pub fn count(&mut self, what: &'static str, limit: usize) -> Result<usize> {
        within_limit(what, self.number()?, limit)
    }

    /// A number that selects one of `len` things.
    pub fn index(&mut self, what: &str, len: usize) -> Result<usize> {
        match self.number()? {
            index if index < len as u64 => Ok(index as usize),
            index => Err(Error::missing(what, index)),
        }
    }

    pub fn signed(&mut self) -> Result<i64> {
        self.number().map(unzigzag)
    }

    /// Skips to a byte boundary, then takes `len` bytes.
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8]> {
        let start = self.position.div_ceil(8);
        let bytes = self.bytes[start..].get(..len);
        let bytes =
            bytes.ok_or_else(|| Error::corrupt(format!("a byte string of {len} bytes ends early")))?;
        self.position = (start + len) * 8;
        Ok(bytes)
    }

    pub fn blob(&mut self) -> Result<&'a [u8]> {
        let len = self.number()?;
        self.bytes(usize::try_from(len).unwrap_or(usize::MAX))
    }

    /// Checks that no whole byte is left.
    pub fn finish(self) -> Result<()> {
        if self.remaining_bits() >= 8 {
            return Err(Error::corrupt(format!("a bit string has {} bits left over", self.remaining_bits())));
        }
        Ok(())
    }
}

#[cold]
fn ends_early(len: usize) -> Error {
    Error::corrupt(format!("a bit string of {len} bytes ends early"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_come_back_at_their_stated_size() {
        let values: Vec<u64> = (0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit]).chain([u64::MAX]).collect();
        let mut writer = BitWriter::new();
        for &value in &values {
            let before = writer.bit_len();
            writer.number(value);
            assert_eq!(writer.bit_len() - before, number_bits(value) as usize);
        }
        writer.blob(b"tail");
        let bytes = writer.finish();
        let mut reader = BitReader::new(&bytes);
        for &value in &values {
            assert_eq!(reader.number().unwrap(), value);
        }
        assert_eq!(reader.blob().unwrap(), b"tail");
        reader.finish().unwrap();
    }

    #[test]
    fn short_and_overlong_input_is_corrupt() {
        assert!(matches!(BitReader::new(&[]).flag(), Err(Error::Corrupt { .. })));
        assert!(matches!(BitReader::new(&[0; 20]).number(), Err(Error::Corrupt { .. })));
    }
}
