//! What is subtracted from a column's values before they are coded.

use super::sum::{Sum, operand, read_column, write_column};
use crate::bits::{BitReader, BitWriter};
use crate::cpu::accelerated;
use crate::error::{Error, Result};
use crate::values::{PageColumns, is_reserved};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Prediction {
    #[default]
    None,
    /// Its addends may be the column's own earlier values.
    Sum(Sum),
    Product(usize, usize),
}

impl Prediction {
    pub(super) fn write(&self, writer: &mut BitWriter, own: usize) {
        match self {
            Self::None => writer.number(0),
            Self::Sum(sum) => {
                writer.number(1);
                sum.write(writer, own);
            }
            Self::Product(left, right) => {
                writer.number(2);
                write_column(writer, own, *left);
                write_column(writer, own, *right);
            }
        }
    }

    pub(super) fn read(reader: &mut BitReader, own: usize) -> Result<Self> {
        match reader.number()? {
            0 => Ok(Self::None),
            1 => Sum::read(reader, own).map(Self::Sum),
            2 => Ok(Self::Product(read_column(reader, own)?, read_column(reader, own)?)),
            tag => Err(Error::unsupported(format!("prediction {tag}"))),
        }
    }

    /// The columns that must be decoded first. It holds `own` only if the prediction is invalid.
    pub fn parents(&self, own: usize) -> Vec<usize> {
        match self {
            Self::None => Vec::new(),
            Self::Sum(sum) => {
                let others = sum.addends.iter().filter(|addend| addend.column != own || addend.lag == 0);
                others.map(|addend| addend.column).collect()
            }
            Self::Product(left, right) => vec![*left, *right],
        }
    }

    /// Turns a page's residuals into values if `ADD`, and values into residuals if not. Odd values pass
    /// through, and leave the column's own history as it was.
    pub fn apply<const ADD: bool>(
        &self,
        own: usize,
        page: &impl PageColumns,
        values: &mut [i64],
        scratch: &mut Vec<i64>,
    ) {
        match self {
            Self::None => {}
            Self::Sum(sum) => apply_sum::<ADD>(sum, own, page, values, scratch),
            Self::Product(left, right) => {
                for ((value, &left), &right) in
                    values.iter_mut().zip(page.numbers(*left)).zip(page.numbers(*right))
                {
                    step::<ADD>(value, operand(left).wrapping_mul(operand(right)), 0);
                }
            }
        }
    }
}

/// Applies one prediction. Returns the row's value for the column's history: `last` if it is odd.
#[inline(always)]
fn step<const ADD: bool>(value: &mut i64, predicted: i64, last: i64) -> i64 {
    let given = *value;
    let changed = if ADD { given.wrapping_add(predicted) } else { given.wrapping_sub(predicted) };
    *value = if is_reserved(given) { given } else { changed };
    std::hint::select_unpredictable(is_reserved(given), last, if ADD { changed } else { given })
}

fn apply_sum<const ADD: bool>(
    sum: &Sum,
    own: usize,
    page: &impl PageColumns,
    values: &mut [i64],
    totals: &mut Vec<i64>,
) {
    let own_addends = || sum.addends.iter().filter(|addend| addend.column == own);
    let weight_at = |lag| {
        own_addends().filter(|addend| addend.lag == lag).fold(0i64, |all, a| all.wrapping_add(a.weight))
    };
    let (deepest, shift) = (own_addends().map(|addend| addend.lag).max().unwrap_or(0), sum.shift);
    let (first, second) = (weight_at(1), weight_at(2));
    let (mut last, mut before_last) = (0i64, 0i64);
    if (sum.addends.len(), first, shift) == (1, 1, 0) {
        return values.iter_mut().for_each(|value| last = step::<ADD>(value, last, last));
    }
    sum.other_totals(Some(own), page, values.len(), totals);
    if deepest > 2 {
        let addends: Vec<_> = own_addends().collect();
        // A row's total is spent once the row is done, so its place holds the history.
        for (row, value) in values.iter_mut().enumerate() {
            let total =
                addends.iter().filter(|addend| addend.lag <= row).fold(totals[row], |total, addend| {
                    total.wrapping_add(totals[row - addend.lag].wrapping_mul(addend.weight))
                });
            last = step::<ADD>(value, total >> shift, last);
            totals[row] = last;
        }
        return;
    }
    let rows = values.iter_mut().zip(totals.iter());
    accelerated(
        #[inline(always)]
        || {
            if deepest == 0 {
                return rows.for_each(|(value, total)| _ = step::<ADD>(value, total >> shift, 0));
            }
            for (value, total) in rows {
                let total = total
                    .wrapping_add(before_last.wrapping_mul(second))
                    .wrapping_add(last.wrapping_mul(first));
                (before_last, last) = (last, step::<ADD>(value, total >> shift, last));
            }
        },
    );
}
