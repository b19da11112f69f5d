//! Predicting binary floats that lie on or near evenly spaced points, from the numbers of those points.

use super::sum::{operand, read_column, write_column};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result};
use crate::values::PageColumns;

/// Point number `k` is `(k * step + origin) / divisor`, in IEEE 754 doubles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lattice {
    /// The column that gives each row's `k`.
    pub points: usize,
    /// Finite, as is `origin`.
    pub step: f64,
    pub origin: f64,
    pub divisor: Divisor,
    /// Whether the point is then rounded to a 4-byte float.
    pub is_single: bool,
}

/// Its doubles are never NaN.
impl Eq for Lattice {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Divisor {
    /// Not zero.
    Constant(u64),
    /// Another column's operand, and 1 where that is 0.
    Column(usize),
}

impl Lattice {
    pub(super) fn write(&self, writer: &mut BitWriter, own: usize) {
        write_column(writer, own, self.points);
        writer.flag(self.is_single);
        writer.number(self.step.to_bits());
        writer.number(self.origin.to_bits());
        match self.divisor {
            Divisor::Constant(divisor) => writer.number(divisor),
            Divisor::Column(column) => {
                writer.number(0);
                write_column(writer, own, column);
            }
        }
    }

    pub(super) fn read(reader: &mut BitReader, own: usize) -> Result<Self> {
        let (points, is_single) = (read_column(reader, own)?, reader.flag()?);
        let (step, origin) = (f64::from_bits(reader.number()?), f64::from_bits(reader.number()?));
        if !step.is_finite() || !origin.is_finite() {
            return Err(Error::corrupt("a lattice's step or origin is not finite"));
        }
        let divisor = match reader.number()? {
            0 => Divisor::Column(read_column(reader, own)?),
            divisor => Divisor::Constant(divisor),
        };
        Ok(Self { points, step, origin, divisor, is_single })
    }

    pub(super) fn parents(&self) -> Vec<usize> {
        match self.divisor {
            Divisor::Constant(_) => vec![self.points],
            Divisor::Column(column) => vec![self.points, column],
        }
    }

    /// A point's place in the order of all floats, as the binary float spelling counts them.
    #[inline(always)]
    pub fn place(&self, point: i64, divisor: f64) -> i64 {
        let float = (point as f64 * self.step + self.origin) / divisor;
        if self.is_single {
            let bits = (float as f32).to_bits() as i32;
            (bits ^ (bits >> 31 & i32::MAX)).into()
        } else {
            let bits = float.to_bits() as i64;
            bits ^ (bits >> 63 & i64::MAX)
        }
    }

    /// Sets `predicted` to the prediction for each row of a page.
    pub(super) fn predict(&self, page: &impl PageColumns, predicted: &mut Vec<i64>) {
        let points = page.numbers(self.points).iter().map(|&point| operand(point));
        predicted.clear();
        match self.divisor {
            Divisor::Constant(divisor) => {
                predicted.extend(points.map(|point| self.place(point, divisor as f64)))
            }
            Divisor::Column(column) => {
                let divisors = page.numbers(column).iter().map(|&divisor| operand(divisor));
                let divisors = divisors.map(|divisor| if divisor == 0 { 1.0 } else { divisor as f64 });
                predicted.extend(points.zip(divisors).map(|(point, divisor)| self.place(point, divisor)));
            }
        }
    }
}
