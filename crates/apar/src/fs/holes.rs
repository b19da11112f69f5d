//! The holes of sparse files. File systems have been known to report data as a hole, so their word is checked.

use std::fs::File;
use std::io;
use std::ops::Range;

use apar_format::source::ReadAt;

use super::sys::{self, Status};
use crate::report::Report;

/// The usual block of a file system, and so the shortest hole.
pub(crate) const BLOCK_LEN: usize = 4096;

/// Holes up to this length in all are read whatever is said of them, as that takes milliseconds.
const CHEAP_HOLES_LEN: u64 = 16 << 20;
/// Bounds the memory of a map. The rest of such a file is read as data.
const MAX_RUNS: usize = 1 << 20;
/// An inode holds this many extents itself. For more, a file is given blocks that hold no data.
const INLINE_EXTENTS: u64 = 4;
/// A file system splits runs into extents of at most this length, and lists at least so many in a block.
const MAX_EXTENT_LEN: u64 = 128 << 20;
const EXTENTS_PER_BLOCK: u64 = 128;
/// Holes are read in pieces that fit the processor's cache.
const READ_LEN: usize = 256 << 10;

/// Where a sparse file's data lies.
pub(crate) struct HoleMap {
    runs: Vec<Range<u64>>,
    size: u64,
    /// Whether the file's allocated size agrees, so that the holes need not be read.
    is_trusted: bool,
}

impl HoleMap {
    /// `None` for a file without holes. This moves its cursor.
    pub(crate) fn of(file: &File, status: &Status) -> Option<Self> {
        let (mut runs, mut offset, size) = (Vec::new(), 0, status.size);
        while offset < size {
            let mut run = sys::next_data(file, offset, size);
            if run.start >= size {
                break;
            }
            if run.start < offset || run.is_empty() || runs.len() == MAX_RUNS {
                run = offset..size;
            }
            offset = run.end;
            runs.push(run);
        }
        let map = Self::new(runs, size, status.allocated);
        (map.data_len() < size).then_some(map)
    }

    fn new(runs: Vec<Range<u64>>, size: u64, allocated: u64) -> Self {
        let block = BLOCK_LEN as u64;
        let data_blocks: u64 = runs.iter().map(|run| run.end.div_ceil(block) - run.start / block).sum();
        let extents: u64 = runs.iter().map(|run| (run.end - run.start).div_ceil(MAX_EXTENT_LEN)).sum();
        let list_blocks = if extents > INLINE_EXTENTS { extents.div_ceil(EXTENTS_PER_BLOCK) } else { 0 };
        let mut map = Self { runs, size, is_trusted: false };
        map.is_trusted =
            size - map.data_len() > CHEAP_HOLES_LEN && allocated.div_ceil(block) <= data_blocks + list_blocks;
        map
    }

    fn data_len(&self) -> u64 {
        self.runs.iter().map(|run| run.end - run.start).sum()
    }

    /// The first run of data at or after `offset`, empty at the file's end.
    pub(crate) fn next_data(&self, file: &File, offset: u64, report: &Report) -> io::Result<Range<u64>> {
        let next = self.runs.get(self.runs.partition_point(|run| run.end <= offset));
        let run = next.map_or(self.size..self.size, |run| run.start.max(offset)..run.end);
        if self.is_trusted {
            return Ok(run);
        }
        Ok(find_data(file, offset..run.start, report)?.unwrap_or(run.start)..run.end)
    }
}

/// Reads what should be a hole, and gives the start of its first block that is not all zeros.
pub(crate) fn find_data(file: &File, hole: Range<u64>, report: &Report) -> io::Result<Option<u64>> {
    let mut buffer = vec![0; (hole.end - hole.start).min(READ_LEN as u64) as usize];
    for offset in hole.clone().step_by(READ_LEN) {
        report.check_cancelled()?;
        let piece = &mut buffer[..(hole.end - offset).min(READ_LEN as u64) as usize];
        file.read_exact_at(piece, offset)?;
        if let Some(block) = piece.chunks(BLOCK_LEN).position(|block| !is_zeros(block)) {
            return Ok(Some(offset + (block * BLOCK_LEN) as u64));
        }
    }
    Ok(None)
}

/// For at most [`BLOCK_LEN`] bytes.
pub(crate) fn is_zeros(block: &[u8]) -> bool {
    static ZEROS: [u8; BLOCK_LEN] = [0; BLOCK_LEN];
    *block == ZEROS[..block.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_is_read_if_the_allocated_size_denies_it() {
        const SIZE: u64 = 4 * CHEAP_HOLES_LEN;
        let (file, report) = (tempfile::tempfile().unwrap(), Report::new(None));
        file.set_len(SIZE).and(sys::write_all_at(&file, b"data", 9000)).unwrap();
        let next_data =
            |allocated| HoleMap::new(Vec::new(), SIZE, allocated).next_data(&file, 0, &report).unwrap();
        assert_eq!(next_data(4096), 8192..SIZE);
        assert_eq!(next_data(0), SIZE..SIZE);
    }
}
