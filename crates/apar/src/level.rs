//! How hard packing tries.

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
