//! The lines of a fixed-width table: which is its header, and which its first row.

use std::borrow::Cow;
use std::ops::Range;

use super::grid::{Column, Match, name_blocks, words};
use super::header::{Class, Texts, Verdict, classify, holds_values, judge};
use super::lines::{comment_mark, is_annotation};
use super::sample::BODY_ROWS;
use crate::layout::fixed::{content, one_byte_each};
use crate::layout::options::{Header, TableOptions};
use crate::layout::record::line_ends;

/// Longer lines take no part in the guess. Offsets in a line must fit 16 bits.
const MAX_WIDTH: usize = 1 << 14;
/// So many rows from all over the text show which columns hold values, and how numbers are spelled.
const SAMPLE_ROWS: usize = 64;

pub(super) struct Line<'a> {
    pub(super) bytes: Range<usize>,
    /// With a byte for each character, and without its line end.
    pub(super) text: Cow<'a, [u8]>,
}

/// The lines of a table.
pub(super) struct Lines<'a> {
    pub(super) all: Vec<Line<'a>>,
    /// Those that are neither annotations nor too long, by their index.
    pub(super) plain: Vec<usize>,
}

/// The text of a line in each block, and in the gap before it.
pub(super) fn cut<'a, 'b>(
    line: &'a [u8],
    blocks: impl ExactSizeIterator<Item = &'b Range<usize>>,
) -> Texts<'a> {
    let (count, mut start) = (blocks.len(), 0);
    let field = |(index, block): (usize, &Range<usize>)| {
        let mut end = if index + 1 == count { line.len() } else { block.end.clamp(start, line.len()) };
        // A name may be wider than its values.
        if end > start && line[end - 1].is_ascii_alphabetic() {
            end += line[end..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        }
        line[std::mem::replace(&mut start, end)..end].trim_ascii().into()
    };
    blocks.enumerate().map(field).collect()
}

impl<'a> Lines<'a> {
    pub(super) fn new(text: &'a [u8], start: usize, by_characters: bool, options: &TableOptions) -> Self {
        let mut next = start;
        let line = |len: usize| {
            let bytes = std::mem::replace(&mut next, start + len)..start + len;
            let own = content(&text[bytes.clone()]);
            Line { bytes, text: if by_characters { one_byte_each(own) } else { own.into() } }
        };
        let all: Vec<Line> = line_ends(&text[start..]).map(line).collect();
        let is_plain = |line: &[u8]| {
            let is_comment = options
                .comment
                .as_ref()
                .is_some_and(|mark| !mark.is_empty() && line.starts_with(mark.as_bytes()));
            line.len() < MAX_WIDTH && !is_annotation(line) && !is_comment
        };
        Self { plain: (0..all.len()).filter(|&index| is_plain(&all[index].text)).collect(), all }
    }

    /// The plain lines from the one at `from` on.
    pub(super) fn texts(&self, from: usize) -> impl ExactSizeIterator<Item = &[u8]> {
        self.plain[from.min(self.plain.len())..].iter().map(|&index| &self.all[index].text[..])
    }

    pub(super) fn sample(&self, from: usize) -> Vec<&[u8]> {
        self.texts(from).step_by(self.texts(from).len().div_ceil(SAMPLE_ROWS).max(1)).collect()
    }

    /// The first plain line that fits the columns, and whether it is their header.
    pub(super) fn find_start(
        &self,
        blocks: &[Range<usize>],
        late: usize,
        options: &TableOptions,
    ) -> Option<(usize, Verdict)> {
        let rows: Vec<Texts> = self.sample(late).iter().map(|row| cut(row, blocks.iter())).collect();
        let value_columns: Vec<usize> =
            (0..blocks.len()).filter(|&index| holds_values(&rows, index)).collect();
        let fits = |line: &[u8]| {
            let fields = cut(line, blocks.iter());
            let count = |class: Class| {
                value_columns.iter().filter(|&&index| classify(&fields[index]) == class).count()
            };
            let is_filled = fields.iter().filter(|field| !field.is_empty()).count() * 2 > fields.len();
            let (values, words) = (count(Class::Value), count(Class::Word));
            let is_prose = !line.trim_ascii().windows(2).any(|pair| pair == b"  ")
                && words + values < value_columns.len();
            if value_columns.is_empty() {
                is_filled
            } else {
                (values > words || (words == 0 && is_filled)) && !is_prose
            }
        };
        let first = if options.skip.is_some() {
            self.plain.first().map(|_| 0)?
        } else {
            self.texts(0).position(fits)?
        };
        let line = cut(self.texts(first).next()?, blocks.iter());
        let body: Vec<Texts> =
            self.texts(first + 1).take(BODY_ROWS).map(|row| cut(row, blocks.iter())).collect();
        Some(match options.header {
            // The line that would have been the header is a row.
            Some(Header::No)
                if first > 0 && self.header_above(self.plain[first], blocks, false).is_some() =>
            {
                (first - 1, Verdict::Row)
            }
            Some(Header::No) => (first, Verdict::Row),
            Some(_) => (first, if first == 0 { Verdict::Header } else { Verdict::Row }),
            None => (first, judge(&line, &body)),
        })
    }

    /// The line above the first row that names the columns best: the last, or the one above a line of units.
    pub(super) fn header_above(
        &self,
        first_row: usize,
        blocks: &[Range<usize>],
        is_sure: bool,
    ) -> Option<(usize, (Vec<Column>, Match))> {
        let has_words = |&index: &usize| {
            self.all[index].text.iter().any(u8::is_ascii_alphabetic) && self.all[index].text.len() < MAX_WIDTH
        };
        let nearest = (0..first_row).rev().filter(has_words).take(2);
        let candidates = nearest.map(|index| (index, name_blocks(blocks, &self.all[index].text)));
        let named = |columns: &[Column]| columns.iter().filter(|column| column.name.is_some()).count();
        let is_names = |index: usize, columns: &[Column], matched: Match| {
            let text = &self.all[index].text;
            let is_sentence = matched != Match::Aligned
                && (text.trim_ascii_end().ends_with(b".")
                    || comment_mark(text).is_some() && text.contains(&b':'));
            named(columns) * 2 > columns.len() && named(columns) > 1 && !is_sentence
        };
        let candidates =
            candidates.filter(|(index, (columns, matched))| is_sure || is_names(*index, columns, *matched));
        candidates.min_by_key(|(index, (columns, matched))| {
            let text = &self.all[*index].text;
            let is_units = words(text).filter(|word| matches!(text[word.start], b'(' | b'[' | b'-')).count()
                * 2
                >= words(text).count();
            (is_units, std::cmp::Reverse((*matched, named(columns))))
        })
    }
}
