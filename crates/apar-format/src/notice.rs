//! What a long operation met on its way, and what it did in all.

use std::fmt;

use crate::name::escape;

/// Trouble with one entry, or with the archive. It displays as one line that is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// How bad it is.
    pub severity: Severity,
    /// The entry's name, or nothing if it is about no one entry.
    pub name: Vec<u8>,
    /// What happened.
    pub message: String,
}

impl Notice {
    #[doc(hidden)]
    pub fn new(severity: Severity, name: &[u8], message: String) -> Self {
        Self { severity, name: name.to_vec(), message }
    }
}

/// How bad a [`Notice`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// No content is lost, and the operation can still succeed.
    Warning,
    /// An entry could not be packed or restored, or differs from the disk.
    Failure,
    /// The archive is damaged.
    Damage,
}

impl fmt::Display for Notice {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.name.is_empty() {
            write!(formatter, "{}: ", escape(&self.name))?;
        }
        formatter.write_str(&self.message)
    }
}

/// What an operation did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The entries that were packed, restored or found sound.
    pub entries: u64,
    /// Their sizes added up.
    pub content_bytes: u64,
    /// The archive's length.
    pub archive_bytes: u64,
    /// The notices that were worse than warnings.
    pub problems: u64,
    /// The stretches that went to zstd because a model did not give their bytes back. Each is a bug in apar,
    /// which costs size but no data.
    pub mismatches: u64,
}
