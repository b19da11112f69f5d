//! Weighted sums found by least squares, one addend at a time.

use apar_format::bits::bit_length;
use apar_format::columns::sum::{Addend, Sum};
use apar_format::cpu::accelerated;
use apar_format::limits::MAX_ADDENDS;
use apar_format::values::is_reserved;

use super::sample::{Sample, Sampled};

/// The sampled rows that a fit looks at.
const FIT_ROWS: usize = 1024;
/// A step is a jump if it is this many times the size that all but one step in `RARE` stay within.
const JUMP_FACTOR: u64 = 4;
/// Also, unknown rows that are rarer than one in this many do not shift a mean enough to matter.
const RARE: usize = 16;
/// An operand must explain as much as this many rows' worth of the variance, or it may fit by chance.
const CHANCE_ROWS: f64 = 10.0;
/// A fit stops when the squared errors are below this, and skips an operand with less than this share of its own.
const EXACT_ENERGY: f64 = 1e-3;
const INDEPENDENT_SHARE: f64 = 1e-12;
/// A larger weight shows nearly dependent operands, and would overflow in fixed point.
const MAX_WEIGHT: f64 = 1e9;
const MAX_SHIFT: u32 = 30;
/// Rounding the weights may add this share of the error, and this much to an exact fit.
const ROUNDING_SHARE: f64 = 0.15;
const ROUNDING_ERROR: f64 = 0.02;
/// As a context, a fit spreads over about this many bits.
const CONTEXT_BITS: u32 = 8;

/// A quantity at the fitted rows, less its mean, and zero where it is unknown.
pub(super) struct Series {
    values: Vec<f64>,
    /// The rows where it is odd or left out, and the value that they stand for in a sum.
    unknown: Vec<usize>,
    stand_in: f64,
    energy: f64,
}

impl Series {
    pub(super) fn levels(values: &[i64], sample: &Sample) -> Self {
        Self::centred(
            sample
                .spread(FIT_ROWS)
                .map(|row| (!is_reserved(values[row])).then(|| values[row] as f64))
                .collect(),
        )
    }

    /// Jumps, such as the one at a page's start, would decide the whole fit: they are left out.
    pub(super) fn steps(now: &[i64], before: &[i64], sample: &Sample) -> Self {
        let step = |row: usize| {
            (!is_reserved(now[row]) && !is_reserved(before[row])).then(|| now[row].wrapping_sub(before[row]))
        };
        let steps: Vec<Option<i64>> = sample.spread(FIT_ROWS).map(step).collect();
        let mut sizes: Vec<u64> = steps.iter().flatten().map(|step| step.unsigned_abs()).collect();
        let place = sizes.len() * (RARE - 1) / RARE;
        let usual = if sizes.is_empty() { 0 } else { *sizes.select_nth_unstable(place).1 };
        let keep = |step: Option<i64>| {
            step.filter(|step| step.unsigned_abs() / JUMP_FACTOR <= usual).map(|step| step as f64)
        };
        Self::centred(steps.into_iter().map(keep).collect())
    }

    /// Values that are to be fitted as they are, without a constant.
    pub(super) fn exact(values: Vec<f64>) -> Self {
        Self { energy: dot(&values, &values), values, unknown: Vec::new(), stand_in: 0.0 }
    }

    fn centred(values: Vec<Option<f64>>) -> Self {
        let (count, total) =
            values.iter().flatten().fold((0.0, 0.0), |(count, total), value| (count + 1.0, total + value));
        let mean = total / f64::max(count, 1.0);
        let unknown = (0..values.len()).filter(|&row| values[row].is_none()).collect();
        let values: Vec<f64> =
            values.into_iter().map(|value| value.map_or(0.0, |value| value - mean)).collect();
        Self { energy: dot(&values, &values), values, unknown, stand_in: -mean }
    }

    /// The series as a sum would see it, on the rows where `target` is known.
    fn beside(&self, target: &Self) -> Option<Self> {
        if self.unknown.is_empty() && target.unknown.len() * RARE < self.values.len() {
            return None;
        }
        let mut values = self.values.clone();
        self.unknown.iter().for_each(|&row| values[row] = self.stand_in);
        target.unknown.iter().for_each(|&row| values[row] = 0.0);
        let (chunks, rest) = values.as_chunks::<4>();
        let sums = chunks
            .iter()
            .fold([0.0; 4], |sums: [f64; 4], chunk| std::array::from_fn(|lane| sums[lane] + chunk[lane]));
        let mean = sums.iter().chain(rest).sum::<f64>() / (values.len() - target.unknown.len()).max(1) as f64;
        values.iter_mut().for_each(|value| *value -= mean);
        target.unknown.iter().for_each(|&row| values[row] = 0.0);
        Some(Self { energy: dot(&values, &values), values, unknown: Vec::new(), stand_in: 0.0 })
    }

    fn deviation(&self) -> f64 {
        (self.energy / self.values.len() as f64).sqrt()
    }
}

/// A column's levels and steps.
pub(super) struct Regressors {
    pub(super) levels: Series,
    pub(super) steps: Series,
}

impl Regressors {
    pub(super) fn new(Sampled { now, before, .. }: &Sampled, sample: &Sample) -> Self {
        Self { levels: Series::levels(now, sample), steps: Series::steps(now, before, sample) }
    }
}

/// A column's value `lag` rows back, or its step there from the row before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Operand {
    pub(super) column: usize,
    pub(super) lag: usize,
    pub(super) is_step: bool,
}

/// Adds up weighted operands.
pub(super) fn sum_of(operands: impl IntoIterator<Item = (Operand, i64)>, shift: u32) -> Sum {
    let mut addends: Vec<Addend> = Vec::new();
    for (Operand { column, lag, is_step }, weight) in operands {
        for (lag, weight) in [(lag, weight), (lag + 1, if is_step { -weight } else { 0 })] {
            match addends.iter_mut().find(|addend| (addend.column, addend.lag) == (column, lag)) {
                Some(addend) => addend.weight += weight,
                None => addends.push(Addend { column, lag, weight }),
            }
        }
    }
    addends.retain(|addend| addend.weight != 0);
    addends.truncate(MAX_ADDENDS);
    Sum { addends, shift }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    accelerated(
        #[inline(always)]
        || {
            let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<16>(), right.as_chunks::<16>());
            let mut sums = [0.0; 16];
            for (left, right) in left.iter().zip(right) {
                (0..16).for_each(|lane| sums[lane] += left[lane] * right[lane]);
            }
            sums.iter().sum::<f64>()
                + left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum::<f64>()
        },
    )
}

pub(super) struct Fit {
    /// Each chosen operand with its weight and its standard deviation.
    terms: Vec<(Operand, f64, f64)>,
    /// The standard deviation of what is left.
    error: f64,
    /// The standard deviation of the fit itself.
    explained: f64,
}

/// Takes up to `most` candidates, each time the one that explains most of what is left, while that is at
/// least the share `least_gain` of it. This is a Cholesky factorisation with the pivots chosen as it goes.
pub(super) fn fit(
    target: &Series,
    candidates: &[(Operand, &Series)],
    most: usize,
    least_gain: f64,
) -> Option<Fit> {
    let rows = (target.values.len() - target.unknown.len()).max(1) as f64;
    let adjusted: Vec<_> = candidates
        .iter()
        .map(|(operand, series)| if operand.is_step { None } else { series.beside(target) })
        .collect();
    let candidates: Vec<(Operand, &Series)> = candidates
        .iter()
        .zip(&adjusted)
        .map(|(&(operand, series), adjusted)| (operand, adjusted.as_ref().unwrap_or(series)))
        .collect();
    let least_gain = least_gain.max(CHANCE_ROWS / rows);
    let mut alignments: Vec<f64> =
        candidates.iter().map(|(_, series)| dot(&target.values, &series.values)).collect();
    let mut energies: Vec<f64> = candidates.iter().map(|(_, series)| series.energy).collect();
    // For each pivot: its candidate, every candidate's component along it, and the target's.
    let mut pivots: Vec<(usize, Vec<f64>, f64)> = Vec::new();
    let mut left = target.energy;
    while pivots.len() < most && left > EXACT_ENERGY {
        let is_independent =
            |&index: &usize| energies[index] > INDEPENDENT_SHARE * candidates[index].1.energy;
        let gains = (0..candidates.len())
            .filter(is_independent)
            .map(|index| (index, alignments[index].powi(2) / energies[index]));
        let Some((chosen, gain)) =
            gains.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, gain)| gain > least_gain * left)
        else {
            break;
        };
        let norm = energies[chosen].sqrt();
        let component = |index: usize| {
            let shared: f64 =
                pivots.iter().map(|(_, components, _)| components[index] * components[chosen]).sum();
            (dot(&candidates[index].1.values, &candidates[chosen].1.values) - shared) / norm
        };
        let (components, along): (Vec<f64>, f64) =
            ((0..candidates.len()).map(component).collect(), alignments[chosen] / norm);
        for (index, component) in components.iter().enumerate() {
            energies[index] -= component * component;
            alignments[index] -= component * along;
        }
        (energies[chosen], left) = (0.0, left - gain);
        pivots.push((chosen, components, along));
    }
    let mut weights = vec![0.0; pivots.len()];
    for (step, (chosen, components, along)) in pivots.iter().enumerate().rev() {
        let later: f64 =
            pivots.iter().zip(&weights).map(|((other, ..), weight)| components[*other] * weight).sum();
        weights[step] = (along - later) / components[*chosen];
    }
    let term = |((index, ..), weight): (&(usize, _, _), f64)| {
        (candidates[*index].0, weight, candidates[*index].1.deviation())
    };
    let terms: Vec<_> = pivots.iter().zip(weights).map(term).collect();
    let is_sane = terms.iter().all(|(_, weight, _)| weight.abs() < MAX_WEIGHT);
    (is_sane && !terms.is_empty()).then(|| Fit {
        terms,
        error: (left.max(0.0) / rows).sqrt(),
        explained: ((target.energy - left) / rows).sqrt(),
    })
}

impl Fit {
    /// The fit in fixed point, just precise enough that rounding adds little to its error. `base` is added
    /// with weight one.
    pub(super) fn precise(&self, base: Option<Operand>) -> Sum {
        let rounding = |shift: u32| {
            let scale = f64::from(1u32 << shift);
            self.terms
                .iter()
                .map(|(_, weight, deviation)| ((weight * scale).round() / scale - weight).abs() * deviation)
                .sum::<f64>()
        };
        let shift = (0..MAX_SHIFT)
            .find(|&shift| rounding(shift) < ROUNDING_SHARE * self.error + ROUNDING_ERROR)
            .unwrap_or(MAX_SHIFT);
        self.with_shift(base, shift)
    }

    /// Each chosen operand with its weight.
    pub(super) fn weights(&self) -> impl Iterator<Item = (Operand, f64)> {
        self.terms.iter().map(|&(operand, weight, _)| (operand, weight))
    }

    /// The fit with whole weights, which an exact relation with some exceptions has.
    pub(super) fn whole(&self, base: Option<Operand>) -> Sum {
        self.with_shift(base, 0)
    }

    /// The fit as a context: scaled to a spread that keeps its detail, yet lets a table find its class.
    pub(super) fn as_context(&self) -> Sum {
        let sum = self.precise(None);
        let spread = self.explained * f64::from(1u32 << sum.shift);
        Sum { shift: bit_length(spread as u64).saturating_sub(CONTEXT_BITS), ..sum }
    }

    fn with_shift(&self, base: Option<Operand>, shift: u32) -> Sum {
        let scaled = self
            .terms
            .iter()
            .map(|&(operand, weight, _)| (operand, (weight * f64::from(1u32 << shift)).round() as i64));
        sum_of(base.map(|base| (base, 1 << shift)).into_iter().chain(scaled), shift)
    }
}
