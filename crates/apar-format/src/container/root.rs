//! The root of the index: which page holds which names.

use super::fields::{Compress, FieldReader, FieldWriter, unpack};
use super::list::{read_names, write_names};
use super::section::Place;
use crate::error::{Error, Result};
use crate::limits::MAX_INDEX_PAGES;

#[derive(Debug, Default, PartialEq)]
pub struct Root {
    /// The entries without a slash were all that one folder held, as when `.` is packed.
    pub is_whole_folder: bool,
    /// The files' sizes added up, for showing progress.
    pub content_len: u64,
    pub pages: Vec<IndexPage>,
}

#[derive(Debug, PartialEq)]
pub struct IndexPage {
    pub first_name: Vec<u8>,
    pub place: Place,
}

impl Root {
    pub fn write(&self, compress: Compress) -> Result<Vec<u8>> {
        const NO_FEATURES: u64 = 0;
        let mut fields = FieldWriter::default();
        fields.put((NO_FEATURES, self.is_whole_folder, self.content_len, self.pages.len()));
        write_names(&mut fields, self.pages.iter().map(|page| page.first_name.as_slice()));
        fields.put_each(self.pages.iter().map(|page| (page.place.offset, page.place.payload_len)));
        fields.pack(compress)
    }

    pub fn read(payload: &[u8]) -> Result<Self> {
        let fields = unpack(payload)?;
        let mut fields = FieldReader(&fields);
        let features: u64 = fields.take()?;
        if features != 0 {
            return Err(Error::unsupported(format!("feature {}", features.trailing_zeros())));
        }
        let (is_whole_folder, content_len) = fields.take()?;
        let count = fields.count("the number of index pages", MAX_INDEX_PAGES)?;
        let names = read_names(&mut fields, count)?.into_iter();
        let page =
            |first_name| Ok(IndexPage { first_name, place: Place::new(fields.take()?, fields.take()?)? });
        let pages = names.map(page).collect::<Result<_>>()?;
        fields.finish().map(|()| Self { is_whole_folder, content_len, pages })
    }

    /// The page on which `name` is or would be.
    pub(crate) fn page_of(&self, name: &[u8]) -> usize {
        self.pages.partition_point(|page| page.first_name.as_slice() <= name).saturating_sub(1)
    }
}
