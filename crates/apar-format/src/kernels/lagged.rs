//! Context terms made of a column's own earlier cells, which are known only as its symbols are decoded.

use wide::bytemuck::cast;
use wide::u16x8;

use super::LANES;

/// One row's cell in each lane.
pub(super) type LaneCells = [u16; LANES];

/// A term whose quantity is the total distance of some earlier cells from a centre.
#[derive(Clone, Debug)]
pub struct LaggedTerm {
    pub centre: u16,
    /// None is zero.
    pub lags: Vec<usize>,
    /// What each quantity adds to the context. It is not empty, and its last item serves all larger quantities.
    pub added: Vec<u16>,
}

impl LaggedTerm {
    #[inline(always)]
    fn added_by(&self, quantity: u16) -> u16 {
        self.added.get(usize::from(quantity)).or(self.added.last()).copied().unwrap_or(0)
    }

    /// Adds the term to the contexts of a page whose cells are all known.
    pub fn add_to_page(&self, cells: &[u16], contexts: &mut [u16]) {
        for (context, quantity) in contexts.iter_mut().zip(lagged_quantities(cells, self.centre, &self.lags))
        {
            *context += self.added_by(quantity);
        }
    }
}

/// The quantity of a [`LaggedTerm`] in each row of a page.
pub fn lagged_quantities(cells: &[u16], centre: u16, lags: &[usize]) -> Vec<u16> {
    let mut totals = vec![0u16; cells.len()];
    for &lag in lags {
        for (total, cell) in totals[lag.min(cells.len())..].iter_mut().zip(cells) {
            *total = total.saturating_add(cell.abs_diff(centre));
        }
    }
    totals
}

/// What `terms` add to each lane's context in `row`. The lanes are summed side by side in one vector.
#[inline(always)]
pub(super) fn added_in_row(terms: &[LaggedTerm], history: &[LaneCells], row: usize) -> [u16; LANES] {
    let mut added = [0; LANES];
    for term in terms {
        let (centre, mut totals) = (u16x8::splat(term.centre), u16x8::splat(0));
        for &lag in &term.lags {
            // A row before the page's first wraps round to beyond its last.
            if let Some(&cells) = history.get(row.wrapping_sub(lag)) {
                let cells: u16x8 = cast([cast::<_, u64>(cells), 0]);
                totals = totals.saturating_add(cells.saturating_sub(centre) | centre.saturating_sub(cells));
            }
        }
        let (totals, last) = (totals.to_array(), term.added.len() - 1);
        for lane in 0..LANES {
            added[lane] += term.added[usize::from(totals[lane]).min(last)];
        }
    }
    added
}
