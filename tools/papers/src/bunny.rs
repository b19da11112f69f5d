//! Chen's Table 3: the vertices of the Stanford bunny, as five columns of 32-bit floats.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::report::{Report, thousands};
use crate::stream::{Method, differences};

const COLUMNS: [&str; 5] = ["x", "y", "z", "confidence", "intensity"];
const PAPER_BYTES: usize = 337_440;
/// Measured with pcodec 1.1.0 on the same columns.
const PCODEC_BYTES: usize = 443_790;

/// The significant digits with which C's `%g` prints a float.
const DIGITS: usize = 6;
const LEAST_MANTISSA: i64 = 10i64.pow(DIGITS as u32 - 1);
const MANTISSAS: i64 = 9 * LEAST_MANTISSA;
/// The decimal exponent of the least `f32`.
const LEAST_EXPONENT: i64 = -45;

/// Turns a column into lists of integers from which it can be restored to the bit, or declines.
type Transform = fn(&[f32]) -> Option<Vec<Vec<i64>>>;

pub fn table_3(report: &mut Report, path: &Path) -> Result<()> {
    let columns = read_vertices(path).with_context(|| format!("reading {}", path.display()))?;
    report.table(
        "Chen, Table 3: the bunny's vertices, bytes",
        &format!("integers coded | {} | total", COLUMNS.join(" | ")),
    );
    let transforms: [(&str, Transform); 3] = [
        ("float differences, with corrections", float_differences),
        ("differences of bit patterns", |column| Some(vec![differences(&ranks(column))])),
        ("differences of six-digit decimals", decimal_differences),
    ];
    let mut least = [usize::MAX; COLUMNS.len()];
    for (name, transform) in transforms {
        let Some(lists) = columns.iter().map(|column| transform(column)).collect::<Option<Vec<_>>>() else {
            continue;
        };
        let size = |lists: &Vec<Vec<i64>>| lists.iter().map(|list| Method::Merged.size(list)).sum();
        let sizes = lists.iter().map(size).collect::<Result<Vec<usize>>>()?;
        // One more byte names the transform.
        least.iter_mut().zip(&sizes).for_each(|(least, size)| *least = (size + 1).min(*least));
        report.row(&row(name, &sizes));
    }
    report.checked_row(
        &row("**the best for each column**", &least),
        least.iter().sum::<usize>() < PCODEC_BYTES,
    );
    for (name, total) in [("pcodec 1.1.0", PCODEC_BYTES), ("the paper", PAPER_BYTES)] {
        report.row(&format!("{name} |{} {}", " |".repeat(COLUMNS.len()), thousands(total)));
    }
    Ok(())
}

fn row(name: &str, sizes: &[usize]) -> String {
    let cells: Vec<String> = sizes.iter().copied().chain([sizes.iter().sum()]).map(thousands).collect();
    format!("{name} | {}", cells.join(" | "))
}

fn read_vertices(path: &Path) -> Result<[Vec<f32>; COLUMNS.len()]> {
    let text = std::fs::read_to_string(path)?;
    let (header, body) = text.split_once("end_header").context("not an ASCII PLY file")?;
    let count = header.lines().find_map(|line| line.strip_prefix("element vertex "));
    let count: usize = count.context("no vertices")?.trim().parse()?;
    let mut columns: [Vec<f32>; COLUMNS.len()] = Default::default();
    for line in body.trim_start().lines().take(count) {
        ensure!(line.split_whitespace().count() == COLUMNS.len(), "a vertex does not have five numbers");
        for (column, field) in columns.iter_mut().zip(line.split_whitespace()) {
            column.push(field.parse()?);
        }
    }
    ensure!(columns[0].len() == count, "the vertices end early");
    Ok(columns)
}

/// A float's place among all floats.
fn rank(value: f32) -> i64 {
    signed(value, value.abs().to_bits().into())
}

fn ranks(column: &[f32]) -> Vec<i64> {
    column.iter().copied().map(rank).collect()
}

/// Keeps the two zeros apart.
fn signed(value: f32, magnitude: i64) -> i64 {
    if value.is_sign_negative() { !magnitude } else { magnitude }
}

/// The paper's differences. They are rounded, so a second list says by how many floats each sum misses.
fn float_differences(column: &[f32]) -> Option<Vec<Vec<i64>>> {
    let step =
        |(&value, &last): (&f32, &f32)| (rank(value - last), rank(value) - rank(last + (value - last)));
    let (steps, corrections) = column.iter().zip([0.0].iter().chain(column)).map(step).unzip();
    Some(vec![steps, corrections])
}

/// The differences of each float's place among decimals of [`DIGITS`] digits, if every float is the nearest
/// to such a decimal.
fn decimal_differences(column: &[f32]) -> Option<Vec<Vec<i64>>> {
    let place = |&value: &f32| {
        if value == 0.0 {
            return Some(signed(value, 0));
        }
        let text = format!("{:.*e}", DIGITS - 1, value.abs());
        let (mantissa, exponent) = text.split_once('e')?;
        let (mantissa, exponent): (i64, i64) =
            (mantissa.replace('.', "").parse().ok()?, exponent.parse().ok()?);
        let magnitude = (exponent - LEAST_EXPONENT) * MANTISSAS + mantissa - LEAST_MANTISSA + 1;
        (text.parse() == Ok(value.abs())).then_some(signed(value, magnitude))
    };
    Some(vec![differences(&column.iter().map(place).collect::<Option<Vec<i64>>>()?)])
}
