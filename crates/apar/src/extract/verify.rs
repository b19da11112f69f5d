//! Checking a whole archive, and comparing it with the files on disk.

use std::path::{Path, PathBuf};

use apar_format::container::entry::{Entry, EntryKind};
use apar_format::container::{list, section};
use apar_format::error::{Error, Result};
use apar_format::name::{self, escape};
use apar_format::notice::{Severity, Summary};
use apar_format::read::scan::{Scan, Scanned};

use super::files::{FileBatch, extract};
use super::selection::Selection;
use crate::fs::compare::Originals;
use crate::fs::patterns::Pattern;
use crate::fs::walk::Omitted;
use crate::fs::{Sink, sys};
use crate::options::{VerifyOptions, thread_count};
use crate::reader::Reader;
use crate::report::Report;

impl Reader {
    /// Checks every section's checksum, then decodes every file and checks its content.
    ///
    /// Each entry that is damaged, or differs from the disk, is reported, and so is each file on disk that a
    /// folder of the archive lacks. The result is then [`Error::Incomplete`]. A failure to read the archive is
    /// never taken for damage.
    pub fn verify(&self, options: &VerifyOptions) -> Result<Summary> {
        let (report, threads) = (&Report::new(options.observer.clone()), thread_count(options.threads));
        let mut comparison =
            options.against.as_ref().map(|path| Comparison::new(self, path, options, report)).transpose()?;
        let everything = Selection { reader: self, patterns: &[], report };
        if options.max_size.is_some() {
            everything.measure(options.max_size)?;
        }
        report.expect(self.archive.root().content_len);
        self.check_sections(report)?;
        let check_files = |batch: FileBatch, comparison: &Option<Comparison>| match comparison {
            Some(Comparison { originals, .. }) => {
                extract(self, &batch.files, threads, report, || originals.comparer(report))
            }
            None => extract(self, &batch.files, threads, report, || Discard),
        };
        if let Some(comparison) = comparison.as_mut().filter(|_| self.archive.root().is_whole_folder) {
            comparison.report_extras(&[]);
        }
        let mut batch = FileBatch::default();
        for entry in everything.entries() {
            let Ok(entry) = entry.inspect_err(|error| report.error(&[], error)) else { continue };
            comparison.iter_mut().for_each(|comparison| comparison.visit(&entry));
            match entry.kind() {
                EntryKind::File => batch.push(entry),
                _ if comparison.is_none() => report.count_entry(0),
                _ => {}
            }
            if batch.is_full() {
                check_files(std::mem::take(&mut batch), &comparison)?;
            }
        }
        check_files(batch, &comparison)?;
        // After damage to a file, naming its members too would only be noise.
        report.uncounted_if_sound(|| self.check_members(options.max_size, threads, report))?;
        comparison.map(Comparison::conclude).transpose()?;
        report.conclude(self.archive_size())
    }

    /// The files and folders that [`Reader::verify`] vouches for when it compares with the folder `against`. What
    /// else lies in that folder is not looked at.
    pub fn compared_paths(&self, against: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        if self.archive.root().is_whole_folder {
            return Ok(vec![against.as_ref().to_owned()]);
        }
        let (mut paths, mut last_parent, mut parent_has_entry) = (Vec::new(), Vec::new(), false);
        let mut memory = 0;
        for entry in self.entries() {
            let entry = entry?;
            let parent = name::split_last(entry.name()).0;
            if parent != last_parent {
                (last_parent, parent_has_entry) = (parent.to_vec(), self.find(parent)?.is_some());
            }
            if !parent_has_entry {
                memory += entry.weight() as u64;
                if memory > self.archive.sections().entry_memory_limit() {
                    return Err(std::io::Error::from(std::io::ErrorKind::OutOfMemory).into());
                }
                paths.push(against.as_ref().join(sys::path_of(entry.name())));
            }
        }
        Ok(paths)
    }

    fn check_members(&self, max_size: Option<u64>, threads: usize, report: &Report) -> Result<()> {
        let (mut batch, mut total) = (FileBatch::default(), 0u64);
        let check = |batch: FileBatch| extract(self, &batch.files, threads, report, || Discard).map(drop);
        let members = self.members().inspect_err(|error| report.error(&[], error));
        for member in members.into_iter().flatten() {
            report.check_cancelled()?;
            match member {
                Ok(member) if member.kind() == EntryKind::File => {
                    total = total.saturating_add(member.size());
                    if max_size.is_some_and(|limit| total > limit) {
                        let message = "this and later members are not checked, as they exceed the size limit";
                        report.notice(Severity::Warning, member.name(), message);
                        break;
                    }
                    report.expect(member.size());
                    batch.push(member);
                }
                Ok(_) => {}
                Err(error) => report.error(&[], &error),
            }
            if batch.is_full() {
                check(std::mem::take(&mut batch))?;
            }
        }
        check(batch)
    }

    /// Covers the bytes that no entry leads to.
    fn check_sections(&self, report: &Report) -> Result<()> {
        if let Some(notices @ [_, ..]) = self.archive.salvage_notices() {
            report.relay(notices);
            return Ok(());
        }
        let check_cancelled = || report.check_cancelled();
        let mut scan = Scan::new(self.archive.sections(), &check_cancelled);
        while let Some(scanned) = scan.next_section().map_err(|error| self.with_path(error))? {
            let checked = match scanned {
                Scanned::Section { kind: section::LIST, place, payload } => {
                    list::read(payload, Some(place.end()))
                        .map(drop)
                        .map_err(|error| error.in_section(place.offset))
                }
                Scanned::Section { kind, .. } => Ok(section::check_known(kind)?),
                Scanned::Gap(error) => Err(error),
            };
            checked.unwrap_or_else(|error| report.error(&[], &error));
        }
        Ok(())
    }

    fn with_path(&self, error: Error) -> Error {
        match (error, &self.file) {
            (Error::Io(error), Some(file)) => Error::at(&file.path)(error),
            (error, _) => error,
        }
    }
}

/// All of comparing with a folder but the content of files.
struct Comparison<'a> {
    reader: &'a Reader,
    report: &'a Report,
    path: &'a Path,
    originals: Originals,
    omitted: Omitted,
    has_folder: bool,
    has_file_or_link: bool,
    has_excluded: bool,
}

impl<'a> Comparison<'a> {
    fn new(reader: &'a Reader, path: &'a Path, options: &VerifyOptions, report: &'a Report) -> Result<Self> {
        let omitted = Omitted {
            patterns: Pattern::excluding(&options.exclude)?,
            archives: reader.file.iter().map(|file| file.id).collect(),
            replaced: None,
        };
        let originals = Originals::open(path).map_err(Error::at(path))?;
        let (has_folder, has_file_or_link, has_excluded) = (false, false, false);
        Ok(Self { reader, report, path, originals, omitted, has_folder, has_file_or_link, has_excluded })
    }

    /// Compares a folder or a link, and takes note of a file.
    fn visit(&mut self, entry: &Entry) {
        let is_folder = entry.kind() == EntryKind::Directory;
        self.has_folder |= is_folder;
        self.has_file_or_link |= !is_folder;
        if entry.kind() == EntryKind::File {
            return;
        }
        if let Err(error) = self.originals.comparer(self.report).kind_and_target(entry) {
            return self.report.error(entry.name(), &error.into());
        }
        self.report.count_entry(0);
        if is_folder {
            self.report_extras(entry.name());
        }
    }

    /// Reports what deleting a folder would lose.
    fn report_extras(&mut self, folder: &[u8]) {
        let Self { reader, report, originals, omitted, .. } = self;
        let names = originals.names_in(folder).map_err(|error| report.error(folder, &error.into()));
        for name in names.into_iter().flatten().take_while(|_| report.check_cancelled().is_ok()) {
            match reader.find(&name) {
                Ok(Some(_)) => continue,
                Ok(None) => {}
                // The walk through the index reports damage, but need not meet a passing failure to read.
                Err(error) if error.is_damage() => continue,
                Err(error) => return report.error(&name, &error),
            }
            let severity = match originals.status(&name) {
                Ok(status) if omitted.archives.contains(&status.id) => continue,
                _ if omitted.pattern_for(&name).is_some() => {
                    self.has_excluded = true;
                    continue;
                }
                Ok(status) if status.kind.is_none() => Severity::Warning,
                _ => Severity::Failure,
            };
            report.notice(severity, &name, "is on the disk, but not in the archive");
        }
    }

    fn conclude(self) -> Result<()> {
        self.report.check_cancelled()?;
        if !self.has_file_or_link && (self.has_excluded || !self.has_folder) {
            let path = escape(self.path.as_os_str().as_encoded_bytes());
            let message = format!("nothing was compared with '{path}', as the archive holds no files");
            self.report.notice(Severity::Failure, &[], message);
        }
        if let Some((archive, folder)) = self.folder_around_archive() {
            let [archive, folder] = [archive, folder].map(|path| escape(path.as_os_str().as_encoded_bytes()));
            let message =
                format!("the archive '{archive}' lies inside '{folder}': move it out before deleting that");
            self.report.notice(Severity::Warning, &[], message);
        }
        if let count @ 1.. = self.originals.touched.into_inner() {
            self.report.notice(
                Severity::Warning,
                &[],
                format!("files that differ only in mode or time: {count}"),
            );
        }
        Ok(())
    }

    /// The archive's real path, and the compared folder that holds it, if one does.
    fn folder_around_archive(&self) -> Option<(PathBuf, PathBuf)> {
        let (archive, top) =
            (self.reader.file.as_ref()?.path.canonicalize().ok()?, self.path.canonicalize().ok()?);
        let below = archive.parent()?.strip_prefix(&top).ok()?;
        if self.reader.archive.root().is_whole_folder {
            return Some((archive, top));
        }
        let has_entry = |name: &&[u8]| matches!(self.reader.find(name), Ok(Some(_)));
        let folder =
            top.join(sys::path_of(name::lineage(below.as_os_str().as_encoded_bytes()).find(has_entry)?));
        Some((archive, folder))
    }
}

struct Discard;

impl Sink for Discard {}
