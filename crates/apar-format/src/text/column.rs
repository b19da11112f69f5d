//! A free-text column: a block for each page, and one model for them all.

use std::cell::RefCell;

use super::block::{BlockHead, Coding, decompress};
use super::header::Header;
use super::joined::split;
use crate::bits::BitReader;
use crate::error::{Error, Result};
use crate::kernels::TextDecoder;
use crate::values::Strings;

thread_local! {
    /// The pages' texts before they are split. It only grows, so that it is zeroed once.
    static TEXTS: RefCell<Vec<u8>> = RefCell::default();
}

/// A thread keeps no more than this of [`TEXTS`] between calls.
const KEPT_BYTES: usize = 8 << 20;

/// The model that the pages of a free-text column share.
#[derive(Debug)]
pub struct TextColumn {
    decoder: Option<TextDecoder>,
    weight: usize,
}

impl TextColumn {
    pub fn read(model: &[u8]) -> Result<Self> {
        if model.is_empty() {
            return Ok(Self { decoder: None, weight: 0 });
        }
        let header = Header::read(model, 0)?;
        let words: usize = header.codes.iter().map(|code| code.symbols().len()).sum();
        let weight = header.map.cluster_of().len() + words + header.strings.bytes.len() / 16;
        Ok(Self { decoder: Some(header.decoder()), weight })
    }

    /// A measure of the model's memory that any reader can work out, so that the format can limit it.
    pub fn weight(&self) -> usize {
        self.weight
    }

    /// Replaces each list by the given number of values from its stream, which may hold `max_bytes` together.
    pub fn decode(&self, pages: &mut [(&[u8], usize, &mut Strings)], max_bytes: usize) -> Result<()> {
        let mut blocks = Vec::with_capacity(pages.len());
        for &mut (stream, count, _) in pages.iter_mut() {
            let mut reader = BitReader::new(stream);
            let head = BlockHead::read(&mut reader, count, max_bytes)?;
            blocks.push((head, reader.bytes(reader.remaining_bits() / 8)?));
        }
        TEXTS.with_borrow_mut(|texts| {
            let len = blocks.iter().map(|(head, _)| head.text_len).sum();
            if texts.len() < len {
                *texts = vec![0; len];
            }
            let result = self.decode_texts(&blocks, texts).and_then(|()| {
                let mut rest = texts.as_slice();
                blocks.iter().zip(pages).try_for_each(|((head, _), (_, count, out))| {
                    let text;
                    (text, rest) = rest.split_at(head.text_len);
                    split(head.form, text, *count, max_bytes, out)
                })
            });
            if len > KEPT_BYTES {
                *texts = Vec::new();
            }
            result
        })
    }

    /// Puts the blocks' texts end to end.
    fn decode_texts(&self, blocks: &[(BlockHead, &[u8])], mut rest: &mut [u8]) -> Result<()> {
        let mut lanes = Vec::with_capacity(blocks.len());
        for &(head, payload) in blocks {
            let text;
            (text, rest) = rest.split_at_mut(head.text_len);
            match (head.coding, &self.decoder) {
                (Coding::Stored, _) if payload.len() == text.len() => text.copy_from_slice(payload),
                (Coding::Stored, _) => {
                    let (found, stated) = (payload.len(), text.len());
                    return Err(Error::corrupt(format!("a stored text has {found} bytes, not {stated}")));
                }
                (Coding::Zstd, _) => {
                    let mut unpacked = Vec::new();
                    decompress(payload, text.len(), &mut unpacked)?;
                    text.copy_from_slice(&unpacked);
                }
                (Coding::Model, Some(_)) => lanes.push((payload, text)),
                (Coding::Model, None) => {
                    return Err(Error::corrupt("a page needs a model that its column lacks"));
                }
            }
        }
        self.decoder.as_ref().map_or(Ok(()), |decoder| decoder.decode(lanes))
    }
}
