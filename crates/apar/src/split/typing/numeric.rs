//! What numbers and times share once they are read: odd values, a step, and a range to spell ahead.

use apar_format::limits::MAX_RANGE_LEN;
use apar_format::records::{Notation, Numeric, Spelling};
use apar_format::values::{Strings, Values, is_reserved, odd_value};

use super::collect_strings;
use super::ids::Ids;
use super::interner::Interner;
use crate::split::draft::{Part, Span, spread};

/// Stands for an item that has no number, until it becomes an odd value.
pub(super) const MISFIT: i64 = i64::MIN;
/// The misfits that are sampled, and how many distinct ones suggest a rare form that the first sample missed.
pub(super) const MISFIT_SAMPLE: usize = 64;
pub(super) const MIN_MISFITS_TO_RETRY: usize = 8;

/// A range is worth spelling ahead if there are this many rows for each of its values.
const ROWS_PER_SPELLED_VALUE: usize = 6;
const MIN_ROWS_FOR_RANGE: usize = 512;
/// Columns of small counts all get this range, so that they share what is spelled ahead.
const SMALL_RANGE: i64 = 256;
/// A range that leaves some rows out is chosen from a sample, and must hold most of it to pay for the test in each row.
const RANGE_SAMPLE: usize = 256;
const MIN_IN_RANGE_PERCENT: usize = 75;
/// A sample of distinct values may hold this many words for "missing", however small it is.
pub(super) const MAX_SAMPLED_NULLS: usize = 2;
/// With no more distinct odd values than these, and one for so many numbers, a field has no other structure to find.
const FEW_ODD_VALUES: usize = 4;
const NUMBERS_PER_ODD_VALUE: usize = 16;

/// A field's items as numbers.
pub(super) struct Numbers {
    numeric: Numeric,
    values: Vec<i64>,
    /// The style of each item.
    styles: Vec<u8>,
    words: Strings,
    number_count: usize,
}

impl Numbers {
    /// `units` has a number or [`MISFIT`] for each item. `None` if distinct misfits are the majority.
    pub(super) fn new(
        bytes: &[u8],
        items: &[Span],
        mut units: Vec<i64>,
        mut styles: Vec<u8>,
        scale: i32,
        mut notation: Notation,
    ) -> Option<Self> {
        let (mut odd, mut number_count) = (Interner::new(), 0);
        for ((value, style), &item) in units.iter_mut().zip(&mut styles).zip(items) {
            if is_reserved(*value) {
                (*value, *style) = (odd_value(odd.id(bytes, item) as usize), 0);
            } else {
                number_count += 1;
            }
        }
        if odd.spans.len() > number_count {
            return None;
        }
        let step = take_out_step(&mut units);
        let style_count = usize::from(styles.iter().copied().max().unwrap_or(0)) + 1;
        match &mut notation {
            Notation::Decimal { styles, .. } => styles.truncate(style_count),
            Notation::Time { patterns } => patterns.truncate(style_count),
        }
        let numeric = Numeric { step, scale, notation, style_column: None, range: None };
        Some(Self { numeric, values: units, styles, words: collect_strings(bytes, &odd.spans), number_count })
    }

    pub(super) fn has_few_odd_values(&self) -> bool {
        self.words.len() <= FEW_ODD_VALUES + self.number_count / NUMBERS_PER_ODD_VALUE
    }

    pub(super) fn into_column(mut self, ids: Option<Ids>, name: Vec<u8>) -> Part {
        let styles = (self.numeric.notation.style_count() > 1).then(|| {
            let styles: Vec<i64> = self.styles.iter().map(|&style| style.into()).collect();
            ids.as_ref().map(|ids| ids.to_rows(&styles)).unwrap_or(styles)
        });
        let numbers = self.values.iter().filter(|&&value| !is_reserved(value));
        let extremes =
            numbers.fold((i64::MAX, i64::MIN), |(least, most), &value| (least.min(value), most.max(value)));
        let values = ids.map(|ids| ids.into_rows(&self.values)).unwrap_or(self.values);
        self.numeric.range = range_to_spell_ahead(&values, extremes, self.numeric.notation.style_count());
        let spelling = Spelling::Numeric(self.numeric);
        Part::Column { name, spelling, words: self.words, values: Values::Numbers(values), styles }
    }
}

/// Divides the numbers by their greatest common divisor, and returns it.
pub(super) fn take_out_step(values: &mut [i64]) -> i64 {
    let mut step = 0;
    for value in values.iter().filter(|&&value| !is_reserved(value) && value != 0) {
        step = gcd(value.unsigned_abs(), step);
        if step == 1 {
            return 1;
        }
    }
    let step = step.max(1) as i64;
    values.iter_mut().filter(|value| !is_reserved(**value) && **value != 0).for_each(|value| *value /= step);
    step
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// All of a column's numbers if they are close together, or else the range that has most of them.
pub(super) fn range_to_spell_ahead(
    rows: &[i64],
    (least, most): (i64, i64),
    styles: usize,
) -> Option<(i64, usize)> {
    if rows.len() < MIN_ROWS_FOR_RANGE {
        return None;
    }
    if (0..SMALL_RANGE).contains(&least) && most < SMALL_RANGE && styles == 1 {
        return Some((0, SMALL_RANGE as usize));
    }
    let reach = ((rows.len() / ROWS_PER_SPELLED_VALUE).min(MAX_RANGE_LEN) / styles) as u64;
    if least.abs_diff(most) < reach {
        return Some((least, least.abs_diff(most) as usize + 1));
    }
    let mut sample: Vec<i64> =
        spread(rows, RANGE_SAMPLE).copied().filter(|&value| !is_reserved(value)).collect();
    sample.sort_unstable();
    let from = |start: usize| {
        &sample[start..start + sample[start..].partition_point(|value| value.abs_diff(sample[start]) < reach)]
    };
    let best = (0..sample.len()).map(from).max_by_key(|covered| covered.len())?;
    let (first, last) = (*best.first()?, *best.last()?);
    (best.len() * 100 >= sample.len() * MIN_IN_RANGE_PERCENT)
        .then(|| (first, first.abs_diff(last) as usize + 1))
}
