//! Quick logarithms. They use only IEEE arithmetic, so every platform makes the same choices.

use std::f64::consts::LOG2_E;

const MANTISSA_BITS: u32 = 52;
const STEP_BITS: u32 = 8;
const CACHED_COUNTS: usize = 4096;

/// The reciprocal and the logarithm of evenly spaced mantissas in `1..2`.
static STEPS: [(f64, f64); 1 << STEP_BITS] = {
    let mut steps = [(0.0, 0.0); 1 << STEP_BITS];
    let mut i = 0;
    while i < steps.len() {
        let mantissa = 1.0 + i as f64 / steps.len() as f64;
        steps[i] = (1.0 / mantissa, series_log2(mantissa));
        i += 1;
    }
    steps
};

static X_LOG2_X: [f64; CACHED_COUNTS] = {
    let mut table = [0.0; CACHED_COUNTS];
    let mut x = 1;
    while x < CACHED_COUNTS {
        let exponent = x.ilog2();
        table[x] = x as f64 * (exponent as f64 + series_log2(x as f64 / (1 << exponent) as f64));
        x += 1;
    }
    table
};

/// The logarithm of a number in `1..2`, by the series of the inverse hyperbolic tangent.
const fn series_log2(mantissa: f64) -> f64 {
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let mut sum = 0.0;
    let mut term = 18;
    while term > 0 {
        term -= 1;
        sum = sum * ratio * ratio + 1.0 / (2 * term + 1) as f64;
    }
    2.0 * LOG2_E * ratio * sum
}

/// The logarithm of a positive number, to about 1e-13. Zero gives a finite result, so `0 * log2(0)` is 0.
#[inline]
pub(crate) fn log2(x: f64) -> f64 {
    let bits = x.to_bits();
    let exponent = (bits >> MANTISSA_BITS) as i32 - 1023;
    let (reciprocal, base) = STEPS[(bits >> (MANTISSA_BITS - STEP_BITS)) as usize % STEPS.len()];
    let mantissa = f64::from_bits(bits & ((1 << MANTISSA_BITS) - 1) | 1f64.to_bits());
    let r = mantissa * reciprocal - 1.0;
    let rest = r * (LOG2_E - r * (LOG2_E / 2.0)) + r * r * r * (LOG2_E / 3.0 - r * (LOG2_E / 4.0));
    f64::from(exponent) + base + rest
}

/// The logarithm of a positive number, to about 1e-3, in a form that vectorises.
#[inline]
pub(crate) fn rough_log2(x: f32) -> f32 {
    let bits = x.to_bits();
    let exponent = (bits >> 23) as i32 - 127;
    let t = f32::from_bits(bits & 0x7f_ffff | 1f32.to_bits()) - 1.0;
    exponent as f32 + t * (1.422_865 + t * (-0.582_085 + t * 0.159_22))
}

/// `x * log2(x)`, and 0 for 0. Small arguments come from a table.
///
/// ```
/// assert_eq!(apar_codes::x_log2_x(8), 24.0);
/// ```
#[inline]
pub fn x_log2_x(x: u64) -> f64 {
    if x < CACHED_COUNTS as u64 { X_LOG2_X[x as usize] } else { x as f64 * log2(x as f64) }
}

/// The bits that an ideal coder spends on all the occurrences in a histogram.
///
/// ```
/// assert_eq!(apar_codes::entropy_bits([2, 1, 0, 1]), 6.0);
/// ```
pub fn entropy_bits(counts: impl IntoIterator<Item = u64>) -> f64 {
    let (total, parts) =
        counts.into_iter().fold((0.0, 0.0), |(total, parts), n| (total + n as f64, parts + x_log2_x(n)));
    (total * log2(total) - parts).max(0.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_match_the_standard_library() {
        for x in (1..10_000).chain((14..64).map(|shift| (u64::MAX / 3) >> (63 - shift))) {
            let exact = (x as f64).log2();
            assert!((log2(x as f64) - exact).abs() < 1e-12, "{x}");
            assert!((log2(1.0 / x as f64) + exact).abs() < 1e-12, "{x}");
            assert!((x_log2_x(x) / x as f64 - exact).abs() < 1e-12, "{x}");
            assert!((f64::from(rough_log2(x as f32)) - exact).abs() < 1e-3, "{x}");
        }
        assert_eq!(x_log2_x(0), 0.0);
        assert_eq!(entropy_bits([]), 0.0);
    }
}
