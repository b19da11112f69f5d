//! The settings of the long operations. Start from `default()`, and set the fields that matter.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use apar_format::Revision;

use crate::level::Level;
use crate::report::Observer;

/// Settings for [`pack`](crate::pack) and [`Writer`](crate::Writer).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PackOptions {
    /// How hard to try.
    pub level: Level,
    /// Writes only what readers of this revision know, at some cost in size. `None` means the latest.
    pub compat: Option<Revision>,
    /// Zero means one for each core. The archive is the same for any number.
    pub threads: usize,
    /// Globs for files and folders to leave out, matched against each name and its trailing parts. One that
    /// is empty, or matches an input itself, is refused.
    pub exclude: Vec<OsString>,
    /// Whether [`pack`](crate::pack) may replace an existing file. It never replaces one of its inputs, unless
    /// that is an earlier archive inside an input folder.
    pub overwrite: bool,
    /// Hears of progress and trouble, and may cancel.
    pub observer: Option<Arc<dyn Observer>>,
}

/// Settings for [`Reader::unpack`](crate::Reader::unpack).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UnpackOptions {
    /// Names or globs of the entries to restore, a folder with all that it holds. None means everything.
    pub patterns: Vec<OsString>,
    /// Whether files and links that the archive names may be replaced.
    pub overwrite: bool,
    /// Refuses, before decoding anything, if the files have more bytes than this in all. The holes of sparse files do
    /// not count. Without it, the limit is the free space at the destination.
    pub max_size: Option<u64>,
    /// Zero means one for each core.
    pub threads: usize,
    /// Hears of progress and trouble, and may cancel.
    pub observer: Option<Arc<dyn Observer>>,
}

/// Settings for [`Reader::verify`](crate::Reader::verify).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// Also compares with the files in this folder, as if the archive had been unpacked there.
    pub against: Option<PathBuf>,
    /// Globs for files on disk that the archive need not hold: see [`PackOptions::exclude`].
    pub exclude: Vec<OsString>,
    /// Refuses, before decoding anything, if the files have more bytes than this in all. The holes of sparse files do
    /// not count.
    pub max_size: Option<u64>,
    /// Zero means one for each core.
    pub threads: usize,
    /// Hears of progress and trouble, and may cancel.
    pub observer: Option<Arc<dyn Observer>>,
}

pub(crate) fn thread_count(asked: usize) -> usize {
    /// More would only exhaust the system.
    const MAX_THREADS: usize = 1024;
    if asked == 0 {
        std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
    } else {
        asked.min(MAX_THREADS)
    }
}
