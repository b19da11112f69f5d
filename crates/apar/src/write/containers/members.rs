//! What the opened containers hold, and the index that names it.

use std::collections::BTreeMap;
use std::io::Write;

use apar_format::container::entry::{Attributes, Body, Content, Entry};
use apar_format::container::root::{IndexPage, Root};
use apar_format::container::section::SectionWriter;
use apar_format::container::{list, optional};
use apar_format::limits::MAX_EXTENTS;
use apar_format::{Result, name};

use super::spans::{Resolver, Store};
use super::{Containers, gzip};
use crate::plan::zstd::compress_index;
use crate::write::catalog::{Catalog, ContentId, INDEX_PAGE_ENTRIES, LIST_WEIGHT};
use crate::write::check;

pub(super) struct Container {
    /// The place of its bytes among the [`Containers::joined`].
    pub(super) joined: usize,
    pub(super) crc: u32,
    pub(super) members: Vec<Member>,
    pub(super) is_tar: bool,
}

pub(super) struct Member {
    /// As its container gives it. The content of a gzip file has none.
    pub(super) name: Option<Box<[u8]>>,
    kind: Kind,
}

enum Kind {
    Plain(ContentId),
    Container(Container),
}

impl Member {
    pub(super) fn of(content: ContentId) -> Self {
        Self { name: None, kind: Kind::Plain(content) }
    }

    pub(super) fn of_container(container: Container) -> Self {
        Self { name: None, kind: Kind::Container(container) }
    }

    pub(super) fn store(&self) -> Store {
        match &self.kind {
            Kind::Plain(content) => Store::Content(*content),
            Kind::Container(container) => Store::Joined(container.joined),
        }
    }
}

/// Finds the full name of each member at any depth. Of two with one name the later counts, as in unpacking a tar.
fn name_all<'a>(container: &'a Container, parent: &[u8], named: &mut BTreeMap<Vec<u8>, &'a Kind>) {
    for Member { name, kind } in &container.members {
        let own = match (name, kind) {
            // A tar.gz is one container to its users.
            (None, Kind::Container(tar)) if tar.is_tar => return name_all(tar, parent, named),
            (None, _) => gzip::content_name(parent),
            (Some(name), _) => {
                let parts = name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."));
                parts.collect::<Vec<_>>().join(&b'/')
            }
        };
        let full = [parent, b"/", &own].concat();
        if name::fault(&full).is_none() {
            if let Kind::Container(inner) = kind {
                name_all(inner, &full, named);
            }
            named.insert(full, kind);
        }
    }
}

#[derive(Default)]
struct IndexWriter {
    root: Root,
    entries: Vec<Entry>,
    weight: usize,
}

impl IndexWriter {
    fn push(&mut self, entry: Entry, out: &mut SectionWriter<impl Write>) -> Result<()> {
        if self.entries.len() == INDEX_PAGE_ENTRIES || self.weight + entry.weight() > LIST_WEIGHT {
            self.end_page(out)?;
        }
        self.weight += entry.weight();
        self.root.content_len = self.root.content_len.saturating_add(entry.size());
        self.entries.push(entry);
        Ok(())
    }

    fn end_page(&mut self, out: &mut SectionWriter<impl Write>) -> Result<()> {
        if let Some(first) = self.entries.first() {
            let fields = list::write(&self.entries, compress_index)?;
            check::list(&fields, None, &self.entries)?;
            let payload = optional::write(optional::MEMBER_PAGE, &fields);
            let place = out.write(optional::TYPE, &payload)?;
            self.root.pages.push(IndexPage { first_name: first.name().to_vec(), place });
        }
        (self.entries, self.weight) = Default::default();
        Ok(())
    }
}

impl Containers {
    /// Writes the pages of the members' index, and gives the payload of its root if there are any.
    pub(super) fn write_members(
        &self,
        catalog: &Catalog,
        out: &mut SectionWriter<impl Write>,
    ) -> Result<Option<Vec<u8>>> {
        let container = |(name, attributes, content)| Some((name, attributes, self.opened.get(&content)?));
        let mut files: Vec<(&[u8], Attributes, &Container)> = catalog.files().filter_map(container).collect();
        files.sort_by_cached_key(|(name, ..)| [name, &b"/"[..]].concat());
        let (mut index, mut resolver) =
            (IndexWriter::default(), Resolver::new(catalog, &self.joined, &self.recipes, 0));
        for (file, attributes, container) in files {
            let mut named = BTreeMap::new();
            name_all(container, file, &mut named);
            for (name, kind) in named {
                let content = match kind {
                    Kind::Plain(content) => Some(catalog.content(*content).clone()),
                    &Kind::Container(Container { joined, crc, .. }) => {
                        let (bytes, blank) = (&self.joined[joined], Content::default());
                        resolver.written_extents(bytes).map(|extents| Content {
                            size: bytes.len(),
                            crc,
                            extents,
                            ..blank
                        })
                    }
                };
                if let Some(content) = content.filter(|content| content.extents.len() <= MAX_EXTENTS) {
                    index.push(Entry::new(name.into(), attributes, 0, Body::File(content)), out)?;
                }
            }
        }
        index.end_page(out)?;
        let root = (!index.root.pages.is_empty()).then(|| index.root.write(compress_index)).transpose()?;
        Ok(root.map(|root| optional::write(optional::MEMBERS, &root)))
    }
}
