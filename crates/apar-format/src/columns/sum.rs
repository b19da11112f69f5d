//! A weighted sum of nearby values: the one arithmetic behind most predictions and some contexts.

use crate::bits::{BitReader, BitWriter};
use crate::cpu::accelerated;
use crate::error::{Error, Result};
use crate::limits::{MAX_ADDENDS, MAX_PAGE_ROWS};
use crate::values::{PageColumns, is_reserved};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Addend {
    pub column: usize,
    /// How many rows back the value is taken.
    pub lag: usize,
    pub weight: i64,
}

/// The addends' total, wrapping at 64 bits, divided by 2^`shift` and rounded down.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sum {
    pub addends: Vec<Addend>,
    pub shift: u32,
}

/// Column numbers are stored relative to the column being described, as neighbours help most.
pub(super) fn write_column(writer: &mut BitWriter, own: usize, column: usize) {
    writer.signed(column as i64 - own as i64);
}

/// The segment checks that the column exists.
pub(super) fn read_column(reader: &mut BitReader, own: usize) -> Result<usize> {
    let distance = reader.signed()?;
    let column = isize::try_from(distance).ok().and_then(|distance| own.checked_add_signed(distance));
    column.ok_or_else(|| {
        Error::corrupt(format!("column {own} depends on one {distance} away, before the first"))
    })
}

/// What a value counts as in arithmetic.
#[inline(always)]
pub fn operand(value: i64) -> i64 {
    if is_reserved(value) { 0 } else { value }
}

impl Sum {
    pub(super) fn write(&self, writer: &mut BitWriter, own: usize) {
        writer.count(self.addends.len());
        writer.number(self.shift.into());
        for addend in &self.addends {
            write_column(writer, own, addend.column);
            writer.count(addend.lag);
            writer.signed(addend.weight);
        }
    }

    pub(super) fn read(reader: &mut BitReader, own: usize) -> Result<Self> {
        let count = reader.count("the number of addends", MAX_ADDENDS)?;
        let shift = reader.count("a sum's shift", 63)? as u32;
        let addend = |_| {
            let column = read_column(reader, own)?;
            Ok(Addend { column, lag: reader.count("a lag", MAX_PAGE_ROWS)?, weight: reader.signed()? })
        };
        Ok(Self { addends: (0..count).map(addend).collect::<Result<_>>()?, shift })
    }

    /// Sets `totals` to each row's total of the addends from columns other than `own`, not yet shifted.
    pub(crate) fn other_totals(
        &self,
        own: Option<usize>,
        page: &impl PageColumns,
        rows: usize,
        totals: &mut Vec<i64>,
    ) {
        totals.clear();
        totals.resize(rows, 0);
        for addend in self.addends.iter().filter(|addend| Some(addend.column) != own) {
            add_weighted(&mut totals[addend.lag.min(rows)..], page.numbers(addend.column), addend.weight);
        }
    }
}

/// Adds `weight` times each value's operand to its total.
pub fn add_weighted(totals: &mut [i64], values: &[i64], weight: i64) {
    let pairs = totals.iter_mut().zip(values);
    accelerated(
        #[inline(always)]
        || match weight {
            1 => pairs.for_each(|(total, &value)| *total = total.wrapping_add(operand(value))),
            -1 => pairs.for_each(|(total, &value)| *total = total.wrapping_sub(operand(value))),
            _ => pairs
                .for_each(|(total, &value)| *total = total.wrapping_add(operand(value).wrapping_mul(weight))),
        },
    );
}
