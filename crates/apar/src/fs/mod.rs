//! The file system: walking a tree, restoring one safely, and comparing with one.

pub(crate) mod compare;
pub(crate) mod holes;
pub(crate) mod patterns;
pub(crate) mod restore;
pub(crate) mod sys;
pub(crate) mod walk;

use std::io;

use apar_format::container::entry::Entry;

/// Some bytes of a file, and their offset in it.
pub(crate) type Placed<'a> = (u64, &'a [u8]);

/// Takes the checked content of files. Each thread has its own, and a file's parts may go to any of them.
/// By default it discards them.
pub(crate) trait Sink {
    /// A file's whole content, which has passed its check.
    fn whole(&mut self, _file: &Entry, _ticket: u64, _bytes: &[u8]) -> io::Result<()> {
        Ok(())
    }

    /// A file's content will come in parts, under a `ticket` that no other file has.
    fn begin(&mut self, _file: &Entry, _ticket: u64) -> io::Result<()> {
        Ok(())
    }

    fn parts(&mut self, _file: &Entry, _ticket: u64, _parts: &[Placed]) -> io::Result<()> {
        Ok(())
    }

    /// All parts have come, and together they passed the check.
    fn finish(&mut self, _file: &Entry, _ticket: u64) -> io::Result<()> {
        Ok(())
    }

    /// Whether it wants what survives of a damaged file.
    fn keeps_partial_files(&self) -> bool {
        false
    }

    /// All parts have come that survive. They are to be kept under `name`, which is in the file's own folder.
    fn finish_partial(&mut self, _file: &Entry, _ticket: u64, _name: &[u8]) -> io::Result<()> {
        Ok(())
    }

    /// A file that was begun will not be finished.
    fn abandon(&mut self, _file: &Entry, _ticket: u64) {}
}
