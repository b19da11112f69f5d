//! Cutting a table into pages.

use std::ops::Range;

use apar_format::kernels::LANES;
use apar_format::limits::{MAX_PAGE_ROWS, MAX_PAGE_VALUES};
use apar_format::records::{KindId, Piece, Template, Tree};
use apar_format::values::{PageColumns, Values};

use crate::table::Table;

/// Every column pays a few bytes a page, so wide tables keep this many records if they can.
const MIN_RECORDS: usize = 1024;
/// A few rows of long records must not cost decoding more than this.
const TARGET_BYTES: usize = 1 << 21;

/// A record's *load* is its number of values. A page may have this much, which leaves room for derived columns.
const FULL_LOAD: u64 = MAX_PAGE_VALUES as u64 / 2;
/// An item of a list has at least this load, so that no page has more items than a kind may have rows.
const ITEM_LOAD: u32 = (FULL_LOAD / MAX_PAGE_ROWS as u64) as u32;

/// Where each page starts among one kind's rows, and then where the last ends.
#[derive(Clone, Debug, Default)]
pub(super) struct Pages(Vec<usize>);

impl Pages {
    pub(super) fn even(rows: usize, page_rows: usize) -> Self {
        Self((0..rows).step_by(page_rows).chain([rows]).collect())
    }

    pub(super) fn rows(&self) -> usize {
        self.0.last().copied().unwrap_or(0)
    }

    /// The most rows in any page.
    pub(super) fn longest(&self) -> usize {
        self.ranges().map(|rows| rows.len()).max().unwrap_or(0)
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

/// One page's rows of the columns of all kinds.
pub(super) struct PageSlices<'a> {
    pub(super) table: &'a Table,
    pub(super) pages: &'a [Pages],
    pub(super) page: usize,
}

impl PageColumns for PageSlices<'_> {
    fn numbers(&self, column: usize) -> &[i64] {
        let starts = &self.pages[self.table.template.columns[column].kind].0;
        &self.table.values[column].numbers()[starts[self.page]..starts[self.page + 1]]
    }
}

/// The pages of each kind, with about `page_values` values of all kinds together.
pub(super) fn paginate(table: &Table, page_values: usize) -> Vec<Pages> {
    let mut pages = vec![Pages::default(); table.template.kinds.len()];
    pages[0] = cut_records(table, page_values);
    for (kind, pieces) in table.template.kinds.iter().enumerate() {
        for piece in &pieces.pieces {
            if let &Piece::Repeat { count, item } = piece {
                let (counts, mut total) = (table.values[count].numbers(), 0);
                let ends = std::iter::once(0..0).chain(pages[kind].ranges()).map(|rows| {
                    total += counts[rows].iter().sum::<i64>() as usize;
                    total
                });
                pages[item] = Pages(ends.collect());
            }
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
    let loads = loads_before(table);
    let fullest = loads.last().map_or(0, |&load| load.div_ceil(FULL_LOAD - FULL_LOAD / 16) as usize);
    let count = ends.len().div_ceil(wanted).max(fullest).max(1);
    let count = if count > 2 { count.next_multiple_of(LANES) } else { count };
    let size = ends.len().div_ceil(count);
    let (mut starts, mut start) = (vec![0], 0);
    while start < ends.len() {
        let offset = start.checked_sub(1).map_or(0, |before| ends[before] as usize);
        let mut records = &ends[start..ends.len().min(start + size)];
        if let Some(after) = loads.get(start + 1..=start + records.len()) {
            records = &records[..after.partition_point(|&load| load - loads[start] <= FULL_LOAD)];
        }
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

/// For a table with repeats, how much of a page all the records before each one would fill, and then all.
fn loads_before(table: &Table) -> Vec<u64> {
    let template = &table.template;
    if !template.kinds.iter().flat_map(|kind| &kind.pieces).any(|piece| matches!(piece, Piece::Repeat { .. }))
    {
        return Vec::new();
    }
    let mut widths = vec![0; template.kinds.len()];
    template.columns.iter().for_each(|column| widths[column.kind] += 1);
    let loads = row_loads(table, &widths, 0, table.record_ends.len());
    let mut total = 0;
    let before = loads.into_iter().map(|load| {
        total += u64::from(load);
        total
    });
    std::iter::once(0).chain(before).collect()
}

/// The load of each of a kind's rows, with all that lies under it.
fn row_loads(table: &Table, widths: &[u32], kind: KindId, rows: usize) -> Vec<u32> {
    let mut loads = vec![widths[kind]; rows];
    let is_leaf = |kind: KindId| {
        table.template.kinds[kind]
            .pieces
            .iter()
            .all(|piece| matches!(piece, Piece::Literal(_) | Piece::Slot(_)))
    };
    for piece in &table.template.kinds[kind].pieces {
        match *piece {
            Piece::Literal(_) | Piece::Slot(_) => {}
            Piece::Choice { selector, ref arms } => {
                let (picks, mut counts) = (table.values[selector].numbers(), vec![0; arms.len()]);
                picks.iter().for_each(|&pick| counts[pick as usize] += 1);
                let arm_loads =
                    arms.clone().zip(counts).map(|(arm, rows)| row_loads(table, widths, arm, rows));
                let mut arm_loads: Vec<_> = arm_loads.map(Vec::into_iter).collect();
                for (load, &pick) in loads.iter_mut().zip(picks) {
                    *load = load.saturating_add(arm_loads[pick as usize].next().unwrap_or(0));
                }
            }
            Piece::Repeat { count, item } => {
                let counts = table.values[count].numbers();
                let rows = if is_leaf(item) { 0 } else { counts.iter().sum::<i64>() as usize };
                let mut item_loads = row_loads(table, widths, item, rows).into_iter();
                for (load, &count) in loads.iter_mut().zip(counts) {
                    let items: u64 = match is_leaf(item) {
                        true => count as u64 * u64::from(ITEM_LOAD.max(widths[item] + 1)),
                        false => {
                            let own = item_loads.by_ref().take(count as usize);
                            own.map(|load| u64::from(ITEM_LOAD.max(load.saturating_add(1)))).sum()
                        }
                    };
                    *load = load.saturating_add(items.try_into().unwrap_or(u32::MAX));
                }
            }
        }
    }
    loads
}

/// The most values that any page has, unless some kind has too many rows in one.
pub(super) fn most_page_values(template: &Template, pages: &[Pages]) -> Option<usize> {
    let tree = Tree::new(template);
    let mut widths: Vec<usize> = (0..pages.len()).map(|kind| usize::from(tree.is_item(kind))).collect();
    template.columns.iter().for_each(|column| widths[column.kind] += 1);
    let mut totals = vec![0; pages[0].ends().len()];
    for (pages, width) in pages.iter().zip(widths) {
        totals.iter_mut().zip(pages.ranges()).for_each(|(total, rows)| *total += width * rows.len());
    }
    pages.iter().all(|pages| pages.longest() <= MAX_PAGE_ROWS).then(|| totals.into_iter().max().unwrap_or(0))
}

/// The most values that one record can have, but for its lists.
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
