//! Reading an archive.

mod cache;
mod deflate;
mod extents;
mod index;
mod members;
mod salvage;
pub mod scan;
mod sections;
mod segment;
mod stream;

use std::sync::{Arc, OnceLock};

use cache::Cache;
pub use index::Entries;
use index::Index;
pub use sections::Sections;
pub use segment::{Decoding, Segment};
pub use stream::EntryReader;

use crate::container::entry::Entry;
use crate::container::root::Root;
use crate::container::section::Place;
use crate::error::{Error, Result};
use crate::name;
use crate::notice::Notice;
use crate::source::ReadAt;

/// Holds the models of the few segments that a query moves between.
const SEGMENT_CACHE_BYTES: usize = 48 << 20;
/// Holds the pages around the positions of several open files.
const PAGE_CACHE_BYTES: usize = 16 << 20;
/// A version of a file goes back and forth between the pages of earlier ones and its own, which may all be long.
const FEWEST_PAGES: usize = 4;

/// An open archive. Clones share its source and its bounded caches, and any thread may use any of them.
#[derive(Clone)]
pub struct Archive(Arc<Shared>);

struct Shared {
    sections: Sections,
    index: Arc<Index>,
    members: OnceLock<Arc<Index>>,
    /// What salvaging met, if that is how it was opened.
    salvage_notices: Option<Vec<Notice>>,
    segments: Cache<Place, Segment>,
    /// Decoded pages, by their offset in the archive.
    pages: Cache<u64, Vec<u8>>,
}

impl std::fmt::Debug for Archive {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Archive").field("archive_size", &self.archive_size()).finish_non_exhaustive()
    }
}

impl Archive {
    /// Opens the archive in `source`, reading only its two ends.
    pub fn new(source: impl ReadAt + 'static) -> Result<Self> {
        Self::with_index(Sections::new(Box::new(source))?)
    }

    /// Reads all of a damaged archive to find the entries that survive, even without its index. Unpacking or
    /// verifying it then reports the damage, and names each entry whose content is lost.
    pub fn salvage(source: impl ReadAt + 'static) -> Result<Self> {
        let mut sections = Sections::new(Box::new(source))?;
        let (index, notices) = salvage::salvage(&mut sections)?;
        Ok(Self::assemble(sections, index, Some(notices)))
    }

    fn with_index(sections: Sections) -> Result<Self> {
        sections.check_header()?;
        let index = Index::read(&sections)?;
        Ok(Self::assemble(sections, index, None))
    }

    fn assemble(sections: Sections, index: Index, salvage_notices: Option<Vec<Notice>>) -> Self {
        let (segments, pages) =
            (Cache::new(SEGMENT_CACHE_BYTES), Cache::new(PAGE_CACHE_BYTES).keeping(FEWEST_PAGES));
        let (index, members) = (Arc::new(index), OnceLock::new());
        Self(Arc::new(Shared { sections, index, members, salvage_notices, segments, pages }))
    }

    /// The archive's length in bytes.
    pub fn archive_size(&self) -> u64 {
        self.0.sections.len
    }

    /// Streams every entry, in the byte order of their names.
    pub fn entries(&self) -> Entries {
        self.entries_with_prefix([])
    }

    /// Streams the entries whose names start with `prefix`, reading only their part of the index.
    pub fn entries_with_prefix(&self, prefix: impl AsRef<[u8]>) -> Entries {
        Entries::new(self.clone(), self.0.index.clone(), prefix.as_ref())
    }

    /// The entry of this name, if there is one.
    pub fn find(&self, name: impl AsRef<[u8]>) -> Result<Option<Entry>> {
        self.0.index.find(&self.0.sections, name.as_ref())
    }

    /// The entry or [member](Archive::members) of this name, or an error that gives the nearest names.
    pub fn entry(&self, name: impl AsRef<[u8]>) -> Result<Entry> {
        let name = name.as_ref();
        match self.find(name)? {
            Some(entry) => Ok(entry),
            None => self.member_index()?.find(&self.0.sections, name)?.ok_or_else(|| self.not_found(name)),
        }
    }

    #[doc(hidden)]
    pub fn not_found(&self, name: &[u8]) -> Error {
        let indexes = [Some(&self.0.index), self.0.members.get()].into_iter().flatten();
        let neighbours = indexes.flat_map(|index| index.names_around(&self.0.sections, name));
        Error::NotFound { what: "entry", name: name::escape(name), nearest: name::nearest(name, neighbours) }
    }

    /// A stream of the file of this name.
    pub fn open_entry(&self, name: impl AsRef<[u8]>) -> Result<EntryReader> {
        EntryReader::new(self.clone(), self.entry(name)?)
    }

    /// The whole content of the file of this name, checked.
    pub fn read(&self, name: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        let (mut stream, mut content) = (self.open_entry(name)?, Vec::new());
        // A tiny archive can declare terabytes, which must be an error and not the end of the process.
        let size = stream.entry().size();
        if !usize::try_from(size).is_ok_and(|size| content.try_reserve_exact(size).is_ok()) {
            let message = format!(
                "'{}' has {size} bytes, which do not fit in memory",
                name::escape(stream.entry().name())
            );
            return Err(std::io::Error::new(std::io::ErrorKind::OutOfMemory, message).into());
        }
        stream.copy_range(.., &mut content).map(|_| content)
    }

    /// The bytes as sections, for reading past the caches.
    #[doc(hidden)]
    pub fn sections(&self) -> &Sections {
        &self.0.sections
    }

    #[doc(hidden)]
    pub fn root(&self) -> &Root {
        &self.0.index.root
    }

    /// What salvaging met, if that is how it was opened.
    #[doc(hidden)]
    pub fn salvage_notices(&self) -> Option<&[Notice]> {
        self.0.salvage_notices.as_deref()
    }

    /// The segment whose head lies at `place`, from the cache if it is there.
    pub(crate) fn segment(&self, place: Place) -> Result<Arc<Segment>> {
        if let Some(segment) = self.0.segments.get(&place) {
            return Ok(segment);
        }
        let segment = Segment::read(&self.0.sections, place)?;
        let memory = segment.memory()?;
        Ok(self.0.segments.insert(place, segment, memory))
    }

    /// Reads some pages at once, and gives each one's checked payload and decoded length.
    pub(crate) fn payloads<'a>(
        &self,
        segment: &Segment,
        pages: std::ops::Range<usize>,
        buffer: &'a mut Vec<u8>,
    ) -> Result<Vec<(&'a [u8], usize)>> {
        segment.payloads(&self.0.sections, pages, buffer)
    }

    /// The decoded bytes of the first of `pages`. If it is not in the cache, some of the others come with it.
    pub(crate) fn page(
        &self,
        segment: &Segment,
        pages: std::ops::Range<usize>,
        decoding: &mut Decoding,
    ) -> Result<Arc<Vec<u8>>> {
        let (cache, first) = (&self.0.pages, &segment.head.pages[pages.start]);
        // Two heads can claim one page only in a forged archive, but even then the length must be right.
        if let Some(bytes) = cache.get(&first.place.offset).filter(|bytes| bytes.len() == first.bytes.len()) {
            return Ok(bytes);
        }
        let mut group = segment.group(pages);
        if segment.decode(self, group.clone(), decoding).is_err() {
            // Damage further on is no reason to withhold this page.
            group.end = group.start + 1;
            segment.decode(self, group.clone(), decoding)?;
        }
        let mut bytes = Arc::default();
        for page in segment.head.pages[group].iter().rev() {
            let own = decoding.bytes[page.bytes.start - first.bytes.start..][..page.bytes.len()].to_vec();
            bytes = cache.insert(page.place.offset, own, page.bytes.len());
        }
        Ok(bytes)
    }
}
