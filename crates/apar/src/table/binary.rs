//! Numbers of a fixed width in bytes.

use crate::error::Result;
use crate::stream::{BitReader, BitWriter};

/// A little-endian integer.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Binary {
    pub(crate) width: usize,
}

impl Binary {
    /// From 1 to 8.
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    /// The value's bytes are the first [`Self::width`] of these.
    #[inline]
    pub(crate) fn spell(&self, value: i64) -> [u8; 8] {
        value.to_le_bytes()
    }

    pub(crate) fn write(&self, writer: &mut BitWriter) {
        writer.bits(self.width as u64 - 1, 3);
    }

    pub(crate) fn read(reader: &mut BitReader) -> Result<Self> {
        Ok(Self { width: reader.bits(3)? as usize + 1 })
    }
}
