//! What can go wrong, in the classes that callers act on.

use std::io;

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
    #[error("the archive is corrupt: {detail}")]
    #[non_exhaustive]
    Corrupt {
        /// The check that failed.
        detail: String,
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
}

impl Error {
    #[cold]
    pub(crate) fn corrupt(detail: impl Into<String>) -> Self {
        Self::Corrupt { detail: detail.into() }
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
