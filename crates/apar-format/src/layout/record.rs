//! Records and lines, into which every layout cuts a file.

/// A row, or bytes between rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    pub end: usize,
    pub is_row: bool,
}

/// Where each line ends, the last one with or without LF.
pub fn line_ends(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let unfinished = bytes.last().is_some_and(|&last| last != b'\n').then_some(bytes.len());
    memchr::memchr_iter(b'\n', bytes).map(|at| at + 1).chain(unfinished)
}
