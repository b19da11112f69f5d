//! A segment's head: its codec, the directory of its pages, and its model.

use std::ops::Range;

use super::fields::{FieldReader, FieldWriter};
use super::section::Place;
use crate::error::{Error, Result, within_limit};
use crate::limits::{MAX_PAGES, MAX_SEGMENT_LEN, MAX_TEXT_PAGE_LEN};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Stored,
    Zstd,
    Text,
    Table,
    Lzma = 5,
    Deflate = 8,
}

/// A coded segment, ready to be written.
#[derive(Clone, Debug, Default)]
pub struct Encoded {
    pub model: Vec<u8>,
    pub pages: Vec<EncodedPage>,
}

#[derive(Clone, Debug)]
pub struct EncodedPage {
    pub payload: Vec<u8>,
    pub raw_len: u32,
    /// The rows that start in it.
    pub rows: u32,
}

/// A page in its segment's directory.
#[derive(Clone, Debug)]
pub struct Page {
    pub place: Place,
    /// Its share of the segment's decoded bytes.
    pub bytes: Range<usize>,
    /// The segment's rows that start in it.
    pub rows: Range<usize>,
}

#[derive(Debug)]
pub struct Head {
    /// Where its section lies in the archive.
    pub offset: u64,
    pub codec: Codec,
    pub pages: Vec<Page>,
    pub model: Vec<u8>,
}

impl Head {
    pub fn write(codec: Codec, encoded: &Encoded) -> Vec<u8> {
        let directory = encoded.pages.iter().map(|page| {
            let payload_len = if codec == Codec::Stored { page.raw_len as usize } else { page.payload.len() };
            (payload_len, page.raw_len, page.rows)
        });
        Self::of_directory(codec, directory, &encoded.model)
    }

    /// Takes each page's payload length, decoded length and rows.
    pub fn of_directory(
        codec: Codec,
        pages: impl ExactSizeIterator<Item = (usize, u32, u32)>,
        model: &[u8],
    ) -> Vec<u8> {
        let mut fields = FieldWriter::default();
        fields.put((codec as u32, pages.len()));
        fields.put_each(pages);
        fields.0.extend(model);
        fields.0
    }

    /// `place` is where the head lies: its pages follow it.
    pub fn read(payload: &[u8], place: Place) -> Result<Self> {
        let mut fields = FieldReader(payload);
        let codec = match fields.take::<u64>()? {
            0 => Codec::Stored,
            1 => Codec::Zstd,
            2 => Codec::Text,
            3 => Codec::Table,
            5 => Codec::Lzma,
            8 => Codec::Deflate,
            other => return Err(Error::unsupported(format!("codec {other}"))),
        };
        let max_page_len = if codec == Codec::Text { MAX_TEXT_PAGE_LEN } else { MAX_SEGMENT_LEN };
        let mut pages = Vec::new();
        let mut last = Page { place, bytes: 0..0, rows: 0..0 };
        for _ in 0..fields.count("a segment's number of pages", MAX_PAGES)? {
            let place = Place::new(last.place.end(), fields.take()?)?;
            let raw_len = fields.count("a page's decoded length", max_page_len)?;
            let rows: u64 = fields.take()?;
            let is_stored_wrongly = codec == Codec::Stored && place.payload_len as usize != raw_len;
            if raw_len == 0 || rows > raw_len as u64 || is_stored_wrongly {
                let payload_len = place.payload_len;
                let detail =
                    format!("a page of {payload_len} bytes cannot decode to {raw_len} bytes in {rows} rows");
                return Err(Error::corrupt(detail));
            }
            let end = (last.bytes.end + raw_len) as u64;
            let bytes = last.bytes.end..within_limit("a segment's decoded length", end, MAX_SEGMENT_LEN)?;
            last = Page { place, bytes, rows: last.rows.end..last.rows.end + rows as usize };
            pages.push(last.clone());
        }
        if pages.is_empty() {
            return Err(Error::corrupt("a segment has no pages"));
        }
        match codec {
            Codec::Stored | Codec::Zstd | Codec::Lzma => {
                fields.finish().map(|()| Self { offset: place.offset, codec, pages, model: Vec::new() })
            }
            Codec::Text | Codec::Table | Codec::Deflate => {
                Ok(Self { offset: place.offset, codec, pages, model: fields.0.to_vec() })
            }
        }
    }

    /// The pages that hold some of the segment's decoded bytes, at least one.
    pub fn pages_holding(&self, bytes: Range<usize>) -> Result<Range<usize>> {
        let holding = |byte: usize| self.pages.partition_point(|page| page.bytes.end <= byte);
        let last = holding(bytes.end.saturating_sub(1).max(bytes.start));
        if last == self.pages.len() {
            let detail = format!("an entry reaches to byte {}, past the end of its segment", bytes.end);
            return Err(Error::corrupt(detail).in_section(self.offset));
        }
        Ok(holding(bytes.start)..last + 1)
    }
}
