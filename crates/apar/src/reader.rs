//! An open archive, on a system that has files and threads.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use apar_format::{Archive, Entries, Entry, EntryReader, Error, Inspection, ReadAt, Result, TableReader};

use crate::fs::sys::{FileId, Status};
use crate::reasons::with_reasons;

/// An open archive. Clones share its source and its bounded caches, and any thread may use any of them.
#[derive(Clone)]
pub struct Reader {
    pub(crate) archive: Archive,
    /// Known if it was opened by its path.
    pub(crate) file: Option<Arc<ArchiveFile>>,
}

pub(crate) struct ArchiveFile {
    pub(crate) id: FileId,
    /// Absolute.
    pub(crate) path: PathBuf,
}

impl std::fmt::Debug for Reader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Reader").field("archive_size", &self.archive_size()).finish_non_exhaustive()
    }
}

impl Reader {
    /// Opens the archive at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path.as_ref(), Archive::new)
    }

    /// Opens the archive in `source`, reading only its two ends.
    pub fn new(source: impl ReadAt + 'static) -> Result<Self> {
        Ok(Self { archive: Archive::new(source)?, file: None })
    }

    /// Like [`Reader::salvage`], for the archive at `path`.
    pub fn open_salvaged(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path.as_ref(), Archive::salvage)
    }

    /// Reads all of a damaged archive to find the entries that survive, even without its index. Unpacking or
    /// verifying it then reports the damage, and names each entry whose content is lost. Unpacking keeps
    /// what survives of such a file as `NAME.partial`.
    pub fn salvage(source: impl ReadAt + 'static) -> Result<Self> {
        Ok(Self { archive: Archive::salvage(source)?, file: None })
    }

    fn open_with(path: &Path, open: fn(File) -> Result<Archive>) -> Result<Self> {
        let file = File::open(path).map_err(Error::at(path))?;
        let id = Status::of(&file.metadata()?).id;
        let own = ArchiveFile { id, path: std::path::absolute(path).unwrap_or_else(|_| path.to_owned()) };
        match open(file) {
            Err(Error::Io(error)) => Err(Error::at(path)(error)),
            opened => opened.map(|archive| Self { archive, file: Some(Arc::new(own)) }),
        }
    }

    /// The archive's length in bytes.
    pub fn archive_size(&self) -> u64 {
        self.archive.archive_size()
    }

    /// Streams every entry, in the byte order of their names.
    pub fn entries(&self) -> Entries {
        self.archive.entries()
    }

    /// Streams the entries whose names start with `prefix`, reading only their part of the index.
    pub fn entries_with_prefix(&self, prefix: impl AsRef<[u8]>) -> Entries {
        self.archive.entries_with_prefix(prefix)
    }

    /// Streams the members of every gzip, zip and tar file that was packed by its content, in the byte order of
    /// their names. A member's name is its file's, a `/` and its own. [`Reader::entry`] finds it, and so it can be
    /// read and queried like any file.
    pub fn members(&self) -> Result<Entries> {
        self.archive.members()
    }

    /// Streams the members whose names start with `prefix`.
    pub fn members_with_prefix(&self, prefix: impl AsRef<[u8]>) -> Result<Entries> {
        self.archive.members_with_prefix(prefix)
    }

    /// The entry of this name, if there is one.
    pub fn find(&self, name: impl AsRef<[u8]>) -> Result<Option<Entry>> {
        self.archive.find(name)
    }

    /// The entry or [member](Reader::members) of this name, or an error that gives the nearest names.
    pub fn entry(&self, name: impl AsRef<[u8]>) -> Result<Entry> {
        self.archive.entry(name)
    }

    /// A stream of the file of this name.
    pub fn open_entry(&self, name: impl AsRef<[u8]>) -> Result<EntryReader> {
        self.archive.open_entry(name)
    }

    /// The whole content of the file of this name, checked.
    pub fn read(&self, name: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        self.archive.read(name)
    }

    /// The rows and columns of the file of this name, which must be text. This reads only the index.
    /// A gzip, zip or tar file with one [member](Reader::members) stands for that.
    pub fn open_table(&self, name: impl AsRef<[u8]>) -> Result<TableReader> {
        self.archive.open_table(name)
    }

    /// Like [`Self::open_table`], with options in place of what was guessed. Those that move rows or fields may
    /// make it read the whole file.
    pub fn open_table_with(
        &self,
        name: impl AsRef<[u8]>,
        options: &crate::TableOptions,
    ) -> Result<TableReader> {
        self.archive.open_table_with(name, options)
    }

    /// Accounts for every byte of the archive. It reads the pages of tables, but decodes hardly any of them.
    pub fn inspect(&self) -> Result<Inspection> {
        self.archive.inspect().map(|inspection| with_reasons(&self.archive, inspection))
    }

    /// Accounts for the segments that hold the file of this name, which other files may share.
    pub fn inspect_entry(&self, name: impl AsRef<[u8]>) -> Result<Inspection> {
        self.archive.inspect_entry(name).map(|inspection| with_reasons(&self.archive, inspection))
    }
}
