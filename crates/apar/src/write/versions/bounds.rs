//! Where a stretch may be cut into extents, and how many rows start before each place.

use std::ops::Range;

use apar_format::layout::Layout;

use super::matches::Match;
use crate::write::stretch::Part;

/// A match of lines is trimmed to whole ones if that takes no more than this. A longer line is cut.
const LONGEST_TRIM: usize = 1 << 10;

/// A set of places, which can count those before any place.
#[derive(Default)]
struct Places {
    words: Vec<u64>,
    /// For each word, the places in the words before it.
    counts: Vec<u32>,
}

impl Places {
    fn new(end: usize) -> Self {
        Self { words: vec![0; end / 64 + 1], counts: Vec::new() }
    }

    fn insert(&mut self, at: usize) {
        self.words[at / 64] |= 1 << (at % 64);
    }

    /// For use after the last insertion.
    fn count(&mut self) {
        let add = |total: &mut u32, word: &u64| Some(std::mem::replace(total, *total + word.count_ones()));
        self.counts = self.words.iter().scan(0, add).collect();
    }

    fn has(&self, at: usize) -> bool {
        self.words.get(at / 64).is_some_and(|word| word >> (at % 64) & 1 == 1)
    }

    fn before(&self, at: usize) -> u32 {
        let Some(word) = self.words.get(at / 64) else { return 0 };
        self.counts[at / 64] + (word & ((1 << (at % 64)) - 1)).count_ones()
    }

    fn within(&self, range: Range<usize>) -> u32 {
        self.before(range.end) - self.before(range.start)
    }
}

/// Where an extent may start and end, so that a query finds its rows without looking at any other.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grain {
    /// Anywhere: there are no rows.
    Bytes,
    /// Anywhere, but best between lines.
    Lines,
    /// Only between records, as a row with fields must lie in one extent.
    Records,
}

pub(super) struct Bounds {
    pub(super) grain: Grain,
    /// Where records start, and where the last ends.
    records: Places,
    rows: Places,
}

impl Bounds {
    /// `part` covers `bytes`.
    pub(super) fn of(bytes: &[u8], part: &Part, layout: &Layout) -> Self {
        let grain = match layout {
            Layout::Bytes => {
                return Self { grain: Grain::Bytes, records: Places::default(), rows: Places::default() };
            }
            Layout::Lines => Grain::Lines,
            _ => Grain::Records,
        };
        let (mut records, mut rows, mut start) = (Places::new(bytes.len()), Places::new(bytes.len()), 0);
        // What comes before the first row stays in one extent, as that is where a query reads the header.
        let mut is_past_header = part.file_offset > 0;
        for record in layout.records(bytes, part.file_offset) {
            is_past_header |= record.is_row;
            if is_past_header || start == 0 {
                records.insert(start);
            }
            if record.is_row && !(start == 0 && part.starts_inside_line) {
                rows.insert(start);
            }
            start = record.end;
        }
        records.insert(bytes.len());
        records.count();
        rows.count();
        Self { grain, records, rows }
    }

    pub(super) fn rows_before(&self, at: usize) -> u32 {
        self.rows.before(at)
    }

    pub(super) fn starts_row(&self, at: usize) -> bool {
        self.rows.has(at)
    }

    /// The part of a match that has the same rows here as in the earlier stretch, which has these `earlier` bounds.
    pub(super) fn trim(&self, found: &Match, earlier: &Self) -> Option<Match> {
        let Range { mut start, mut end } = found.range;
        let agrees = |at: &usize| self.rows.has(*at) == earlier.rows.has(found.source_of(*at));
        let is_shared = |at: &usize| self.records.has(*at) && earlier.records.has(found.source_of(*at));
        match self.grain {
            Grain::Bytes => {}
            Grain::Lines => {
                let line_start = (start..end).take(LONGEST_TRIM).filter(agrees).find(is_shared);
                start = line_start.or_else(|| (start..end).find(agrees))?;
                end = (start..=end).rev().take(LONGEST_TRIM).find(|&at| self.records.has(at)).unwrap_or(end);
            }
            Grain::Records => {
                start = (start..end).filter(is_shared).find(agrees)?;
                end = (start..=end).rev().find(is_shared)?;
            }
        }
        let source = found.source_of(start)..found.source_of(end);
        let is_alike =
            |own: &Places, earlier: &Places| own.within(start..end) == earlier.within(source.clone());
        let is_sound = is_alike(&self.rows, &earlier.rows)
            && (self.grain != Grain::Records || is_alike(&self.records, &earlier.records));
        (start < end && is_sound).then_some(Match { range: start..end, source: source.start })
    }
}

/// Whether a file of one layout may have extents in a segment that was made for the other. A query takes a table
/// segment's fields, and any segment's counts of rows, to be those of its own layout.
pub(super) fn can_share(own: &Layout, earlier: &Layout) -> bool {
    *own == Layout::Bytes || own.of_rows_alone() == earlier.of_rows_alone()
}
