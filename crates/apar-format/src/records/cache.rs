//! Values that are spelled ahead, so that writing one is a copy of fixed size.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::lines::{OVERRUN, TileLines};
use super::quick::WINDOW;
use super::slot::SlotRows;
use super::{Column, Spelling};
use crate::error::Result;
use crate::kernels::{Snippet, ValueRange, WholeSnippets};
use crate::values::odd_value;

/// The last byte of a snippet is its length. This one marks a value that does not fit.
const NO_FIT: u8 = u8::MAX;
const WIDE: usize = 32;

/// A column's words and then its range of numbers in each style, each with the literals after it.
pub(super) enum Snippets {
    /// Narrow ones of one style, which all fit.
    Whole(WholeSnippets),
    Narrow(Vec<Snippet>),
    Wide(Vec<[u8; WIDE]>),
}

pub(super) struct SnippetCache {
    pub(super) count: usize,
    /// Values spelled one by one so far. Spelling ahead starts once it would have paid.
    spelled: AtomicUsize,
    snippets: OnceLock<Option<Snippets>>,
}

/// The column's values that are words, and those that are numbers in its range.
fn ranges(column: &Column) -> Option<[ValueRange; 2]> {
    let words = column.words.len();
    match &column.spelling {
        Spelling::Dictionary => {
            Some([ValueRange { first: 0, count: 0 }, ValueRange { first: 0, count: words }])
        }
        Spelling::Numeric(numeric) => numeric.range.map(|(first, count)| {
            [ValueRange { first: odd_value(0), count: words }, ValueRange { first, count }]
        }),
        _ => None,
    }
}

fn style_count(column: &Column) -> usize {
    if let Spelling::Numeric(numeric) = &column.spelling { numeric.notation.style_count() } else { 1 }
}

impl SnippetCache {
    /// None unless the column has values to spell ahead, and at most `most`.
    pub(super) fn new(column: &Column, most: usize) -> Option<Self> {
        let [words, numbers] = ranges(column)?;
        let count = words.count + numbers.count * style_count(column);
        (1..=most).contains(&count).then(|| Self {
            count,
            spelled: AtomicUsize::new(0),
            snippets: OnceLock::new(),
        })
    }

    /// The snippets, if they pay with `rows` more values to be written. `spell` does that one by one.
    #[inline]
    pub(super) fn snippets(
        &self,
        column: &Column,
        rows: usize,
        spell: impl FnOnce(SlotRows, &mut TileLines) -> Result<()>,
    ) -> Option<&Snippets> {
        let snippets = self.snippets.get().or_else(|| {
            let pays = self.spelled.fetch_add(rows, Ordering::Relaxed) > self.count / 8;
            pays.then(|| self.snippets.get_or_init(|| spell_ahead(column, spell)))
        });
        snippets?.as_ref()
    }
}

/// None if the range holds a value that cannot be spelled.
#[cold]
fn spell_ahead(
    column: &Column,
    spell: impl FnOnce(SlotRows, &mut TileLines) -> Result<()>,
) -> Option<Snippets> {
    let ranges @ [words, numbers] = ranges(column)?;
    let members = |range: ValueRange, style: i64| {
        (0..range.count as i64).map(move |nth| (range.first.wrapping_add(nth), style))
    };
    let in_styles = (0..style_count(column) as i64).flat_map(|style| members(numbers, style));
    let (values, styles): (Vec<_>, Vec<_>) = members(words, 0).chain(in_styles).unzip();
    // Each value may overrun its line, as the next line is written after it.
    let mut wide = vec![[0; WIDE]; values.len() + (WINDOW + OVERRUN) / WIDE];
    let mut ends: Vec<usize> = (0..values.len()).map(|line| line * WIDE).collect();
    let lines = &mut TileLines {
        bytes: wide.as_flattened_mut(),
        stride: WIDE,
        spelled: &mut Vec::new(),
        room: usize::MAX,
    };
    spell(SlotRows { column, values: &values, styles: Some(&styles), positions: &mut ends }, lines).ok()?;
    wide.truncate(values.len());
    for (line, (snippet, end)) in wide.iter_mut().zip(ends).enumerate() {
        snippet[WIDE - 1] = if end - line * WIDE < WIDE { (end - line * WIDE) as u8 } else { NO_FIT };
    }
    if wide.iter().filter(|snippet| usize::from(snippet[WIDE - 1]) >= size_of::<Snippet>()).count()
        > wide.len() / 64
    {
        return Some(Snippets::Wide(wide));
    }
    let narrow = |wide: &[u8; WIDE]| std::array::from_fn(|at| wide[if at == 15 { WIDE - 1 } else { at }]);
    Some(
        WholeSnippets::new(wide.iter().map(narrow).collect(), ranges)
            .map_or_else(Snippets::Narrow, Snippets::Whole),
    )
}
