//! The greedy scans.

use super::cost::Pieces;

pub(super) fn upwards(pieces: &Pieces) -> Vec<usize> {
    scan(pieces, |start, end| pieces.cell_bits(start, end))
}

pub(super) fn downwards(pieces: &Pieces) -> Vec<usize> {
    let len = pieces.len();
    let mirrored = scan(pieces, |start, end| pieces.cell_bits(len - end, len - start));
    mirrored.into_iter().rev().map(|cut| len - cut).collect()
}

fn scan(pieces: &Pieces, cell_bits: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    let mut cuts = Vec::new();
    let (mut start, mut open_bits, mut table_step) = (0, 0.0, 0.0);
    for piece in 0..pieces.len() {
        let alone = cell_bits(piece, piece + 1);
        let extended = cell_bits(start, piece + 1);
        if piece > 0 && extended <= open_bits + alone + table_step {
            open_bits = extended;
        } else {
            cuts.push(piece);
            (start, open_bits, table_step) = (piece, alone, pieces.cost.next_cell_bits(cuts.len()));
        }
    }
    cuts.push(pieces.len());
    cuts
}
