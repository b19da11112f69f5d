/// A request that has no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A prefix code of this length limit has too few codewords.
    #[error("{symbols} symbols do not fit codes of at most {limit} bits")]
    TooManySymbols {
        /// The number of symbols that occur.
        symbols: usize,
        /// The longest codeword allowed.
        limit: u8,
    },
    /// No partition has the requested number and sizes of groups.
    #[error("{symbols} symbols cannot form {groups} groups of the allowed sizes")]
    NoGrouping {
        /// The size of the alphabet.
        symbols: usize,
        /// The number of groups requested.
        groups: usize,
    },
    /// An argument breaks the function's documented requirements.
    #[error("invalid argument: {0}")]
    Invalid(&'static str),
}

/// The result of this crate's functions.
pub type Result<T> = std::result::Result<T, Error>;

/// Fails with [`Error::Invalid`] unless `condition` holds.
pub(crate) fn require(condition: bool, problem: &'static str) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::Invalid(problem)) }
}
