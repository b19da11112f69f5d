//! Finding where a delimited table starts, below any titles and metadata, and what its first lines are.

use super::header::{
    Class, MAX_UNIT_LINES, Texts, Verdict, classify, column, count_class, heads_values, holds_values, judge,
};
use super::lines::is_annotation;
use super::sample::{Line, Sample};

/// A header is looked for below so many lines that are mostly empty, or that pair a key with a value.
const MAX_SPARSE_TITLES: usize = 12;
const MAX_METADATA_LINES: usize = 50;
/// A small table above a blank line is metadata for one that is this many times as long.
const METADATA_RATIO: usize = 4;
/// The percentage of rows that must have the usual length for a table to be regular.
const MIN_REGULAR_SHARE: usize = 90;
/// Rows of at least so many fields between tabs are a table even if they end raggedly, as those of SAM do.
const MIN_RAGGED_FIELDS: usize = 6;
/// Between so many tabs even long text is a field, as the attributes of GTF are.
const MIN_WORDY_FIELDS: usize = 5;
/// The length that a column's name stays below.
const MAX_NAME_LEN: usize = 32;

impl Sample<'_> {
    /// The line that the table starts with.
    pub(super) fn find_start(&self) -> usize {
        let first = self.records(0).find(|&(index, _)| !self.is_title(index)).or(self.records(0).next());
        let Some((first, _)) = first else { return 0 };
        let first = self.header_below_metadata(first).unwrap_or(first);
        if self.judge(first).is_header() {
            return first;
        }
        // Without a header, only lines that cannot be rows are titles.
        let could_be_row = |line: &Line| line.count >= self.usual || (line.count > 1 && !line.is_comment);
        self.lines[..first].iter().position(|line| self.usual > 1 && could_be_row(line)).unwrap_or(first)
    }

    /// Whether a line is the header of those below.
    pub(super) fn judge(&self, index: usize) -> Verdict {
        let (mut line, body) = (self.texts(index), self.body(index));
        if self.is_one_name_short(index) && count_class(&line, Class::Word) > 0 {
            line.insert(0, Default::default());
        }
        judge(&line, &body)
    }

    /// Whether all rows have one field more than a line, which is not just a delimiter at their end.
    pub(super) fn is_one_name_short(&self, index: usize) -> bool {
        let count = self.lines[index].count;
        self.share(index + 1, |line| line.count == count + 1) == 100
            && column(&self.body(index), count).any(|last| !last.is_empty())
    }

    fn is_title(&self, index: usize) -> bool {
        let count = self.lines[index].count;
        let Some((next, next_line)) = self.records(index + 1).next() else { return false };
        let next_is_header =
            || next_line.count >= self.usual && heads_values(&self.texts(next), &self.body(next));
        let line = self.texts(index);
        let filled = line.iter().filter(|field| !field.trim_ascii().is_empty()).count();
        if self.usual == 1 {
            return self.lines[index + 1].count == 0 && next_is_header();
        }
        if count == 1 || filled == 0 || count + 1 < self.usual {
            // R writes one name over row names and a column, mostly in quotes.
            let name = self.content(&self.lines[index]);
            let tops_named_values = || {
                let body = self.body(index);
                b"\t ".contains(&self.dialect.delimiter)
                    && !name.contains(&b' ')
                    && next == index + 1
                    && !holds_values(&body, 0)
                    && holds_values(&body, 1)
            };
            let is_one_name =
                self.usual == 2 && (self.dialect.inside_quotes(name).is_some() || tops_named_values());
            // A short line is still the header if what follows is too ragged to tell.
            let is_regular = self.share(index, |line| line.count == self.usual) >= 50;
            return filled == 0
                || (count == 1 && !is_one_name)
                || (count > 1 && is_regular)
                || next_is_header();
        }
        // Spreadsheets pad a title with delimiters, and put labels over groups of columns.
        let is_sparse = filled * 2 <= count && (count > 2 || !line[0].is_empty());
        let is_labels = is_sparse
            && (filled == 1 || count_class(&line, Class::Value) == 0)
            && classify(&line[0]) != Class::Value;
        let is_set_apart =
            self.lines[index + 1].count == 0 && self.lines.get(next + 1).is_some_and(|line| line.count > 0);
        let names_what_next_lacks = || {
            let below = self.texts(next);
            filled > 1
                && line.iter().zip(&below).any(|(own, below)| !own.is_empty() && below.is_empty())
                && next_is_header()
        };
        (is_labels && self.header_follows(next) && !names_what_next_lacks())
            || ((count < self.usual || is_set_apart) && next_is_header())
    }

    /// Whether the next line that is mostly filled is a header, so that those before it are not sparse rows.
    fn header_follows(&self, from: usize) -> bool {
        let filled = |line: &Texts| line.iter().filter(|field| !field.is_empty()).count();
        let mut lines =
            self.records(from).take(MAX_SPARSE_TITLES).map(|(index, _)| (self.texts(index), index));
        lines.find(|(line, _)| filled(line) * 2 > line.len()).is_some_and(|(line, index)| {
            let body = self.body(index);
            heads_values(&line, &body) || (filled(&line) == line.len() && judge(&line, &body).is_header())
        })
    }

    /// The header of a table below lines that pair a key with a value, the first of which is at `first`.
    fn header_below_metadata(&self, first: usize) -> Option<usize> {
        let is_pair = |line: &Texts| {
            classify(&line[0]) == Class::Word && line.iter().skip(2).all(|field| field.is_empty())
        };
        let (mut pairs, mut values, mut is_set_apart) = (0, 0, false);
        for (index, own) in self.lines.iter().enumerate().skip(first).take(MAX_METADATA_LINES) {
            let line = self.texts(index);
            if own.is_comment || line.iter().all(|field| field.trim_ascii().is_empty()) {
                is_set_apart = true;
                continue;
            }
            let is_names =
                self.usual > 1 && own.count == self.usual && count_class(&line, Class::Word) == line.len();
            // A header and its units are two lines of words too, and a header over named values is a table.
            let is_table =
                pairs > 1 && values + 1 == pairs && self.records(index).count() < METADATA_RATIO * pairs;
            let is_block =
                if is_set_apart { pairs > 0 } else { pairs > 1 && (values > 0 || self.usual == 2) };
            if is_names && is_block && !is_table && self.content(own) != self.content(&self.lines[first]) {
                let body = self.body(index);
                // Without a gap, only the end of the keys tells a header from a row that has a word for its value.
                if heads_values(&line, &body)
                    && (is_set_apart || (holds_values(&body, 0) && !is_units(&body[0], &body[1..])))
                {
                    return Some(index);
                }
            }
            if !is_pair(&line) {
                break;
            }
            (pairs, values, is_set_apart) = (pairs + 1, values + count_class(&line, Class::Value), false);
        }
        None
    }

    /// Whether the first row below a header has units or more names, where the others have values.
    pub(super) fn has_second_header(&self, header: usize) -> bool {
        self.body(header).split_first().is_some_and(|(first, rest)| is_units(first, rest))
    }

    /// Whether content alone shows a table, rather than a log, prose or source code.
    pub(super) fn is_convincing(&self, first: usize, is_named_log: bool) -> bool {
        let (line, body) = (self.texts(first), self.body(first));
        let has_header = heads_values(&line, &body)
            || (self.is_one_name_short(first) && self.judge(first) == Verdict::Header);
        let value_columns = (0..self.usual).filter(|&index| holds_values(&body, index)).take(2).count();
        let least_fields = self.records(first).map(|(_, line)| line.count).min().unwrap_or(0);
        let has_tabs = |least: usize| {
            self.dialect.delimiter == b'\t' && least_fields >= least && value_columns == 2 && !is_named_log
        };
        let is_regular =
            self.share(first + usize::from(has_header), |line| line.count == self.usual) >= MIN_REGULAR_SHARE;
        let is_ragged = has_tabs(MIN_RAGGED_FIELDS)
            || (has_header
                && self.share(first, |row| (2..=line.len() + 1).contains(&row.count)) >= MIN_REGULAR_SHARE);
        let is_wordy = |field: &[u8]| memchr::memchr_iter(b' ', field.trim_ascii()).count() >= 2;
        let wordy_len: usize =
            body.iter().flatten().filter(|field| is_wordy(field)).map(|field| field.len()).sum();
        let total_len: usize = body.iter().flatten().map(|field| field.len() + 1).sum();
        let is_quoted =
            self.share(first, |line| self.content(line).last().copied() == self.dialect.quote) >= 50;
        let is_named =
            line.iter().all(|field| (1..MAX_NAME_LEN).contains(&field.len()) && !field.starts_with(b" "))
                && judge(&line, &body).is_header();
        let is_prose = !has_header
            && !is_quoted
            && !is_named
            && !has_tabs(MIN_WORDY_FIELDS)
            && (wordy_len * 2 > total_len || is_named_log);
        let least_rows = match self.usual > 1 {
            true if has_header || has_tabs(MIN_RAGGED_FIELDS) => 1,
            true if is_named => 2,
            _ => 3,
        };
        let titles = self.records(0).take_while(|&(index, _)| index < first);
        let has_long_preamble =
            titles.filter(|(_, line)| !is_annotation(self.content(line))).count() > body.len();
        // A file of variants or the like may have only its header.
        if body.is_empty()
            && is_annotation(self.content(&self.lines[first]))
            && self.dialect.delimiter == b'\t'
            && line.len() >= MIN_RAGGED_FIELDS
        {
            return is_named && !has_long_preamble;
        }
        (is_regular || is_ragged) && !is_prose && body.len() >= least_rows && !has_long_preamble
    }
}

/// Whether a line has no value, and something other than a null word over a column of values.
fn is_units(line: &Texts, body: &[Texts]) -> bool {
    let tops_values = |(index, field): (usize, &std::borrow::Cow<[u8]>)| {
        !field.is_empty()
            && !crate::scalar::is_null_word(field)
            && holds_values(body, index)
            && column(body, index).skip(MAX_UNIT_LINES).all(|below| below != &field[..])
    };
    count_class(line, Class::Value) == 0 && line.iter().enumerate().any(tops_values)
}
