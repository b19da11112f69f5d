//! One text of joined values as it is stored: a column's page, or the body of a list.

use super::joined::{Form, max_text_len};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result};
use crate::zstd;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Stored,
    Zstd,
    Model,
}

impl Coding {
    const BY_TAG: [Self; 3] = [Self::Stored, Self::Zstd, Self::Model];
}

#[derive(Clone, Copy, Debug)]
pub struct BlockHead {
    pub form: Form,
    pub coding: Coding,
    pub text_len: usize,
}

impl BlockHead {
    pub fn write(self, writer: &mut BitWriter) {
        writer.bits(self.form as u64, 2);
        writer.bits(self.coding as u64, 2);
        writer.count(self.text_len);
    }

    /// The block holds `count` values, of at most `max_bytes` together.
    pub fn read(reader: &mut BitReader, count: usize, max_bytes: usize) -> Result<Self> {
        let form = Form::BY_TAG.get(reader.bits(2)? as usize);
        let coding = Coding::BY_TAG.get(reader.bits(2)? as usize);
        Ok(Self {
            form: *form.ok_or_else(|| Error::unsupported("text form 3"))?,
            coding: *coding.ok_or_else(|| Error::unsupported("text coding 3"))?,
            text_len: reader.count("the length of a text", max_text_len(count, max_bytes))?,
        })
    }
}

/// Appends the text of a payload, which is a zstd frame without its magic number.
pub(super) fn decompress(payload: &[u8], len: usize, out: &mut Vec<u8>) -> Result<()> {
    zstd::decompress(&[&zstd::FRAME_MAGIC, payload].concat(), len, out)
}
