//! Adding trees from the file system.

use std::collections::{HashMap, HashSet};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use apar_format::Revision;
use apar_format::container::entry::EntryKind;
use apar_format::error::Result;
use apar_format::notice::Severity;
use rayon::prelude::*;

use super::catalog::{ContentId, Item, Record};
use super::large::Input;
use super::workers::Started;
use super::{Loaded, SMALL_FILE_LEN, Writer};
use crate::fs::holes::HoleMap;
use crate::fs::sys::{self, FileId, Status};
use crate::fs::walk::{Found, Top, walk};
use crate::report::Report;

/// Small files are read on all threads, in batches of up to so many bytes and files.
const BATCH_LEN: u64 = 16 << 20;
const BATCH_FILES: usize = 2048;

/// What has been read ahead for an entry.
enum Fetched {
    Directory,
    Symlink(Box<[u8]>),
    Small(Box<Loaded>),
    /// Large or sparse, and so left to be streamed.
    Large,
}

/// For each file that has several names among the inputs: its group, and its content once that is stored.
type Links = HashMap<FileId, (u64, Option<ContentId>)>;

impl<W: Write> Writer<W> {
    /// Adds files, links and whole folders, each named as from the folder above it: `some/where/data` gives
    /// `data/...`. The entries of `.` are named from there down. Symbolic links are never followed.
    ///
    /// Before anything is read, these are refused: two inputs of one name, and an input that is excluded, is the
    /// archive itself, or is a pipe or a device. A file that cannot be read, or changes meanwhile, is reported and
    /// left out.
    pub fn add_paths(&mut self, paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
        let mut found = Vec::new();
        for path in paths {
            let top = Top::new(path.as_ref())?;
            self.pipeline.catalog.is_whole_folder |= top.name.is_empty();
            walk(&top, &self.omitted, &self.pipeline.report, &mut found)?;
        }
        self.pipeline.catalog.reserve(found.iter().map(|found| &found.name))?;
        self.pipeline.report.expect(found.iter().map(|found| found.status.size).fold(0, u64::saturating_add));
        let (mut links, mut batches, mut ahead) =
            (self.number_links(&found), batches(&found).peekable(), None);
        while let Some(batch) = batches.next() {
            let fetched =
                self.pipeline.workers().wait(ahead.take().unwrap_or_else(|| self.start_fetching(batch)))?;
            // What was read ahead of a large file would only take memory while that is streamed.
            if !fetched.iter().any(|fetched| matches!(fetched, Ok(Fetched::Large))) {
                ahead = batches.peek().map(|next| self.start_fetching(next));
            }
            for (found, fetched) in batch.iter().zip(fetched) {
                self.add_found(found, fetched, &mut links)?;
            }
        }
        Ok(())
    }

    fn start_fetching(&self, batch: &[Found]) -> Started<Vec<io::Result<Fetched>>> {
        let (batch, revision) = (batch.to_vec(), self.pipeline.settings.revision);
        self.pipeline.workers().start(move || batch.par_iter().map(|found| fetch(found, revision)).collect())
    }

    /// Links from outside the inputs count for nothing, so that they do not change the archive.
    fn number_links(&mut self, found: &[Found]) -> Links {
        let (mut seen, mut links) = (HashSet::new(), Links::new());
        for Found { status, .. } in found {
            if status.kind == Some(EntryKind::File) && status.has_other_links && !seen.insert(status.id) {
                links.entry(status.id).or_insert_with(|| (self.pipeline.catalog.new_link_group(), None));
            }
        }
        links
    }

    fn add_found(&mut self, found: &Found, fetched: io::Result<Fetched>, links: &mut Links) -> Result<()> {
        let link = links.get_mut(&found.status.id);
        let item = match (fetched, link.as_ref().and_then(|link| link.1)) {
            (_, Some(content)) => {
                self.pipeline.report.advance(found.status.size);
                Ok(Item::File(content))
            }
            (Ok(Fetched::Directory), _) => Ok(Item::Directory),
            (Ok(Fetched::Symlink(target)), _) => Ok(Item::Symlink(target)),
            (Ok(Fetched::Small(loaded)), _) => Ok(Item::File(self.add_small_input(*loaded)?)),
            (Ok(Fetched::Large), _) => self.add_large_file(found)?.map(Item::File),
            (Err(error), _) => Err(error),
        };
        let item = match item {
            Ok(item) => item,
            Err(error) => {
                self.pipeline.catalog.release(&found.name);
                self.pipeline.report.notice(Severity::Failure, &found.name, format!("not packed: {error}"));
                return Ok(());
            }
        };
        let mut link_group = 0;
        if let (Some(link), Item::File(content)) = (link, &item) {
            (link_group, link.1) = (link.0, Some(*content));
        }
        self.add_record(Record {
            name: found.name.clone(),
            attributes: found.status.attributes,
            link_group,
            item,
        })
    }
}

fn batches(mut rest: &[Found]) -> impl Iterator<Item = &[Found]> {
    std::iter::from_fn(move || {
        let mut total = 0;
        let fits = |found: &&Found| {
            total += found.status.size.min(SMALL_FILE_LEN);
            total <= BATCH_LEN
        };
        let count = rest.iter().take(BATCH_FILES).take_while(fits).count();
        rest.split_off(..count).filter(|batch| !batch.is_empty())
    })
}

fn fetch(found: &Found, revision: Revision) -> io::Result<Fetched> {
    match found.status.kind {
        Some(EntryKind::Directory) => return Ok(Fetched::Directory),
        Some(EntryKind::Symlink) => {
            let target = fs::read_link(found.path())?;
            return Ok(Fetched::Symlink(target.as_os_str().as_encoded_bytes().into()));
        }
        _ if found.status.size > SMALL_FILE_LEN => return Ok(Fetched::Large),
        _ => {}
    }
    let mut input = InputFile::open(found)?;
    if input.is_sparse() {
        return Ok(Fetched::Large);
    }
    let mut bytes = vec![0; found.status.size as usize];
    input.file.read_exact(&mut bytes).map_err(|error| input.check_unchanged().err().unwrap_or(error))?;
    input.check_unchanged()?;
    Ok(Fetched::Small(Box::new(Loaded {
        file: Some(found.clone()),
        ..Loaded::new(found.name.clone(), bytes, revision)
    })))
}

/// An open file, and what it was like when it was found.
pub(super) struct InputFile {
    pub(super) file: File,
    found: Found,
    holes: Option<HoleMap>,
}

impl InputFile {
    pub(super) fn open(found: &Found) -> io::Result<Self> {
        let (mut file, status) = (sys::open_input(&found.path())?, found.status);
        let mut holes = None;
        if status.allocated < status.size {
            holes = HoleMap::of(&file, &status);
            file.rewind()?;
        }
        Ok(Self { file, found: found.clone(), holes })
    }
}

impl Input for InputFile {
    fn reader(&mut self) -> &mut dyn Read {
        &mut self.file
    }

    fn file(&self) -> Option<&Found> {
        Some(&self.found)
    }

    fn is_sparse(&self) -> bool {
        self.holes.is_some()
    }

    fn next_data(&mut self, offset: u64, report: &Report) -> io::Result<Range<u64>> {
        let Some(holes) = &self.holes else { return Ok(offset..self.found.status.size) };
        let data = holes.next_data(&self.file, offset, report)?;
        self.file.seek(SeekFrom::Start(data.start)).map(|_| data)
    }

    fn check_unchanged(&mut self) -> io::Result<()> {
        if !Status::of(&self.file.metadata()?).is_same_as(&self.found.status)
            || sys::has_byte_at(&self.file, self.found.status.size)?
        {
            return Err(io::Error::other("it changed while it was being packed"));
        }
        Ok(())
    }
}
