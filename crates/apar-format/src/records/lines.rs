//! The buffer in which a tile of rows is spelled, one column after another.
//!
//! Each row has a line of its own, so that a copy of fixed size may run past the end of a value.

use crate::error::{Error, Result};
use crate::values::Strings;

/// How far a copy may run past the end of a value.
pub(super) const OVERRUN: usize = 64;

/// Bytes that can be copied in whole blocks.
#[derive(Default)]
pub(super) struct Padded {
    len: usize,
    blocks: Vec<[u8; 16]>,
}

impl Padded {
    pub(super) fn push(&mut self, bytes: &[u8]) {
        let len = self.len + bytes.len();
        self.blocks.resize(len.div_ceil(16), [0; 16]);
        self.blocks.as_flattened_mut()[self.len..len].copy_from_slice(bytes);
        self.len = len;
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.blocks.as_flattened()[..self.len]
    }
}

/// The buffer of a tile. Writes past its end are dropped, and writes past a line's end spoil the next
/// line; either way the line's position tells the renderer to try again with longer lines.
pub(super) struct TileLines<'a> {
    pub(super) bytes: &'a mut [u8],
    /// From the start of one line to that of the next.
    pub(super) stride: usize,
    pub(super) spelled: &'a mut Vec<u8>,
    /// What the plain way may still spell. It can make long text of one value, so it must not wait for the tile's end.
    pub(super) room: usize,
}

impl TileLines<'_> {
    #[inline(always)]
    pub(super) fn block<const N: usize>(&mut self, at: usize, block: &[u8; N]) {
        if let Some(target) = self.bytes.get_mut(at..at.wrapping_add(N)) {
            target.copy_from_slice(block);
        }
    }

    /// Appends the first `len` bytes of `source`.
    #[inline(always)]
    pub(super) fn copy(&mut self, at: &mut usize, source: &[u8], len: usize) {
        match source.first_chunk::<OVERRUN>() {
            Some(block) if len <= OVERRUN => self.block(*at, block),
            _ => self.copy_exactly(*at, &source[..len]),
        }
        *at = at.saturating_add(len);
    }

    fn copy_exactly(&mut self, at: usize, source: &[u8]) {
        // Stopping at the line's end bounds the work for a tile that will be tried again.
        if at % self.stride + source.len() <= self.stride
            && let Some(target) = self.bytes.get_mut(at..at.wrapping_add(source.len()))
        {
            target.copy_from_slice(source);
        }
    }

    #[inline(always)]
    pub(super) fn padded(&mut self, at: &mut usize, padded: &Padded) {
        match &padded.blocks[..] {
            [] => {}
            [block] => self.block(*at, block),
            [first, second] => {
                self.block(*at, first);
                self.block(at.wrapping_add(16), second);
            }
            _ => self.copy(&mut { *at }, padded.blocks.as_flattened(), padded.len),
        }
        *at = at.saturating_add(padded.len);
    }

    #[inline(always)]
    pub(super) fn string(&mut self, at: &mut usize, strings: &Strings, index: usize) -> Result<()> {
        let end = *strings.ends.get(index).ok_or_else(|| Error::missing("word", index as u64))?;
        let start = index.checked_sub(1).map_or(0, |before| strings.ends[before]);
        self.copy(at, &strings.bytes[start as usize..], (end - start) as usize);
        Ok(())
    }

    pub(super) fn literal(&mut self, literal: &Padded, positions: &mut [usize]) {
        positions.iter_mut().for_each(|at| self.padded(at, literal));
    }
}
