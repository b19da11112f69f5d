//! The revisions of the format: see `spec/registry.md`.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// A revision of the format, named after the first release that reads it. Each includes the earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Revision {
    /// What release 1.0 reads.
    V1_0,
    /// What release 1.1 reads.
    V1_1,
}

impl Revision {
    /// The newest that this release reads and writes.
    pub const LATEST: Self = Self::V1_1;

    const ALL: [Self; 2] = [Self::V1_0, Self::V1_1];
}

impl fmt::Display for Revision {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::V1_0 => "1.0",
            Self::V1_1 => "1.1",
        })
    }
}

/// Reads a name such as `1.0`.
impl FromStr for Revision {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.into_iter().find(|revision| revision.to_string() == name).ok_or_else(|| {
            let known = Self::ALL.map(|revision| revision.to_string()).join(", ");
            Error::invalid_input(format!("{name:?} is no revision of the format; there are {known}"))
        })
    }
}
