//! Creating entries below a destination, and nowhere else.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Once;

use apar_format::container::entry::{Attributes, Entry, EntryKind};
use apar_format::name;
use apar_format::notice::Severity;

use super::holes::{BLOCK_LEN, is_zeros};
use super::sys::{self, Cursor, Folder};
use super::{Placed, Sink};
use crate::report::Report;

/// For the temporary name of a link. Links are made one at a time.
const LINK_TICKET: u64 = u64::MAX;

pub(crate) struct Destination<'a> {
    root: Folder,
    overwrite: bool,
    pub(crate) keeps_partial_files: bool,
    report: &'a Report,
    attributes_warning: Once,
    /// Keeps temporary names apart from any in the archive, and from those of other processes.
    salt: u64,
}

impl<'a> Destination<'a> {
    pub(crate) fn open(path: &Path, overwrite: bool, report: &'a Report) -> io::Result<Self> {
        std::fs::create_dir_all(path)?;
        Ok(Self {
            root: Folder::open(path)?,
            overwrite,
            keeps_partial_files: false,
            report,
            attributes_warning: Once::new(),
            salt: RandomState::new().hash_one(()),
        })
    }

    pub(crate) fn restorer(&self) -> Restorer<'_> {
        Restorer { destination: self, cursor: Cursor::new(&self.root, true) }
    }

    /// FAT, CIFS and many FUSE mounts refuse modes or times, which is no reason to withhold the content.
    fn warn_of_attributes(&self, name: &[u8], set: io::Result<()>) {
        if let Err(error) = set {
            let message = format!("its mode or time could not be set, and perhaps those of others: {error}");
            self.attributes_warning.call_once(|| self.report.notice(Severity::Warning, name, message));
        }
    }

    /// Gives a file whose data is written its length, mode and time.
    fn complete(&self, handle: &File, file: &Entry) -> io::Result<()> {
        if is_sparse(file) {
            handle.set_len(file.size())?;
        }
        self.warn_of_attributes(file.name(), sys::set_attributes(handle, file.attributes));
        Ok(())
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

    /// Runs `make`, which makes a link in one step, on the final name. If that is taken and may be replaced, it is replaced in one step.
    fn place(&self, folder: &Folder, part: &[u8], make: impl Fn(&[u8]) -> io::Result<()>) -> io::Result<()> {
        match make(part) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && self.overwrite => {
                let temporary = self.temporary_name(LINK_TICKET);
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

/// Makes entries in a [`Destination`] on one thread.
pub(crate) struct Restorer<'a> {
    destination: &'a Destination<'a>,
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

    /// Like [`Self::open_folder`], for one that is only wanted as the way to something else. Whatever is in its
    /// place is left as it is.
    pub(crate) fn open_parent(&mut self, name: &[u8]) -> bool {
        self.cursor.locate(name).and_then(|(parent, part)| parent.make_folder(part, 0o700)).is_ok()
    }

    /// Sets a folder's mode and time, once nothing more will be made in it.
    pub(crate) fn close_folder(&mut self, name: &[u8], attributes: Attributes) {
        let folder = self.cursor.locate(name).and_then(|(parent, part)| parent.read(part));
        self.destination
            .warn_of_attributes(name, folder.and_then(|folder| sys::set_attributes(folder, attributes)));
    }

    pub(crate) fn symlink(&mut self, link: &Entry, target: &[u8]) -> io::Result<()> {
        let (folder, part) = self.cursor.locate(link.name())?;
        self.destination.place(folder, part, |part| folder.symlink(part, target))?;
        self.destination.warn_of_attributes(link.name(), folder.set_link_time(part, link.attributes));
        Ok(())
    }

    /// `original` is a file that this same run has restored.
    pub(crate) fn hard_link(&mut self, name: &[u8], original: &[u8]) -> io::Result<()> {
        let mut other = Cursor::new(&self.destination.root, false);
        let ((from, original), (folder, part)) = (other.locate(original)?, self.cursor.locate(name)?);
        self.destination.place(folder, part, |part| folder.hard_link(part, from, original))
    }
}

impl Sink for Restorer<'_> {
    fn whole(&mut self, file: &Entry, ticket: u64, bytes: &[u8]) -> io::Result<()> {
        let (folder, part) = self.cursor.locate(file.name())?;
        // Even a small file is written under another name, or a kill would leave it cut off under its own.
        let temporary = self.destination.temporary_name(ticket);
        let handle = folder.create(&temporary)?;
        let written = write(&handle, file, 0, bytes).and_then(|()| self.destination.complete(&handle, file));
        drop(handle);
        written.inspect_err(|_| drop(folder.remove(&temporary)))?;
        self.destination.commit(folder, &temporary, part)
    }

    fn begin(&mut self, file: &Entry, ticket: u64) -> io::Result<()> {
        let (folder, part) = self.cursor.locate(file.name())?;
        if !self.destination.overwrite && folder.kind(part).is_ok() {
            return Err(explained(ErrorKind::AlreadyExists.into()));
        }
        folder.create(&self.destination.temporary_name(ticket)).map(drop)
    }

    // Opening each time costs little, and thousands of copies of one file then hold no descriptors.
    fn parts(&mut self, file: &Entry, ticket: u64, parts: &[Placed]) -> io::Result<()> {
        let (folder, _) = self.cursor.locate(file.name())?;
        let handle = folder.write(&self.destination.temporary_name(ticket))?;
        parts.iter().try_for_each(|&(offset, bytes)| {
            self.destination.report.check_cancelled()?;
            write(&handle, file, offset, bytes)
        })
    }

    fn finish(&mut self, file: &Entry, ticket: u64) -> io::Result<()> {
        let (temporary, (folder, part)) =
            (self.destination.temporary_name(ticket), self.cursor.locate(file.name())?);
        self.destination.complete(&folder.write(&temporary)?, file)?;
        self.destination.commit(folder, &temporary, part)
    }

    fn keeps_partial_files(&self) -> bool {
        self.destination.keeps_partial_files
    }

    fn finish_partial(&mut self, file: &Entry, ticket: u64, name: &[u8]) -> io::Result<()> {
        let (temporary, (folder, _)) =
            (self.destination.temporary_name(ticket), self.cursor.locate(file.name())?);
        let handle = folder.write(&temporary)?;
        handle.set_len(file.size())?;
        self.destination.complete(&handle, file)?;
        self.destination.commit(folder, &temporary, name::split_last(name).1)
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

/// Leaves out the blocks of zeros of a sparse file.
fn write(handle: &File, file: &Entry, offset: u64, bytes: &[u8]) -> io::Result<()> {
    if !is_sparse(file) {
        return sys::write_all_at(handle, bytes, offset);
    }
    let (mut unwritten, mut at) = (0, 0);
    while at < bytes.len() {
        let end = bytes.len().min(at + BLOCK_LEN - ((offset + at as u64) % BLOCK_LEN as u64) as usize);
        if is_zeros(&bytes[at..end]) {
            sys::write_all_at(handle, &bytes[unwritten..at], offset + unwritten as u64)?;
            unwritten = end;
        }
        at = end;
    }
    sys::write_all_at(handle, &bytes[unwritten..], offset + unwritten as u64)
}
