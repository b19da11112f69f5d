//! Where a description's records lie in some part of its file.

use super::description::{Block, Description};

/// A run takes some tens of bytes of memory, so a header may place one for each so many bytes, and a few more.
const BYTES_PER_RUN: usize = 32;
const SPARE_RUNS: usize = 8192;

/// Records of one element and one length that follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Run {
    pub(super) element: usize,
    pub(super) start: usize,
    pub(super) count: usize,
    pub(super) len: usize,
}

impl Run {
    pub(super) fn end(self) -> usize {
        self.start + self.count * self.len
    }
}

impl Description {
    /// The whole records in `bytes`, which start at `file_offset`: in order, and without overlaps.
    pub(super) fn runs(&self, bytes: &[u8], file_offset: u64) -> Vec<Run> {
        let mut runs = Vec::new();
        if let Some(walker) = self.walker {
            walker(bytes, &mut |run| runs.push(run));
        }
        // Where the block before ends, if that is known.
        let mut next = None;
        for block in &self.blocks {
            next = block.start.or(next).and_then(|start| match self.elements[block.element].fixed_len() {
                Some(len) => Some(place_fixed(block, start, len, file_offset, bytes.len(), &mut runs)),
                None => self.place_lists(block, start, file_offset, bytes, &mut runs),
            });
        }
        runs.sort_by_key(|run| run.start);
        let mut kept: Vec<Run> = Vec::new();
        for run in runs.into_iter().filter(|run| run.count > 0) {
            match kept.last_mut() {
                Some(last) if run.start < last.end() => {}
                Some(last) if (run.start, run.element, run.len) == (last.end(), last.element, last.len) => {
                    last.count += run.count;
                }
                _ => kept.push(run),
            }
        }
        kept
    }

    /// Gives where the block ends, if it does within `bytes`.
    fn place_lists(
        &self,
        block: &Block,
        start: u64,
        file_offset: u64,
        bytes: &[u8],
        runs: &mut Vec<Run>,
    ) -> Option<u64> {
        // Inside a block of lists nothing tells how many are left, so they are taken to reach the end.
        let mut left = if file_offset > start { u64::MAX } else { block.count };
        let mut at =
            usize::try_from(start.saturating_sub(file_offset)).ok().filter(|&at| at <= bytes.len())?;
        while left > 0 {
            let len = self.elements[block.element].record_len(bytes, at)?;
            match runs.last_mut() {
                Some(last) if (last.end(), last.element, last.len) == (at, block.element, len) => {
                    last.count += 1
                }
                _ => runs.push(Run { element: block.element, start: at, count: 1, len }),
            }
            (at, left) = (at + len, left - 1);
        }
        Some(file_offset + at as u64)
    }
}

/// Places a block of records of `len` bytes within `available` bytes. Gives where its first occurrence ends.
fn place_fixed(
    block: &Block,
    start: u64,
    len: usize,
    file_offset: u64,
    available: usize,
    runs: &mut Vec<Run>,
) -> u64 {
    let (record_len, end) = (len as u64, file_offset + available as u64);
    let block_len = block.count.saturating_mul(record_len);
    let spacing = block.spacing.max(block_len);
    let room = (available / BYTES_PER_RUN + SPARE_RUNS).saturating_sub(runs.len());
    let turns = (file_offset.saturating_sub(start) / spacing..block.repeats).take(room);
    let starts = turns.map(|turn| start.saturating_add(turn.saturating_mul(spacing)));
    for start in starts.take_while(|&start| start < end) {
        let first = file_offset.saturating_sub(start).div_ceil(record_len);
        let count = ((end - start) / record_len).min(block.count).saturating_sub(first) as usize;
        if count > 0 {
            let start = (start + first * record_len - file_offset) as usize;
            runs.push(Run { element: block.element, start, count, len });
        }
    }
    start.saturating_add(block_len)
}
