//! Cutting a table into pages.

use std::ops::Range;

use apar_format::kernels::LANES;
use apar_format::limits::{MAX_PAGE_ROWS, MAX_PAGE_VALUES};
use apar_format::records::Piece;
use apar_format::values::{PageColumns, Values};

use crate::table::Table;

/// Every column pays a few bytes a page, so wide tables keep this many records if they can.
const MIN_RECORDS: usize = 1024;
const TARGET_BYTES: usize = 1 << 21;

/// Where each page starts among one kind's rows, and then where the last ends.
#[derive(Clone, Debug, Default)]
pub(super) struct Pages(Vec<usize>);

impl Pages {
    #[cfg(any(test, feature = "internals"))]
    pub(super) fn even(rows: usize, page_rows: usize) -> Self {
        Self((0..rows).step_by(page_rows).chain([rows]).collect())
    }

    pub(super) fn rows(&self) -> usize {
        self.0.last().copied().unwrap_or(0)
    }

    pub(super) fn ends(&self) -> &[usize] {
        &self.0[1..]
    }

    pub(super) fn ranges(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.0.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The first row of the page that holds `row`.
    pub(super) fn start_of(&self, row: usize) -> usize {
        self.0[self.0.partition_point(|&start| start <= row) - 1]
    }
}

/// One page's rows of a whole table's columns.
pub(super) struct PageSlice<'a> {
    pub(super) columns: &'a [Values],
    pub(super) rows: Range<usize>,
}

impl PageColumns for PageSlice<'_> {
    fn numbers(&self, column: usize) -> &[i64] {
        &self.columns[column].numbers()[self.rows.clone()]
    }
}

/// The pages of each kind, with about `page_values` values of all kinds together.
pub(super) fn paginate(table: &Table, page_values: usize) -> Vec<Pages> {
    let mut pages = vec![Pages::default(); table.template.kinds.len()];
    pages[0] = cut_records(table, page_values);
    for (kind, pieces) in table.template.kinds.iter().enumerate() {
        for piece in &pieces.pieces {
            let Piece::Choice { selector, arms } = piece else { continue };
            let (earlier, later) = pages.split_at_mut(arms.start);
            let (arms, mut counts) = (&mut later[..arms.len()], vec![0; arms.len()]);
            for rows in std::iter::once(0..0).chain(earlier[kind].ranges()) {
                for run in table.values[*selector].numbers()[rows].chunk_by(|a, b| a == b) {
                    counts[run[0] as usize] += run.len();
                }
                arms.iter_mut().zip(&counts).for_each(|(arm, &count)| arm.0.push(count));
            }
        }
    }
    pages
}

fn cut_records(table: &Table, page_values: usize) -> Pages {
    let ends = &table.record_ends;
    let values: usize = table.values.iter().map(Values::len).sum();
    let most = (MAX_PAGE_VALUES / widest_record(table)).clamp(1, MAX_PAGE_ROWS);
    let wanted = (page_values * ends.len() / values.max(1)).max(MIN_RECORDS).min(most);
    // Pages of one size, in fours, keep every lane of the decoder busy.
    let count = ends.len().div_ceil(wanted).max(1);
    let count = if count > 2 { count.next_multiple_of(LANES) } else { count };
    let size = ends.len().div_ceil(count);
    let (mut starts, mut start) = (vec![0], 0);
    while start < ends.len() {
        let offset = start.checked_sub(1).map_or(0, |before| ends[before] as usize);
        let records = &ends[start..ends.len().min(start + size)];
        let end = start + records.partition_point(|&end| end as usize - offset <= TARGET_BYTES).max(1);
        // A row made of several records stays in one page where it can. Where it cannot, the page with its
        // rest holds no other row, as a reader could not tell where that starts.
        let starts_row = |record: &usize| table.starts_row.get(*record) != Some(&false);
        let next = match start == 0 || starts_row(&start) {
            true => (start + 1..=end).rev().take(size / 2).find(starts_row),
            false => (start + 1..end).find(starts_row),
        };
        start = next.unwrap_or(end);
        starts.push(start);
    }
    Pages(starts)
}

/// The most values that one record can have.
fn widest_record(table: &Table) -> usize {
    let mut widths = vec![0; table.template.kinds.len()];
    table.template.columns.iter().for_each(|column| widths[column.kind] += 1);
    for (kind, pieces) in table.template.kinds.iter().enumerate().rev() {
        for piece in &pieces.pieces {
            if let Piece::Choice { arms, .. } = piece {
                widths[kind] += widths[arms.clone()].iter().max().copied().unwrap_or(0);
            }
        }
    }
    widths[0].max(1)
}
