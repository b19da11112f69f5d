//! Linear prediction of a signal or a grid from many of its own earlier values, and from other channels.
//!
//! A code's length goes by the logarithm of the error, so plain least squares would heed only the loudest
//! passages and the steepest slopes. Rows are therefore weighted down by how much goes on around them.

use apar_format::bits::bit_length;
use apar_format::columns::sum::Sum;
use apar_format::limits::MAX_ADDENDS;
use apar_format::values::is_reserved;

use super::Scope;
use super::profile::Profile;
use super::regression::{Operand, Series, fit, sum_of};
use super::sample::Sample;
use super::sums::{level, step};
use crate::table::Strides;

/// Enough for 16 weights to cost under 0.01 bits a value by their errors.
const FIT_ROWS: usize = 4096;
/// With fewer whole neighbourhoods than this, the weights would be noise.
const MIN_FIT_ROWS: usize = 256;
/// The share of the remaining variance that one more addend must explain: about 0.003 bits a value.
const LEAST_GAIN: f64 = 0.004;
/// The fraction bits of a weight. High-order predictors of smooth signals need about 12.
const WEIGHT_BITS: u32 = 14;
/// The bits that a total keeps free for weights above one, and for values larger than those sampled.
const HEADROOM_BITS: u32 = 7;
/// How many other columns are tried as further channels.
const CHANNELS: usize = 3;

/// With a shorter line, the neighbours above are among the last few rows anyway.
pub(super) const MIN_LINE: usize = 5;
/// A grid's width is looked for on this many rows, and up to this.
const LINE_PROBES: usize = 384;
const MAX_LINE: usize = 4096;
/// Values a line apart must differ by less than this share of the bits at the worst shorter distance.
const LINE_PROMINENCE: f64 = 0.9;
/// Multiples of a line do about as well as the line, so each doubling is handicapped by this share.
const DOUBLING_HANDICAP: f64 = 0.01;

/// The width of a grid that nothing hints at: the distance at which values, having grown apart, are closest again.
pub(super) fn find_line(values: &[i64], sample: &Sample) -> Option<usize> {
    let reach = MAX_LINE.min(sample.longest_page() / 3);
    let rows =
        sample.rows.iter().map(|&row| row as usize).filter(|&row| row > reach && !is_reserved(values[row]));
    // A row in an even background tells nothing.
    let rows: Vec<usize> =
        rows.filter(|&row| values[row - 1] != *values.get(row + 1).unwrap_or(&0)).collect();
    let mut bits = vec![0u32; reach];
    for &row in rows.iter().step_by(rows.len().div_ceil(LINE_PROBES).max(1)) {
        for (bits, &earlier) in bits.iter_mut().zip(values[row - reach..row].iter().rev()) {
            *bits += bit_length(values[row].abs_diff(earlier));
        }
    }
    let mut worst = 0;
    let dips = (1..).zip(bits).filter(|&(_, bits)| {
        worst = bits.max(worst);
        f64::from(bits) < LINE_PROMINENCE * f64::from(worst)
    });
    let score =
        |&(lag, bits): &(usize, u32)| f64::from(bits) * (1.0 + DOUBLING_HANDICAP * f64::from(lag.ilog2()));
    dips.min_by(|a, b| score(a).total_cmp(&score(b))).map(|(lag, _)| lag)
}

/// Whether most rows have the plane before theirs in their page.
pub(super) fn has_planes(strides: Strides, scope: &Scope) -> bool {
    (2 * strides.line + 1..scope.sample.longest_page() / 2).contains(&strides.plane)
}

/// Sums for column `own`, whose values are `values`. With `neighbours`, only those that use some.
pub(super) fn sums(
    own: usize,
    values: &[i64],
    neighbours: &[&Profile],
    strides: Strides,
    scope: &Scope,
) -> Vec<Sum> {
    let Strides { line, plane, .. } = strides;
    let lags = match line {
        0 | 1 => (1..MAX_ADDENDS).collect(),
        2..MIN_LINE => (1..MAX_ADDENDS.min(4 * line)).collect(),
        _ => vec![1, 2, 3, line - 2, line - 1, line, line + 1, 2 * line - 1, 2 * line, 2 * line + 1],
    };
    let mut operands: Vec<Operand> = lags.into_iter().map(|lag| step(own, lag)).collect();
    let channels = neighbours.iter().filter(|neighbour| neighbour.regressors.is_some()).take(CHANNELS);
    for channel in channels {
        let lags = if line >= MIN_LINE { vec![0, 1, line - 1, line] } else { vec![0, 1, 2, 3] };
        operands.extend(lags.into_iter().map(|lag| step(channel.column, lag)));
    }
    // Steps vanish together where they lie before the page. The other operands then spoil the prediction, so each
    // is offered in a sum of its own, to be priced.
    let mut choices = vec![operands.clone()];
    if line >= MIN_LINE {
        operands.push(level(own, line));
        choices.push(operands.clone());
        if has_planes(strides, scope) {
            operands
                .extend([plane - line, plane - 1, plane, plane + 1, plane + line].map(|lag| step(own, lag)));
            choices.push(operands);
        }
    }
    let column = |column: usize| if column == own { values } else { scope.rows.columns[column].numbers() };
    let sums = choices.iter().filter_map(|operands| fit_sum(own, operands, column, scope));
    sums.filter(|sum| neighbours.is_empty() || sum.addends.iter().any(|addend| addend.column != own))
        .collect()
}

/// Fits the column's step in a row. An operand that is no step stands for its difference from the row before.
fn fit_sum<'a>(
    own: usize,
    operands: &[Operand],
    column: impl Fn(usize) -> &'a [i64],
    scope: &Scope,
) -> Option<Sum> {
    let subtrahend =
        |operand: Operand| level(operand.column, if operand.is_step { operand.lag + 1 } else { 1 });
    let reach = operands.iter().map(|operand| operand.lag + 1).max()?;
    let (mut rows, mut largest): (Vec<Vec<f64>>, u64) = (Vec::new(), 0);
    for place in scope.sample.spread(FIT_ROWS).filter(|&place| scope.sample.depths[place] as usize >= reach) {
        let row = scope.sample.rows[place] as usize;
        let value = |operand: Operand| {
            Some(column(operand.column)[row - operand.lag]).filter(|&value| !is_reserved(value))
        };
        let difference =
            |&operand: &Operand| Some(value(operand)?.wrapping_sub(value(subtrahend(operand))?) as f64);
        rows.extend(operands.iter().chain([&step(own, 0)]).map(difference).collect::<Option<Vec<f64>>>());
        largest = largest.max(value(level(own, 0)).map_or(0, i64::unsigned_abs));
    }
    if rows.len() < MIN_FIT_ROWS {
        return None;
    }
    let weighted_fit = |scale_of: &dyn Fn(&[f64]) -> f64| {
        let scales: Vec<f64> = rows.iter().map(|row| scale_of(row)).collect();
        let series = |index: usize| {
            Series::exact(rows.iter().zip(&scales).map(|(row, scale)| row[index] / scale).collect())
        };
        let all: Vec<Series> = (0..operands.len()).map(series).collect();
        let candidates: Vec<_> = operands.iter().copied().zip(&all).collect();
        let fits = (1..MAX_ADDENDS)
            .rev()
            .filter_map(|most| fit(&series(operands.len()), &candidates, most, LEAST_GAIN));
        fits.map(|fit| fit.weights().collect::<Vec<_>>()).find(|weights| {
            let mut addends = vec![(own, 1)];
            for &(operand, _) in weights {
                addends.extend([operand, subtrahend(operand)].map(|operand| (operand.column, operand.lag)));
            }
            addends.sort_unstable();
            addends.dedup();
            addends.len() <= MAX_ADDENDS
        })
    };
    let activity = |row: &[f64]| 1.0 + row.iter().map(|value| value.abs()).sum::<f64>() / row.len() as f64;
    let first = weighted_fit(&activity)?;
    // A second round, by each row's own error, comes close to the least absolute deviations.
    let places: Vec<usize> = first
        .iter()
        .filter_map(|(chosen, _)| operands.iter().position(|operand| operand == chosen))
        .collect();
    let error = |row: &[f64]| {
        let predicted: f64 = places.iter().zip(&first).map(|(&place, (_, weight))| weight * row[place]).sum();
        (row[operands.len()] - predicted).abs()
    };
    let usual = rows.iter().map(|row| error(row) / activity(row)).sum::<f64>() / rows.len() as f64;
    let weights = weighted_fit(&|row| (activity(row) * (0.5 + error(row) + usual * activity(row))).sqrt())?;

    let shift = WEIGHT_BITS.min(largest.leading_zeros().saturating_sub(HEADROOM_BITS));
    let addends = weights.into_iter().flat_map(|(operand, weight)| {
        let weight = (weight * f64::from(1u32 << shift)).round() as i64;
        [(level(operand.column, operand.lag), weight), (subtrahend(operand), -weight)]
    });
    Some(sum_of(addends.chain([(level(own, 1), 1 << shift)]), shift))
}
