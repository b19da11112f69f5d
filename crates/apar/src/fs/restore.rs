//! Creating entries below a destination, and nowhere else.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::Path;

use apar_format::container::entry::{Attributes, Entry, EntryKind};

use super::Sink;
use super::sys::{self, Cursor, Folder};

/// Zeros in a sparse file are left out in blocks of this size, the usual one of a file system.
const BLOCK: u64 = 4096;

pub(crate) struct Destination {
    root: Folder,
    overwrite: bool,
    /// Keeps temporary names apart from any in the archive, and from those of other processes.
    salt: u64,
}

impl Destination {
    pub(crate) fn open(path: &Path, overwrite: bool) -> io::Result<Self> {
        let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
        std::fs::create_dir_all(path)?;
        Ok(Self { root: Folder::open(path)?, overwrite, salt: RandomState::new().hash_one(()) })
    }

    pub(crate) fn restorer(&self) -> Restorer<'_> {
        Restorer { destination: self, cursor: Cursor::new(&self.root, true) }
    }

    fn temporary_name(&self, ticket: u64) -> Vec<u8> {
        format!(".apar-{:016x}-{ticket}.tmp", self.salt).into_bytes()
    }

    /// Gives a temporary file its final name, or removes it.
    fn commit(&self, folder: &Folder, temporary: &[u8], part: &[u8]) -> io::Result<()> {
        folder.rename(temporary, part, self.overwrite).map_err(|error| {
            let _ = folder.remove(temporary);
            explained(error)
        })
    }

    /// Runs `make` on the final name. If that is taken and may be replaced, it is replaced in one step.
    fn place(
        &self,
        folder: &Folder,
        part: &[u8],
        ticket: u64,
        make: impl Fn(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        match make(part) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && self.overwrite => {
                let temporary = self.temporary_name(ticket);
                make(&temporary)?;
                self.commit(folder, &temporary, part)
            }
            result => result.map_err(explained),
        }
    }
}

fn explained(error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::AlreadyExists => io::Error::new(error.kind(), "already exists, and was left as it is"),
        ErrorKind::IsADirectory => {
            io::Error::new(error.kind(), "a folder is in its place, and was left as it is")
        }
        _ => error,
    }
}

/// One thread's hand on a [`Destination`].
pub(crate) struct Restorer<'a> {
    destination: &'a Destination,
    cursor: Cursor<'a>,
}

impl Restorer<'_> {
    /// Makes a folder that only its owner can enter, and says whether it is due for [`Self::close_folder`].
    pub(crate) fn open_folder(&mut self, name: &[u8]) -> io::Result<bool> {
        let (overwrite, (parent, part)) = (self.destination.overwrite, self.cursor.locate(name)?);
        match parent.make_folder(part, 0o700) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => match parent.kind(part)? {
                // Someone else's folder cannot be changed, but may well take files.
                Some(EntryKind::Directory) => Ok(overwrite && parent.make_writable(part).is_ok()),
                Some(EntryKind::Symlink) => Err(io::Error::other("refused: a link is in the folder's place")),
                _ if overwrite => {
                    parent.remove(part).and_then(|()| parent.make_folder(part, 0o700)).map(|()| true)
                }
                _ => Err(explained(error)),
            },
            result => result.map(|()| true),
        }
    }

    /// Sets a folder's mode and time, once nothing more will be made in it.
    pub(crate) fn close_folder(&mut self, name: &[u8], attributes: Attributes) -> io::Result<()> {
        let (parent, part) = self.cursor.locate(name)?;
        sys::set_attributes(parent.read(part)?, attributes)
    }

    pub(crate) fn symlink(&mut self, link: &Entry, target: &[u8]) -> io::Result<()> {
        let (folder, part) = self.cursor.locate(link.name())?;
        self.destination.place(folder, part, u64::MAX, |part| folder.symlink(part, target, link.attributes))
    }

    /// `original` is a file that this same run has restored.
    pub(crate) fn hard_link(&mut self, name: &[u8], original: &[u8]) -> io::Result<()> {
        let mut other = Cursor::new(&self.destination.root, false);
        let ((from, original), (folder, part)) = (other.locate(original)?, self.cursor.locate(name)?);
        self.destination.place(folder, part, u64::MAX, |part| folder.hard_link(part, from, original))
    }
}

impl Sink for Restorer<'_> {
    fn whole(&mut self, file: &Entry, ticket: u64, bytes: &[u8]) -> io::Result<()> {
        let (folder, part) = self.cursor.locate(file.name())?;
        self.destination.place(folder, part, ticket, |part| {
            let handle = folder.create(part)?;
            let written = write(&handle, file, 0, bytes).and_then(|()| complete(&handle, file));
            written.inspect_err(|_| drop(folder.remove(part)))
        })
    }

    fn begin(&mut self, file: &Entry, ticket: u64) -> io::Result<()> {
        let (folder, part) = self.cursor.locate(file.name())?;
        if !self.destination.overwrite && folder.kind(part).is_ok() {
            return Err(explained(ErrorKind::AlreadyExists.into()));
        }
        folder.create(&self.destination.temporary_name(ticket)).map(drop)
    }

    // Opening for each part costs little, and thousands of copies of one file then hold no descriptors.
    fn part(&mut self, file: &Entry, ticket: u64, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let (folder, _) = self.cursor.locate(file.name())?;
        write(&folder.write(&self.destination.temporary_name(ticket))?, file, offset, bytes)
    }

    fn finish(&mut self, file: &Entry, ticket: u64) -> io::Result<()> {
        let (temporary, (folder, part)) =
            (self.destination.temporary_name(ticket), self.cursor.locate(file.name())?);
        complete(&folder.write(&temporary)?, file)?;
        self.destination.commit(folder, &temporary, part)
    }

    fn abandon(&mut self, file: &Entry, ticket: u64) {
        if let Ok((folder, _)) = self.cursor.locate(file.name()) {
            let _ = folder.remove(&self.destination.temporary_name(ticket));
        }
    }
}

fn is_sparse(file: &Entry) -> bool {
    file.content().is_some_and(|content| content.is_sparse)
}

fn write(handle: &File, file: &Entry, offset: u64, bytes: &[u8]) -> io::Result<()> {
    if !is_sparse(file) {
        return sys::write_all_at(handle, bytes, offset);
    }
    let (mut unwritten, mut at) = (0, 0);
    while at < bytes.len() {
        let end = bytes.len().min(at + (BLOCK - (offset + at as u64) % BLOCK) as usize);
        if bytes[at..end] == [0; BLOCK as usize][..end - at] {
            sys::write_all_at(handle, &bytes[unwritten..at], offset + unwritten as u64)?;
            unwritten = end;
        }
        at = end;
    }
    sys::write_all_at(handle, &bytes[unwritten..], offset + unwritten as u64)
}

fn complete(handle: &File, file: &Entry) -> io::Result<()> {
    if is_sparse(file) {
        handle.set_len(file.size())?;
    }
    sys::set_attributes(handle, file.attributes)
}
