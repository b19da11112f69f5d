//! Finding the long runs that two stretches share, byte for byte.

use std::ops::Range;

use super::anchors::{Anchor, CONTEXT_LEN, anchors};

/// A table has a slot for each so many bytes, which is about two for each anchor.
const BYTES_PER_SLOT: usize = 32;

/// A match may take over from the ones before it up to so many times its own reach forward. A true match must be able
/// to replace chance ones, but without a bound periodic data would take quadratic time.
const TAKEOVER_RATIO: usize = 4;

/// The bytes at `range` equal the earlier ones at `source`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Match {
    pub(super) range: Range<usize>,
    pub(super) source: usize,
}

impl Match {
    /// The earlier place that corresponds to one in its range.
    pub(super) fn source_of(&self, at: usize) -> usize {
        self.source + (at - self.range.start)
    }
}

/// The place of one anchor for each hash, or zero.
struct AnchorTable(Vec<u32>);

impl AnchorTable {
    fn new(len: usize) -> Self {
        Self(vec![0; (len / BYTES_PER_SLOT).max(2).next_power_of_two()])
    }

    fn slot(&mut self, anchor: Anchor) -> &mut u32 {
        let bits = self.0.len().ilog2();
        &mut self.0[(anchor.hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - bits)) as usize]
    }
}

/// The matches of a `region` of `bytes` in `earlier`, in order.
pub(super) fn between(earlier: &[u8], bytes: &[u8], region: Range<usize>) -> Vec<Match> {
    let mut table = AnchorTable::new(earlier.len());
    anchors(earlier, 0..earlier.len()).for_each(|anchor| *table.slot(anchor) = anchor.at as u32);
    let (bytes, mut matches, mut done) = (&bytes[..region.end], Vec::<Match>::new(), region.start);
    loop {
        let found = anchors(bytes, done..bytes.len()).find_map(|anchor| {
            let source = *table.slot(anchor) as usize;
            has_same_context(earlier, source, bytes, anchor.at).then_some((anchor.at, source))
        });
        let Some((at, source)) = found else { return matches };
        let ahead = common_prefix(&earlier[source..], &bytes[at..]);
        let floor = done.saturating_sub(TAKEOVER_RATIO * (ahead + CONTEXT_LEN)).max(region.start);
        let mut behind = common_suffix(&earlier[..source], &bytes[floor..at]);
        while matches.pop_if(|last| last.range.start >= at - behind).is_some() {}
        if let Some(last) = matches.last().filter(|last| last.range.end > at - behind) {
            behind = at - last.range.end;
        }
        done = at + ahead;
        matches.push(Match { range: at - behind..done, source: source - behind });
    }
}

/// The matches of `bytes` in itself that are at least `shortest` long and `distance` back, in order. One may overlap
/// its own source.
pub(super) fn within(bytes: &[u8], shortest: usize, distance: usize) -> Vec<Match> {
    let (mut table, mut matches, mut done) = (AnchorTable::new(bytes.len()), Vec::new(), 0);
    loop {
        let found = anchors(bytes, done..bytes.len()).find_map(|anchor| {
            let (slot, at) = (table.slot(anchor), anchor.at);
            let source = *slot as usize;
            // The first of equal anchors stays, as it is the one that is stored.
            if !has_same_context(bytes, source, bytes, at) {
                *slot = at as u32;
                return None;
            }
            if at - source < distance {
                return None;
            }
            let behind = common_suffix(&bytes[..source], &bytes[done..at]);
            let range = at - behind..at + common_prefix(&bytes[source..], &bytes[at..]);
            (range.len() >= shortest).then_some(Match { range, source: source - behind })
        });
        let Some(found) = found else { return matches };
        done = found.range.end;
        matches.push(found);
    }
}

fn has_same_context(earlier: &[u8], source: usize, bytes: &[u8], at: usize) -> bool {
    source > 0 && earlier[source - CONTEXT_LEN..source] == bytes[at - CONTEXT_LEN..at]
}

/// Whole blocks are compared first, which is many times faster than bytes.
const BLOCK_LEN: usize = 32;

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let blocks = a.as_chunks::<BLOCK_LEN>().0.iter().zip(b.as_chunks().0);
    let len = BLOCK_LEN * blocks.take_while(|(a, b)| a == b).count();
    len + a[len..].iter().zip(&b[len..]).take_while(|(a, b)| a == b).count()
}

fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
}
