//! Branch and bound for the grouping that serves several sources.
//!
//! A source's *load* is its rate over its entropy. The greatest load is at least any weighted mean of the
//! loads, and the recursion finds the least such mean that any completion of a partial grouping can reach.
//! Each source alone gives one of these bounds. Shifting weight to the sources that fare worst gives tighter
//! ones, and good first answers.

use super::Index;
use super::recursion::{Rates, ends};
use super::source::Source;

/// Rounds of shifting weight.
const MIXES: usize = 24;
/// A branch must promise to lower the load by this much, so that ties are not all explored.
const MIN_GAIN: f64 = 1e-12;

pub(super) fn search(sources: &[Source], groups: usize, index: Index) -> Vec<usize> {
    let symbols = sources[0].symbols();
    let scales: Vec<f64> = sources.iter().map(|source| 1.0 / source.entropy()).collect();
    let loads = |sizes: &[usize]| -> Vec<f64> {
        sources.iter().zip(&scales).map(|(source, scale)| source.rate(sizes) * scale).collect()
    };
    let bound = |mix: &[f64]| {
        let factors: Vec<f64> = mix.iter().zip(&scales).map(|(share, scale)| share * scale).collect();
        let terms: Vec<_> = sources.iter().zip(factors.clone()).filter(|&(_, factor)| factor > 0.0).collect();
        let bits =
            move |start, end| terms.iter().map(|(source, factor)| factor * source.bits(start, end)).sum();
        Bound { factors, rest: Rates::new(symbols, groups, index, bits) }
    };
    let alone = |own| bound(&(0..sources.len()).map(|source| f64::from(source == own)).collect::<Vec<_>>());
    let bounds = (0..sources.len()).map(alone).collect();
    let mut search = Search { sources, index, bounds, best: Vec::new(), best_load: f64::INFINITY };

    let mut mix = vec![1.0 / sources.len() as f64; sources.len()];
    for round in 0..MIXES {
        let mixed = bound(&mix);
        let sizes = mixed.rest.sizes(groups);
        let loads = loads(&sizes);
        let worst = loads.iter().copied().fold(1.0, f64::max);
        if worst < search.best_load {
            (search.best, search.best_load) = (sizes, worst);
        }
        search.bounds.push(mixed);

        let step = 8.0 / (round + 4) as f64 / (worst - 1.0 + MIN_GAIN);
        mix.iter_mut().zip(&loads).for_each(|(share, load)| *share /= 1.0 + step * (worst - load));
        let sum: f64 = mix.iter().sum();
        mix.iter_mut().for_each(|share| *share /= sum);
    }
    search.run(groups);

    // The worst source may not care about the order of the last groups, but the others do.
    let mut rising = search.best.clone();
    rising.sort_unstable();
    if loads(&rising).iter().all(|&load| load <= search.best_load + MIN_GAIN) { rising } else { search.best }
}

struct Bound<F> {
    /// What each source's rate counts for in the mean load.
    factors: Vec<f64>,
    rest: Rates<F>,
}

/// A partial grouping.
struct Branch {
    sizes: Vec<usize>,
    /// Each source's rate so far.
    rates: Vec<f64>,
    /// No completion has a lower greatest load. Once complete, this is the greatest load.
    floor: f64,
}

struct Search<'a, F> {
    sources: &'a [Source],
    index: Index,
    bounds: Vec<Bound<F>>,
    best: Vec<usize>,
    best_load: f64,
}

impl<F: Fn(usize, usize) -> f64> Search<'_, F> {
    /// Depth first, and the most promising branch first.
    fn run(&mut self, groups: usize) {
        let mut open = vec![Branch { sizes: Vec::new(), rates: vec![0.0; self.sources.len()], floor: 0.0 }];
        while let Some(branch) = open.pop() {
            if branch.floor >= self.best_load - MIN_GAIN {
                continue;
            }
            if branch.sizes.len() == groups {
                (self.best, self.best_load) = (branch.sizes, branch.floor);
                continue;
            }
            let (start, first_child) = (branch.sizes.iter().sum(), open.len());
            let later_groups = groups - branch.sizes.len() - 1;
            let ends = ends(start, self.sources[0].symbols(), self.index);
            open.extend(ends.filter_map(|end| self.extend(&branch, start, end, later_groups)));
            open[first_child..].sort_by(|a, b| b.floor.total_cmp(&a.floor));
        }
    }

    /// `branch` with the group `start..end`, unless a bound rules it out.
    fn extend(&self, branch: &Branch, start: usize, end: usize, later_groups: usize) -> Option<Branch> {
        let rates =
            self.sources.iter().zip(&branch.rates).map(|(source, rate)| rate + source.bits(start, end));
        let rates: Vec<f64> = rates.collect();
        let floor = self.bounds.iter().try_fold(0.0, |floor: f64, bound| {
            let so_far: f64 = bound.factors.iter().zip(&rates).map(|(factor, rate)| factor * rate).sum();
            let load = so_far + bound.rest.least(end, later_groups);
            (load < self.best_load - MIN_GAIN).then_some(floor.max(load))
        })?;
        Some(Branch { sizes: [&branch.sizes[..], &[end - start]].concat(), rates, floor })
    }
}
