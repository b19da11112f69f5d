//! Runs of a file's extents that a query treats as one. A version of a file has thousands of short extents, and
//! taking each alone would decode the same page, and consult the same model, for every one of them.

use std::ops::Range;

use crate::container::entry::Extent;

/// A shorter extent has less than about a page, so little is gained from a table's own columns.
const SHORTEST_ALONE: u64 = 512 << 10;
/// About a segment's worth.
const LONGEST_JOINED: u64 = 32 << 20;

/// One extent, or several short ones. That of a scanned file has none.
pub(super) struct Span {
    pub(super) extents: Range<usize>,
    /// The file's rows that start in it, at least one.
    pub(super) rows: Range<u64>,
}

impl Span {
    /// Its extent, if it has just one.
    pub(super) fn only_extent(&self) -> Option<usize> {
        (self.extents.len() == 1).then_some(self.extents.start)
    }
}

pub(super) fn spans(extents: &[Extent]) -> Vec<Span> {
    let (mut spans, mut start, mut row) = (Vec::new(), 0, 0);
    while start < extents.len() {
        let mut len = 0;
        let is_joined = |extent: &&Extent| {
            len += extent.len;
            extent.len < SHORTEST_ALONE && len <= LONGEST_JOINED
        };
        let end = start + extents[start..].iter().take_while(is_joined).count().max(1);
        let rows: u64 = extents[start..end].iter().map(|extent| u64::from(extent.rows)).sum();
        if rows > 0 {
            spans.push(Span { extents: start..end, rows: row..row + rows });
        }
        (start, row) = (end, row + rows);
    }
    spans
}
