//! Which entries an operation takes, and whether they are within its bounds.

use std::collections::HashSet;
use std::io;
use std::path::Path;

use apar_format::container::entry::Entry;
use apar_format::error::{Error, Result};

use crate::fs::patterns::Pattern;
use crate::fs::sys;
use crate::reader::Reader;
use crate::report::Report;

/// The option that lifts or sets the bounds, as the command and the libraries spell it.
const OPTION: &str = "--max-size (max_size)";

/// Bounds the memory for telling hard links. Further groups count once for each name.
const MAX_LINK_GROUPS: usize = 1 << 22;

pub(super) struct Selection<'a> {
    pub(super) reader: &'a Reader,
    /// None means everything.
    pub(super) patterns: &'a [Pattern],
    pub(super) report: &'a Report,
}

/// What the selected files add up to.
#[derive(Default)]
pub(super) struct Totals {
    pub(super) size: u64,
    /// Without holes.
    decoded: u64,
    /// Without holes, and with each group of hard links once.
    written: u64,
}

/// Files are made links of each other only if their content agrees too, whatever the archive says.
pub(super) type LinkKey = (u64, u64, Option<u32>);

pub(super) fn link_key(file: &Entry) -> Option<LinkKey> {
    Some((file.link_group()?, file.size(), file.crc32()))
}

/// A file's bytes without its holes.
fn data_len(entry: &Entry) -> u64 {
    let extents = entry.content().into_iter().flat_map(|content| &content.extents);
    extents.filter(|extent| extent.segment.is_some()).map(|extent| extent.len).sum()
}

impl Selection<'_> {
    /// The entries in order, from only the pages that can hold them. They end early if the operation is cancelled.
    pub(super) fn entries(&self) -> impl Iterator<Item = Result<Entry>> {
        let patterns = self.patterns;
        let mut prefixes: Vec<&[u8]> = patterns.iter().map(Pattern::prefix).collect();
        prefixes.extend(patterns.is_empty().then_some(&[][..]));
        prefixes.sort_unstable();
        prefixes.dedup_by(|longer, kept| longer.starts_with(kept));
        let is_selected = move |entry: &Entry| {
            patterns.is_empty() || patterns.iter().any(|pattern| pattern.selects(entry.name()))
        };
        let entries = prefixes.into_iter().flat_map(|prefix| self.reader.entries_with_prefix(prefix));
        let entries = entries.take_while(|_| self.report.check_cancelled().is_ok());
        entries.filter(move |entry| entry.as_ref().map_or(true, is_selected))
    }

    /// Adds up the files, and refuses more than `max_size`. Each pattern must select something.
    pub(super) fn measure(&self, max_size: Option<u64>) -> Result<Totals> {
        for pattern in self.patterns {
            // An unreadable part of the index may hold a match, and is reported later.
            if (Selection { patterns: std::slice::from_ref(pattern), ..*self }).entries().next().is_none() {
                self.report.check_cancelled()?;
                return Err(self.reader.archive.not_found(&pattern.text));
            }
        }
        let (mut totals, mut link_groups) = (Totals::default(), HashSet::new());
        for entry in self.entries().flatten() {
            let (len, key) = (data_len(&entry), link_key(&entry));
            totals.size = totals.size.saturating_add(entry.size());
            totals.decoded = totals.decoded.saturating_add(len);
            if !key.is_some_and(|key| link_groups.contains(&key)) {
                totals.written = totals.written.saturating_add(len);
                link_groups.extend(key.filter(|_| link_groups.len() < MAX_LINK_GROUPS));
            }
            if let Some(limit) = max_size.filter(|&limit| totals.decoded > limit) {
                return Err(Error::invalid_input(format!(
                    "the files hold at least {} bytes, and {OPTION} allows {limit}",
                    totals.decoded
                )));
            }
        }
        self.report.check_cancelled().map(|()| totals)
    }

    /// Refuses files that cannot fit at `destination`.
    pub(super) fn check_space(&self, totals: &Totals, destination: &Path, overwrite: bool) -> Result<()> {
        let Some(mut free) = sys::free_space(destination) else { return Ok(()) };
        if overwrite && totals.written > free {
            let replaced =
                |entry: Entry| destination.join(sys::path_of(entry.name())).symlink_metadata().ok();
            let sizes =
                self.entries().flatten().filter_map(replaced).map(|file| sys::Status::of(&file).allocated);
            free = sizes.fold(free, u64::saturating_add);
        }
        if totals.written <= free {
            return Ok(());
        }
        let message = format!(
            "the files need {} bytes, and only {free} are free; to go on anyway, allow {} with {OPTION}",
            totals.written, totals.decoded
        );
        Err(Error::at(destination)(io::Error::new(io::ErrorKind::StorageFull, message)))
    }
}
