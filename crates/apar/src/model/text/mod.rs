//! The text model: learned strings, each coded given the cluster of the one before. It codes whole files,
//! the pages of a free-text column, and lists of strings.

mod block;
mod column;
mod effort;
mod escapes;
mod fit;
mod header;
mod joined;
mod list;
#[cfg(feature = "internals")]
pub(crate) mod measure;
mod pack;
mod survey;
#[cfg(test)]
mod tests;
mod train;

pub(crate) use column::TextColumn;
pub(super) use list::{read_list_at, write_list_at};
pub(crate) use survey::estimate;

use crate::error::{Result, within_limit};
use crate::level::Level;
use crate::stream::TextDecoder;
use effort::Effort;
use header::Header;

/// The most bytes in a page of a text segment.
pub(crate) const MAX_TEXT_PAGE: usize = 1 << 16;

/// The model that the pages of a text segment share.
#[derive(Debug)]
pub(crate) struct TextModel {
    decoder: TextDecoder,
}

impl TextModel {
    /// The model, and a stream for each page. `page_ends` counts bytes, at most [`MAX_TEXT_PAGE`] apart.
    pub(crate) fn encode(bytes: &[u8], page_ends: &[usize], level: Level) -> (Vec<u8>, Vec<Vec<u8>>) {
        let starts = std::iter::once(&0).chain(page_ends);
        let pages: Vec<&[u8]> = starts.zip(page_ends).map(|(&start, &end)| &bytes[start..end]).collect();
        let encode = |level| train::train(&pages, None, &Effort::new(level, bytes.len(), 0));
        if level < Level::Best {
            return encode(level);
        }
        // A larger alphabet is not always a better one.
        std::cmp::min_by_key(encode(Level::Default), encode(level), |(model, streams)| {
            model.len() + streams.iter().map(Vec::len).sum::<usize>()
        })
    }

    pub(crate) fn read(model: &[u8]) -> Result<Self> {
        Ok(Self { decoder: Header::read(model, 0)?.decoder() })
    }

    /// The bytes of memory that the model holds.
    pub(crate) fn memory(&self) -> usize {
        self.decoder.memory()
    }

    /// Appends pages, each given as its stream and raw length. Four at a time are fastest.
    pub(crate) fn decode(&self, pages: &[(&[u8], usize)], out: &mut Vec<u8>) -> Result<()> {
        let checked =
            |&(_, raw_len): &(_, usize)| within_limit("a text page's length", raw_len as u64, MAX_TEXT_PAGE);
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
