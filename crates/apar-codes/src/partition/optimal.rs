//! The cheapest partition.
//!
//! With a fixed price per cell it is a shortest path over the cuts. The paper's table is convex in the
//! number of cells, which its O(n^3) recursion handles with a layer per number. Here a tangent of the table
//! gives a fixed price and with it a lower bound, and only the few states that the bound cannot rule out
//! enter the layered recursion.

use super::cost::Pieces;

/// Tangents to try. The price grows with the logarithm of the number of cells, so it settles at once.
const TANGENTS: usize = 3;
/// The relative rounding error allowed for in a bound.
const ROUNDING: f64 = 1e-10;

pub(super) fn cuts(pieces: &Pieces) -> Vec<usize> {
    if !pieces.cost.is_paper {
        return Paths::new(pieces, pieces.cost.per_cell).cuts();
    }
    let mut cells = pieces.len().isqrt();
    let mut paths = Paths::new(pieces, pieces.cost.next_cell_bits(cells));
    for _ in 1..TANGENTS {
        let found = paths.cuts().len() - 1;
        if found == cells {
            // The tangent touches the table at this partition, so the bound is met.
            return paths.cuts();
        }
        cells = found;
        paths = Paths::new(pieces, pieces.cost.next_cell_bits(cells));
    }
    layered(pieces, &paths, cells)
}

/// The cheapest way from each cut to the end, at a fixed price per cell.
struct Paths {
    bits: Vec<f64>,
    next: Vec<usize>,
}

impl Paths {
    fn new(pieces: &Pieces, price: f64) -> Paths {
        let len = pieces.len();
        let mut paths = Paths { bits: vec![0.0; len + 1], next: vec![len; len] };
        for start in (0..len).rev() {
            let (mut least, mut next) = (f64::INFINITY, len);
            let slack = price + pieces.split_slack(start);
            for end in start + 1..len + 1 {
                let bits = pieces.inner_bits(start, end) + paths.bits[end];
                if bits < least {
                    (least, next) = (bits, end);
                } else if bits > least + slack {
                    // Any longer cell, if split here, would give a path cheaper than the cheapest.
                    break;
                }
            }
            paths.bits[start] = least + pieces.gap_bits(start) + price;
            paths.next[start] = next;
        }
        paths
    }

    fn cuts(&self) -> Vec<usize> {
        std::iter::successors(Some(0), |&cut| self.next.get(cut).copied()).collect()
    }
}

/// The cheapest way to cover the pieces before `cut` with `cells` cells.
struct State {
    cut: usize,
    cells: usize,
    bits: f64,
    previous: usize,
}

/// The paper's recursion. `paths` were priced by the table's tangent at `tangent_cells`.
fn layered(pieces: &Pieces, paths: &Paths, tangent_cells: usize) -> Vec<usize> {
    let cost = &pieces.cost;
    let known = paths.cuts();
    let price = cost.next_cell_bits(tangent_cells);
    let intercept = cost.table_bits(tangent_cells) - price * tangent_cells as f64;
    let ceiling = pieces.total_bits(&known) * (1.0 + ROUNDING) - intercept;

    let mut states = vec![State { cut: 0, cells: 0, bits: 0.0, previous: 0 }];
    for cut in 1..=pieces.len() {
        let mut arrivals: Vec<State> = Vec::new();
        for (previous, from) in states.iter().enumerate() {
            let (cells, bits) = (from.cells + 1, from.bits + pieces.cell_bits(from.cut, cut));
            if bits + price * cells as f64 + paths.bits[cut] <= ceiling {
                arrivals.push(State { cut, cells, bits, previous });
            }
        }
        arrivals.sort_by(|a, b| a.cells.cmp(&b.cells).then(a.bits.total_cmp(&b.bits)));
        arrivals.dedup_by_key(|state| state.cells);
        states.append(&mut arrivals);
    }

    let total = |state: &State| state.bits + cost.table_bits(state.cells);
    let complete = states.iter().filter(|state| state.cut == pieces.len());
    let best = complete.min_by(|a, b| total(a).total_cmp(&total(b)));
    let path = std::iter::successors(best, |state| (state.cut > 0).then(|| &states[state.previous]));
    let mut cuts: Vec<usize> = path.map(|state| state.cut).collect();
    cuts.reverse();
    if cuts.is_empty() { known } else { cuts }
}
