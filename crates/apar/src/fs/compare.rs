//! Comparing entries with what is on disk.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use apar_format::container::entry::{Entry, EntryKind};
use apar_format::name;
use apar_format::source::ReadAt;

use super::Sink;
use super::sys::{self, Cursor, Folder, RESTORED_MODE_BITS, Status};

/// The folder that an archive is compared with.
pub(crate) struct Originals {
    path: PathBuf,
    root: Folder,
    /// The files with the same content, but another mode or time.
    pub(crate) touched: AtomicU64,
}

impl Originals {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { path: path.to_owned(), root: Folder::open(path)?, touched: AtomicU64::new(0) })
    }

    pub(crate) fn comparer(&self) -> Comparer<'_> {
        Comparer { originals: self, cursor: Cursor::new(&self.root, false), buffer: Vec::new() }
    }

    /// The names in a folder, in order.
    pub(crate) fn names_in(&self, folder: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        let name = |item: std::fs::DirEntry| name::join(folder, item.file_name().as_encoded_bytes());
        let items = self.path.join(sys::path_of(folder)).read_dir()?;
        let mut names = items.map(|item| item.map(name)).collect::<io::Result<Vec<_>>>()?;
        names.sort_unstable();
        Ok(names)
    }

    pub(crate) fn status(&self, name: &[u8]) -> io::Result<Status> {
        Ok(Status::of(&self.path.join(sys::path_of(name)).symlink_metadata()?))
    }
}

/// One thread's hand on the [`Originals`]. A difference is an error that says what differs.
pub(crate) struct Comparer<'a> {
    originals: &'a Originals,
    cursor: Cursor<'a>,
    buffer: Vec<u8>,
}

fn differs(what: &str) -> io::Error {
    io::Error::other(format!("differs from the disk in {what}"))
}

impl Comparer<'_> {
    /// Compares all but a file's content.
    pub(crate) fn kind_and_target(&mut self, entry: &Entry) -> io::Result<()> {
        let missing = |error: io::Error| match error.kind() {
            ErrorKind::NotFound => io::Error::new(error.kind(), "is missing from the disk"),
            _ => error,
        };
        let (folder, part) = self.cursor.locate(entry.name()).map_err(missing)?;
        match folder.kind(part).map_err(missing)? {
            kind if kind != Some(entry.kind()) => Err(differs("its kind")),
            Some(EntryKind::Symlink) if entry.link_target() != Some(&folder.read_link(part)?) => {
                Err(differs("its target"))
            }
            _ => Ok(()),
        }
    }

    fn open(&mut self, file: &Entry) -> io::Result<File> {
        let (folder, part) = self.cursor.locate(file.name())?;
        folder.read(part)
    }

    fn check_zeros(&mut self, handle: &File, mut hole: Range<u64>) -> io::Result<()> {
        loop {
            let data = sys::next_data(handle, hole.start, hole.end);
            if data.is_empty() {
                return Ok(());
            }
            self.buffer.resize((data.end - data.start).min(1 << 20) as usize, 0);
            handle.read_exact_at(&mut self.buffer, data.start)?;
            if self.buffer.iter().fold(0, |any, byte| any | byte) != 0 {
                return Err(differs("its content"));
            }
            hole.start = data.start + self.buffer.len() as u64;
        }
    }
}

impl Sink for Comparer<'_> {
    fn whole(&mut self, file: &Entry, ticket: u64, bytes: &[u8]) -> io::Result<()> {
        self.begin(file, ticket)?;
        self.part(file, ticket, 0, bytes)?;
        self.finish(file, ticket)
    }

    fn begin(&mut self, file: &Entry, _: u64) -> io::Result<()> {
        self.kind_and_target(file)?;
        if self.open(file)?.metadata()?.len() == file.size() { Ok(()) } else { Err(differs("its size")) }
    }

    fn part(&mut self, file: &Entry, _: u64, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.buffer.resize(bytes.len(), 0);
        self.open(file)?.read_exact_at(&mut self.buffer, offset)?;
        if self.buffer == bytes { Ok(()) } else { Err(differs("its content")) }
    }

    fn finish(&mut self, file: &Entry, _: u64) -> io::Result<()> {
        let handle = self.open(file)?;
        for (offset, extent) in file.content().iter().flat_map(|content| content.placed_extents()) {
            if extent.segment.is_none() {
                self.check_zeros(&handle, offset..offset + extent.len)?;
            }
        }
        let on_disk = Status::of(&handle.metadata()?).attributes;
        if on_disk.modified != file.modified() || (on_disk.mode ^ file.mode()) & RESTORED_MODE_BITS != 0 {
            self.originals.touched.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }
}
