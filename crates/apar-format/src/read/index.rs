//! Finding entries by name, a page of the index at a time.

use std::ops::Range;
use std::sync::Arc;

use super::Archive;
use super::cache::Cache;
use super::sections::Sections;
use crate::container::entry::Entry;
use crate::container::root::Root;
use crate::container::section::{self, Place};
use crate::container::{FOOTER_LEN, HEADER_LEN, list, optional};
use crate::error::{Error, Result};

/// Holds some tens of usual pages, so that look-ups near each other decode theirs once.
const CACHE_BYTES: usize = 8 << 20;

/// How many pages on each side of a mistyped name are searched for what was meant.
const SUGGESTION_PAGES: usize = 8;

type Page = Arc<Vec<Entry>>;

pub(super) struct Index {
    pub(super) root: Root,
    cache: Cache<usize, Vec<Entry>>,
    /// What salvage found, as one page in place of the root's.
    recovered: Option<Page>,
    /// The offsets between the root and the footer, where optional sections are found without a walk.
    trailer: Range<u64>,
    /// Its pages are optional sections, and its entries members.
    is_of_members: bool,
}

impl Index {
    pub(super) fn read(sections: &Sections) -> Result<Self> {
        let no_footer = || Error::truncated("it does not end with a footer");
        let end = sections.len + sections.cuts.last().map_or(0, |&(_, missing)| missing);
        let offset = end.checked_sub(FOOTER_LEN as u64).filter(|&offset| offset >= HEADER_LEN as u64);
        let (offset, buffer) = (offset.ok_or_else(no_footer)?, &mut Vec::new());
        let footer = sections.read(offset, FOOTER_LEN, buffer)?;
        if section::peek(footer) != Some((section::FOOTER, 8)) {
            return Err(no_footer());
        }
        let root_offset =
            section::payload(footer, section::FOOTER, offset)?.first_chunk().ok_or_else(no_footer)?;
        let root_offset = u64::from_le_bytes(*root_offset);
        let no_root = || {
            Error::corrupt(format!("its footer leads to byte {root_offset}, where no root is"))
                .in_section(offset)
        };
        if root_offset >= offset {
            return Err(no_root());
        }
        let (_, len) =
            section::peek(sections.read(root_offset, section::PREFIX_LEN, buffer)?).ok_or_else(no_root)?;
        let place = Place::new(root_offset, len.into())?;
        if place.end() > offset {
            return Err(no_root());
        }
        let root = Root::read(sections.section(section::ROOT, place, buffer)?);
        let root = root.map_err(|error| error.in_section(root_offset))?;
        Ok(Self { trailer: place.end()..offset, ..Self::new(root) })
    }

    fn new(root: Root) -> Self {
        Self { root, cache: Cache::new(CACHE_BYTES), recovered: None, trailer: 0..0, is_of_members: false }
    }

    /// The index of the members of this one's files, which may be empty.
    pub(super) fn read_members(&self, sections: &Sections) -> Result<Self> {
        let root = match self.find_optional(sections, optional::MEMBERS)? {
            Some((offset, fields)) => Root::read(&fields).map_err(|error| error.in_section(offset))?,
            None => Root::default(),
        };
        Ok(Self { is_of_members: true, ..Self::new(root) })
    }

    /// The offset of the first section after the root that has this identifier, and what follows that in it.
    fn find_optional(&self, sections: &Sections, identifier: &[u8]) -> Result<Option<(u64, Vec<u8>)>> {
        let (Range { start: mut offset, end }, buffer) = (self.trailer.clone(), &mut Vec::new());
        while offset < end {
            let broken = || Error::corrupt("what follows the root is no section").in_section(offset);
            let len = (end - offset).min((section::PREFIX_LEN + optional::START_LEN) as u64);
            let start = sections.read(offset, len as usize, buffer)?;
            let (kind, len) = section::peek(start).ok_or_else(broken)?;
            let place = Some(Place::new(offset, len.into())?)
                .filter(|place| place.end() <= end)
                .ok_or_else(broken)?;
            let payload =
                start[section::PREFIX_LEN..].get(..len as usize).unwrap_or(&start[section::PREFIX_LEN..]);
            if kind == optional::TYPE && optional::read(identifier, payload).is_some() {
                let rest = optional::read(identifier, sections.section(kind, place, buffer)?);
                return Ok(rest.map(|rest| (offset, rest.to_vec())));
            }
            offset = place.end();
        }
        Ok(None)
    }

    fn page_fields<'a>(
        &self,
        sections: &Sections,
        place: Place,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        if !self.is_of_members {
            return sections.section(section::INDEX, place, buffer);
        }
        optional::read(optional::MEMBER_PAGE, sections.section(optional::TYPE, place, buffer)?)
            .ok_or_else(|| Error::corrupt("a page of members is another section").in_section(place.offset))
    }

    /// `entries` are in order of name.
    pub(super) fn recovered(entries: Vec<Entry>) -> Self {
        let content_len = entries.iter().map(Entry::size).fold(0, u64::saturating_add);
        let root = Root { content_len, ..Root::default() };
        Self { recovered: Some(Arc::new(entries)), ..Self::new(root) }
    }

    pub(super) fn page_count(&self) -> usize {
        if self.recovered.is_some() { 1 } else { self.root.pages.len() }
    }

    pub(super) fn page(&self, sections: &Sections, number: usize) -> Result<Page> {
        if let Some(page) = self.recovered.clone().or_else(|| self.cache.get(&number)) {
            return Ok(page);
        }
        let (own, next) = (&self.root.pages[number], self.root.pages.get(number + 1));
        let entries = list::read(self.page_fields(sections, own.place, &mut Vec::new())?, None);
        let entries = entries.map_err(|error| error.in_section(own.place.offset))?;
        let ends_in_time = |last: &Entry| next.is_none_or(|next| last.name() < next.first_name.as_slice());
        if entries.first().map(Entry::name) != Some(&own.first_name)
            || !entries.last().is_some_and(ends_in_time)
        {
            let detail = format!("page {number} of the index holds other names than its root says");
            return Err(Error::corrupt(detail).in_section(own.place.offset));
        }
        let weight = entries.iter().map(Entry::weight).sum();
        Ok(self.cache.insert(number, entries, weight))
    }

    pub(super) fn find(&self, sections: &Sections, name: &[u8]) -> Result<Option<Entry>> {
        if self.page_count() == 0 {
            return Ok(None);
        }
        let page = self.page(sections, self.root.page_of(name))?;
        Ok(page.binary_search_by(|entry| entry.name().cmp(name)).ok().map(|at| page[at].clone()))
    }

    pub(super) fn names_around(&self, sections: &Sections, name: &[u8]) -> impl Iterator<Item = Arc<[u8]>> {
        let first = self.root.page_of(name).saturating_sub(SUGGESTION_PAGES);
        let pages =
            (first..self.page_count()).take(2 * SUGGESTION_PAGES).flat_map(|page| self.page(sections, page));
        pages.flat_map(|page| (0..page.len()).map(move |at| page[at].name.clone()))
    }
}

impl std::fmt::Debug for Index {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Index").field("is_of_members", &self.is_of_members).finish_non_exhaustive()
    }
}

/// A stream of entries in order of name. A damaged page of the index gives one error, and the rest follow.
#[derive(Debug)]
pub struct Entries {
    archive: Archive,
    index: Arc<Index>,
    prefix: Vec<u8>,
    next_page: usize,
    page: Page,
    next_entry: usize,
}

impl Entries {
    pub(super) fn new(archive: Archive, index: Arc<Index>, prefix: &[u8]) -> Self {
        let next_page = index.root.page_of(prefix);
        Self { archive, index, prefix: prefix.to_vec(), next_page, page: Page::default(), next_entry: 0 }
    }
}

impl Iterator for Entries {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Result<Entry>> {
        let (index, prefix) = (&self.index, self.prefix.as_slice());
        while self.next_entry == self.page.len() {
            let is_past = |name: &[u8]| name > prefix && !name.starts_with(prefix);
            let next = index.root.pages.get(self.next_page);
            if self.next_page == index.page_count() || next.is_some_and(|next| is_past(&next.first_name)) {
                return None;
            }
            self.next_page += 1;
            self.page = match index.page(&self.archive.0.sections, self.next_page - 1) {
                Ok(page) => page,
                Err(error) => return Some(Err(error)),
            };
            self.next_entry = self.page.partition_point(|entry| entry.name() < prefix);
        }
        let entry = Some(&self.page[self.next_entry]).filter(|entry| entry.name.starts_with(prefix))?;
        self.next_entry += 1;
        Some(Ok(entry.clone()))
    }
}
