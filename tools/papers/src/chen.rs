//! The synthetic data of Chen, Chiang, Memon and Wu.

use anyhow::Result;
use apar_codes::partition::Cell;

use crate::report::{Report, thousands, timed};
use crate::stream::{Method, differences};

/// Each set's width, step and number of clusters; then the paper's optimal bytes, and the cells and bytes of
/// its dynamic program.
const SETS: [(i64, i64, i64, usize, usize, usize); 9] = [
    (32, 128, 4, 148, 4, 148),
    (16, 256, 20, 448, 20, 448),
    (32, 1024, 4, 148, 4, 148),
    (16, 1024, 20, 448, 20, 448),
    (8, 1024, 100, 1464, 100, 1464),
    (32, 1024, 100, 5204, 100, 5204),
    (40, 96, 100, 6876, 67, 6896),
    (34, 100, 4, 155, 2, 172),
    (38, 81, 7, 307, 4, 332),
];

/// Samples, standard deviation, and the paper's bits per sample.
const GAUSSIANS: [(usize, usize, f64); 7] = [
    (10_000, 100, 9.683),
    (10_000, 1_000, 13.203),
    (10_000, 10_000, 17.312),
    (100_000, 100, 9.356),
    (100_000, 1_000, 12.934),
    (100_000, 10_000, 16.545),
    (100_000, 100_000, 20.530),
];
/// How near the larger samples must come to the limit, in bits.
const NEAR_LIMIT: f64 = 0.08;

pub fn table_1(report: &mut Report) -> Result<()> {
    report.table(
        "Chen, Table 1: clusters of integers",
        "set | optimal cells | paper's cells | our cells | paper's bytes | paper's optimal bytes | our bytes",
    );
    for (number, (width, step, clusters, optimal, paper_cells, paper)) in (1..).zip(SETS) {
        let best: Vec<Cell> =
            (0..clusters).map(|i| Cell { low: i * step, high: i * step + width - 1 }).collect();
        let data: Vec<i64> = best.iter().flat_map(|cell| cell.low..=cell.high).collect();
        let (cells, bytes) = (Method::PaperExact.cells(&data)?, Method::PaperExact.size(&data)?);
        let sizes = [paper, optimal, bytes].map(thousands).join(" | ");
        let row = format!("syn{number} | {clusters} | {paper_cells} | {} | {sizes}", cells.len());
        report.checked_row(&row, cells == best && bytes <= optimal);
    }
    Ok(())
}

pub fn tables_4_and_5(report: &mut Report) -> Result<()> {
    report.table(
        "Chen, Tables 4 and 5: Gaussian samples, bits each",
        "samples | sigma | paper | greedy, paper's cost | greedy | merged | limit | merged less limit",
    );
    for (samples, sigma, paper) in GAUSSIANS {
        let data = differences(&gaussian(samples, sigma as f64));
        let bits = |method: Method| method.size(&data).map(|bytes| 8.0 * bytes as f64 / samples as f64);
        let (plain, greedy, merged) =
            (bits(Method::PaperGreedy)?, bits(Method::Greedy)?, bits(Method::Merged)?);
        let limit = (sigma as f64 * (4.0 * std::f64::consts::PI * std::f64::consts::E).sqrt()).log2();
        let figures = [paper, plain, greedy, merged, limit, merged - limit]
            .map(|bits| format!("{bits:.3}"))
            .join(" | ");
        let met = merged < paper && (samples < 100_000 || merged - limit <= NEAR_LIMIT);
        report.checked_row(&format!("{} | {} | {figures}", thousands(samples), thousands(sigma)), met);
    }
    Ok(())
}

pub fn speed(report: &mut Report) -> Result<()> {
    report.table("Chen: time for 10,000 distinct values", "method | paper | ours");
    let data = gaussian(10_000, 1e8);
    for (name, method, paper) in
        [("exact", Method::PaperExact, "23 hours"), ("greedy", Method::PaperGreedy, "0.06 s")]
    {
        let (cells, seconds) = timed(|| method.cells(&data));
        cells?;
        report.row(&format!("{name} | {paper} | {seconds:.3} s"));
    }
    Ok(())
}

/// Rounded samples, by Box and Muller's method from a fixed seed.
fn gaussian(samples: usize, sigma: f64) -> Vec<i64> {
    let mut random = fastrand::Rng::with_seed(1);
    let sample = |_| {
        let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
        (sigma * radius * (std::f64::consts::TAU * random.f64()).cos()).round() as i64
    };
    (0..samples).map(sample).collect()
}

#[test]
fn meets_the_targets() -> Result<()> {
    let mut report = Report::default();
    table_1(&mut report)?;
    tables_4_and_5(&mut report)?;
    assert_eq!(report.misses(), 0);
    Ok(())
}
