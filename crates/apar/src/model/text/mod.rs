//! Free text: columns of strings, and whole files.

use super::Strings;
use crate::error::{Error, Result};
use crate::level::Level;
use crate::stream::{BitReader, BitWriter};

pub(super) fn join<'a>(values: impl Iterator<Item = &'a [u8]> + Clone) -> Vec<u8> {
    let mut out = BitWriter::new();
    values.clone().for_each(|value| out.count(value.len()));
    values.for_each(|value| out.bytes(value));
    zstd::bulk::compress(&out.finish(), 3).expect("zstd compresses any bytes")
}

pub(super) fn split(stream: &[u8], count: usize, max_bytes: usize, out: &mut Strings) -> Result<()> {
    let bytes = zstd::bulk::decompress(stream, max_bytes + 8 * count)
        .map_err(|error| Error::corrupt(error.to_string()))?;
    let mut input = BitReader::new(&bytes);
    let lengths =
        (0..count).map(|_| input.count("a string's length", max_bytes)).collect::<Result<Vec<_>>>()?;
    out.clear();
    for len in lengths {
        out.push(input.bytes(len)?);
    }
    Ok(())
}

/// The model that the pages of a free-text column share.
#[derive(Debug)]
pub(crate) struct TextColumn {}

impl TextColumn {
    /// The model, and a stream for each page. `page_ends` counts values.
    pub(crate) fn encode(values: &Strings, page_ends: &[usize], _level: Level) -> (Vec<u8>, Vec<Vec<u8>>) {
        let starts = std::iter::once(&0).chain(page_ends);
        let page = |(&start, &end)| join((start..end).map(|index| values.get(index).unwrap_or_default()));
        (Vec::new(), starts.zip(page_ends).map(page).collect())
    }

    pub(crate) fn read(_model: &[u8]) -> Result<Self> {
        Ok(Self {})
    }

    /// The bytes of memory that the model holds.
    pub(crate) fn memory(&self) -> usize {
        0
    }

    /// Replaces each list by the given number of values from its stream, of at most `max_bytes` together.
    pub(crate) fn decode(&self, pages: &mut [(&[u8], usize, &mut Strings)], max_bytes: usize) -> Result<()> {
        pages.iter_mut().try_for_each(|(stream, count, out)| split(stream, *count, max_bytes, out))
    }
}

/// The model that the pages of a text segment share.
#[derive(Debug)]
pub(crate) struct TextModel {}

impl TextModel {
    /// The model, and a stream for each page. `page_ends` counts bytes.
    pub(crate) fn encode(bytes: &[u8], page_ends: &[usize], _level: Level) -> (Vec<u8>, Vec<Vec<u8>>) {
        let starts = std::iter::once(&0).chain(page_ends);
        (
            Vec::new(),
            starts.zip(page_ends).map(|(&start, &end)| join([&bytes[start..end]].into_iter())).collect(),
        )
    }

    pub(crate) fn read(_model: &[u8]) -> Result<Self> {
        Ok(Self {})
    }

    /// The bytes of memory that the model holds.
    pub(crate) fn memory(&self) -> usize {
        0
    }

    /// Appends pages, each given as its stream and raw length. Four at a time are fastest.
    pub(crate) fn decode(&self, pages: &[(&[u8], usize)], out: &mut Vec<u8>) -> Result<()> {
        for &(stream, raw_len) in pages {
            let mut page = Strings::default();
            split(stream, 1, raw_len, &mut page)?;
            if page.bytes.len() != raw_len {
                return Err(Error::corrupt("a text page has the wrong length"));
            }
            out.extend_from_slice(&page.bytes);
        }
        Ok(())
    }
}
