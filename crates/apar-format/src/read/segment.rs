//! A segment of any codec, and decoding its pages.

use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use super::Archive;
use super::sections::Sections;
use crate::columns::{Scratch, TableModel};
use crate::container::deflate::DeflateModel;
use crate::container::head::{Codec, Head, Page};
use crate::container::section::{self, Place};
use crate::error::{Error, Result};
use crate::kernels::LANES;
use crate::lock::lock;
use crate::revision::Revision;
use crate::text::TextModel;
use crate::{lzma, zstd};

/// Pages are decoded together up to these lengths. Only the models gain speed from it.
const PLAIN_GROUP_LEN: usize = 1 << 20;
const MODELLED_GROUP_LEN: usize = 8 << 20;

pub struct Segment {
    pub head: Head,
    model: OnceLock<Model>,
    /// Held while the model is read, which can fail and so cannot be left to the `OnceLock`.
    reading: Mutex<()>,
}

enum Model {
    Stored,
    Zstd,
    Lzma,
    Text(Box<TextModel>),
    Table(Box<TableModel>),
    Deflate(DeflateModel),
}

/// The buffers that one thread reuses from page to page.
#[derive(Default)]
pub struct Decoding {
    payloads: Vec<u8>,
    scratch: Scratch,
    /// The pages that were decoded last.
    pub bytes: Vec<u8>,
}

impl Segment {
    pub fn read(sections: &Sections, place: Place) -> Result<Self> {
        let head = Head::read(sections.section(section::HEAD, place, &mut Vec::new())?, place);
        head.map(Self::new).map_err(|error| error.in_section(place.offset))
    }

    pub fn new(head: Head) -> Self {
        Self { head, model: OnceLock::new(), reading: Mutex::new(()) }
    }

    fn model(&self) -> Result<&Model> {
        let _reading = lock(&self.reading);
        if let Some(model) = self.model.get() {
            return Ok(model);
        }
        let model = self.read_model().map_err(|error| error.in_section(self.head.offset))?;
        Ok(self.model.get_or_init(|| model))
    }

    fn read_model(&self) -> Result<Model> {
        Ok(match self.head.codec {
            Codec::Stored => Model::Stored,
            Codec::Zstd => Model::Zstd,
            Codec::Lzma => Model::Lzma,
            Codec::Text => Model::Text(Box::new(TextModel::read(&self.head.model)?)),
            Codec::Table => Model::Table(Box::new(TableModel::read(self.head.model.clone())?)),
            Codec::Deflate => Model::Deflate(DeflateModel::read(&self.head.model, self.head.pages.len())?),
        })
    }

    /// The model of a table segment.
    pub fn table(&self) -> Result<Option<&TableModel>> {
        Ok(if let Model::Table(model) = self.model()? { Some(model) } else { None })
    }

    /// The model of a deflate segment.
    pub fn deflate(&self) -> Result<Option<&DeflateModel>> {
        Ok(if let Model::Deflate(model) = self.model()? { Some(model) } else { None })
    }

    /// The earliest revision that decodes it.
    pub(crate) fn revision(&self) -> Result<Revision> {
        Ok(match self.model()? {
            Model::Stored | Model::Zstd | Model::Text(_) => Revision::V1_0,
            Model::Lzma | Model::Deflate(_) => Revision::V1_1,
            Model::Table(model) => model.revision()?,
        })
    }

    /// About the most bytes that it will come to hold.
    pub fn memory(&self) -> Result<usize> {
        let model = match self.model()? {
            Model::Stored | Model::Zstd | Model::Lzma => 0,
            Model::Text(model) => model.memory(),
            Model::Table(model) => model.memory(),
            Model::Deflate(model) => model.memory(),
        };
        Ok(model + self.head.model.len() + size_of_val(self.head.pages.as_slice()))
    }

    /// The first of `pages` that are best decoded together, at least one.
    pub fn group(&self, pages: Range<usize>) -> Range<usize> {
        let most = match self.head.codec {
            Codec::Deflate => 0,
            _ if self.head.model.is_empty() => PLAIN_GROUP_LEN,
            _ => MODELLED_GROUP_LEN,
        };
        let candidates = &self.head.pages[pages.start..pages.end.min(pages.start + LANES)];
        let weight = |page: &Page| page.bytes.len().max(page.place.payload_len as usize);
        let totals = candidates.iter().scan(0, |total, page| {
            *total += weight(page);
            Some(*total)
        });
        pages.start..pages.start + totals.take_while(|&total| total <= most).count().max(1)
    }

    pub fn payloads<'a>(
        &self,
        sections: &Sections,
        pages: Range<usize>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<Vec<(&'a [u8], usize)>> {
        let pages = &self.head.pages[pages];
        let Some(first) = pages.first() else { return Ok(Vec::new()) };
        let run =
            sections.read(first.place.offset, pages.iter().map(|page| page.place.len()).sum(), buffer)?;
        let mut payloads = Vec::with_capacity(pages.len());
        for page in pages {
            let own = &run[(page.place.offset - first.place.offset) as usize..][..page.place.len()];
            payloads.push((section::payload(own, section::PAGE, page.place.offset)?, page.bytes.len()));
        }
        Ok(payloads)
    }

    /// Replaces `decoding.bytes` with the bytes of some pages.
    pub fn decode(&self, archive: &Archive, pages: Range<usize>, decoding: &mut Decoding) -> Result<()> {
        self.decode_together(archive, pages.clone(), decoding)
            .map_err(|error| self.blame(archive, pages, error))
    }

    /// Finds the section behind an `error` from reading some `pages`. They decode in lockstep, and columns' models
    /// are read on first use, so each is tried again alone.
    #[cold]
    pub(crate) fn blame(&self, archive: &Archive, pages: Range<usize>, error: Error) -> Error {
        if !matches!(error, Error::Corrupt { offset: None, .. }) {
            return error;
        }
        if let Ok(Some(table)) = self.table()
            && let Err(error @ Error::Corrupt { .. }) = table.every_column()
        {
            return error.in_section(self.head.offset);
        }
        for page in pages {
            let decoded = self.decode_together(archive, page..page + 1, &mut Decoding::default());
            if let Err(error @ Error::Corrupt { .. }) = decoded {
                return error.in_section(self.head.pages[page].place.offset);
            }
        }
        error.in_section(self.head.offset)
    }

    fn decode_together(&self, archive: &Archive, pages: Range<usize>, decoding: &mut Decoding) -> Result<()> {
        let Decoding { payloads, scratch, bytes } = decoding;
        let (first, pages) = (pages.start, self.payloads(archive.sections(), pages, payloads)?);
        bytes.clear();
        match self.model()? {
            Model::Stored => pages.iter().for_each(|(payload, _)| bytes.extend_from_slice(payload)),
            Model::Zstd => pages.iter().try_for_each(|&(frame, len)| zstd::decompress(frame, len, bytes))?,
            Model::Lzma => pages.iter().try_for_each(|&(page, len)| lzma::decompress(page, len, bytes))?,
            Model::Text(model) => model.decode(&pages, bytes)?,
            Model::Table(model) => model.render(&pages, scratch, bytes)?,
            Model::Deflate(model) => (first..)
                .zip(pages)
                .try_for_each(|(number, page)| archive.rebuild(model, number, page, bytes))?,
        }
        Ok(())
    }
}
