//! What has been added so far, which of it is wholly submitted, and the lists and index that say so.

use std::collections::{HashMap, HashSet};
use std::io::Write;
use std::sync::Arc;

use apar_format::container::entry::{Attributes, Body, Content, Entry, Extent};
use apar_format::container::root::{IndexPage, Root};
use apar_format::container::section::{self, Place, SectionWriter};
use apar_format::container::{list, optional};
use apar_format::error::Result;
use apar_format::limits::{MAX_ENTRIES, MAX_EXTENTS};
use apar_format::name;

use super::placing::{ExtentId, Placing};
use super::{check, refused};
use crate::plan::zstd::compress_index;
use crate::report::Report;

/// A page of the index is short, as a look-up decodes all of it.
pub(super) const INDEX_PAGE_ENTRIES: usize = 1024;
/// A list ends once its entries weigh this much, which keeps it far inside the format's limits. The extents of
/// fragmented files do not count, as those of several versions compress far better together.
pub(super) const LIST_WEIGHT: usize = 4 << 20;

/// A file of more extents is *fragmented*: it is most likely a version of another.
const MOST_EXTENTS_UNFRAGMENTED: usize = 1024;
/// The lists for salvage that hold such files may take one part in so many of the archive.
const FRAGMENTED_LISTS_SHARE: u64 = 8;

pub(super) type ContentId = usize;

pub(super) enum Item {
    File(ContentId),
    Directory,
    Symlink(Box<[u8]>),
}

/// An entry whose content may be shared, and may not be written yet.
pub(super) struct Record {
    pub(super) name: Arc<[u8]>,
    pub(super) attributes: Attributes,
    pub(super) link_group: u64,
    pub(super) item: Item,
}

/// What the lists beside a segment say. It is fixed when the segment is submitted, as the moment at which
/// that is written depends on the threads.
#[derive(Default)]
pub(super) struct Announcement {
    records: Vec<usize>,
    begun: Option<Arc<[u8]>>,
}

/// A content that is not wholly submitted.
#[derive(Default)]
struct Pending {
    /// Its extents whose bytes are not submitted, and one more while it is still being read.
    awaited: usize,
    records: Vec<usize>,
    /// Its name, until a list has said that it is begun.
    unannounced: Option<Arc<[u8]>>,
}

#[derive(Default)]
pub(super) struct Catalog {
    pub(super) is_whole_folder: bool,
    /// The file whose members are being added. It is what salvage should name as begun.
    pub(super) enclosing: Option<Arc<[u8]>>,
    /// The payloads of the optional sections that follow the root.
    pub(super) after_root: Vec<Vec<u8>>,
    names: HashSet<Arc<[u8]>>,
    records: Vec<Record>,
    contents: Vec<Content>,
    pending: HashMap<ContentId, Pending>,
    /// The records whose content is submitted, and which no announcement holds yet.
    unlisted: Vec<usize>,
    link_groups: u64,
    placing: Placing,
    /// What the lists for salvage that hold fragmented files have taken.
    fragmented_lists_len: u64,
}

impl Catalog {
    /// Claims all of the names, or none.
    pub(super) fn reserve<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a Arc<[u8]>> + Clone,
    ) -> Result<()> {
        for (reserved, name) in names.clone().into_iter().enumerate() {
            let taken = || (!self.names.insert(name.clone())).then_some("would be given to two inputs");
            if let Some(fault) = name::fault(name).or_else(taken) {
                names.into_iter().take(reserved).for_each(|name| self.release(name));
                return Err(refused(name, fault));
            }
        }
        Ok(())
    }

    pub(super) fn release(&mut self, name: &[u8]) {
        self.names.remove(name);
    }

    pub(super) fn new_link_group(&mut self) -> u64 {
        self.link_groups += 1;
        self.link_groups
    }

    pub(super) fn content(&self, id: ContentId) -> &Content {
        &self.contents[id]
    }

    fn add_content(&mut self, content: Content) -> ContentId {
        self.contents.push(content);
        self.contents.len() - 1
    }

    /// Adds a content whose extents are not known yet.
    pub(super) fn begin_content(&mut self, name: &Arc<[u8]>) -> ContentId {
        let id = self.add_content(Content::default());
        let unannounced = Some(self.enclosing.as_ref().unwrap_or(name).clone());
        self.pending.insert(id, Pending { awaited: 1, records: Vec::new(), unannounced });
        id
    }

    /// Adds a content whose extents will be given all at once, when they have been written.
    pub(super) fn add_deferred(&mut self, content: Content) -> ContentId {
        let id = self.add_content(content);
        self.pending.insert(id, Pending { awaited: 1, ..Pending::default() });
        id
    }

    pub(super) fn complete_deferred(&mut self, id: ContentId, extents: Vec<Extent>) {
        self.contents[id].extents = extents;
        self.settle(id);
    }

    /// The name, attributes and content of each file so far.
    pub(super) fn files(&self) -> impl Iterator<Item = (&[u8], Attributes, ContentId)> {
        self.records.iter().filter_map(|record| match record.item {
            Item::File(content) => Some((&*record.name, record.attributes, content)),
            _ => None,
        })
    }

    fn push_extent(&mut self, id: ContentId, len: u64) -> ExtentId {
        let extents = &mut self.contents[id].extents;
        // Most files have one, and a vector's first growth would make room for four.
        extents.reserve_exact(usize::from(extents.is_empty()));
        extents.push(Extent { len, ..Extent::default() });
        (id, extents.len() - 1)
    }

    pub(super) fn add_hole(&mut self, id: ContentId, len: u64) {
        self.push_extent(id, len);
    }

    /// Gives a begun content an extent whose bytes will be submitted.
    pub(super) fn add_fresh(&mut self, id: ContentId, len: u64) {
        let extent = self.push_extent(id, len);
        self.placing.expect(extent);
        self.pending.entry(id).or_default().awaited += 1;
    }

    /// Gives a begun content an extent within a fresh one. `share` counts its offset and first row from there.
    pub(super) fn add_copy(&mut self, id: ContentId, source: ExtentId, share: Extent) {
        let extent = self.push_extent(id, share.len);
        let is_awaited = self.placing.copy(extent, source, share, &mut self.contents);
        self.pending.entry(id).or_default().awaited += usize::from(is_awaited);
    }

    /// Gives a begun content all but its extents.
    pub(super) fn end_content(&mut self, id: ContentId, content: Content) {
        self.contents[id] = Content { extents: std::mem::take(&mut self.contents[id].extents), ..content };
        self.settle(id);
    }

    fn settle(&mut self, id: ContentId) {
        let pending = self.pending.entry(id).or_default();
        pending.awaited -= 1;
        if pending.awaited == 0 {
            self.unlisted.append(&mut pending.records);
            self.pending.remove(&id);
        }
    }

    /// Returns the size of its content.
    pub(super) fn add_record(&mut self, record: Record) -> u64 {
        let content = if let Item::File(content) = record.item { Some(content) } else { None };
        match content.and_then(|content| self.pending.get_mut(&content)) {
            Some(pending) => pending.records.push(self.records.len()),
            None => self.unlisted.push(self.records.len()),
        }
        self.records.push(record);
        content.map_or(0, |content| self.contents[content].size)
    }

    fn entry(&self, record: &Record) -> Entry {
        let body = match &record.item {
            Item::File(content) => Body::File(self.contents[*content].clone()),
            Item::Directory => Body::Directory,
            Item::Symlink(target) => Body::Symlink(target.clone()),
        };
        Entry::new(record.name.clone(), record.attributes, record.link_group, body)
    }

    fn is_fragmented(&self, record: &Record) -> bool {
        matches!(record.item, Item::File(content) if self.contents[content].extents.len() > MOST_EXTENTS_UNFRAGMENTED)
    }

    /// As many of some records as one list takes, and at least one.
    fn list_of<'a>(&self, records: impl Iterator<Item = &'a Record>, most: usize) -> Vec<Entry> {
        let (mut weight, mut extents) = (0, 0);
        let fits = |entry: &Entry| {
            let (is_first, own) = (weight == 0, extents_of(entry));
            weight += entry.weight() - if is_fragmented(entry) { size_of_val(own) } else { 0 };
            extents += own.len();
            is_first || (weight <= LIST_WEIGHT && extents <= MAX_EXTENTS)
        };
        records.take(most).map(|record| self.entry(record)).take_while(fits).collect()
    }

    /// Writes a list of the newest unlisted records, if there is anything to say.
    fn write_list(
        &mut self,
        announcement: &mut Announcement,
        out: &mut SectionWriter<impl Write>,
    ) -> Result<()> {
        let begun = announcement.begun.take();
        let newest = announcement.records.iter().rev().map(|&record| &self.records[record]);
        let mut entries = self.list_of(newest, MAX_ENTRIES - usize::from(begun.is_some()));
        announcement.records.truncate(announcement.records.len() - entries.len());
        // A file that failed halfway gives up its name, which may then have gone to another.
        if let Some(name) = begun.filter(|name| entries.iter().all(|entry| entry.name != *name)) {
            entries.push(Entry::new(name, Attributes::default(), 0, Body::Begun));
        }
        entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        if !entries.is_empty() {
            let payload = self.salvage_list(&mut entries, out.offset)?;
            check::list(&payload, Some(out.offset + (section::OVERHEAD + payload.len()) as u64), &entries)?;
            out.write(section::LIST, &payload)?;
        }
        Ok(())
    }

    /// The payload of a list at `offset`. If fragmented files make it too long, it only names those.
    fn salvage_list(&mut self, entries: &mut [Entry], offset: u64) -> Result<Vec<u8>> {
        let payload = list::write(entries, compress_index)?;
        if !entries.iter().any(is_fragmented) {
            return Ok(payload);
        }
        let total = self.fragmented_lists_len + payload.len() as u64;
        if total <= offset / FRAGMENTED_LISTS_SHARE {
            self.fragmented_lists_len = total;
            return Ok(payload);
        }
        for entry in entries.iter_mut().filter(|entry| is_fragmented(entry)) {
            *entry = Entry::new(entry.name.clone(), Attributes::default(), 0, Body::Begun);
        }
        list::write(entries, compress_index)
    }

    /// Notes that a segment with these extents has been submitted.
    pub(super) fn submit(&mut self, mut extents: impl Iterator<Item = ExtentId> + Clone) -> Announcement {
        for extent in extents.clone() {
            self.settle(extent.0);
            self.placing.submit(extent).into_iter().for_each(|copy| self.settle(copy));
        }
        let begun =
            extents.next().and_then(|(content, _)| self.pending.get_mut(&content)?.unannounced.take());
        Announcement { records: std::mem::take(&mut self.unlisted), begun }
    }

    /// Lists the files that end in the segment to be written next. As their names come before their pages,
    /// an archive that is cut off inside the segment still has them.
    pub(super) fn announce_segment(
        &mut self,
        announcement: &mut Announcement,
        head_len: usize,
        extents: &[(ContentId, usize, Extent)],
        out: &mut SectionWriter<impl Write>,
    ) -> Result<()> {
        let mut place = Place::new(list::NEXT_SECTION, head_len as u64)?;
        self.place_extents(extents, place);
        self.write_list(announcement, out)?;
        place.offset = out.offset;
        self.place_extents(extents, place);
        extents.iter().for_each(|&(content, number, _)| self.placing.forget((content, number)));
        Ok(())
    }

    fn place_extents(&mut self, extents: &[(ContentId, usize, Extent)], place: Place) {
        for &(content, number, extent) in extents {
            self.placing.place(
                (content, number),
                Extent { segment: Some(place), ..extent },
                &mut self.contents,
            );
        }
    }

    /// Lists whatever did not fit before its segment.
    pub(super) fn write_rest(
        &mut self,
        mut announcement: Announcement,
        out: &mut SectionWriter<impl Write>,
    ) -> Result<()> {
        while !announcement.records.is_empty() {
            self.write_list(&mut announcement, out)?;
        }
        Ok(())
    }

    /// Ends the archive. Every content must be written by now.
    pub(super) fn write_index(&mut self, out: &mut SectionWriter<impl Write>, report: &Report) -> Result<()> {
        let records = std::mem::take(&mut self.unlisted);
        self.write_rest(Announcement { records, begun: None }, out)?;
        self.records.sort_by(|a, b| a.name.cmp(&b.name));
        let mut root = Root { is_whole_folder: self.is_whole_folder, ..Root::default() };
        let mut rest = self.records.as_slice();
        while let Some(first) = rest.first() {
            // Fragmented files are slow to decode, so those before them get a page of their own.
            let is_usual = |record: &&Record| !self.is_fragmented(record);
            let entries = match rest.iter().take(INDEX_PAGE_ENTRIES).take_while(is_usual).count() {
                0 => self.list_of(rest.iter(), INDEX_PAGE_ENTRIES),
                usual => self.list_of(rest.iter(), usual),
            };
            report.check_cancelled()?;
            let payload = list::write(&entries, compress_index)?;
            check::list(&payload, None, &entries)?;
            let place = out.write(section::INDEX, &payload)?;
            root.pages.push(IndexPage { first_name: first.name.to_vec(), place });
            root.content_len = entries.iter().map(Entry::size).fold(root.content_len, u64::saturating_add);
            rest = &rest[entries.len()..];
        }
        self.check_nesting()?;
        let payload = root.write(compress_index)?;
        check::root(&payload, &root)?;
        let place = out.write(section::ROOT, &payload)?;
        self.after_root.iter().try_for_each(|payload| out.write(optional::TYPE, payload).map(drop))?;
        out.write(section::FOOTER, &place.offset.to_le_bytes()).map(drop)
    }

    /// Nothing could be restored below a file or a link. The records are in order of name.
    fn check_nesting(&self) -> Result<()> {
        let mut last_parent: &[u8] = &[];
        for record in &self.records {
            let parent = name::split_last(&record.name).0;
            let is_no_folder = |name: &&[u8]| {
                let found = self.records.binary_search_by(|other| (*other.name).cmp(name));
                found.is_ok_and(|at| !matches!(self.records[at].item, Item::Directory))
            };
            if parent != last_parent
                && let Some(name) = name::lineage(parent).find(is_no_folder)
            {
                return Err(refused(name, "would be given to both a file and a folder"));
            }
            last_parent = parent;
        }
        Ok(())
    }
}

fn extents_of(entry: &Entry) -> &[Extent] {
    entry.content().map_or(&[], |content| &content.extents)
}

fn is_fragmented(entry: &Entry) -> bool {
    extents_of(entry).len() > MOST_EXTENTS_UNFRAGMENTED
}
