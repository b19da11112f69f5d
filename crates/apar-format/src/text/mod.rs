//! The text model: learned strings, each coded given the cluster of the one before. It codes whole files,
//! the pages of a free-text column, and lists of strings: see `spec/text.md`.

pub mod block;
mod column;
pub mod header;
pub mod joined;

pub use column::TextColumn;
use header::Header;
pub use header::read_strings;

use crate::error::{Result, within_limit};
use crate::kernels::TextDecoder;
use crate::limits::MAX_TEXT_PAGE_LEN;

/// The model that the pages of a text segment share.
#[derive(Debug)]
pub struct TextModel {
    decoder: TextDecoder,
}

impl TextModel {
    pub fn read(model: &[u8]) -> Result<Self> {
        Ok(Self { decoder: Header::read(model, 0)?.decoder() })
    }

    /// The bytes of memory that the model holds.
    pub fn memory(&self) -> usize {
        self.decoder.memory()
    }

    /// Appends pages, each given as its stream and raw length. Four at a time are fastest.
    pub fn decode(&self, pages: &[(&[u8], usize)], out: &mut Vec<u8>) -> Result<()> {
        let checked = |&(_, raw_len): &(_, usize)| {
            within_limit("a text page's length", raw_len as u64, MAX_TEXT_PAGE_LEN)
        };
        let start = out.len();
        out.resize(start + pages.iter().map(checked).sum::<Result<usize>>()?, 0);
        let mut rest = &mut out[start..];
        let mut lanes = Vec::with_capacity(pages.len());
        for &(stream, raw_len) in pages {
            let page;
            (page, rest) = rest.split_at_mut(raw_len);
            lanes.push((stream, page));
        }
        self.decoder.decode(lanes).inspect_err(|_| out.truncate(start))
    }
}
