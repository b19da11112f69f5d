//! Columns that are multiples of another, such as a quantity times a price that the file does not show.
//!
//! The other factor becomes a hidden column. It is planned like any other, so it may in turn be looked up
//! by a key, or turn out to be a column that is there already.

use apar_format::columns::sum::operand;
use apar_format::values::{Values, is_reserved};

/// A few times this many rows are tested, so that chance divides too few of them.
const PROBES: usize = 48;
/// How far from a product its factor is looked for.
const NEIGHBOURS: usize = 8;
/// One row in this many may be no multiple, as rounding and corrections leave some.
const ROWS_PER_MISS: usize = 32;

/// A column among the neighbours of `quantities[place]` that divides it nearly always, though it varies.
pub(super) fn find_factor(place: usize, quantities: &[usize], columns: &[Values]) -> Option<usize> {
    let values = columns[quantities[place]].numbers();
    let rows = (0..values.len()).step_by((values.len() / (4 * PROBES)) | 1);
    let telling: Vec<usize> = rows.filter(|&row| operand(values[row]) != 0).collect();
    if telling.len() < 2 * PROBES {
        return None;
    }
    let divides = |&other: &usize| {
        let factors = columns[other].numbers();
        let (mut misses, mut seen) = (0, Vec::new());
        for &row in &telling {
            let (value, factor) = (values[row], operand(factors[row]));
            if factor == 0 || value % factor != 0 {
                misses += 1;
                if misses > telling.len() / ROWS_PER_MISS {
                    return false;
                }
            } else if factor.abs() > 1 && value.abs() > factor.abs() {
                seen.push((factor, value / factor));
            }
        }
        // A constant multiple is a sum, and a common divisor no factor at all.
        let varies = |pick: fn(&(i64, i64)) -> i64| {
            seen.iter().filter(|pair| pick(pair) != pick(&seen[0])).count() > PROBES / 4
        };
        let common = values
            .iter()
            .step_by(values.len() / PROBES)
            .fold(0, |common, &value| gcd(common, operand(value)));
        let unforced = seen.iter().filter(|(factor, _)| common % factor != 0).count();
        2 * unforced > telling.len() && varies(|pair| pair.0) && varies(|pair| pair.1)
    };
    let nearby = &quantities[place.saturating_sub(NEIGHBOURS)..quantities.len().min(place + NEIGHBOURS + 1)];
    nearby.iter().copied().find(divides)
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

pub(super) fn quotients(values: &[i64], factors: &[i64]) -> Vec<i64> {
    let quotient = |(&value, &factor): (&i64, &i64)| {
        operand(value).checked_div(operand(factor)).filter(|&q| !is_reserved(q))
    };
    values.iter().zip(factors).map(|pair| quotient(pair).unwrap_or(0)).collect()
}
