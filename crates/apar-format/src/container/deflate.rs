//! The model of a deflate segment: where each page's content lies. See `spec/deflate.md`.

use super::entry::Extent;
use super::fields::{Compress, FieldReader, FieldWriter, unpack};
use super::list::{read_extents, write_extents};
use crate::error::{Error, Result, within_limit};
use crate::limits::{MAX_DEFLATE_CONTENT, MAX_DEFLATE_LEVEL, MAX_EXTENTS};

#[derive(Debug)]
pub struct DeflateModel {
    /// Its content lies only in deflate segments of a greater level, and in other codecs.
    pub level: usize,
    /// For each page. None is a hole.
    pub contents: Vec<Vec<Extent>>,
}

impl DeflateModel {
    pub fn write(&self, compress: Compress) -> Result<Vec<u8>> {
        let mut fields = FieldWriter::default();
        fields.put(self.level);
        fields.put_each(self.contents.iter().map(Vec::len));
        write_extents(&mut fields, &self.contents.iter().flatten().collect::<Vec<_>>())?;
        fields.pack(compress)
    }

    pub fn read(model: &[u8], pages: usize) -> Result<Self> {
        const EXTENTS: &str = "a deflate segment's number of extents";
        let fields = unpack(model)?;
        let mut fields = FieldReader(&fields);
        let level = fields.count("a deflate segment's level", MAX_DEFLATE_LEVEL)?;
        let counts = (0..pages).map(|_| fields.count(EXTENTS, MAX_EXTENTS)).collect::<Result<Vec<_>>>()?;
        let total = within_limit(EXTENTS, counts.iter().map(|&count| count as u64).sum(), MAX_EXTENTS)?;
        let mut extents = read_extents(&mut fields, total, None)?.into_iter();
        let content = |count: usize| {
            let content: Vec<_> = extents.by_ref().take(count).collect();
            if content.iter().any(|extent| extent.segment.is_none()) {
                return Err(Error::corrupt("a deflate page's content has a hole"));
            }
            let len = content.iter().map(|extent| extent.len).sum();
            within_limit("a deflate page's content", len, MAX_DEFLATE_CONTENT).map(|_| content)
        };
        let contents = counts.into_iter().map(content).collect::<Result<_>>()?;
        fields.finish().map(|()| Self { level, contents })
    }

    /// About the bytes that it holds.
    pub(crate) fn memory(&self) -> usize {
        self.contents.iter().map(|extents| size_of::<Vec<Extent>>() + size_of_val(extents.as_slice())).sum()
    }
}
