//! Each optimiser against brute force, a plain twin and the papers' figures.

mod alphabet;
mod cluster;
mod grouping;
mod lengths;
mod partition;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Every way to cut `len` items into runs, as the runs' ranges.
fn all_runs(len: usize) -> impl Iterator<Item = Vec<std::ops::Range<usize>>> {
    (0..1u32 << (len - 1)).map(move |cuts| {
        let ends = (1..=len).filter(|&end| end == len || cuts >> (end - 1) & 1 == 1);
        ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end)).collect()
    })
}

fn least(costs: impl Iterator<Item = f64>) -> f64 {
    costs.fold(f64::INFINITY, f64::min)
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let tolerance = 1e-9 * expected.abs().max(1.0);
    assert!(expected.is_finite() && (found - expected).abs() <= tolerance, "{found} is not {expected}");
}
