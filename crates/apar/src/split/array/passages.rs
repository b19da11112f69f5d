//! Sorting a signal's passages by their spectra, so that each sort gets a kind and so a linear predictor of its own.
//!
//! One predictor for all of a recording loses about a tenth on speech and music. This is k-means, where a centre is a
//! predictor, and a passage's distance from it is the logarithm of the error that it leaves.

use rayon::prelude::*;

use super::columns::SIGNAL_LIST_LEN;
use super::description::{Content, Element};
use super::numbers::Scalar;
use super::runs::Run;
use crate::plan::log2;

const PASSAGE_LEN: usize = SIGNAL_LIST_LEN;
/// That of the planner's longest sums.
const ORDER: usize = 16;
/// More sorts gain under 1 %, and each needs this many passages to pay for its model.
const MAX_SORTS: usize = 6;
const PASSAGES_PER_SORT: usize = 24;
const ROUNDS: usize = 4;
/// After a change of sort, the first samples are predicted from an unrelated passage.
const SWITCH_BITS: f64 = 100.0;
/// What a further kind costs in the model, with room for the roughness of the estimate.
const SORT_BITS: f64 = 8000.0;

/// For lags from 0 to [`ORDER`].
type Correlations = [f64; ORDER + 1];

/// Cuts the runs of signals into passages, and gives those of all sorts but the first a copy of their element.
pub(super) fn sort(bytes: &[u8], elements: &mut Vec<Element>, runs: Vec<Run>) -> Vec<Run> {
    let first_channel = |element: &Element| match element.properties.first()?.content {
        Content::Number(scalar) if element.strides.is_signal && scalar.is_integer() => Some(scalar),
        _ => None,
    };
    let (mut signals, mut sorted) = (vec![Vec::new(); elements.len()], Vec::new());
    for run in runs {
        if first_channel(&elements[run.element]).is_none() || run.count < PASSAGE_LEN / 2 {
            sorted.push(run);
            continue;
        }
        let passage = |first| Run {
            start: run.start + first * run.len,
            count: PASSAGE_LEN.min(run.count - first),
            ..run
        };
        signals[run.element].extend((0..run.count).step_by(PASSAGE_LEN).map(passage));
    }
    for (element, passages) in signals.into_iter().enumerate() {
        let Some(scalar) = first_channel(&elements[element]) else { continue };
        let spectra: Vec<_> =
            passages.par_iter().map(|&passage| correlations(bytes, passage, scalar)).collect();
        let (sorts, before_copies) = (best_sorts(&spectra), elements.len() - 1);
        elements.extend(vec![elements[element].clone(); sorts.iter().copied().max().unwrap_or(0)]);
        let assign = |(run, sort): (Run, usize)| Run {
            element: if sort == 0 { element } else { before_copies + sort },
            ..run
        };
        sorted.extend(passages.into_iter().zip(sorts).map(assign));
    }
    sorted.sort_by_key(|run| run.start);
    sorted
}

/// For each sample, under a window that keeps the passage's edges from blurring its spectrum.
fn correlations(bytes: &[u8], passage: Run, scalar: Scalar) -> Correlations {
    let sample = |index: usize| scalar.integer(bytes, passage.start + index * passage.len) as f64;
    let mean = (0..passage.count).map(sample).sum::<f64>() / passage.count as f64;
    let window = |index: usize| 1.0 - ((2 * index + 1) as f64 / passage.count as f64 - 1.0).powi(2);
    let mut samples: Vec<f64> =
        (0..passage.count).map(|index| (sample(index) - mean) * window(index)).collect();
    samples.extend([0.0; ORDER]);
    let mut totals = [0.0; ORDER + 1];
    for near in samples.windows(ORDER + 1) {
        (0..=ORDER).for_each(|lag| totals[lag] += near[0] * near[lag]);
    }
    // Rounding adds noise, which also keeps silence from having no spectrum.
    totals[0] += passage.count as f64 / 12.0;
    totals.map(|total| total / passage.count as f64)
}

/// The best predictor, by the Levinson-Durbin recursion, as the weights that turn correlations into its error.
fn error_weights(correlations: &Correlations) -> Correlations {
    let (mut filter, mut error) = ([0.0; ORDER + 1], correlations[0]);
    filter[0] = 1.0;
    for order in 1..=ORDER {
        let reflection = -(0..order).map(|tap| filter[tap] * correlations[order - tap]).sum::<f64>() / error;
        let before = filter;
        (1..=order).for_each(|tap| filter[tap] += reflection * before[order - tap]);
        error *= 1.0 - reflection * reflection;
    }
    let both_sides = |lag: usize| if lag == 0 { 1.0 } else { 2.0 };
    std::array::from_fn(|lag| {
        both_sides(lag) * filter.iter().zip(&filter[lag..]).map(|(a, b)| a * b).sum::<f64>()
    })
}

fn error(weights: &Correlations, spectrum: &Correlations) -> f64 {
    weights
        .iter()
        .zip(spectrum)
        .map(|(weight, correlation)| weight * correlation)
        .sum::<f64>()
        .max(f32::MIN_POSITIVE.into())
}

/// Each passage's sort: all 0 unless more sorts pay.
fn best_sorts(spectra: &[Correlations]) -> Vec<usize> {
    let most = MAX_SORTS.min(spectra.len() / PASSAGES_PER_SORT);
    let tried =
        [1, most.div_ceil(2), most].into_iter().filter(|_| most > 1).map(|count| cluster(spectra, count));
    tried.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(vec![0; spectra.len()], |(_, sorts)| sorts)
}

/// The bits under so many sorts, but for a constant, and each passage's sort.
fn cluster(spectra: &[Correlations], count: usize) -> (f64, Vec<usize>) {
    // The first sorts go by how dull a passage sounds.
    let mut order: Vec<usize> = (0..spectra.len()).collect();
    let dullness = |passage: usize| spectra[passage][1] / spectra[passage][0];
    order.sort_by(|&a, &b| dullness(a).total_cmp(&dullness(b)));
    let mut sorts = vec![0; spectra.len()];
    order.into_iter().enumerate().for_each(|(rank, passage)| sorts[passage] = rank * count / spectra.len());
    let (mut errors, mut bits): (Vec<f64>, _) = (spectra.iter().map(|spectrum| spectrum[0]).collect(), 0.0);
    for _ in 0..ROUNDS {
        // Dividing by the errors makes quiet passages count as much as loud ones.
        let mut totals = vec![[0.0; ORDER + 1]; count];
        for ((spectrum, &sort), error) in spectra.iter().zip(&sorts).zip(&errors) {
            (0..=ORDER).for_each(|lag| totals[sort][lag] += spectrum[lag] / error);
        }
        let predictors: Vec<_> = totals.iter().filter(|total| total[0] > 0.0).map(error_weights).collect();
        bits = SORT_BITS * predictors.len() as f64;
        let mut last = 0;
        for (passage, spectrum) in spectra.iter().enumerate() {
            let price = |(sort, weights): (usize, &Correlations)| {
                let switch = if sort == last { 0.0 } else { SWITCH_BITS };
                (switch + PASSAGE_LEN as f64 / 2.0 * f64::from(log2(error(weights, spectrum) as f32)), sort)
            };
            let (least, sort) = predictors
                .iter()
                .enumerate()
                .map(price)
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .unwrap_or_default();
            errors[passage] = predictors.get(sort).map_or(1.0, |weights| error(weights, spectrum));
            (bits, sorts[passage], last) = (bits + least, sort, sort);
        }
    }
    (bits, sorts)
}
