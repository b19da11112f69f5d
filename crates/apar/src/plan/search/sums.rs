//! Candidate sums for a column: from its own past, and from its neighbours.

use apar_format::bits::bit_length;
use apar_format::columns::sum::{Sum, operand};
use apar_format::cpu::accelerated;
use apar_format::values::is_reserved;

use super::profile::Profile;
use super::regression::{Operand, Series, fit, sum_of};
use super::sample::Sample;

/// The rows on which periods and exact relations are looked for.
const PROBES: usize = 32;
/// A period lies within these bounds, and recurs this often in a column and in a page.
const MIN_REACH: usize = 8;
const MAX_PERIOD: usize = 2048;
const MIN_PERIODS: usize = 64;
const MIN_PERIODS_IN_PAGE: usize = 3;
/// Multiples of a period do about as well as the period, so each doubling of a lag is charged so many bits.
const DOUBLING_BITS: u32 = 3;
/// A period must take less than this percentage of the average lag's bits.
const PERIOD_PERCENT: u32 = 80;
/// The steps just before a row that a smooth column is fitted to.
const RECENT_STEPS: usize = 4;
/// The most operands in a fit to the column's own past, and in one to its neighbours.
const OWN_OPERANDS: usize = 4;
const NEIGHBOUR_OPERANDS: usize = 6;
/// The share of the remaining variance that one more operand must explain. A context can only help, so it asks least.
const OWN_GAIN: f64 = 0.03;
const CONTEXT_GAIN: f64 = 0.02;
const LEVEL_GAIN: f64 = 0.06;
const STEP_GAIN: f64 = 0.04;

pub(super) fn level(column: usize, lag: usize) -> Operand {
    Operand { column, lag, is_step: false }
}

pub(super) fn step(column: usize, lag: usize) -> Operand {
    Operand { column, lag, is_step: true }
}

pub(super) fn previous_value(column: usize) -> Sum {
    sum_of([(level(column, 1), 1)], 0)
}

pub(super) fn second_difference(column: usize) -> Sum {
    sum_of([(level(column, 1), 1), (step(column, 1), 1)], 0)
}

/// A column's own earlier steps: the last few, and those around one period back.
pub(super) struct EarlierSteps {
    steps: Vec<(Operand, Series)>,
    period: Option<usize>,
}

impl EarlierSteps {
    pub(super) fn new(target: &Profile, sample: &Sample, period: Option<usize>, is_smooth: bool) -> Self {
        let recent = if is_smooth { 1..RECENT_STEPS + 1 } else { 0..0 };
        let lags = recent.chain(
            period
                .into_iter()
                .flat_map(|period| period - 1..=period)
                .filter(|&lag| lag > RECENT_STEPS || !is_smooth),
        );
        let series = |lag| {
            let (now, before) =
                (sample.gather(&target.values.all, lag), sample.gather(&target.values.all, lag + 1));
            (step(target.column, lag), Series::steps(&now, &before, sample))
        };
        Self { steps: lags.map(series).collect(), period }
    }

    /// Sums of the column's own values only.
    pub(super) fn sums(&self, target: &Profile, sample: &Sample) -> Vec<Sum> {
        let own = target.column;
        let mut sums = Vec::new();
        if let Some(period) = self.period {
            sums.push(sum_of([(level(own, period), 1)], 0));
            sums.push(sum_of([(level(own, 1), 1), (step(own, period), 1)], 0));
        }
        if let Some(regressors) = &target.regressors {
            let candidates: Vec<_> = self.steps.iter().map(|(operand, series)| (*operand, series)).collect();
            sums.extend(
                fit(&regressors.steps, &candidates, OWN_OPERANDS, OWN_GAIN)
                    .map(|fit| fit.precise(Some(level(own, 1)))),
            );
            if let Some(period) = self.period {
                let series = [1, period - 1, period, period + 1].map(|lag| {
                    (level(own, lag), Series::levels(&sample.gather(&target.values.all, lag), sample))
                });
                let candidates = series.each_ref().map(|(operand, series)| (*operand, series));
                sums.extend(
                    fit(&regressors.levels, &candidates, OWN_OPERANDS, OWN_GAIN).map(|fit| fit.precise(None)),
                );
            }
        }
        sums
    }
}

/// The lag at which values or steps come closest to repeating, if that clearly beats the average lag:
/// a grid's width, a day of hours, or a round of sensors.
pub(super) fn find_period(values: &[i64], sample: &Sample) -> Option<usize> {
    let reach = (values.len() / MIN_PERIODS).min(sample.longest_page() / MIN_PERIODS_IN_PAGE).min(MAX_PERIOD);
    let changes = |&row: &usize| row > reach && !is_reserved(values[row]) && values[row] != values[row - 1];
    let rows: Vec<usize> =
        sample.spread(16 * PROBES).map(|place| sample.rows[place] as usize).filter(changes).collect();
    if reach < MIN_REACH || rows.len() < PROBES / 2 {
        return None;
    }
    let (mut level_bits, mut step_bits) = (vec![0; reach], vec![0; reach]);
    for &row in rows.iter().step_by(rows.len().div_ceil(2 * PROBES)) {
        let (value, step) = (values[row], values[row].wrapping_sub(values[row - 1]));
        let (window, before) = (&values[row - reach..row], &values[row - reach - 1..row - 1]);
        accelerated(
            #[inline(always)]
            || {
                for (((level_bits, step_bits), &then), &before) in
                    level_bits.iter_mut().zip(&mut step_bits).zip(window).zip(before)
                {
                    *level_bits += bit_length(value.abs_diff(then));
                    *step_bits += bit_length(step.abs_diff(then.wrapping_sub(before)));
                }
            },
        );
    }
    let best = |bits: &[u32], least_lag: usize, rival: u32| {
        let typical = bits.iter().sum::<u32>() / reach as u32;
        let scores = (least_lag..=reach).map(|lag| (bits[reach - lag] + DOUBLING_BITS * lag.ilog2(), lag));
        scores.min().filter(|&(score, _)| score < rival && 100 * score < PERIOD_PERCENT * typical)
    };
    let clear = [&level_bits, &step_bits].map(|bits| best(bits, 2, bits[reach - 1]));
    // In a smooth grid the line above may lose to the row before and still add to it, so it need only beat the
    // longest lag that is too short for a line.
    let grid = || best(&step_bits, MIN_REACH, step_bits[reach + 1 - MIN_REACH]);
    clear.into_iter().flatten().min().or_else(grid).map(|(_, lag)| lag)
}

fn neighbour_series<'a>(neighbours: &[&'a Profile], with_steps: bool) -> Vec<(Operand, &'a Series)> {
    let mut series = Vec::new();
    for neighbour in neighbours {
        let Some(regressors) = &neighbour.regressors else { continue };
        series.push((level(neighbour.column, 0), &regressors.levels));
        series.extend(with_steps.then_some((step(neighbour.column, 0), &regressors.steps)));
    }
    series
}

/// The neighbours' best estimate of the column, to serve as a context. Counts and other values whose
/// spread grows with their size gain more from that than from a subtraction.
pub(super) fn estimate(target: &Profile, neighbours: &[&Profile]) -> Option<Sum> {
    let sum = fit(
        &target.regressors.as_ref()?.levels,
        &neighbour_series(neighbours, false),
        NEIGHBOUR_OPERANDS,
        CONTEXT_GAIN,
    )?
    .as_context();
    (sum.addends.len() > 1).then_some(sum)
}

/// Sums that involve neighbours. `past` is given if the column's own past predicts it.
pub(super) fn with_neighbours(
    target: &Profile,
    past: Option<&EarlierSteps>,
    neighbours: &[&Profile],
    sample: &Sample,
) -> Vec<Sum> {
    let Some(regressors) = &target.regressors else { return Vec::new() };
    let mut sums = plain_sums(target, false, neighbours, sample);
    if let Some(fit) =
        fit(&regressors.levels, &neighbour_series(neighbours, false), NEIGHBOUR_OPERANDS, LEVEL_GAIN)
    {
        sums.extend([fit.precise(None), fit.whole(None)]);
    }
    if let Some(past) = past {
        sums.extend(plain_sums(target, true, neighbours, sample));
        let mut candidates = neighbour_series(neighbours, true);
        candidates.extend(past.steps.iter().map(|(operand, series)| (*operand, series)));
        if let Some(fit) = fit(&regressors.steps, &candidates, NEIGHBOUR_OPERANDS, STEP_GAIN) {
            let base = Some(level(target.column, 1));
            sums.extend([fit.precise(base), fit.whole(base)]);
        }
    }
    sums.retain(|sum| sum.addends.iter().any(|addend| addend.column != target.column));
    sums.dedup();
    sums
}

/// The closest single neighbour, and a sum or difference of two that is often exact. Least squares misses
/// these when the exceptions are large, as where a clock passes midnight.
fn plain_sums(target: &Profile, of_steps: bool, neighbours: &[&Profile], sample: &Sample) -> Vec<Sum> {
    // Comparing two rows cancels any constant: a row and the one before it, or one far away.
    let far = |place: usize| (place + sample.len() / 2 + 7) % sample.len();
    let other = |profile: &Profile, place: usize| {
        if of_steps { profile.values.before[place] } else { profile.values.now[far(place)] }
    };
    let is_telling = |&place: &usize| {
        let (now, then) = (target.values.now[place], other(target, place));
        now != then && !is_reserved(now) && !is_reserved(then)
    };
    let telling: Vec<usize> = sample.spread(8 * PROBES).filter(is_telling).collect();
    if telling.len() < PROBES {
        return Vec::new();
    }
    let differences = |profile: &Profile| -> [i64; PROBES] {
        std::array::from_fn(|probe| {
            let place = telling[probe * telling.len() / PROBES];
            operand(profile.values.now[place]).wrapping_sub(operand(other(profile, place)))
        })
    };
    let wanted = differences(target);
    let quantities = neighbours.iter().filter(|neighbour| neighbour.regressors.is_some());
    let signed: Vec<((Operand, i64), [i64; PROBES])> = quantities
        .flat_map(|neighbour| {
            let (operand, plus) =
                (Operand { column: neighbour.column, lag: 0, is_step: of_steps }, differences(neighbour));
            [((operand, 1), plus), ((operand, -1), plus.map(i64::wrapping_neg))]
        })
        .collect();
    let distance = |given: &[i64; PROBES]| {
        (0..PROBES).map(|probe| bit_length(wanted[probe].abs_diff(given[probe]))).sum::<u32>()
    };
    let closest =
        signed.iter().map(|(term, given)| (distance(given), *term)).min_by_key(|&(distance, _)| distance);
    let single = closest
        .filter(|&(bits, _)| bits + PROBES as u32 / 2 < distance(&[0; PROBES]))
        .map(|(_, term)| vec![term]);
    let narrow: Vec<[i16; PROBES]> =
        signed.iter().map(|(_, given)| given.map(|value| value as i16)).collect();
    let pair = often_exact_pair(wanted.map(|value| value as i16), &narrow)
        .map(|pair| pair.map(|index| signed[index].0).to_vec());
    let base = of_steps.then_some((level(target.column, 1), 1));
    single.into_iter().chain(pair).map(|terms| sum_of(base.into_iter().chain(terms), 0)).collect()
}

fn often_exact_pair(wanted: [i16; PROBES], given: &[[i16; PROBES]]) -> Option<[usize; 2]> {
    accelerated(
        #[inline(always)]
        || {
            let (mut best, mut most_hits) = (None, PROBES as u16 / 2);
            for (first, one) in given.iter().enumerate() {
                let rest: [i16; PROBES] = std::array::from_fn(|probe| wanted[probe].wrapping_sub(one[probe]));
                for (second, other) in given.iter().enumerate().skip(first + 1) {
                    let hits = (0..PROBES).map(|probe| u16::from(rest[probe] == other[probe])).sum();
                    if hits > most_hits {
                        (best, most_hits) = (Some([first, second]), hits);
                    }
                }
            }
            best
        },
    )
}
