//! Packing gzip, zip and tar files by their content: see `docs/containers.md`.
//!
//! Members are added like files, but without entries. The container's own entry is made of extents of theirs, of its
//! headers, and of deflate segments. Those can be written only after their content, so they wait for a *flush*.

mod gzip;
mod members;
mod open;
mod recipes;
mod slice;
mod spans;
mod stream;
mod tar;
mod zip;

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::Arc;

use apar_deflate::Tuning;
use apar_format::Result;
use apar_format::container::entry::Content;
use apar_format::limits::{MAX_DEFLATE_LEVEL, MAX_EXTENTS};
use members::Container;
use open::{Opening, Stop};
use recipes::Recipes;
pub(super) use slice::Slice;
use spans::{Joined, Resolver};

use super::catalog::ContentId;
use super::large::Attempt;
use super::{Loaded, Writer};

/// A flush closes every group and leaves threads idle. But until then, an archive that is cut off loses the inputs.
const FLUSH_AFTER_LEN: u64 = 256 << 20;

#[derive(Default)]
pub(super) struct Containers {
    joined: Vec<Joined>,
    /// By the number of containers around the one that holds the stream.
    recipes: [Recipes; MAX_DEFLATE_LEVEL + 1],
    tuning: Tuning,
    /// The inputs that were opened. The small ones can be found by their hash.
    opened: HashMap<ContentId, Container>,
    small: HashMap<[u8; 32], ContentId>,
    /// Those that have no extents yet, and their sizes added up.
    waiting: Vec<ContentId>,
    waiting_len: u64,
}

impl Containers {
    fn add_joined(&mut self, joined: Joined) -> usize {
        self.joined.push(joined);
        self.joined.len() - 1
    }
}

fn is_container(start: &[u8]) -> bool {
    gzip::is_gzip(start) || zip::is_zip(start) || tar::is_tar(start)
}

impl<W: Write> Writer<W> {
    /// Adds a small input, by its members if it has any.
    pub(super) fn add_small_input(&mut self, loaded: Loaded) -> Result<ContentId> {
        let size = loaded.bytes.len() as u64;
        if let Some(&same) = self.containers.small.get(&loaded.hash) {
            self.pipeline.report.advance(size);
            return Ok(same);
        }
        // Its recipes share pages with those of other inputs, so it cannot be left out. Nor can memory fail to be read.
        if is_container(&loaded.bytes)
            && let Some(content) = self.add_container(&loaded.name, Slice::new(&loaded.bytes, size))??
        {
            self.containers.small.insert(loaded.hash, content);
            return Ok(content);
        }
        self.add_small(loaded)
    }

    /// Adds a large input by its members, or does nothing if it has none or cannot be read twice.
    pub(super) fn add_large_container(
        &mut self,
        name: &Arc<[u8]>,
        whole: Option<Slice>,
    ) -> Attempt<Option<ContentId>> {
        let may_open = |whole: &Slice| whole.bytes(0, tar::BLOCK_LEN).is_ok_and(|start| is_container(&start));
        let Some(whole) = whole.filter(may_open) else { return Ok(Ok(None)) };
        // It gets pages of its own, which can be dropped if it cannot be read to its end.
        self.close_pages()?;
        let added = self.add_container(name, whole)?;
        self.close_pages().map(|()| added)
    }

    fn close_pages(&mut self) -> Result<()> {
        let workers = self.pipeline.workers();
        self.containers.recipes.iter_mut().try_for_each(|recipes| recipes.close_page(&workers))
    }

    fn add_container(&mut self, name: &Arc<[u8]>, whole: Slice) -> Attempt<Option<ContentId>> {
        self.pipeline.catalog.enclosing = Some(name.clone());
        let opened = Opening::new(self, whole.len).input(name, whole);
        self.pipeline.catalog.enclosing = None;
        self.pipeline.report.check_cancelled()?;
        let container = match opened {
            Ok(Some(container)) => container,
            Ok(None) => return Ok(Ok(None)),
            Err(Stop::Reading(error)) => return Ok(Err(error)),
            Err(Stop::Writing(error)) => return Err(error),
        };
        let (catalog, Containers { joined, recipes, .. }) = (&mut self.pipeline.catalog, &self.containers);
        let extents = Resolver::new(catalog, joined, recipes, 0).extents(&joined[container.joined]);
        if extents.is_none_or(|extents| extents.len() > MAX_EXTENTS) {
            // No entry could say where its bytes are, so it is packed once more, as a whole.
            self.pipeline.report.expect(whole.len);
            return Ok(Ok(None));
        }
        let content =
            catalog.add_deferred(Content { size: whole.len, crc: container.crc, ..Content::default() });
        self.containers.opened.insert(content, container);
        self.containers.waiting.push(content);
        self.containers.waiting_len += whole.len;
        Ok(Ok(Some(content)))
    }

    /// For use between two inputs.
    pub(super) fn flush_containers_if_due(&mut self) -> Result<()> {
        if self.containers.waiting_len >= FLUSH_AFTER_LEN { self.flush_containers() } else { Ok(()) }
    }

    /// Writes all content, then the deflate segments from the innermost out, and gives the inputs their extents.
    fn flush_containers(&mut self) -> Result<()> {
        self.close_pages()?;
        self.submit_all()?;
        let workers = self.pipeline.workers();
        let Containers { joined, recipes, opened, waiting, waiting_len, .. } = &mut self.containers;
        self.pipeline.write_directly(|catalog, out| {
            for level in (0..recipes.len()).rev() {
                let (outer, inner) = recipes.split_at_mut(level + 1);
                outer[level].wait(&workers, 0)?;
                outer[level].write(level, &mut Resolver::new(catalog, joined, inner, level + 1), out)?;
            }
            let mut resolver = Resolver::new(catalog, joined, recipes, 0);
            let extents =
                waiting.iter().map(|content| resolver.written_extents(&joined[opened[content].joined]));
            let extents: Option<Vec<_>> = extents.collect();
            let extents =
                extents.ok_or_else(|| io::Error::other("a member of a container was never written"))?;
            waiting
                .drain(..)
                .zip(extents)
                .for_each(|(content, extents)| catalog.complete_deferred(content, extents));
            *waiting_len = 0;
            Ok(())
        })
    }

    /// Writes all that waits, and the index of members.
    pub(super) fn finish_containers(&mut self) -> Result<()> {
        if self.containers.opened.is_empty() {
            return Ok(());
        }
        self.flush_containers()?;
        self.pipeline.write_directly(|catalog, out| {
            let root = self.containers.write_members(catalog, out)?;
            catalog.after_root.extend(root);
            Ok(())
        })
    }
}
