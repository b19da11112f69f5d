//! Finding evenly spaced points that most of some floats lie on.
//!
//! The smallest gaps between the sorted floats suggest a step. It is then sharpened on ever longer distances,
//! each of which it must predict to within a fraction of a step.

/// How far from a point, in steps, a float may lie and count as on it.
const TOLERANCE: f64 = 0.125;
/// The share of gaps that must fit. A quarter do so by chance.
const LEAST_SHARE: f64 = 0.55;
/// Fewer distinct floats fit some step by chance.
const MIN_FLOATS: usize = 64;
/// How many of the smallest gaps a step is tested on.
const TESTED_GAPS: usize = 512;
/// A gap that suggests a step may be up to this many steps long.
const MAX_STEPS_IN_GAP: u32 = 3;
/// How many floats near the middle are tried as a point of the lattice.
const ANCHORS: usize = 5;

/// Point number `k` is at `k * step + origin`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spacing {
    pub(super) step: f64,
    pub(super) origin: f64,
}

impl Spacing {
    /// `floats` are finite. No step below `least_step` is considered.
    pub(super) fn find(mut floats: Vec<f64>, least_step: f64) -> Option<Self> {
        floats.sort_unstable_by(f64::total_cmp);
        floats.dedup_by(|later, earlier| *later - *earlier < least_step);
        if floats.len() < MIN_FLOATS {
            return None;
        }
        let mut gaps: Vec<f64> = floats.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        // Gaps from all over the smaller half, so that strays, which make the very smallest, cannot fill the test.
        let smaller = &gaps[..gaps.len().div_ceil(2)];
        let tested: Vec<f64> = smaller.iter().copied().step_by(smaller.len().div_ceil(TESTED_GAPS)).collect();
        let suggesting =
            std::iter::successors(Some(1), |place| Some(place * 2)).map_while(|place| smaller.get(place - 1));
        let steps =
            suggesting.flat_map(|gap| (1..=MAX_STEPS_IN_GAP).map(move |steps| gap / f64::from(steps)));
        let fits: Vec<(f64, f64)> =
            steps.filter(|&step| step >= least_step).map(|step| sharpen(step, 1.0, &tested)).collect();
        let most = fits.iter().map(|&(share, _)| share).fold(LEAST_SHARE, f64::max);
        // Any fraction of the step fits as well as the step, and a few strays besides.
        let good = fits.iter().filter(|&&(share, _)| share >= LEAST_SHARE.max(0.9 * most));
        let step = good.map(|&(_, step)| step).max_by(f64::total_cmp)?;
        let anchored = floats[floats.len() / 2..]
            .iter()
            .take(ANCHORS)
            .map(|&origin| Self { step, origin }.extend(&floats));
        anchored
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|&(share, _)| share >= LEAST_SHARE)
            .map(|(_, best)| best)
    }

    /// Fits the floats nearest to the origin first. Also gives the share of them that lie on points.
    fn extend(mut self, floats: &[f64]) -> (f64, Self) {
        let mut distances: Vec<f64> = floats.iter().map(|float| float - self.origin).collect();
        distances.sort_unstable_by(|a, b| a.abs().total_cmp(&b.abs()));
        let share;
        (share, self.step) = sharpen(self.step, TESTED_GAPS as f64, &distances);
        // Medians of what is left settle the last bits, unswayed by strays that lie near a point by chance.
        let left = |spacing: Self| {
            let offsets = floats.iter().map(move |float| {
                let point = ((float - spacing.origin) / spacing.step).round();
                (point, float - (point * spacing.step + spacing.origin))
            });
            offsets.filter(move |(_, offset)| offset.abs() < TOLERANCE * spacing.step)
        };
        for _ in 0..2 {
            let on_points: Vec<(f64, f64)> = left(self).collect();
            let pairs =
                on_points.iter().zip(&on_points[on_points.len() / 2..]).filter(|(low, high)| low.0 != high.0);
            self.step += median(pairs.map(|(low, high)| (high.1 - low.1) / (high.0 - low.0)).collect());
            self.origin += median(left(self).map(|(_, offset)| offset).collect());
        }
        (share, self)
    }

    /// The whole number `d`, if the points are the multiples of `1 / d`.
    pub(super) fn divisor(&self) -> Option<u64> {
        let divisor = (1.0 / self.step).round();
        (divisor >= 1.0 && (divisor * self.step - 1.0).abs() < 1e-6 && is_whole(self.origin * divisor))
            .then_some(divisor as u64)
    }
}

pub(super) fn is_whole(steps: f64) -> bool {
    (steps - steps.round()).abs() < TOLERANCE
}

/// Refits a step by least squares after each of `distances` that it fits. Gives the share of those, and the step.
/// The given step weighs as much as `trust` distances of one step.
fn sharpen(mut step: f64, trust: f64, distances: &[f64]) -> (f64, f64) {
    let (mut fitting, mut squares) = (0, trust);
    for distance in distances {
        let steps = (distance / step).round();
        if steps != 0.0 && is_whole(distance / step) {
            (fitting, squares) = (fitting + 1, squares + steps * steps);
            step += steps * (distance - steps * step) / squares;
        }
    }
    (f64::from(fitting) / distances.len() as f64, step)
}

/// Zero if there are none.
pub(super) fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}
