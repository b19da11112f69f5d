//! A range of a file or of memory, which can be read more than once.

use std::io::{self, Read};

use apar_format::ReadAt;

#[derive(Clone, Copy)]
pub(in crate::write) struct Slice<'a> {
    source: &'a dyn ReadAt,
    start: u64,
    pub(super) len: u64,
}

impl<'a> Slice<'a> {
    pub(in crate::write) fn new(source: &'a dyn ReadAt, len: u64) -> Self {
        Self { source, start: 0, len }
    }

    /// As much of this range as lies within it.
    pub(super) fn part(self, offset: u64, len: u64) -> Self {
        let offset = offset.min(self.len);
        Self { start: self.start + offset, len: len.min(self.len - offset), ..self }
    }

    /// The bytes of a [`Slice::part`].
    pub(super) fn bytes(self, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        let part = self.part(offset, len as u64);
        let mut bytes = vec![0; part.len as usize];
        self.source.read_exact_at(&mut bytes, part.start).map(|()| bytes)
    }
}

impl Read for Slice<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.len.min(buffer.len() as u64);
        self.source.read_exact_at(&mut buffer[..len as usize], self.start)?;
        *self = self.part(len, u64::MAX);
        Ok(len as usize)
    }
}

/// A little-endian number of `len` bytes, if there are so many at `offset`.
pub(super) fn number_at(bytes: &[u8], offset: usize, len: usize) -> Option<u64> {
    Some(bytes.get(offset..offset + len)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}
