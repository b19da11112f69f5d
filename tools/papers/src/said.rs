//! Said's groups for truncated geometric sources.

use anyhow::Result;
use apar_codes::grouping::{Index, all_optimal, entropy, min_max, optimal, redundancy};

use crate::report::{Report, thousands, timed};

const SYMBOLS: usize = 250;
const GROUPS: [usize; 3] = [8, 10, 12];
/// In percentage points.
const TOLERANCE: f64 = 0.003;

/// A source's entropy, and the paper's redundancy for each of [`GROUPS`].
const SINGLE_SOURCES: [(f64, [f64; 3]); 11] = [
    (1.0, [5.295, 0.092, 0.004]),
    (1.5, [5.713, 0.278, 0.033]),
    (2.0, [4.383, 0.553, 0.158]),
    (2.5, [2.390, 0.977, 0.427]),
    (3.0, [2.067, 0.996, 0.463]),
    (3.5, [1.471, 0.698, 0.416]),
    (4.0, [1.138, 0.672, 0.400]),
    (4.5, [1.113, 0.516, 0.323]),
    (5.0, [0.769, 0.470, 0.287]),
    (5.5, [0.720, 0.380, 0.245]),
    (6.0, [0.527, 0.334, 0.216]),
];
const MIN_MAX_PEAKS: [f64; 3] = [5.713, 1.603, 0.819];

pub fn table_1(report: &mut Report) -> Result<()> {
    let sources = SINGLE_SOURCES.iter().map(|&(bits, _)| geometric(bits)).collect::<Result<Vec<_>>>()?;
    report.table(
        "Said, Table 1: one source, redundancy in % of its entropy",
        "entropy | paper, 8 groups | ours | paper, 10 groups | ours | paper, 12 groups | ours",
    );
    for (weights, (bits, published)) in sources.iter().zip(SINGLE_SOURCES) {
        let (mut row, mut met) = (format!("{bits:.1}"), true);
        for (groups, paper) in GROUPS.into_iter().zip(published) {
            let ours = percent(weights, &optimal(weights, groups, Index::PowerOfTwo)?)?;
            row += &format!(" | {paper:.3} | {ours:.3}");
            met &= (ours - paper).abs() <= TOLERANCE;
        }
        report.checked_row(&row, met);
    }

    report.table("Said, Table 1: all sources, greatest redundancy in %", "groups | our sizes | paper | ours");
    for (groups, paper) in GROUPS.into_iter().zip(MIN_MAX_PEAKS) {
        let sizes = min_max(&sources, groups, Index::PowerOfTwo)?;
        let peak = sources
            .iter()
            .try_fold(0.0, |peak, weights| percent(weights, &sizes).map(|own| own.max(peak)))?;
        let sizes = sizes.iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
        report
            .checked_row(&format!("{groups} | {sizes} | {paper:.3} | {peak:.3}"), peak <= paper + TOLERANCE);
    }
    Ok(())
}

pub fn speed(report: &mut Report) -> Result<()> {
    report.table("Said: time for a Zipf source, free sizes", "task | ours");
    let zipf: Vec<f64> = (1..=1_000_000).map(|rank| 1.0 / f64::from(rank)).collect();
    let (sizes, seconds) = timed(|| optimal(&zipf, 16, Index::Free));
    report.row(&format!("1,000,000 symbols into {} groups | {seconds:.2} s", sizes?.len()));
    let (all, seconds) = timed(|| all_optimal(&zipf[..4000]));
    report.row(&format!("all {} groupings of as many symbols | {seconds:.2} s", thousands(all?.len())));
    Ok(())
}

fn percent(weights: &[f64], sizes: &[usize]) -> Result<f64> {
    Ok(100.0 * redundancy(weights, sizes, Index::PowerOfTwo)? / entropy(weights)?)
}

/// The geometric source of this entropy, by bisection on its ratio.
fn geometric(bits: f64) -> Result<Vec<f64>> {
    let weights = |ratio: f64| {
        std::iter::successors(Some(1.0), |weight| Some(weight * ratio)).take(SYMBOLS).collect::<Vec<_>>()
    };
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = f64::midpoint(low, high);
        if entropy(&weights(middle))? < bits { low = middle } else { high = middle }
    }
    Ok(weights(low))
}

#[test]
fn meets_the_targets() -> Result<()> {
    let mut report = Report::default();
    table_1(&mut report)?;
    assert_eq!(report.misses(), 0);
    Ok(())
}
