//! The file system: walking a tree, restoring one safely, and comparing with one.

pub(crate) mod compare;
pub(crate) mod patterns;
pub(crate) mod restore;
pub(crate) mod sys;
pub(crate) mod walk;

use std::io;

use apar_format::container::entry::Entry;

/// Takes the checked content of files. Each thread has its own, and a file's parts may go to any of them.
pub(crate) trait Sink {
    /// A file's whole content, which has passed its check.
    fn whole(&mut self, file: &Entry, ticket: u64, bytes: &[u8]) -> io::Result<()>;

    /// A file's content will come in parts, under a `ticket` that no other file has.
    fn begin(&mut self, file: &Entry, ticket: u64) -> io::Result<()>;

    fn part(&mut self, file: &Entry, ticket: u64, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// All parts have come, and together they passed the check.
    fn finish(&mut self, file: &Entry, ticket: u64) -> io::Result<()>;

    /// A file that was begun will not be finished.
    fn abandon(&mut self, _file: &Entry, _ticket: u64) {}
}
