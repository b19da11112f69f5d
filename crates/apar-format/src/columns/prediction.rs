//! What is subtracted from a column's values before they are coded.

use super::lattice::Lattice;
use super::sum::{Addend, Sum, operand, read_column, write_column};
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
    Lattice(Lattice),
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
            Self::Lattice(lattice) => {
                writer.number(4);
                lattice.write(writer, own);
            }
        }
    }

    pub(super) fn read(reader: &mut BitReader, own: usize) -> Result<Self> {
        match reader.number()? {
            0 => Ok(Self::None),
            1 => Sum::read(reader, own).map(Self::Sum),
            2 => Ok(Self::Product(read_column(reader, own)?, read_column(reader, own)?)),
            4 => Lattice::read(reader, own).map(Self::Lattice),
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
            Self::Lattice(lattice) => lattice.parents(),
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
            Self::Lattice(lattice) => {
                lattice.predict(page, scratch);
                values
                    .iter_mut()
                    .zip(scratch)
                    .for_each(|(value, predicted)| _ = step::<ADD>(value, *predicted, 0));
            }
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
        return apply_with_history::<ADD>(own_addends().copied().collect(), shift, values, totals);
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

/// For addends of the column's own that reach further back than two rows. `totals` hold those of other columns.
/// A row's total is spent once the row is done, so its place then holds the history.
fn apply_with_history<const ADD: bool>(
    addends: Vec<Addend>,
    shift: u32,
    values: &mut [i64],
    totals: &mut [i64],
) {
    /// Addends from at least this far back are added to so many rows at once, in a loop that vectorises.
    const BLOCK: usize = 16;
    let (far, mut near): (Vec<_>, Vec<_>) = addends.into_iter().partition(|addend| addend.lag >= BLOCK);
    // The row before stays in a register, as the next row waits for it.
    let last_weight =
        near.extract_if(.., |addend| addend.lag == 1).fold(0i64, |all, a| all.wrapping_add(a.weight));
    let mut last = 0i64;
    accelerated(
        #[inline(always)]
        || {
            for (start, values) in (0..).step_by(BLOCK).zip(values.chunks_mut(BLOCK)) {
                let (history, block) = totals[..start + values.len()].split_at_mut(start);
                for &Addend { lag, weight, .. } in &far {
                    let before_page = lag.saturating_sub(start).min(block.len());
                    let pairs = block[before_page..].iter_mut().zip(&history[start.saturating_sub(lag)..]);
                    pairs.for_each(|(total, earlier)| {
                        *total = total.wrapping_add(earlier.wrapping_mul(weight))
                    });
                }
                for (row, value) in (start..).zip(values) {
                    let total = near.iter().fold(totals[row], |total, addend| {
                        let earlier = totals.get(row.wrapping_sub(addend.lag)).copied().unwrap_or(0);
                        total.wrapping_add(earlier.wrapping_mul(addend.weight))
                    });
                    last =
                        step::<ADD>(value, total.wrapping_add(last.wrapping_mul(last_weight)) >> shift, last);
                    totals[row] = last;
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::values::{Values, odd_value};

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn sums_of_a_column_s_history_agree_with_the_plain_twin(
            addends in prop::collection::vec((prop_oneof![1..4usize, 1..90usize], -9..9i64), 1..6),
            shift in 0..4u32,
            residuals in prop::collection::vec(prop_oneof![9 => -99..99i64, 1 => Just(odd_value(0))], 0..80),
        ) {
            let (mut history, mut expected) = (Vec::<i64>::new(), Vec::new());
            for &residual in &residuals {
                let earlier = |lag: usize| history.iter().nth_back(lag - 1).copied().unwrap_or(0);
                let terms = addends.iter().map(|&(lag, weight)| earlier(lag).wrapping_mul(weight));
                let value = residual.wrapping_add(terms.fold(0, i64::wrapping_add) >> shift);
                expected.push(if is_reserved(residual) { residual } else { value });
                history.push(if is_reserved(residual) { earlier(1) } else { value });
            }
            let addends = addends.into_iter().map(|(lag, weight)| Addend { column: 0, lag, weight }).collect();
            let (mut values, page): (_, &[Values]) = (residuals, &[]);
            Prediction::Sum(Sum { addends, shift }).apply::<true>(0, &page, &mut values, &mut Vec::new());
            prop_assert_eq!(values, expected);
        }
    }
}
