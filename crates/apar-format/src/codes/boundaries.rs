//! The header for partition boundaries: a column's cells, and lists of ascending values.

use crate::bits::list::{read_list, write_list};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result};
use crate::kernels::OffsetCode;
use crate::limits::{MAX_CELL_WIDTH, MAX_CELLS};
use crate::values::is_reserved;

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub low: i64,
    pub high: i64,
}

impl Cell {
    pub fn single(value: i64) -> Self {
        Self { low: value, high: value }
    }

    pub fn width(self) -> u64 {
        self.high.abs_diff(self.low) + 1
    }

    pub fn offset_code(self) -> OffsetCode {
        OffsetCode::new(self.low, self.width())
    }
}

/// Writes where ascending, disjoint cells start. Reserved values lie far below the numbers, so the first
/// number starts afresh rather than after a huge gap.
fn write_starts(writer: &mut BitWriter, cells: &[Cell]) {
    let reserved = cells.partition_point(|cell| is_reserved(cell.low));
    writer.count(reserved);
    if let Some(first) = cells.get(reserved) {
        writer.signed(first.low);
    }
    let gap = |index: usize| match index.checked_sub(1) {
        Some(before) => cells[index].low.abs_diff(cells[before].high) - 1,
        None => cells[0].low.abs_diff(i64::MIN),
    };
    write_list(writer, &(0..cells.len()).filter(|&index| index != reserved).map(gap).collect::<Vec<_>>());
}

/// `extents` gives each cell's width less one.
fn read_starts(reader: &mut BitReader, extents: impl ExactSizeIterator<Item = u64>) -> Result<Vec<Cell>> {
    let reserved = reader.index("reserved cell", extents.len() + 1)?;
    let first_number = if reserved < extents.len() { Some(reader.signed()?) } else { None };
    let mut gaps = read_list(reader, extents.len() - usize::from(first_number.is_some()))?.into_iter();
    let mut free = Some(i64::MIN);
    let place = |(index, extent): (usize, u64)| {
        let low = if index == reserved { first_number? } else { free?.checked_add_unsigned(gaps.next()?)? };
        let high = low.checked_add_unsigned(extent).filter(|_| extent < MAX_CELL_WIDTH)?;
        free.filter(|&free| free <= low)?;
        free = high.checked_add(1);
        Some(Cell { low, high })
    };
    let fault =
        |index| Error::corrupt(format!("cell {index} overlaps, is too wide or passes the largest value"));
    extents.enumerate().map(place).enumerate().map(|(index, cell)| cell.ok_or_else(|| fault(index))).collect()
}

pub(crate) fn write_cells(writer: &mut BitWriter, cells: &[Cell]) {
    writer.count(cells.len());
    write_list(writer, &cells.iter().map(|cell| cell.width() - 1).collect::<Vec<_>>());
    write_starts(writer, cells);
}

pub(crate) fn read_cells(reader: &mut BitReader) -> Result<Vec<Cell>> {
    let count = reader.count("the number of cells", MAX_CELLS)?;
    if count == 0 {
        return Err(Error::corrupt("a column has no cells"));
    }
    let extents = read_list(reader, count)?;
    read_starts(reader, extents.into_iter())
}

/// Writes values that strictly ascend.
pub(crate) fn write_ascending(writer: &mut BitWriter, values: &[i64]) {
    writer.count(values.len());
    if !values.is_empty() {
        write_starts(writer, &values.iter().copied().map(Cell::single).collect::<Vec<_>>());
    }
}

pub(crate) fn read_ascending(reader: &mut BitReader, what: &'static str, limit: usize) -> Result<Vec<i64>> {
    match reader.count(what, limit)? {
        0 => Ok(Vec::new()),
        count => {
            Ok(read_starts(reader, std::iter::repeat_n(0, count))?.iter().map(|cell| cell.low).collect())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::odd_value;

    #[test]
    fn cells_come_back_across_the_whole_range() {
        let all = [
            (i64::MIN, i64::MIN),
            (odd_value(0), odd_value(9)),
            (-7, -7),
            (-6, 100),
            (i64::MAX - 3, i64::MAX),
        ];
        let all = all.map(|(low, high)| Cell { low, high });
        for cells in [&all[..], &all[..2], &all[1..], &all[2..], &all[4..]] {
            let mut writer = BitWriter::new();
            write_cells(&mut writer, cells);
            assert_eq!(read_cells(&mut BitReader::new(&writer.finish())).unwrap(), cells);
        }
    }

    #[test]
    fn a_cell_past_the_largest_value_is_corrupt() {
        let mut writer = BitWriter::new();
        writer.count(1);
        write_list(&mut writer, &[1]);
        writer.count(0);
        writer.signed(i64::MAX);
        assert!(matches!(read_cells(&mut BitReader::new(&writer.finish())), Err(Error::Corrupt { .. })));
    }
}
