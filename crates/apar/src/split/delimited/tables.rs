//! Sorting the records of delimited text into tables and other lines.

use std::ops::RangeInclusive;

use apar_format::cpu::accelerated;
use apar_format::layout::guess::header::{self, MAX_UNIT_LINES, Texts, field_texts};

use super::{MAX_FIELDS, Share};

/// The arm of a record that belongs to no table.
pub(super) const OTHER: u8 = u8::MAX;
/// The arm of a header, or of what comes before it.
pub(super) const HEADING: u8 = u8::MAX - 1;

/// Each has its own columns, and arms must fit a byte. Later ones join the last.
const MAX_TABLES: usize = 64;
/// A later table starts with this many rows of one length.
const MIN_TABLE_ROWS: usize = 16;
/// Rows of another length get optional delimiters if they are one in this many.
const RAGGED_SHARE: usize = 200;
/// Fewer cost less as whole lines than a column for a delimiter does.
const MIN_RAGGED_ROWS: usize = 8;

pub(super) struct Outline {
    pub(super) names: Vec<Vec<u8>>,
    /// How many fields its rows may have.
    pub(super) fields: RangeInclusive<usize>,
}

#[derive(Default)]
pub(super) struct Survey {
    pub(super) ends: Vec<u32>,
    pub(super) starts_row: Vec<bool>,
    /// Each record's table, [`OTHER`] or [`HEADING`].
    pub(super) arms: Vec<u8>,
    pub(super) tables: Vec<Outline>,
    /// Each record's number of fields; 0 if it is no row.
    counts: Vec<u16>,
}

impl Survey {
    pub(super) fn new(bytes: &[u8], shares: &[Share], names: &[Vec<u8>]) -> Self {
        let mut survey = Self::default();
        survey.tables.push(Outline { names: names.to_vec(), fields: 0..=0 });
        for share in shares {
            let before = [
                (share.header.start > 0).then_some(share.header.start),
                (!share.header.is_empty()).then_some(share.header.end),
            ];
            for end in before.into_iter().flatten() {
                survey.push(share.range.start + end, 0, HEADING);
            }
            let first = survey.ends.len();
            accelerated(
                #[inline(always)]
                || survey.scan(&bytes[..share.range.end], share),
            );
            survey.find_tables(&bytes[..share.range.end], share, first);
            let mut start = share.range.end;
            while start < share.footer_end {
                start = share.dialect.scan(&bytes[..share.footer_end], start, |_| {}).end;
                survey.push(start, 0, OTHER);
            }
        }
        survey.starts_row = survey.counts.iter().map(|&count| count > 0).collect();
        survey.settle_lengths(bytes);
        survey
    }

    #[inline]
    fn push(&mut self, end: usize, count: usize, arm: u8) {
        self.ends.push(end as u32);
        self.counts.push(count.min(MAX_FIELDS + 1) as u16);
        self.arms.push(arm);
    }

    fn start(&self, record: usize) -> usize {
        record.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
    }

    #[inline(always)]
    fn scan(&mut self, bytes: &[u8], share: &Share) {
        let header = &bytes[share.range.start..][share.header.clone()];
        let mut start = share.range.start + share.header.end;
        while start < bytes.len() {
            let mut delimiters = 0;
            let record = share.dialect.scan(bytes, start, |found| delimiters += found.len());
            let is_empty = record.content_end - start == delimiters;
            let is_row = start >= share.range.start + share.first_row
                && share.layout.is_row(&bytes[start..record.content_end], u64::MAX);
            let is_other = is_empty || !is_row || &bytes[start..record.end] == header;
            self.push(record.end, if is_row { delimiters + 1 } else { 0 }, if is_other { OTHER } else { 0 });
            start = record.end;
        }
    }

    /// Moves the records from `first` on to the table of the last header before them.
    fn find_tables(&mut self, bytes: &[u8], share: &Share, first: usize) {
        let (mut table, mut usual_count) = (0, self.counts.get(first).copied().unwrap_or(0));
        let mut unit_lines = if share.header.is_empty() { 0 } else { MAX_UNIT_LINES };
        for record in first..self.ends.len() {
            let count = self.counts[record];
            let follows_change = record > first && count != self.counts[record - 1] && count > 1;
            if (follows_change || unit_lines > 0) && self.arms[record] != OTHER {
                let body = record + 1..record + 1 + MIN_TABLE_ROWS;
                let is_steady =
                    self.counts.get(body.clone()).is_some_and(|next| next.iter().all(|&next| next == count));
                let texts_of = |record: usize| field_texts(share.dialect, bytes, self.start(record));
                let line =
                    if is_steady && usize::from(count) <= MAX_FIELDS { texts_of(record) } else { Vec::new() };
                let is_header = header::is_mostly_words(&line) && {
                    let rows: Vec<Texts> = body.skip(MAX_UNIT_LINES).map(texts_of).collect();
                    header::heads_values(&line, &rows) && !recurs(&line, &rows)
                };
                let follows_gap = follows_change && self.counts[record - 1] <= 1 && count != usual_count;
                if is_header && unit_lines > 0 {
                    (self.arms[record], unit_lines) = (OTHER, unit_lines - 1);
                } else if is_header {
                    table = self.table_for(line.iter().map(|name| name.to_vec()).collect());
                    (self.arms[record], unit_lines, usual_count) = (OTHER, MAX_UNIT_LINES, count);
                } else if is_steady && follows_gap {
                    // The names only tell tables without a header apart, by their number.
                    (table, usual_count) = (self.table_for(vec![Vec::new(); count.into()]), count);
                } else {
                    unit_lines = 0;
                    usual_count = if is_steady { count } else { usual_count };
                }
            }
            if self.arms[record] != OTHER {
                self.arms[record] = table;
            }
        }
    }

    fn table_for(&mut self, names: Vec<Vec<u8>>) -> u8 {
        let known = self.tables.iter().position(|table| table.names == names);
        if known.is_none() && self.tables.len() < MAX_TABLES {
            self.tables.push(Outline { names, fields: 0..=0 });
        }
        known.unwrap_or(self.tables.len() - 1) as u8
    }

    /// Decides how many fields each table's rows may have, and drops the tables that have no rows.
    fn settle_lengths(&mut self, bytes: &[u8]) {
        let mut histograms = vec![Vec::new(); self.tables.len()];
        for (&arm, &count) in self.arms.iter().zip(&self.counts) {
            if let Some(histogram) = histograms.get_mut(usize::from(arm)) {
                histogram.resize(histogram.len().max(usize::from(count) + 1), 0usize);
                histogram[usize::from(count)] += 1;
            }
        }
        // For each table: its new arm, its usual number of fields, and the numbers that it takes.
        let mut settled = Vec::new();
        for (mut table, histogram) in std::mem::take(&mut self.tables).into_iter().zip(&histograms) {
            let usual = (0..histogram.len()).max_by_key(|&count| histogram[count]).unwrap_or(0);
            let enough = (histogram.iter().sum::<usize>() / RAGGED_SHARE).max(MIN_RAGGED_ROWS);
            let outermost = |counts: &mut dyn Iterator<Item = usize>| {
                let mut seen = 0;
                let mut is_enough = |count: &usize| {
                    seen += histogram[*count];
                    seen >= enough
                };
                Iterator::find(&mut { counts }, &mut is_enough).unwrap_or(usual)
            };
            // A line of one field among many is a note, not a short row.
            table.fields = outermost(&mut (2..usual))..=outermost(&mut (usual + 1..histogram.len()).rev());
            settled.push((self.tables.len() as u8, usual, table.fields.clone()));
            self.tables.extend((usual > 0).then_some(table));
        }
        for record in 0..self.arms.len() {
            if let Some((arm, usual, fields)) = settled.get(usize::from(self.arms[record])) {
                let count = usize::from(self.counts[record]);
                let is_row = count == *usual
                    || (fields.contains(&count) && !header::is_comment(&bytes[self.start(record)..]));
                self.arms[record] = if is_row { *arm } else { OTHER };
            }
        }
    }
}

/// Whether some field of a line is also a value of its column, which makes the line a row and no header.
fn recurs(line: &Texts, rows: &[Texts]) -> bool {
    rows.iter().any(|row| row.iter().zip(line).any(|(value, name)| !name.is_empty() && value == name))
}
