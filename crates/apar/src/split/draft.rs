//! What a splitter finds, before its fields are given types.

use std::ops::Range;

use apar_format::layout::line_ends;
use apar_format::records::Spelling;
use apar_format::values::{Strings, Values};

use crate::table::Strides;

/// A range of the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(align(8))] // As an integer is, so that a list of one can become a list of the other in place.
pub(crate) struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    #[inline]
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    #[inline]
    pub(crate) fn len(self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline]
    pub(crate) fn of(self, bytes: &[u8]) -> &[u8] {
        &bytes[self.start as usize..self.end as usize]
    }

    /// The lines of a range, with their ends.
    pub(crate) fn lines(bytes: &[u8], range: Range<usize>) -> impl Iterator<Item = Self> {
        let (base, mut start) = (range.start, range.start);
        line_ends(&bytes[range])
            .map(move |end| Self::new(std::mem::replace(&mut start, base + end), base + end))
    }
}

/// One kind of record. Every list in its parts has one item for each of its rows.
#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub(crate) parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub(crate) enum Part {
    Literal(Vec<u8>),
    /// Text whose type is still to be found. It may become a literal, a column or several columns.
    Field {
        name: Vec<u8>,
        spans: Vec<Span>,
    },
    /// A column that the splitter has typed itself.
    Typed {
        name: Vec<u8>,
        spelling: Spelling,
        words: Strings,
        values: Vec<i64>,
    },
    /// A column that typing has finished, with the style of each row if it has several.
    Column {
        name: Vec<u8>,
        spelling: Spelling,
        words: Strings,
        values: Values,
        styles: Option<Vec<i64>>,
    },
    /// A literal or a single column that ends a field of a table's data row.
    Separator(Box<Part>),
    /// Each row continues with the next row of the arm that `selector` gives.
    Choice {
        name: Vec<u8>,
        selector: Vec<u32>,
        arms: Vec<Draft>,
    },
    /// Each row continues with a list: the next `counts[row]` rows of `item`, with `separator` between them.
    /// It needs revision 1.1. A record's lists must fit a page: see `MAX_PAGE_ROWS` and `MAX_PAGE_VALUES`.
    Repeat {
        name: Vec<u8>,
        counts: Vec<u32>,
        separator: Vec<u8>,
        item: Draft,
    },
    /// No bytes, but a hint that the kind's rows form an array.
    Strides(Strides),
}

impl Part {
    /// A choice among only those of `arms` that some row takes.
    pub(crate) fn choice(name: &[u8], mut selector: Vec<u32>, arms: Vec<Draft>) -> Self {
        let mut is_used = vec![false; arms.len()];
        selector.iter().for_each(|&arm| is_used[arm as usize] = true);
        let used_before =
            |count: &mut u32, &is_used: &bool| Some(std::mem::replace(count, *count + u32::from(is_used)));
        let new_ids: Vec<u32> = is_used.iter().scan(0, used_before).collect();
        selector.iter_mut().for_each(|arm| *arm = new_ids[*arm as usize]);
        let arms =
            arms.into_iter().zip(is_used).filter_map(|(arm, is_used)| is_used.then_some(arm)).collect();
        Self::Choice { name: name.to_vec(), selector, arms }
    }

    /// Ends a field of a data row, where no delimiter does.
    pub(crate) fn field_end() -> Self {
        Self::Separator(Box::new(Self::Literal(Vec::new())))
    }
}

/// At most `count` items from all over a list, in order, and unevenly so as not to fall in with any period.
pub(crate) fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> + Clone {
    spread_indexes(items.len(), count).map(|index| &items[index])
}

/// The places that [`spread`] takes from a list of `len` items.
pub(crate) fn spread_indexes(len: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let (len, count) = (len as u64, count.min(len) as u64);
    (0..count).map(move |index| {
        let (start, end) = (index * len / count, (index + 1) * len / count);
        (start + (index.wrapping_mul(0x9e37_79b9) >> 8) % (end - start)) as usize
    })
}
