//! How hard packing tries, and what it may write.

use apar_format::Revision;

/// The trade between packing time and archive size. Every level writes the same format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Plans from small samples.
    Fast,
    /// Suits most data.
    #[default]
    Default,
    /// Searches widest, and is never larger than the default.
    Best,
}

/// All that decides how some bytes are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    pub(crate) level: Level,
    /// Nothing newer may be written.
    pub(crate) revision: Revision,
}

impl From<Level> for Settings {
    fn from(level: Level) -> Self {
        Self { level, revision: Revision::LATEST }
    }
}
