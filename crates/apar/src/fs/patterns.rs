//! Globs that pick entries to restore, or files to leave out.

use std::ffi::OsString;

use apar_format::{Error, Result, name};
use globset::{GlobBuilder, GlobMatcher};

use super::sys::path_of;

/// A name or a glob. It always matches its own text, so names that hold `[` or `*` need no quoting.
pub(crate) struct Pattern {
    pub(crate) text: Vec<u8>,
    glob: Option<GlobMatcher>,
}

impl Pattern {
    /// Patterns that pick entries to restore. `.` picks all.
    pub(crate) fn selecting(patterns: &[OsString]) -> Result<Vec<Self>> {
        let pattern = |pattern: &OsString| match plain(pattern.as_encoded_bytes()) {
            _ if pattern.is_empty() => Err(Error::invalid_input("a pattern is empty")),
            b"" | b"." => Ok(Self::new(b"*")),
            text => Ok(Self::new(text)),
        };
        patterns.iter().map(pattern).collect()
    }

    /// Patterns that leave files out. One without a name in it is most likely an unset shell variable.
    pub(crate) fn excluding(patterns: &[OsString]) -> Result<Vec<Self>> {
        let pattern = |pattern: &OsString| match plain(pattern.as_encoded_bytes()) {
            b"" | b"." => {
                let pattern = name::escape(pattern.as_encoded_bytes());
                Err(Error::invalid_input(format!(
                    "a pattern to exclude is empty, or names no file: '{pattern}'"
                )))
            }
            text => Ok(Self::new(text)),
        };
        patterns.iter().map(pattern).collect()
    }

    fn new(text: &[u8]) -> Self {
        let glob = str::from_utf8(text).ok().filter(|_| text.iter().any(is_special));
        let glob = glob.and_then(|glob| GlobBuilder::new(glob).build().ok());
        Self { text: text.to_vec(), glob: glob.map(|glob| glob.compile_matcher()) }
    }

    /// What every name that it selects starts with.
    pub(crate) fn prefix(&self) -> &[u8] {
        self.text.split(is_special).next().unwrap_or_default()
    }

    fn matches(&self, name: &[u8]) -> bool {
        name == self.text || self.glob.as_ref().is_some_and(|glob| glob.is_match(path_of(name)))
    }

    /// Whether it matches `name` or a folder above it.
    pub(crate) fn selects(&self, name: &[u8]) -> bool {
        name.starts_with(self.prefix()) && name::lineage(name).any(|name| self.matches(name))
    }

    /// Whether it matches `name` or some trailing parts of it.
    pub(crate) fn excludes(&self, name: &[u8]) -> bool {
        self.matches(name) || memchr::memchr_iter(b'/', name).any(|slash| self.matches(&name[slash + 1..]))
    }
}

/// Without any `./` before it and `/` after it.
fn plain(mut text: &[u8]) -> &[u8] {
    while let Some(plainer) = text.strip_prefix(b"./").or(text.strip_suffix(b"/")) {
        text = plainer;
    }
    text
}

fn is_special(byte: &u8) -> bool {
    b"*?[{\\".contains(byte)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selecting_is_anchored_and_takes_a_folder_whole() {
        let selects = |pattern: &str, name: &str| Pattern::new(pattern.as_bytes()).selects(name.as_bytes());
        assert!(selects("data", "data/a/b.csv") && selects("*.csv", "data/a/b.csv"));
        assert_eq!(plain(b"././data//"), b"data");
        assert!(selects("a[1].txt", "a[1].txt") && selects("a[", "a["));
        assert!(!selects("data", "database") && !selects("a", "data/a"));
    }

    #[test]
    fn excluding_is_not_anchored() {
        let excludes = |pattern: &str, name: &str| Pattern::new(pattern.as_bytes()).excludes(name.as_bytes());
        assert!(excludes(".git", "data/.git") && excludes("raw/*.tmp", "data/raw/a.tmp"));
        assert!(!excludes(".git", "data/a.git"));
    }
}
