//! Values that are spelled ahead, so that writing one is a copy of fixed size.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::lines::{Lines, OVERRUN};
use super::quick::WINDOW;
use super::slot::Rows;
use super::{Column, Spelling};
use crate::error::Result;
use crate::model::odd_value;
use crate::stream::{Cell, Span, WholeCells};

/// The last byte of a cell is its length. This one marks a value that does not fit.
const NO_FIT: u8 = u8::MAX;
const WIDE: usize = 32;

/// A column's words and then its range of numbers in each style, each with the literals after it.
pub(super) enum Cells {
    /// Narrow ones of one style, which all fit.
    Whole(WholeCells),
    Narrow(Vec<Cell>),
    Wide(Vec<[u8; WIDE]>),
}

pub(super) struct Ahead {
    pub(super) count: usize,
    /// Values spelled one by one so far. Spelling ahead starts once it would have paid.
    spelled: AtomicUsize,
    cells: OnceLock<Option<Cells>>,
}

/// The column's values that are words, and those that are numbers in its range.
fn spans(column: &Column) -> Option<[Span; 2]> {
    let words = column.words.len();
    match &column.spelling {
        Spelling::Dictionary => Some([Span { first: 0, count: 0 }, Span { first: 0, count: words }]),
        Spelling::Numeric(numeric) => numeric
            .range
            .map(|(first, count)| [Span { first: odd_value(0), count: words }, Span { first, count }]),
        _ => None,
    }
}

fn style_count(column: &Column) -> usize {
    if let Spelling::Numeric(numeric) = &column.spelling { numeric.notation.style_count() } else { 1 }
}

impl Ahead {
    /// None unless the column has values to spell ahead, and at most `most`.
    pub(super) fn new(column: &Column, most: usize) -> Option<Self> {
        let [words, numbers] = spans(column)?;
        let count = words.count + numbers.count * style_count(column);
        (1..=most).contains(&count).then(|| Self {
            count,
            spelled: AtomicUsize::new(0),
            cells: OnceLock::new(),
        })
    }

    /// The cells, if they pay with `rows` more values to be written. `spell` does that one by one.
    #[inline]
    pub(super) fn cells(
        &self,
        column: &Column,
        rows: usize,
        spell: impl FnOnce(Rows, &mut Lines) -> Result<()>,
    ) -> Option<&Cells> {
        let cells = self.cells.get().or_else(|| {
            let pays = self.spelled.fetch_add(rows, Ordering::Relaxed) > self.count / 8;
            pays.then(|| self.cells.get_or_init(|| spell_ahead(column, spell)))
        });
        cells?.as_ref()
    }
}

/// None if the range holds a value that cannot be spelled.
#[cold]
fn spell_ahead(column: &Column, spell: impl FnOnce(Rows, &mut Lines) -> Result<()>) -> Option<Cells> {
    let spans @ [words, numbers] = spans(column)?;
    let members =
        |span: Span, style: i64| (0..span.count as i64).map(move |nth| (span.first.wrapping_add(nth), style));
    let in_styles = (0..style_count(column) as i64).flat_map(|style| members(numbers, style));
    let (values, styles): (Vec<_>, Vec<_>) = members(words, 0).chain(in_styles).unzip();
    // Each value may overrun its line, as the next line is written after it.
    let mut wide = vec![[0; WIDE]; values.len() + (WINDOW + OVERRUN) / WIDE];
    let mut ends: Vec<usize> = (0..values.len()).map(|line| line * WIDE).collect();
    let lines = &mut Lines {
        bytes: wide.as_flattened_mut(),
        stride: WIDE,
        spelled: &mut Vec::new(),
        room: usize::MAX,
    };
    spell(Rows { column, values: &values, styles: Some(&styles), positions: &mut ends }, lines).ok()?;
    wide.truncate(values.len());
    for (line, (cell, end)) in wide.iter_mut().zip(ends).enumerate() {
        cell[WIDE - 1] = if end - line * WIDE < WIDE { (end - line * WIDE) as u8 } else { NO_FIT };
    }
    if wide.iter().filter(|cell| usize::from(cell[WIDE - 1]) >= size_of::<Cell>()).count() > wide.len() / 64 {
        return Some(Cells::Wide(wide));
    }
    let narrow = |wide: &[u8; WIDE]| std::array::from_fn(|at| wide[if at == 15 { WIDE - 1 } else { at }]);
    Some(WholeCells::new(wide.iter().map(narrow).collect(), spans).map_or_else(Cells::Narrow, Cells::Whole))
}
