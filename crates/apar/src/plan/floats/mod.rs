//! Binary floats that lie on or near evenly spaced points: scaled readings, means, projected coordinates.
//!
//! The number of each float's nearest point becomes a hidden column, which is planned like any other. What is left
//! of the float is its distance from that point. Even floats on no lattice can gain so, as sums can predict the
//! points' numbers but not floats that cross zero or change their exponent.

mod spacing;

use apar_format::columns::context::{Source, Term};
use apar_format::columns::lattice::{Divisor, Lattice};
use apar_format::columns::numbers::Transform;
use apar_format::columns::prediction::Prediction;
use apar_format::limits::MAX_COLUMNS;
use apar_format::records::{Binary, Column, Form, Spelling};
use apar_format::values::{MIN_NUMBER, Values, is_reserved};
use rayon::prelude::*;
use spacing::{Spacing, is_whole, median};

use super::recipe::{Grain, Recipe};
use super::search::rough_bits;
use crate::table::Table;

/// A shorter column does not pay for a second one.
const MIN_ROWS: usize = 1024;
/// A lattice is priced on this many pairs of neighbouring rows, and looked for among this many floats.
const PRICED_ROWS: usize = 2048;
const SEARCHED_ROWS: usize = 8192;
/// The share of a column's bits that a lattice must save, for the second column that it takes to decode.
const LEAST_SAVING: f64 = 0.03;
/// Points that are closer than this many floats apart tell nothing that the floats' own spacing does not.
const LEAST_STEP_IN_FLOATS: f64 = 8.0;
/// Where the divisor varies, it may change after so many rows, unless a grid's lines give a length.
const BLOCK_ROWS: usize = 64;
/// The divisors that are remembered, and the searches for a new one that may fail.
const MAX_DIVISORS: usize = 16;
const MAX_FAILED_SEARCHES: usize = 8;
/// The distance from a point, counted in floats, doubles with each octave towards zero. So many are told apart.
const OCTAVES: i32 = 14;
/// Classes of the row before: floats that are exact, a rounding away, or off the lattice come in runs.
const PREVIOUS_BOUNDARIES: [i64; 10] = [-1 << 20, -256, -16, -3, 0, 1, 4, 17, 257, 1 << 20];

/// A float column's values, in the order of all floats.
#[derive(Clone, Copy)]
struct Floats<'a> {
    values: &'a [i64],
    is_single: bool,
}

impl Floats<'_> {
    /// None if the row is odd or not finite.
    fn get(self, row: usize) -> Option<f64> {
        let value = self.values[row];
        let magnitude = (value ^ value >> 63) as u64;
        let size =
            if self.is_single { f32::from_bits(magnitude as u32).into() } else { f64::from_bits(magnitude) };
        (!is_reserved(value) && size.is_finite()).then_some(if value < 0 { -size } else { size })
    }

    /// At most `count` rows, none of them the first. An odd spacing does not fall in with most grids.
    fn spread(self, count: usize) -> impl Iterator<Item = usize> {
        (1..self.values.len()).step_by(self.values.len().div_ceil(count) | 1)
    }
}

/// A lattice whose columns have no numbers yet.
struct Candidate {
    lattice: Lattice,
    /// Each row's divisor, if that varies.
    divisors: Option<Vec<i64>>,
}

impl Candidate {
    fn divisor(&self, row: usize) -> f64 {
        match (&self.divisors, self.lattice.divisor) {
            (Some(divisors), _) => divisors[row] as f64,
            (None, Divisor::Constant(divisor)) => divisor as f64,
            (None, Divisor::Column(_)) => 1.0,
        }
    }

    /// The number of the point nearest to a float in `row`, unless a double could not hold it.
    fn point(&self, float: f64, row: usize) -> Option<i64> {
        let point = ((float * self.divisor(row) - self.lattice.origin) / self.lattice.step).round();
        (point.abs() < 2f64.powi(f64::MANTISSA_DIGITS as i32)).then_some(point as i64)
    }

    /// About the bits that a row takes in both columns.
    fn price(&self, floats: Floats, rows: &[usize]) -> f64 {
        let point = |row: usize| floats.get(row).and_then(|float| self.point(float, row)).unwrap_or(0);
        let exponent = |row: usize| floats.get(row).map_or(0, |float| float.abs().to_bits() >> 52);
        let distance =
            |&row: &usize| floats.values[row].wrapping_sub(self.lattice.place(point(row), self.divisor(row)));
        let mut by_exponent = rows.to_vec();
        by_exponent.sort_by_key(|&row| exponent(row));
        let octaves = by_exponent.chunk_by(|&a, &b| exponent(a) == exponent(b));
        let distance_bits: f64 = octaves
            .map(|rows| rows.len() as f64 * rough_bits(&rows.iter().map(distance).collect::<Vec<_>>()))
            .sum();
        bits_alone(point, rows) + distance_bits / rows.len() as f64
    }
}

/// About the bits for a value, as it is or less the one before.
fn bits_alone(value: impl Fn(usize) -> i64, rows: &[usize]) -> f64 {
    let (levels, steps): (Vec<i64>, Vec<i64>) =
        rows.iter().map(|&row| (value(row), value(row).wrapping_sub(value(row - 1)))).unzip();
    rough_bits(&levels).min(rough_bits(&steps))
}

/// Gives each float column that gains by it a hidden column of points, and the recipe to predict it from them.
pub(super) fn add_lattices(table: &mut Table, recipes: &mut Vec<Option<Recipe>>) {
    let find = |(id, column): (usize, &Column)| {
        let Spelling::Binary(binary @ Binary { form: Form::Float, .. }) = column.spelling else {
            return None;
        };
        let floats = Floats { values: table.values[id].numbers(), is_single: binary.narrow_width() == 4 };
        if binary.width < 4 || floats.values.len() < MIN_ROWS || recipes[id].is_some() {
            return None;
        }
        let line = table.strides(column.kind).line;
        let best = best_lattice(floats, if line >= BLOCK_ROWS / 2 { line } else { BLOCK_ROWS })?;
        Some((id, points(floats, &best), octave_boundaries(floats, &best), best))
    };
    let found: Vec<_> = table.template.columns.par_iter().enumerate().filter_map(find).collect();
    for (id, points, octaves, Candidate { mut lattice, divisors }) in found {
        if table.values.len() + 2 > MAX_COLUMNS {
            return;
        }
        let mut add_hidden = |values: Vec<i64>| {
            let Column { kind, name, .. } = &table.template.columns[id];
            let column = Column {
                kind: *kind,
                name: name.clone(),
                spelling: Spelling::Hidden,
                words: Default::default(),
            };
            table.template.columns.push(column);
            table.values.push(Values::Numbers(values));
            recipes.push(None);
            table.values.len() - 1
        };
        lattice.points = add_hidden(points);
        lattice.divisor = divisors.map_or(lattice.divisor, |divisors| Divisor::Column(add_hidden(divisors)));
        recipes[id] = Some(Recipe {
            transform: Transform { prediction: Prediction::Lattice(lattice), ..Transform::default() },
            terms: vec![
                Term { source: Source::Value(lattice.points), boundaries: octaves },
                Term { source: Source::PreviousCell, boundaries: PREVIOUS_BOUNDARIES.to_vec() },
            ],
            grain: Grain::Quantiles(64),
        });
    }
}

fn best_lattice(floats: Floats, block_rows: usize) -> Option<Candidate> {
    let is_known = |&row: &usize| floats.get(row).is_some() && floats.get(row - 1).is_some();
    let rows: Vec<usize> = floats.spread(PRICED_ROWS).filter(is_known).collect();
    let sample: Vec<f64> = floats.spread(SEARCHED_ROWS).filter_map(|row| floats.get(row)).collect();
    let typical = median(sample.iter().map(|float| float.abs()).filter(|&size| size > 0.0).collect());
    let mut distinct: Vec<i64> = rows.iter().map(|&row| floats.values[row]).collect();
    distinct.sort_unstable();
    distinct.dedup();
    // Floats that mostly recur are better served by ranks.
    if typical == 0.0 || rows.len() < MIN_ROWS / 8 || 4 * distinct.len() < rows.len() {
        return None;
    }
    let least_step =
        LEAST_STEP_IN_FLOATS * typical * if floats.is_single { f32::EPSILON.into() } else { f64::EPSILON };
    let lattice = |step, origin, divisor| Candidate {
        lattice: Lattice {
            points: 0,
            step,
            origin,
            divisor: Divisor::Constant(divisor),
            is_single: floats.is_single,
        },
        divisors: None,
    };
    // Of two that cost the same, the earlier is taken, so exact quotients come first.
    let mut candidates = Vec::new();
    match Spacing::find(sample, least_step) {
        Some(spacing) => {
            candidates.extend(spacing.divisor().map(|divisor| lattice(1.0, 0.0, divisor)));
            candidates.extend(spacing.divisor().map(|divisor| lattice(1.0 / divisor as f64, 0.0, 1)));
            candidates.push(lattice(spacing.step, spacing.origin, 1));
        }
        None => {
            let divisors = varying_divisors(floats, block_rows, least_step);
            candidates.extend(divisors.is_some().then(|| Candidate { divisors, ..lattice(1.0, 0.0, 1) }));
        }
    }
    let tens = || (0..=u64::MAX.ilog10()).map(|power| 10u64.pow(power));
    let decimals = tens().map(|ten| (1.0, ten)).chain(tens().skip(1).map(|ten| (ten as f64, 1)));
    let decimals =
        decimals.filter(|&(step, divisor)| (least_step..typical).contains(&(step / divisor as f64)));
    candidates.extend(decimals.map(|(step, divisor)| lattice(step, 0.0, divisor)));
    candidates.retain(|Candidate { lattice, .. }| lattice.step.is_normal() && lattice.origin.is_finite());

    let priced = candidates.into_iter().map(|candidate| (candidate.price(floats, &rows), candidate));
    let (bits, best) = priced.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (bits < (1.0 - LEAST_SAVING) * bits_alone(|row| floats.values[row], &rows)).then_some(best)
}

/// For quotients whose divisor changes now and then, such as monthly means: each row's divisor.
fn varying_divisors(floats: Floats, block_rows: usize, least_step: f64) -> Option<Vec<i64>> {
    let len = floats.values.len();
    let (mut known, mut divisors, mut failures): (Vec<u64>, Vec<i64>, _) = (Vec::new(), Vec::new(), 0);
    for start in (0..len).step_by(block_rows) {
        let end = len.min(start + block_rows);
        let fits = |&divisor: &u64| {
            let block = (start..end).take(BLOCK_ROWS).filter_map(|row| floats.get(row));
            block.filter(|float| !is_whole(float * divisor as f64)).nth(BLOCK_ROWS / 8).is_none()
        };
        let last = divisors.last().map(|&last| last as u64);
        // The least that fits, unless the last one does and is no multiple of it.
        let least = known.iter().copied().find(fits);
        let mut divisor =
            last.filter(|&last| fits(&last) && least.is_none_or(|least| last % least != 0)).or(least);
        if divisor.is_none() && failures < MAX_FAILED_SEARCHES && known.len() < MAX_DIVISORS {
            let ahead = (start..len).take(SEARCHED_ROWS / 2).filter_map(|row| floats.get(row)).collect();
            divisor = Spacing::find(ahead, least_step).and_then(|spacing| spacing.divisor()).filter(fits);
            failures += usize::from(divisor.is_none());
            known.extend(divisor);
            known.sort_unstable();
        }
        divisors.resize(end, i64::try_from(divisor.or(last)?).ok()?);
    }
    Some(divisors)
}

/// Each row's point. An odd float has an odd point, and one that no point is near repeats the point before.
fn points(floats: Floats, candidate: &Candidate) -> Vec<i64> {
    let mut last = 0;
    let point = |(row, &value): (usize, &i64)| {
        last = floats.get(row).and_then(|float| candidate.point(float, row)).unwrap_or(last);
        if is_reserved(value) { value } else { last }
    };
    floats.values.iter().enumerate().map(point).collect()
}

/// The points at which the floats' exponent changes, and the boundary between odd points and numbers.
fn octave_boundaries(floats: Floats, candidate: &Candidate) -> Vec<i64> {
    let largest =
        floats.spread(PRICED_ROWS).filter_map(|row| floats.get(row)).map(f64::abs).fold(0.0, f64::max);
    let top = f64::from_bits(largest.to_bits() >> 52 << 52);
    let powers = (0..OCTAVES).map(|octave| top / f64::from(1 << octave)).flat_map(|power| [power, -power]);
    let mut boundaries: Vec<i64> =
        powers.filter_map(|power| candidate.point(power, 0)).chain([MIN_NUMBER]).collect();
    boundaries.sort_unstable();
    boundaries.dedup();
    boundaries
}
