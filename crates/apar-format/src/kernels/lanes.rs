//! One column's streams from up to four pages, laid out to be decoded in lockstep.
//!
//! A Huffman stream is a chain of dependent loads. Pages share a model but nothing else, so working on
//! four at once keeps the processor busy without any interleaving in the format.

use super::LANES;
use super::lagged::LaneCells;
use crate::bits::io::MAX_FIELD_BITS;
use crate::bits::tables::TableRef;
use crate::error::{Error, Result};
use crate::limits::MAX_PAGE_ROWS;

/// The distance between lanes of symbols. The excess keeps them out of each other's cache sets.
pub(super) const STRIDE: usize = MAX_PAGE_ROWS + 288;

/// The most bytes that a kernel can consume for one value: 31 bits of symbol, then an offset.
const MAX_VALUE_BYTES: usize = (31 + MAX_FIELD_BITS as usize + 1).div_ceil(8);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lane {
    /// In bits, from the start of the input.
    pub(super) position: usize,
    /// In bytes.
    pub(super) end: usize,
    pub(super) rows: usize,
}

/// All that a kernel needs of a cluster, behind one address.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct ClusterState {
    /// By run state.
    pub(super) tables: [TableRef; 3],
    /// Its run state in each lane.
    pub(super) runs: [u32; LANES],
}

/// Reusable space for the kernels.
#[derive(Default)]
pub(crate) struct Lanes {
    /// The streams end to end, then enough slack that no kernel needs to check a read: a damaged stream
    /// runs into other bytes, which [`Self::finish`] notices.
    pub(super) input: Vec<u8>,
    pub(super) lanes: Vec<Lane>,
    /// Each row's context, which decoding replaces with its symbol. Lane `n` starts at `n * STRIDE`.
    pub(super) symbols: Vec<u16>,
    pub(super) clusters: Vec<ClusterState>,
    /// The symbols again, row by row, for columns whose contexts look further back than one row.
    pub(super) history: Vec<LaneCells>,
}

impl Lanes {
    /// Takes up to [`LANES`] streams, each with its number of rows, at most [`MAX_PAGE_ROWS`].
    pub(crate) fn load<'a>(&mut self, streams: impl Iterator<Item = (&'a [u8], usize)>) {
        if self.symbols.is_empty() {
            self.symbols = vec![0; LANES * STRIDE];
        }
        self.lanes.clear();
        let mut start = 0;
        for (stream, rows) in streams {
            assert!(self.lanes.len() < LANES && rows <= MAX_PAGE_ROWS);
            let end = start + stream.len();
            let needed = end + rows * MAX_VALUE_BYTES + size_of::<u64>();
            if self.input.len() < needed {
                self.input.resize(needed, 0);
            }
            self.input[start..end].copy_from_slice(stream);
            self.lanes.push(Lane { position: start * 8, end, rows });
            start = end;
        }
    }

    /// A lane's contexts, to be filled in before decoding; afterwards, its symbols.
    pub(crate) fn symbols_mut(&mut self, lane: usize) -> &mut [u16] {
        &mut self.symbols[lane * STRIDE..][..self.lanes[lane].rows]
    }

    /// Whether every lane can consume `bytes_per_row` for each of its rows and stay within the input.
    pub(super) fn has_room(&self, bytes_per_row: usize) -> bool {
        let reach = |lane: &Lane| lane.position / 8 + lane.rows * bytes_per_row + size_of::<u64>();
        self.lanes.iter().all(|lane| reach(lane) <= self.input.len())
    }

    /// Splits the work into stretches of rows that four, two or one neighbouring lanes have in common:
    /// `visit(first lane, lanes, rows)`. Each lane's stretches come in order.
    pub(super) fn schedule(lanes: &[Lane], mut visit: impl FnMut(usize, usize, std::ops::Range<usize>)) {
        let mut done = [0; LANES];
        for width in [4, 2, 1] {
            for (group, members) in lanes.chunks_exact(width).enumerate() {
                let first = group * width;
                let rows = done[first]..members.iter().map(|lane| lane.rows).min().unwrap_or(0);
                if !rows.is_empty() {
                    done[first..first + width].fill(rows.end);
                    visit(first, width, rows);
                }
            }
        }
    }

    /// Checks that each lane stopped in the last byte of its stream.
    pub(crate) fn finish(&self) -> Result<()> {
        for lane in &self.lanes {
            let excess = lane.position.div_ceil(8) as i64 - lane.end as i64;
            if excess != 0 {
                return Err(Error::corrupt(format!(
                    "a column's values end {excess:+} bytes from its stream's end"
                )));
            }
        }
        Ok(())
    }
}
