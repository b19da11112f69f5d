//! Restoring entries to a folder.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;
use std::sync::Arc;

use apar_format::container::entry::{Attributes, Body, Entry};
use apar_format::error::{Error, Result};
use apar_format::notice::{Severity, Summary};

use super::files::{FileBatch, extract};
use crate::fs::patterns::Pattern;
use crate::fs::restore::{Destination, Restorer};
use crate::options::{UnpackOptions, thread_count};
use crate::reader::Reader;
use crate::report::Report;

impl Reader {
    /// Restores entries below `destination`, which is created if need be.
    ///
    /// Nothing outside it is touched, and no file takes its name before it has passed its check. An entry that
    /// cannot be restored is reported and passed over, and the result is then [`Error::Incomplete`].
    pub fn unpack(&self, destination: impl AsRef<Path>, options: &UnpackOptions) -> Result<Summary> {
        let (path, patterns) = (destination.as_ref(), Pattern::all(&options.patterns));
        let report = Report::new(options.observer.clone());
        report.expect(if patterns.is_empty() {
            self.archive.root().content_len
        } else {
            self.survey(&patterns)?
        });
        self.archive.damage().iter().for_each(|damage| report.notice(Severity::Damage, &[], damage));
        let destination = Destination::open(path, options.overwrite).map_err(Error::at(path))?;
        let mut unpacking = Unpacking {
            reader: self,
            report: &report,
            threads: thread_count(options.threads),
            destination: &destination,
            restorer: destination.restorer(),
            batch: FileBatch::default(),
            folders: Vec::new(),
            originals: HashMap::new(),
        };
        let restored = unpacking.restore(self.selected(&patterns));
        unpacking.close_folders();
        restored.and_then(|()| report.conclude(self.archive_size()))
    }

    /// The size of what the patterns select. Each must select something.
    fn survey(&self, patterns: &[Pattern]) -> Result<u64> {
        for pattern in patterns {
            // An unreadable part of the index may hold a match, and is reported later.
            if self.selected(std::slice::from_ref(pattern)).next().is_none() {
                return Err(self.archive.not_found(&pattern.text));
            }
        }
        Ok(self.selected(patterns).flatten().map(|entry| entry.size()).fold(0, u64::saturating_add))
    }

    /// The entries that any pattern selects, in order, from only the pages that can hold them.
    fn selected(&self, patterns: &[Pattern]) -> impl Iterator<Item = Result<Entry>> {
        let mut prefixes: Vec<&[u8]> = patterns.iter().map(Pattern::prefix).collect();
        prefixes.extend(patterns.is_empty().then_some(&[][..]));
        prefixes.sort_unstable();
        prefixes.dedup_by(|longer, kept| longer.starts_with(kept));
        let is_selected = move |entry: &Entry| {
            patterns.is_empty() || patterns.iter().any(|pattern| pattern.selects(entry.name()))
        };
        let entries = prefixes.into_iter().flat_map(|prefix| self.entries_with_prefix(prefix));
        entries.filter(move |entry| entry.as_ref().map_or(true, is_selected))
    }
}

/// Files are made links of each other only if their content agrees too, whatever the archive says.
type LinkKey = (u64, u64, Option<u32>);

fn link_key(file: &Entry) -> Option<LinkKey> {
    Some((file.link_group()?, file.size(), file.crc32()))
}

struct Unpacking<'a> {
    reader: &'a Reader,
    report: &'a Report,
    threads: usize,
    destination: &'a Destination,
    restorer: Restorer<'a>,
    batch: FileBatch,
    /// Those whose mode and time are still to be set, parents first.
    folders: Vec<(Arc<[u8]>, Attributes)>,
    /// For each group of hard links, a file that has been restored.
    originals: HashMap<LinkKey, Arc<[u8]>>,
}

impl Unpacking<'_> {
    /// Links are made in order of name too, so one is in place before any entry that would lead through it.
    fn restore(&mut self, entries: impl Iterator<Item = Result<Entry>>) -> Result<()> {
        for entry in entries {
            self.report.check_cancelled()?;
            let Ok(entry) = entry.inspect_err(|error| self.report.error(&[], error)) else { continue };
            match &entry.body {
                Body::Directory => {
                    let opened = self.restorer.open_folder(entry.name());
                    if matches!(opened, Ok(true)) {
                        self.folders.push((entry.name.clone(), entry.attributes));
                    }
                    self.account(&entry, opened.map(drop));
                }
                Body::Symlink(target) => {
                    let made = self.restorer.symlink(&entry, target);
                    self.account(&entry, made);
                }
                Body::File(_) | Body::Begun => self.batch.push(entry),
            }
            if self.batch.is_full() {
                self.restore_files()?;
            }
        }
        self.restore_files()
    }

    fn account(&self, entry: &Entry, outcome: io::Result<()>) {
        match outcome {
            Ok(()) => self.report.count_entry(entry.size()),
            Err(error) => self.report.error(entry.name(), &error.into()),
        }
    }

    /// Writes one file of each group of hard links, and links the others to it.
    fn restore_files(&mut self) -> Result<()> {
        let mut firsts = HashSet::new();
        let is_link = |file: &Entry| {
            link_key(file).is_some_and(|key| self.originals.contains_key(&key) || !firsts.insert(key))
        };
        let (links, files): (Vec<_>, _) =
            std::mem::take(&mut self.batch).files.into_iter().partition(is_link);
        self.write(&files)?;
        let mut unlinked = Vec::new();
        for link in links {
            let original = link_key(&link).and_then(|key| self.originals.get(&key));
            if original.is_some_and(|original| self.restorer.hard_link(link.name(), original).is_ok()) {
                self.report.advance(link.size());
                self.report.count_entry(link.size());
            } else {
                unlinked.push(link);
            }
        }
        // Where the first one failed, or the file system has no hard links, each gets its own copy.
        self.write(&unlinked)
    }

    fn write(&mut self, files: &[Entry]) -> Result<()> {
        if files.is_empty() {
            return Ok(());
        }
        let destination = self.destination;
        let written = extract(self.reader, files, self.threads, self.report, || destination.restorer())?;
        let written = files.iter().zip(written).filter(|&(_, is_written)| is_written);
        self.originals.extend(written.filter_map(|(file, _)| Some((link_key(file)?, file.name.clone()))));
        Ok(())
    }

    fn close_folders(&mut self) {
        for (name, attributes) in self.folders.drain(..).rev() {
            if let Err(error) = self.restorer.close_folder(&name, attributes) {
                self.report.notice(
                    Severity::Failure,
                    &name,
                    format!("its mode and time were not set: {error}"),
                );
            }
        }
    }
}
