//! One text of joined values as it is stored: a column's page, or the body of a list.

use std::cell::RefCell;

use super::joined::{Form, max_text_len};
use crate::error::{Error, Result};
use crate::stream::{BitReader, BitWriter};

/// Every zstd frame starts with these bytes, so they are left out.
const ZSTD_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Stored,
    Zstd,
    Model,
}

impl Coding {
    const BY_TAG: [Self; 3] = [Self::Stored, Self::Zstd, Self::Model];
}

#[derive(Clone, Copy, Debug)]
pub(super) struct BlockHead {
    pub(super) form: Form,
    pub(super) coding: Coding,
    pub(super) text_len: usize,
}

impl BlockHead {
    pub(super) fn write(self, writer: &mut BitWriter) {
        writer.bits(self.form as u64, 2);
        writer.bits(self.coding as u64, 2);
        writer.count(self.text_len);
    }

    /// The block holds `count` values, of at most `max_bytes` together.
    pub(super) fn read(reader: &mut BitReader, count: usize, max_bytes: usize) -> Result<Self> {
        let form = Form::BY_TAG.get(reader.bits(2)? as usize);
        let coding = Coding::BY_TAG.get(reader.bits(2)? as usize);
        Ok(Self {
            form: *form.ok_or_else(|| Error::unsupported("text form 3"))?,
            coding: *coding.ok_or_else(|| Error::unsupported("text coding 3"))?,
            text_len: reader.count("the length of a text", max_text_len(count, max_bytes))?,
        })
    }
}

thread_local! {
    // Making a context costs more than coding a short list.
    static COMPRESSOR: RefCell<zstd::zstd_safe::CCtx<'static>> = RefCell::default();
    static DECOMPRESSOR: RefCell<zstd::zstd_safe::DCtx<'static>> = RefCell::default();
}

pub(super) fn compress(text: &[u8], zstd_level: i32) -> Vec<u8> {
    let mut frame = Vec::with_capacity(zstd::zstd_safe::compress_bound(text.len()));
    let written = COMPRESSOR.with_borrow_mut(|context| context.compress(&mut frame, text, zstd_level));
    written.expect("the buffer holds any frame");
    frame[ZSTD_MAGIC.len()..].to_vec()
}

/// Fills `text` exactly.
pub(super) fn decompress(payload: &[u8], text: &mut [u8]) -> Result<()> {
    let frame = [&ZSTD_MAGIC, payload].concat();
    let is_one_frame = zstd::zstd_safe::find_frame_compressed_size(&frame) == Ok(frame.len());
    if !is_one_frame
        || DECOMPRESSOR.with_borrow_mut(|context| context.decompress(text, &frame)) != Ok(text.len())
    {
        return Err(Error::corrupt("a text is not one zstd frame of its stated length"));
    }
    Ok(())
}
