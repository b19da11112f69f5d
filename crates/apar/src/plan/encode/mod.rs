//! Coding a whole column of integers by its recipe.

mod cells;
mod codes;
mod contexts;
mod runs;

use apar_format::bits::BitWriter;
use apar_format::columns::numbers::{NumberModel, Transform};
use apar_format::kernels::OffsetCode;
pub(super) use cells::EXACT_REACH;
use codes::CodeWriter;
use contexts::Contexts;

use super::distinct::to_ranks;
use super::effort::Effort;
use super::recipe::{KindRows, Recipe};

/// The column's model, and a stream for each page.
pub(super) fn encode_numbers(
    own: usize,
    recipe: Recipe,
    rows: KindRows,
    effort: &Effort,
) -> (Vec<u8>, Vec<Vec<u8>>) {
    let Recipe { mut transform, terms, grain } = recipe;
    let values = rows.columns[own].numbers();
    let mut changed = Vec::new();
    if transform != Transform::default() {
        changed = values.to_vec();
        to_ranks(&mut changed, &transform.ranks);
        if !rows.to_codes(own, &transform.prediction, &transform.guesses, &mut changed) {
            (transform, changed) = Default::default();
        }
    }
    // A column without rows still needs a cell.
    let codes = [&changed[..], values].into_iter().find(|codes| !codes.is_empty()).unwrap_or(&[0]);
    let (cells, symbols) = cells::partition(codes, grain, effort);
    let Contexts { terms, map, clusters } = Contexts::new(terms, &cells, &symbols, rows, effort);
    let coder = CodeWriter::new(&symbols, cells.len(), &clusters, map.clusters(), rows.pages, effort);
    let has_offsets = cells.iter().any(|cell| cell.low < cell.high);
    let offsets: Vec<OffsetCode> = cells.iter().map(|cell| cell.offset_code()).collect();
    let stream = |(page, rows): (usize, std::ops::Range<usize>)| {
        let mut writer = BitWriter::new();
        coder.write(page, rows.clone(), &mut writer);
        if has_offsets {
            let pairs = symbols[rows.clone()].iter().zip(&codes[rows]);
            writer.extend(pairs.map(|(&symbol, &code)| offsets[usize::from(symbol)].word(code)));
        }
        writer.finish()
    };
    let streams = rows.pages.ranges().enumerate().map(stream).collect();
    (NumberModel { transform, cells, terms, map, codes: coder.codes }.write(own), streams)
}
