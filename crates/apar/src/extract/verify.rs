//! Checking a whole archive, and comparing it with the files on disk.

use std::io;

use apar_format::container::entry::{Entry, EntryKind};
use apar_format::container::{list, section};
use apar_format::error::{Error, Result};
use apar_format::notice::{Severity, Summary};
use apar_format::read::scan::{Found, Scan};

use super::files::{FileBatch, extract};
use crate::fs::Sink;
use crate::fs::compare::Originals;
use crate::fs::patterns::Pattern;
use crate::fs::walk::Omitted;
use crate::options::{VerifyOptions, thread_count};
use crate::reader::Reader;
use crate::report::Report;

impl Reader {
    /// Checks every section's checksum, then decodes every file and checks its content.
    ///
    /// Each entry that is damaged, or differs from the disk, is reported, and so is each file on disk that a
    /// folder of the archive lacks. The result is then [`Error::Incomplete`].
    pub fn verify(&self, options: &VerifyOptions) -> Result<Summary> {
        let (report, threads) = (&Report::new(options.observer.clone()), thread_count(options.threads));
        let originals = options.against.as_ref().map(|path| Originals::open(path).map_err(Error::at(path)));
        let originals = originals.transpose()?;
        let files = self.file.map(|id| (id, None)).into_iter().collect();
        let omitted = Omitted { patterns: Pattern::all(&options.exclude), files };
        report.expect(self.archive.root().content_len);
        self.check_sections(report)?;
        let check_files = |batch: FileBatch| match &originals {
            Some(originals) => extract(self, &batch.files, threads, report, || originals.comparer()),
            None => extract(self, &batch.files, threads, report, || Discard),
        };
        if let Some(originals) = originals.as_ref().filter(|_| self.archive.root().is_whole_folder) {
            self.report_extras(originals, &[], &omitted, report);
        }
        let mut batch = FileBatch::default();
        for entry in self.entries() {
            report.check_cancelled()?;
            let Ok(entry) = entry.inspect_err(|error| report.error(&[], error)) else { continue };
            match &originals {
                _ if entry.kind() == EntryKind::File => batch.push(entry),
                Some(originals) => self.compare_bare(originals, &entry, &omitted, report),
                None => report.count_entry(0),
            }
            if batch.is_full() {
                check_files(std::mem::take(&mut batch))?;
            }
        }
        check_files(batch)?;
        if let Some(count @ 1..) = originals.map(|originals| originals.touched.into_inner()) {
            report.notice(Severity::Warning, &[], format!("files that differ only in mode or time: {count}"));
        }
        report.conclude(self.archive_size())
    }

    /// Covers the bytes that no entry leads to.
    fn check_sections(&self, report: &Report) -> Result<()> {
        if !self.archive.damage().is_empty() {
            self.archive.damage().iter().for_each(|damage| report.notice(Severity::Damage, &[], damage));
            return Ok(());
        }
        let mut scan = Scan::new(self.archive.sections());
        while let Some(found) = scan.next()? {
            report.check_cancelled()?;
            let checked = match found {
                Found::Section { kind: section::LIST, place, payload } => {
                    list::read(payload, Some(place.end()))
                        .map(drop)
                        .map_err(|error| error.in_section(place.offset))
                }
                Found::Section { kind, .. } => Ok(section::check_known(kind)?),
                Found::Damage(error) => Err(error),
            };
            checked.unwrap_or_else(|error| report.error(&[], &error));
        }
        Ok(())
    }

    /// Compares a folder or a link.
    fn compare_bare(&self, originals: &Originals, entry: &Entry, omitted: &Omitted, report: &Report) {
        if let Err(error) = originals.comparer().kind_and_target(entry) {
            return report.error(entry.name(), &error.into());
        }
        report.count_entry(0);
        if entry.kind() == EntryKind::Directory {
            self.report_extras(originals, entry.name(), omitted, report);
        }
    }

    /// Reports what deleting a folder would lose.
    fn report_extras(&self, originals: &Originals, folder: &[u8], omitted: &Omitted, report: &Report) {
        let names = originals.names_in(folder).map_err(|error| report.error(folder, &error.into()));
        for name in names.into_iter().flatten().filter(|name| matches!(self.find(name), Ok(None))) {
            let severity = match originals.status(&name) {
                Ok(status) if omitted.has(&name, &status) => continue,
                Ok(status) if status.kind.is_none() => Severity::Warning,
                _ => Severity::Failure,
            };
            report.notice(severity, &name, "is on the disk, but not in the archive");
        }
    }
}

struct Discard;

impl Sink for Discard {
    fn whole(&mut self, _: &Entry, _: u64, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn begin(&mut self, _: &Entry, _: u64) -> io::Result<()> {
        Ok(())
    }

    fn part(&mut self, _: &Entry, _: u64, _: u64, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn finish(&mut self, _: &Entry, _: u64) -> io::Result<()> {
        Ok(())
    }
}
