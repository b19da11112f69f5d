//! Comparing entries with what is on disk.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use apar_format::container::entry::{Entry, EntryKind};
use apar_format::lock::lock;
use apar_format::name;
use apar_format::source::ReadAt;

use super::sys::{self, Cursor, Folder, RESTORED_MODE_BITS, Status};
use super::{Placed, Sink, holes};
use crate::report::Report;

/// The folder that an archive is compared with.
pub(crate) struct Originals {
    path: PathBuf,
    root: Folder,
    /// What each file was like when its comparison began, by its ticket.
    begun: Mutex<HashMap<u64, Status>>,
    /// The files with the same content, but another mode or time.
    pub(crate) touched: AtomicU64,
}

impl Originals {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Ok(Self {
            path: path.to_owned(),
            root: Folder::open(path)?,
            begun: Mutex::default(),
            touched: AtomicU64::new(0),
        })
    }

    pub(crate) fn comparer<'a>(&'a self, report: &'a Report) -> Comparer<'a> {
        Comparer { originals: self, report, cursor: Cursor::new(&self.root, false), buffer: Vec::new() }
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

/// Compares entries with the [`Originals`] on one thread. A difference is an error that says what differs.
pub(crate) struct Comparer<'a> {
    originals: &'a Originals,
    report: &'a Report,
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

    fn compare(&mut self, handle: &File, &(offset, bytes): &Placed) -> io::Result<()> {
        self.buffer.resize(bytes.len(), 0);
        match handle.read_exact_at(&mut self.buffer, offset) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(changed()),
            Ok(()) if self.buffer != bytes => Err(differs("its content")),
            read => read,
        }
    }

    /// Compares all that can be known without reading, and gives the open file with its status.
    fn start(&mut self, file: &Entry) -> io::Result<(File, Status)> {
        self.kind_and_target(file)?;
        let handle = self.open(file)?;
        let status = Status::of(&handle.metadata()?);
        if status.size == file.size() { Ok((handle, status)) } else { Err(differs("its size")) }
    }

    /// Compares the holes, and makes sure that the file has been the same all along.
    fn conclude(&mut self, file: &Entry, handle: &File, before: &Status) -> io::Result<()> {
        // Holes are read like data: if the file system misreported one to the packer, it would do so again.
        for (offset, extent) in file.content().iter().flat_map(|content| content.placed_extents()) {
            if extent.segment.is_none()
                && holes::find_data(handle, offset..offset + extent.len, self.report)?.is_some()
            {
                return Err(differs("its content"));
            }
        }
        let has_more = sys::has_byte_at(handle, file.size())?;
        // By its name, as another file may have taken that.
        if !Status::of(&self.open(file)?.metadata()?).is_same_as(before) {
            return Err(changed());
        }
        if has_more {
            return Err(differs("its size"));
        }
        let on_disk = before.attributes;
        if on_disk.modified != file.modified() || (on_disk.mode ^ file.mode()) & RESTORED_MODE_BITS != 0 {
            self.originals.touched.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }
}

fn changed() -> io::Error {
    io::Error::other("changed on the disk while it was being compared")
}

impl Sink for Comparer<'_> {
    fn whole(&mut self, file: &Entry, _: u64, bytes: &[u8]) -> io::Result<()> {
        let (handle, status) = self.start(file)?;
        self.compare(&handle, &(0, bytes))?;
        self.conclude(file, &handle, &status)
    }

    fn begin(&mut self, file: &Entry, ticket: u64) -> io::Result<()> {
        let (_, status) = self.start(file)?;
        lock(&self.originals.begun).insert(ticket, status);
        Ok(())
    }

    fn parts(&mut self, file: &Entry, _: u64, parts: &[Placed]) -> io::Result<()> {
        let handle = self.open(file)?;
        parts.iter().try_for_each(|part| {
            self.report.check_cancelled()?;
            self.compare(&handle, part)
        })
    }

    fn finish(&mut self, file: &Entry, ticket: u64) -> io::Result<()> {
        let before = lock(&self.originals.begun).remove(&ticket).ok_or_else(changed)?;
        let handle = self.open(file)?;
        self.conclude(file, &handle, &before)
    }
}
