//! The kernel that writes text from values that were spelled ahead, several columns at a time.
#![allow(unsafe_code)]

use std::hint::select_unpredictable;

use crate::cpu::accelerated;

/// The most rows, and the most columns, that are written together.
pub(crate) const MAX_BATCH_ROWS: usize = 128;
const MAX_BATCH_COLUMNS: usize = 6;

/// Up to 15 bytes, and their number in the last.
pub(crate) type Snippet = [u8; 16];

/// So many values, from `first` on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ValueRange {
    pub(crate) first: i64,
    pub(crate) count: usize,
}

/// Snippets that are known to hold lengths below their size.
#[derive(Debug)]
pub(crate) struct WholeSnippets {
    /// Those of the first range, then those of the second.
    snippets: Vec<Snippet>,
    ranges: [ValueRange; 2],
}

impl WholeSnippets {
    /// Gives `snippets` back unless each has a valid length, and there is one for each value of the ranges.
    pub(crate) fn new(snippets: Vec<Snippet>, ranges: [ValueRange; 2]) -> Result<Self, Vec<Snippet>> {
        let are_whole = snippets.iter().all(|snippet| usize::from(snippet[15]) < snippet.len());
        let count = ranges[0].count.checked_add(ranges[1].count);
        if are_whole && count == Some(snippets.len()) { Ok(Self { snippets, ranges }) } else { Err(snippets) }
    }

    pub(crate) fn snippets(&self) -> &[Snippet] {
        &self.snippets
    }

    /// Finds each value's snippet, and says whether all have one.
    #[inline(always)]
    fn find(&self, values: &[i64], found: &mut [*const Snippet]) -> bool {
        let ([low, high], snippets, mut all) = (self.ranges, self.snippets.as_ptr(), true);
        let place = |value: i64, range: ValueRange| {
            let place = value.wrapping_sub(range.first) as u64;
            (place < range.count as u64, place as usize)
        };
        if low.count == 0 {
            for (found, &value) in found.iter_mut().zip(values) {
                let (is_high, place) = place(value, high);
                (*found, all) = (snippets.wrapping_add(place), all & is_high);
            }
            return all;
        }
        for (found, &value) in found.iter_mut().zip(values) {
            let ((is_low, in_low), (is_high, in_high)) = (place(value, low), place(value, high));
            *found =
                snippets.wrapping_add(select_unpredictable(is_low, in_low, in_high.wrapping_add(low.count)));
            all &= is_low | is_high;
        }
        all
    }
}

/// Columns whose snippets have been found, and wait to be written.
pub(crate) struct SnippetBatch<'a> {
    /// In each of the first `columns`, the first `rows` point into snippets that live for `'a`.
    found: [[*const Snippet; MAX_BATCH_ROWS]; MAX_BATCH_COLUMNS],
    columns: usize,
    rows: usize,
    snippets: std::marker::PhantomData<&'a WholeSnippets>,
}

impl<'a> SnippetBatch<'a> {
    pub(crate) fn new() -> Self {
        Self {
            found: [[std::ptr::null(); MAX_BATCH_ROWS]; MAX_BATCH_COLUMNS],
            columns: 0,
            rows: 0,
            snippets: Default::default(),
        }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.columns == MAX_BATCH_COLUMNS
    }

    /// Adds a column with as many rows as the others, unless one of its values has no snippet.
    pub(crate) fn push(&mut self, snippets: &'a WholeSnippets, values: &[i64]) -> bool {
        assert!(self.columns == 0 || values.len() == self.rows);
        let found = &mut self.found[self.columns][..values.len()];
        let is_found = accelerated(
            #[inline(always)]
            || snippets.find(values, found),
        );
        (self.columns, self.rows) = (self.columns + usize::from(is_found), values.len());
        is_found
    }

    /// Writes each row's snippets at its position, and moves that past them. Up to 15 more bytes are overwritten.
    /// A row that starts within 96 bytes of the end of `bytes`, or beyond it, only moves its position.
    #[inline]
    pub(crate) fn write(&mut self, positions: &mut [usize], bytes: &mut [u8]) {
        match std::mem::take(&mut self.columns) {
            0 => {}
            1 => self.write_columns::<1>(positions, bytes),
            2 => self.write_columns::<2>(positions, bytes),
            3 => self.write_columns::<3>(positions, bytes),
            4 => self.write_columns::<4>(positions, bytes),
            5 => self.write_columns::<5>(positions, bytes),
            _ => self.write_columns::<MAX_BATCH_COLUMNS>(positions, bytes),
        }
    }

    /// Only for [`Self::write`], which passes the number of columns that were pushed.
    #[inline(never)]
    fn write_columns<const N: usize>(&self, positions: &mut [usize], bytes: &mut [u8]) {
        assert!(positions.len() == self.rows && self.rows <= MAX_BATCH_ROWS);
        let room = bytes.len().saturating_sub(MAX_BATCH_COLUMNS * size_of::<Snippet>());
        for (row, position) in positions.iter_mut().enumerate() {
            // SAFETY: `push` counts a column only if `find` has pointed all of its rows at snippets.
            let snippets: [&Snippet; N] = std::array::from_fn(|column| unsafe { &*self.found[column][row] });
            let mut at = *position;
            if at >= room {
                std::hint::cold_path();
                *position = snippets.iter().fold(at, |at, snippet| at.saturating_add(snippet[15].into()));
                continue;
            }
            for snippet in snippets {
                // SAFETY: `WholeSnippets::new` has checked that no length exceeds a snippet, and `room` leaves
                // a whole snippet for each column.
                unsafe {
                    bytes.as_mut_ptr().add(at).copy_from_nonoverlapping(snippet.as_ptr(), snippet.len())
                };
                at += usize::from(snippet[15]);
            }
            *position = at;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const RANGES: [ValueRange; 2] =
        [ValueRange { first: i64::MIN + 16, count: 2 }, ValueRange { first: -3, count: 14 }];

    fn text_of(index: usize) -> Vec<u8> {
        vec![b'a' + index as u8; index]
    }

    fn table() -> Vec<Snippet> {
        (0..16).map(|index| std::array::from_fn(|at| if at == 15 { index } else { b'a' + index })).collect()
    }

    fn plain_twin(value: i64) -> Option<Vec<u8>> {
        let values = RANGES.iter().flat_map(|range| range.first..range.first + range.count as i64);
        values.enumerate().find(|&(_, known)| known == value).map(|(index, _)| text_of(index))
    }

    #[test]
    fn snippets_that_do_not_fit_their_ranges_are_refused() {
        let mut overlong = table();
        overlong[3][15] = 16;
        assert!(WholeSnippets::new(overlong, RANGES).is_err());
        assert!(WholeSnippets::new(table()[1..].to_vec(), RANGES).is_err());
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn the_kernel_writes_what_the_plain_twin_spells(
            rows in 1..20usize,
            columns in prop::collection::vec(
                prop::collection::vec(prop_oneof![60 => -3..11i64, 9 => i64::MIN + 16..i64::MIN + 18, 1 => prop::sample::select(vec![-4, 11, i64::MIN + 15, i64::MIN + 18, i64::MAX])], 20),
                1..=MAX_BATCH_COLUMNS,
            ),
        ) {
            let (snippets, mut batch) = (WholeSnippets::new(table(), RANGES).unwrap(), SnippetBatch::new());
            let mut expected = vec![Vec::new(); rows];
            for column in &columns {
                let texts: Option<Vec<_>> = column[..rows].iter().map(|&value| plain_twin(value)).collect();
                prop_assert_eq!(batch.push(&snippets, &column[..rows]), texts.is_some());
                expected.iter_mut().zip(texts.into_iter().flatten()).for_each(|(row, text)| row.extend(text));
            }
            // The last row has no room.
            let mut bytes = vec![0; rows * 128 - 40];
            let mut positions: Vec<usize> = (0..rows).map(|row| row * 128).collect();
            batch.write(&mut positions, &mut bytes);
            for (row, expected) in expected.iter().enumerate() {
                prop_assert_eq!(positions[row], row * 128 + expected.len());
                prop_assert!(row + 1 == rows || bytes[row * 128..positions[row]] == expected[..]);
            }
        }
    }
}
