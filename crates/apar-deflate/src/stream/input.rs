//! Bits from a reader, with the bytes that they came from.

use std::io::{self, Read};

use crate::require;

/// Small enough that a short stream does not read far beyond its end.
const READ_LEN: usize = 32 << 10;

/// What one look at the bits loads.
const WORD_LEN: usize = 8;

pub(super) struct Input<R> {
    reader: R,
    /// The bytes from the current run's first on. Once the reader has ended, [`WORD_LEN`] zeros follow them.
    buffer: Vec<u8>,
    has_ended: bool,
    /// In bits, from the start of the buffer.
    pub(super) position: usize,
}

impl<R: Read> Input<R> {
    pub(super) fn new(reader: R) -> Self {
        Self { reader, buffer: Vec::new(), has_ended: false, position: 0 }
    }

    fn real_len(&self) -> usize {
        self.buffer.len() - if self.has_ended { WORD_LEN } else { 0 }
    }

    /// Up to `len` bytes from the one that the position is in; fewer only at the end.
    pub(super) fn peek_bytes(&mut self, len: usize) -> io::Result<&[u8]> {
        let start = self.position / 8;
        while !self.has_ended && self.buffer.len() < start + len {
            self.has_ended = (&mut self.reader).take(READ_LEN as u64).read_to_end(&mut self.buffer)? == 0;
            if self.has_ended {
                self.buffer.extend([0; WORD_LEN]);
            }
        }
        self.check_within()?;
        Ok(&self.buffer[start..self.real_len().min(start + len)])
    }

    fn check_within(&self) -> io::Result<()> {
        Ok(require(self.position <= 8 * self.real_len(), "a deflate stream ends too early")?)
    }

    /// At least the next 57 bits.
    #[inline]
    pub(super) fn peek(&mut self) -> io::Result<u64> {
        loop {
            if let Some(word) = self.buffer.get(self.position / 8..).and_then(<[u8]>::first_chunk) {
                return Ok(u64::from_le_bytes(*word) >> (self.position % 8));
            }
            self.peek_bytes(WORD_LEN)?;
        }
    }

    pub(super) fn take(&mut self, len: u32) -> io::Result<usize> {
        let bits = self.peek()? % (1 << len);
        self.position += len as usize;
        Ok(bits as usize)
    }

    /// The bits up to the next whole byte.
    pub(super) fn take_padding(&mut self) -> io::Result<u8> {
        Ok(self.take((self.position.wrapping_neg() % 8) as u32)? as u8)
    }

    /// The bits before the position in its byte: how many, and their value.
    pub(super) fn lead(&self) -> (u8, u8) {
        let len = self.position % 8;
        (len as u8, self.buffer.get(self.position / 8).map_or(0, |byte| byte % (1 << len)))
    }

    /// Gives up the whole bytes before the position.
    pub(super) fn cut(&mut self) -> io::Result<Vec<u8>> {
        self.check_within()?;
        let rest = self.buffer.split_off(self.position / 8);
        self.position %= 8;
        Ok(std::mem::replace(&mut self.buffer, rest))
    }
}
