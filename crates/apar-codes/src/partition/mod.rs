//! Cutting an ordered alphabet into cells (Chen, Chiang, Memon and Wu).
//!
//! A value is coded as its cell's codeword and its offset in the cell. Every function here takes the
//! distinct `values` in rising order and the `counts` of their occurrences. Values that never occur are
//! ignored; each cell starts and ends on one that does, and the gaps between cells cost no offset bits.
//!
//! # Errors
//! If the values do not rise strictly, the slices differ in length, or the cost is negative or not finite.

mod candidates;
mod cost;
mod optimal;
mod scan;

pub use cost::Cost;

use crate::error::{Result, require};
use cost::Pieces;

/// The most values that a cell may span, so that an offset fits one read from a 64-bit buffer.
pub const MAX_CELL_WIDTH: u64 = 1 << 56;

/// A range of values that share a codeword.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Cell {
    /// The least value.
    pub low: i64,
    /// The greatest value.
    pub high: i64,
}

/// The cheapest partition, by dynamic programming in O(`n^2`) time and O(`n`) space.
///
/// ```
/// use apar_codes::partition::{Cell, Cost, exact};
/// let cells = exact(&[0, 1, 2, 3, 1000, 1001], &[9, 8, 9, 8, 7, 7], &Cost::paper(32))?;
/// assert_eq!(cells, [Cell { low: 0, high: 3 }, Cell { low: 1000, high: 1001 }]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn exact(values: &[i64], counts: &[u64], cost: &Cost) -> Result<Vec<Cell>> {
    let pieces = Pieces::new(values, counts, cost)?;
    Ok(pieces.cells(&optimal::cuts(&pieces)))
}

/// The cheaper of two linear scans, one upwards and one downwards.
///
/// Each adds the next value to the open cell unless a cell of its own costs less. That is all under
/// [`Cost::paper`]. Cheaper cells make a scan split at chance gaps, so under [`Cost::header`] the cells are
/// scanned in their turn, for as long as that removes many.
///
/// ```
/// use apar_codes::partition::{Cell, Cost, greedy};
/// let cells = greedy(&[-5, -4, 70_000], &[20, 20, 20], &Cost::header(8.0))?;
/// assert_eq!(cells, [Cell { low: -5, high: -4 }, Cell { low: 70_000, high: 70_000 }]);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn greedy(values: &[i64], counts: &[u64], cost: &Cost) -> Result<Vec<Cell>> {
    let mut pieces = Pieces::new(values, counts, cost)?;
    loop {
        let cuts = pieces.cheaper(scan::upwards(&pieces), scan::downwards(&pieces));
        if cost.is_paper || 8 * cuts.len() > 7 * pieces.len() {
            return Ok(pieces.cells(&cuts));
        }
        pieces = pieces.joined(&cuts);
    }
}

/// The cheapest partition made of whole candidates, which are runs of values merged in linear time.
///
/// A value that stands out from its neighbours is a candidate by itself. The other candidates end at
/// multiples of powers of two, where the wide gaps lie and where offsets waste least. There are at most
/// `max_candidates`, unless [`MAX_CELL_WIDTH`] forces more (up to 256 more). With no more values than
/// that, this is [`exact`].
///
/// ```
/// use apar_codes::partition::{Cell, Cost, merged};
/// let values: Vec<i64> = (0..10_000).collect();
/// let mut counts = vec![2; values.len()];
/// counts[777] = 5_000;
/// let cells = merged(&values, &counts, &Cost::header(8.0), 128)?;
/// assert!(cells.contains(&Cell { low: 777, high: 777 }));
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn merged(values: &[i64], counts: &[u64], cost: &Cost, max_candidates: usize) -> Result<Vec<Cell>> {
    require(max_candidates > 0, "at least one candidate is needed")?;
    let mut pieces = Pieces::new(values, counts, cost)?;
    if pieces.len() > max_candidates {
        pieces = pieces.joined(&candidates::cuts(&pieces, max_candidates));
    }
    Ok(pieces.cells(&optimal::cuts(&pieces)))
}

/// The bits that `cost` charges for the table and the data, when `cells` code these values.
///
/// # Errors
/// Also if the cells are not a partition of the kind that this module returns.
///
/// ```
/// use apar_codes::partition::{Cell, Cost, total_bits};
/// // A table of 32 bits, and four offsets of 2 bits.
/// assert_eq!(total_bits(&[4, 7], &[3, 1], &Cost::paper(32), &[Cell { low: 4, high: 7 }])?, 40.0);
/// # Ok::<(), apar_codes::Error>(())
/// ```
pub fn total_bits(values: &[i64], counts: &[u64], cost: &Cost, cells: &[Cell]) -> Result<f64> {
    let pieces = Pieces::new(values, counts, cost)?;
    let starts = cells.iter().map(|cell| pieces.lows.partition_point(|&low| low < cell.low));
    let cuts: Vec<usize> = starts.chain([pieces.len()]).collect();
    let fits = cuts[0] == 0 && cuts.windows(2).all(|cut| cut[0] < cut[1] && pieces.fits(cut[0], cut[1]));
    require(fits && pieces.cells(&cuts) == cells, "the cells do not partition the values")?;
    Ok(pieces.total_bits(&cuts))
}
