//! Restoring entries to a folder.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;
use std::sync::Arc;

use apar_format::container::entry::{Attributes, Body, Entry};
use apar_format::error::{Error, Result};
use apar_format::name;
use apar_format::notice::{Severity, Summary};

use super::files::{FileBatch, extract};
use super::selection::{LinkKey, Selection, link_key};
use crate::fs::patterns::Pattern;
use crate::fs::restore::{Destination, Restorer};
use crate::options::{UnpackOptions, thread_count};
use crate::reader::Reader;
use crate::report::Report;

/// What remembering a name takes beyond its bytes.
const NAME_WEIGHT: usize = 96;
/// Once the folders that wait for their mode and time weigh this much, those that are complete get them.
const FOLDERS_WEIGHT: usize = 16 << 20;

impl Reader {
    /// Restores entries below `destination`, which is created if need be.
    ///
    /// Nothing outside it is touched, and no file takes its name before it has passed its check. An entry that
    /// cannot be restored is reported and passed over, and the result is then [`Error::Incomplete`].
    pub fn unpack(&self, destination: impl AsRef<Path>, options: &UnpackOptions) -> Result<Summary> {
        let path =
            Some(destination.as_ref()).filter(|path| !path.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let (patterns, report) =
            (Pattern::selecting(&options.patterns)?, Report::new(options.observer.clone()));
        let selection = Selection { reader: self, patterns: &patterns, report: &report };
        let totals = selection.measure(options.max_size)?;
        if options.max_size.is_none() {
            selection.check_space(&totals, path, options.overwrite)?;
        }
        report.expect(totals.size);
        report.relay(self.archive.salvage_notices().unwrap_or_default());
        let mut destination = Destination::open(path, options.overwrite, &report).map_err(Error::at(path))?;
        destination.keeps_partial_files = self.archive.salvage_notices().is_some();
        let mut unpacking = Unpacking {
            reader: self,
            report: &report,
            threads: thread_count(options.threads),
            destination: &destination,
            restorer: destination.restorer(),
            batch: FileBatch::default(),
            folders: Vec::new(),
            folders_weight: 0,
            last_parent: Vec::new(),
            originals: HashMap::new(),
            originals_weight: 0,
        };
        let restored = unpacking.restore(&selection);
        unpacking.close_folders(|_| true);
        restored.and_then(|()| report.conclude(self.archive_size()))
    }
}

struct Unpacking<'a> {
    reader: &'a Reader,
    report: &'a Report,
    threads: usize,
    destination: &'a Destination<'a>,
    restorer: Restorer<'a>,
    batch: FileBatch,
    /// Those whose mode and time are still to be set, parents first.
    folders: Vec<(Arc<[u8]>, Attributes)>,
    folders_weight: usize,
    /// The folder of the entry before.
    last_parent: Vec<u8>,
    /// For each group of hard links, a file that has been restored.
    originals: HashMap<LinkKey, Arc<[u8]>>,
    originals_weight: u64,
}

impl Unpacking<'_> {
    /// Links are made in order of name too, so one is in place before any entry that would lead through it.
    fn restore(&mut self, selection: &Selection) -> Result<()> {
        for entry in selection.entries() {
            let Ok(entry) = entry.inspect_err(|error| self.report.error(&[], error)) else { continue };
            if !selection.patterns.is_empty() {
                self.open_parents(entry.name());
            }
            match &entry.body {
                Body::Directory => {
                    let opened = self.restorer.open_folder(entry.name());
                    if matches!(opened, Ok(true)) {
                        self.remember_folder(&entry);
                    }
                    self.account(&entry, opened.map(drop));
                }
                Body::Symlink(target) => {
                    let made = self.restorer.symlink(&entry, target);
                    self.account(&entry, made);
                }
                Body::File(_) | Body::Begun => self.batch.push(entry.clone()),
            }
            if self.folders_weight > FOLDERS_WEIGHT {
                self.restore_files()?;
                // Names rise, so nothing more can come below a folder once a name has passed all that could.
                self.close_folders(|folder| entry.name() >= [folder, &[b'/' + 1]].concat().as_slice());
            }
            if self.batch.is_full() {
                self.restore_files()?;
            }
        }
        self.report.check_cancelled()?;
        self.restore_files()
    }

    /// Makes the folders above a selected entry, so that they get their own modes and times too.
    fn open_parents(&mut self, name: &[u8]) {
        let parent = name::split_last(name).0;
        if parent.is_empty() || parent == self.last_parent {
            return;
        }
        for above in name::lineage(parent) {
            if !name::lineage(&self.last_parent).any(|seen| seen == above)
                && let Ok(Some(folder)) = self.reader.find(above)
                && folder.body == Body::Directory
                && self.restorer.open_parent(above)
            {
                self.remember_folder(&folder);
            }
        }
        self.last_parent = parent.to_vec();
    }

    fn remember_folder(&mut self, folder: &Entry) {
        self.folders_weight += folder.name.len() + NAME_WEIGHT;
        self.folders.push((folder.name.clone(), folder.attributes));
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
        let limit = self.reader.archive.sections().entry_memory_limit();
        for (file, _) in files.iter().zip(written).filter(|&(_, is_written)| is_written) {
            let Some(key) = link_key(file).filter(|_| self.originals_weight <= limit) else { continue };
            self.originals.insert(key, file.name.clone());
            self.originals_weight += (file.name.len() + NAME_WEIGHT) as u64;
            if self.originals_weight > limit {
                self.report.notice(Severity::Warning, &[], "too many hard links: further ones become copies");
            }
        }
        Ok(())
    }

    /// Gives the folders that are complete their modes and times, children first.
    fn close_folders(&mut self, is_complete: impl Fn(&[u8]) -> bool) {
        let complete: Vec<_> = self.folders.extract_if(.., |(name, _)| is_complete(name)).collect();
        complete.iter().rev().for_each(|(name, attributes)| self.restorer.close_folder(name, *attributes));
        self.folders_weight = 0;
    }
}
