//! What can go wrong, in the classes that callers act on.

use std::io;
use std::path::{Path, PathBuf};

use crate::name::escape;
use crate::notice::{Notice, Severity, Summary};

/// The result of this crate's fallible functions.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system, or the caller's source or sink, failed.
    #[error(transparent)]
    Io(#[from] io::Error),

    /// The archive ends early.
    #[error("the archive is truncated: {detail}")]
    #[non_exhaustive]
    Truncated {
        /// What is missing.
        detail: String,
    },

    /// The archive fails a checksum or breaks a rule of the format.
    #[error("the archive is corrupt: {detail}{}", location(*offset))]
    #[non_exhaustive]
    Corrupt {
        /// The check that failed, and the value that failed it.
        detail: String,
        /// Where in the archive the section at fault starts. `None` if no one section is to blame, as when a
        /// file's content fails its checksum.
        offset: Option<u64>,
    },

    /// The archive uses a part of the format that this version does not know.
    #[error("the archive needs a newer apar: it uses {feature}")]
    #[non_exhaustive]
    Unsupported {
        /// The unknown part.
        feature: String,
    },

    /// The archive exceeds one of the format's limits.
    #[error("the archive is over a limit: {what} is {value}, and at most {limit} is allowed")]
    #[non_exhaustive]
    OverLimit {
        /// The quantity that is limited.
        what: &'static str,
        /// What the archive asks for.
        value: u64,
        /// The most that the format allows.
        limit: u64,
    },

    /// The operating system failed on a path that the caller gave.
    #[error("{}: {source}", escape(path.as_os_str().as_encoded_bytes()))]
    #[non_exhaustive]
    Path {
        /// The archive, the input or the destination.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },

    /// The archive has nothing of this name.
    #[error("there is no {what} '{name}'{}", suggestion(nearest))]
    #[non_exhaustive]
    NotFound {
        /// What was looked for, such as `entry`.
        what: &'static str,
        /// The name that was asked for, escaped.
        name: String,
        /// The names that are most like it, escaped.
        nearest: Vec<String>,
    },

    /// The request makes no sense, such as packing two files under one name or reading a folder's bytes.
    #[error("{detail}")]
    #[non_exhaustive]
    InvalidInput {
        /// What is wrong with it.
        detail: String,
    },

    /// The operation ran to its end, but with problems, each of which the observer has heard of. After
    /// packing, the archive is valid and holds every other entry.
    #[error("{worst}{}", others(summary))]
    #[non_exhaustive]
    Incomplete {
        /// The first of the worst problems.
        worst: Box<Notice>,
        /// What was done all the same.
        summary: Summary,
    },

    /// The observer asked to stop.
    #[error("cancelled")]
    Cancelled,
}

fn location(offset: Option<u64>) -> String {
    offset.map(|offset| format!(" (at byte {offset})")).unwrap_or_default()
}

fn suggestion(nearest: &[String]) -> String {
    if nearest.is_empty() { String::new() } else { format!("; nearest: '{}'", nearest.join("', '")) }
}

fn others(summary: &Summary) -> String {
    if summary.problems > 1 { format!(" (one of {} problems)", summary.problems) } else { String::new() }
}

/// For [`std::io::Read`]: [`io::Error::downcast`] gives the original back.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Io(error) => error,
            _ if error.is_damage() => Self::new(io::ErrorKind::InvalidData, error),
            _ => Self::other(error),
        }
    }
}

impl Error {
    /// Whether the archive itself is at fault: truncated, corrupt or over a limit.
    pub fn is_damage(&self) -> bool {
        match self {
            Self::Truncated { .. } | Self::Corrupt { .. } | Self::OverLimit { .. } => true,
            Self::Incomplete { worst, .. } => worst.severity == Severity::Damage,
            _ => false,
        }
    }

    #[cold]
    pub(crate) fn truncated(detail: impl Into<String>) -> Self {
        Self::Truncated { detail: detail.into() }
    }

    #[cold]
    #[doc(hidden)]
    pub fn invalid_input(detail: impl Into<String>) -> Self {
        Self::InvalidInput { detail: detail.into() }
    }

    #[doc(hidden)]
    pub fn incomplete(worst: Notice, summary: Summary) -> Self {
        Self::Incomplete { worst: Box::new(worst), summary }
    }

    /// For `map_err`.
    #[doc(hidden)]
    pub fn at(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Path { path: path.to_owned(), source }
    }

    #[cold]
    #[doc(hidden)]
    pub fn corrupt(detail: impl Into<String>) -> Self {
        Self::Corrupt { detail: detail.into(), offset: None }
    }

    #[cold]
    #[doc(hidden)]
    pub fn checksum(what: &str, found: u32, stated: u32) -> Self {
        Self::corrupt(format!("{what} fails its checksum: it gives {found:08x}, not the stated {stated:08x}"))
    }

    #[cold]
    pub(crate) fn missing(what: &str, number: u64) -> Self {
        Self::corrupt(format!("{what} {number} does not exist"))
    }

    /// Blames the section that starts at `start`, unless one is blamed already.
    #[cold]
    #[doc(hidden)]
    pub fn in_section(mut self, start: u64) -> Self {
        if let Self::Corrupt { offset, .. } = &mut self {
            offset.get_or_insert(start);
        }
        self
    }

    #[cold]
    pub(crate) fn unsupported(feature: impl Into<String>) -> Self {
        Self::Unsupported { feature: feature.into() }
    }
}

/// Passes a count read from an archive only if it is within its limit.
pub(crate) fn within_limit(what: &'static str, value: u64, limit: usize) -> Result<usize> {
    if value <= limit as u64 {
        Ok(value as usize)
    } else {
        Err(Error::OverLimit { what, value, limit: limit as u64 })
    }
}
