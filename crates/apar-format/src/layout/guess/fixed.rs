//! Guessing the layout of a fixed-width table.

use std::ops::Range;

use super::aligned_lines::{Line, Lines, cut};
use super::footer::{Look, find_footer};
use super::grid::{Column, Match, Profile, join_blocks, name_blocks, words};
use super::header::{Class, Texts, Verdict, classify, column, holds_values};
use super::input::Input;
use super::lines::{comment_mark, has_operator, is_annotation, skip_lines};
use super::numbers::note_decimal_mark;
use crate::layout::encoding::Encoding;
use crate::layout::fixed::{FixedWidth, content};
use crate::layout::notes::{Doubts, Notes};
use crate::layout::options::{Header, TableOptions};
use crate::layout::record::line_ends;
use crate::scalar::DateTime;

/// The rows of a table that needs no name to be taken for one start within so many lines that are not annotations.
const MAX_TITLES: usize = 6;
/// The percentage of its lines that must be rows, and of its rows that must agree on where a word lies.
const MIN_ROW_SHARE: usize = 90;
/// Unless they have padded values below names, fewer rows are aligned by chance too often.
const MIN_PLAIN_ROWS: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct FixedGuess {
    pub layout: FixedWidth,
    pub notes: Notes,
    /// It has values under names or only values, and each lies in its own column.
    pub(super) is_convincing: bool,
    /// Its rows have equally many words, and more than it has columns: they are not aligned throughout.
    pub has_unaligned_words: bool,
    /// The layout's gaps, and whether it counts characters.
    deferred: Option<(Vec<u16>, bool)>,
}

impl FixedGuess {
    /// For starts that were found by other means, and may cut through values.
    pub fn doubtful(layout: FixedWidth) -> Self {
        let notes = Notes { doubts: Doubts::WIDTHS, ..Notes::default() };
        Self { layout, notes, is_convincing: false, has_unaligned_words: false, deferred: None }
    }

    /// `None` if the lines have no gap in common.
    pub fn new(input: Input) -> Option<Self> {
        Self::with_options(input, &TableOptions::default(), true)
    }

    /// For a file that is seen in parts: leaves out the gaps until [`Self::revise`] finds a row that needs them.
    pub fn defer_gaps(&mut self) {
        let gaps = std::mem::take(&mut self.layout.gaps);
        self.deferred = Some((gaps, std::mem::take(&mut self.layout.counts_characters)));
    }

    /// Takes in `bytes`, which lie at `file_offset` and start with a line.
    pub fn revise(&mut self, bytes: &[u8], file_offset: u64, is_last: bool) {
        if let Some((gaps, counts_characters)) = self.deferred.clone() {
            let full = FixedWidth { gaps, counts_characters, ..self.layout.clone() };
            let mut start = 0;
            let is_same = full.records(bytes, file_offset).all(|record| {
                let line = &bytes[std::mem::replace(&mut start, record.end)..record.end];
                (line.is_ascii() || !counts_characters) && (!record.is_row || full.keeps_starts(line))
            });
            if !is_same {
                (self.layout, self.deferred) = (full, None);
            }
        }
        if is_last && self.layout.filter.end.is_none() {
            self.find_footer(bytes, file_offset, None);
        }
    }

    /// `may_be_utf8` is false if an option names a code page.
    pub(super) fn with_options(input: Input, options: &TableOptions, may_be_utf8: bool) -> Option<Self> {
        let mark_len = input.mark_len(Encoding::Bytes);
        let start = mark_len + options.skip.map_or(0, |count| skip_lines(&input.bytes[mark_len..], count));
        let mut guess = Self {
            layout: FixedWidth::default(),
            notes: Notes::default(),
            is_convincing: false,
            has_unaligned_words: false,
            deferred: None,
        };
        let end = if input.is_whole() {
            guess.find_footer(&input.bytes[start..], start as u64, options.footer);
            guess.layout.filter.end.map_or(input.bytes.len(), |end| end as usize)
        } else {
            memchr::memrchr(b'\n', input.bytes).map_or(start, |at| start.max(at + 1))
        };
        let text = &input.bytes[..end];
        let mut lines = Lines::new(text, start, false, options);
        if may_be_utf8 && !text[start..].is_ascii() && str::from_utf8(text).is_ok() {
            let by_characters = Lines::new(text, start, true, options);
            let sharpness =
                |lines: &Lines| Profile::new(lines.texts(usize::from(lines.plain.len() > 2))).sharpness();
            if options.widths.is_some() || sharpness(&by_characters) >= sharpness(&lines) {
                (lines, guess.layout.counts_characters) = (by_characters, true);
            }
        }
        guess.find_columns(&lines, options, start)?;
        guess.check_rows(input, &lines, options);
        if input.is_whole() && options.widths.is_none() {
            guess.simplify(text, mark_len);
        } else {
            guess.layout.counts_characters |= may_be_utf8 && text.is_ascii();
        }
        Some(guess)
    }

    /// `bytes` are the last of the file. `lines` is the footer's length, if that is given.
    pub(super) fn find_footer(&mut self, bytes: &[u8], file_offset: u64, lines: Option<u64>) {
        // Prose has single spaces, and mostly words.
        let look = |line: &[u8]| {
            let is_prose = line.iter().any(u8::is_ascii_alphabetic)
                && !line.trim_ascii().windows(2).any(|pair| pair == b"  ");
            let has_values = words(line).filter(|word| classify(&line[word.clone()]) == Class::Value).count()
                * 2
                > words(line).count();
            if is_annotation(line) || (is_prose && !has_values) { Look::Note } else { Look::Row }
        };
        let end = find_footer(bytes, lines, look, &mut self.notes.doubts);
        self.layout.filter.end = end.map(|end| file_offset + end as u64);
    }

    fn find_columns(&mut self, lines: &Lines, options: &TableOptions, start: usize) -> Option<()> {
        let given = options.widths.as_ref().map(|widths| {
            let ends = widths
                .iter()
                .scan(0, |end, &width| Some(std::mem::replace(end, *end + usize::from(width))..*end));
            ends.collect::<Vec<_>>()
        });
        // The later rows show the columns, as titles would hide the gaps.
        let late = (lines.plain.len() / 3).max(usize::from(lines.plain.len() > 1));
        let early_blocks = given.clone().unwrap_or_else(|| Profile::new(lines.texts(late)).blocks(false));
        let (first, verdict) = lines.find_start(&early_blocks, late, options)?;
        let first_row = first + usize::from(verdict.is_header());
        let profile = Profile::new(lines.texts(first_row));
        // A header shows the columns that few rows fill.
        let blocks = given.clone().unwrap_or_else(|| profile.blocks(false));
        let header = match options.header {
            _ if verdict.is_header() => {
                Some((lines.plain[first], name_blocks(&blocks, &lines.all[lines.plain[first]].text)))
            }
            Some(Header::No) => None,
            _ => lines.header_above(lines.plain[first], &blocks, options.header.is_some()),
        };
        let rows_start = lines
            .plain
            .get(first_row)
            .map_or(lines.all.last()?.bytes.end, |&index| lines.all[index].bytes.start);
        let header_bytes =
            header.as_ref().map_or(rows_start..rows_start, |&(index, _)| lines.all[index].bytes.clone());
        let is_text = |line: &&Line| !line.text.trim_ascii().is_empty();
        let between: Vec<_> = lines
            .all
            .iter()
            .filter(|line| (header_bytes.end..rows_start).contains(&line.bytes.start))
            .filter(is_text)
            .collect();
        let titles = lines
            .all
            .iter()
            .take_while(|line| line.bytes.start < header_bytes.start)
            .filter(|line| !is_annotation(&line.text))
            .count();
        self.layout.header = header_bytes.start as u64..header_bytes.end as u64;
        if let Some(count) = options.skip_after_header {
            let below = lines.all.iter().filter(|line| line.bytes.start >= header_bytes.end);
            self.layout.filter.start = below
                .take(count.try_into().unwrap_or(usize::MAX))
                .last()
                .map_or(0, |line| line.bytes.end as u64);
        } else if !between.is_empty()
            || (header_bytes.is_empty() && rows_start == start && start > 0 && options.skip.is_none())
        {
            self.layout.filter.start = rows_start as u64;
        }
        let doubts = &mut self.notes.doubts;
        doubts.add_if(
            Doubts::SKIPPED_LINES,
            titles > 0 || between.iter().any(|line| !is_annotation(&line.text)),
        );
        doubts.add_if(Doubts::HEADER_MAY_BE_ROW, verdict == Verdict::LikelyHeader);
        doubts.add_if(Doubts::ROW_MAY_BE_HEADER, header.is_none() && verdict == Verdict::LikelyRow);

        let (sample, header_text) =
            (lines.sample(first_row), header.as_ref().map(|&(index, _)| &lines.all[index].text[..]));
        let is_timestamp = |date: &Range<usize>, time: &Range<usize>| {
            sample
                .iter()
                .all(|row| row.get(date.start..time.end).is_some_and(|both| DateTime::parse(both).is_some()))
        };
        let unnamed = |blocks: Vec<Range<usize>>| {
            blocks.into_iter().map(|values| Column { values, name: None }).collect()
        };
        let (columns, matched): (Vec<Column>, _) = match (given, header) {
            (Some(blocks), _) => (unnamed(blocks), None),
            (None, Some((_, (columns, matched)))) => (columns, Some(matched)),
            (None, None) => (unnamed(join_blocks(&profile.blocks(true), is_timestamp)), None),
        };
        if columns.len() < 2 && options.widths.is_none() {
            return None;
        }
        self.place(&columns);
        self.notes.doubts.add_if(Doubts::WIDTHS, matched == Some(Match::Loose));

        let rows: Vec<Texts> =
            sample.iter().map(|row| cut(row, columns.iter().map(|column| &column.values))).collect();
        note_decimal_mark(&rows, None, &mut self.notes);
        let header = header_text.filter(|_| matched > Some(Match::Loose));
        self.weigh(&sample, &rows, &columns, header, blocks.len());
        // Prose and code have blank lines and comments all through them.
        let span = lines.plain.get(first_row).zip(lines.plain.last()).map_or(0, |(first, last)| last - first);
        let row_count = lines.texts(first_row).len();
        self.is_convincing &= titles <= MAX_TITLES.min(row_count) && row_count * 100 >= span * MIN_ROW_SHARE;
        Some(())
    }

    /// Judges whether some rows show a table. `rows` are the fields of `sample`, which has so many `blocks`.
    fn weigh(
        &mut self,
        sample: &[&[u8]],
        rows: &[Texts],
        columns: &[Column],
        header: Option<&[u8]>,
        blocks: usize,
    ) {
        let value_columns = (0..columns.len()).filter(|&index| holds_values(rows, index)).count();
        let word_count = |row: &&[u8]| words(row).count();
        let is_padded = sample.iter().any(|row| row.trim_ascii().windows(2).any(|pair| pair == b"  "));
        let has_only_values = value_columns == columns.len();
        self.has_unaligned_words =
            sample.iter().all(|row| word_count(row) == word_count(&sample[0]) && word_count(row) > blocks)
                && (!is_padded || (header.is_none() && has_only_values));

        // Words start or end at one place in nearly all rows. Numbers may be aligned at their points instead.
        let is_aligned = |(index, own): (usize, &Column)| {
            let filled = column(rows, index).filter(|field| !field.is_empty()).count();
            let most_at = |edge: fn(Range<usize>) -> usize| {
                let inside = |row: &&[u8]| {
                    let mut words =
                        words(row).filter(|word| word.end > own.values.start && word.start < own.values.end);
                    words.next().map(|first| edge(first.start..words.last().unwrap_or(first).end))
                };
                let mut edges: Vec<usize> = sample.iter().filter_map(inside).collect();
                edges.sort_unstable();
                edges.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0)
            };
            holds_values(rows, index)
                || most_at(|text| text.start).max(most_at(|text| text.end)) * 100 >= filled * MIN_ROW_SHARE
        };
        let has_evidence = match header {
            None => has_only_values && rows.len() >= MIN_PLAIN_ROWS,
            Some(header) if has_operator(header) => false,
            Some(header) if is_annotation(header) => value_columns * 2 > columns.len(),
            Some(_) if value_columns > 0 => is_padded || rows.len() >= MIN_PLAIN_ROWS,
            // Words alone must fill every column, with wide gaps between.
            Some(_) => {
                let has_wide_gaps = self.layout.gaps.iter().all(|&width| width > 1);
                has_wide_gaps
                    && rows.len() >= MIN_PLAIN_ROWS
                    && rows.iter().flatten().all(|field| !field.is_empty())
            }
        };
        let has_two_fields = |row: &Texts| row.iter().filter(|field| !field.is_empty()).count() > 1;
        self.is_convincing = has_evidence
            && !self.has_unaligned_words
            && rows.iter().filter(|row| has_two_fields(row)).count() * 2 > rows.len()
            && columns.iter().enumerate().all(is_aligned);
    }

    /// Sets the starts, at the start of each gap unless a name reaches into that.
    fn place(&mut self, columns: &[Column]) {
        let (layout, mut name_end) = (&mut self.layout, 0);
        for (index, pair) in columns.windows(2).enumerate() {
            let gap = pair[0].values.end..pair[1].values.start.max(pair[0].values.end);
            name_end = pair[0].name.as_ref().map_or(name_end, |name| name.end);
            let next_name = columns[index + 1..]
                .iter()
                .find_map(|column| column.name.as_ref())
                .map_or(usize::MAX, |name| name.start);
            let header_start = gap.start.clamp(name_end, next_name.max(name_end));
            // Values that are longer than any seen so far need the whole gap.
            layout.starts.push(gap.start as u16);
            layout.gaps.push(gap.len() as u16);
            layout.header_starts.push(header_start as u16);
        }
        if layout.header_starts == layout.starts {
            layout.header_starts.clear();
        }
    }

    /// Looks for comments among the rows, and for values that run into the next column.
    fn check_rows(&mut self, input: Input, lines: &Lines, options: &TableOptions) {
        let layout = &mut self.layout;
        let rows = lines
            .all
            .iter()
            .filter(|line| line.bytes.start as u64 >= layout.header.end.max(layout.filter.start));
        let mark = rows.clone().find_map(|line| {
            comment_mark(&line.text)
                .filter(|mark| line.text.get(mark.len()).is_none_or(|next| !next.is_ascii_alphanumeric()))
        });
        layout.filter.comment =
            options.comment.as_ref().map(String::as_bytes).or(mark).unwrap_or_default().to_vec();
        let header = content(&input.bytes[layout.header.start as usize..layout.header.end as usize]);
        for line in rows.filter(|line| layout.filter.keeps(&line.text, u64::MAX)) {
            let is_covered = |(&start, &width): (&u16, &u16)| {
                let gap = line.text.get(usize::from(start)..usize::from(start) + usize::from(width));
                width > 0 && gap.is_some_and(|gap| !gap.contains(&b' '))
            };
            let is_header = !header.is_empty() && content(&input.bytes[line.bytes.clone()]) == header;
            self.notes.doubts.add_if(Doubts::REPEATED_HEADER, is_header);
            self.notes
                .doubts
                .add_if(Doubts::WIDTHS, !is_header && layout.starts.iter().zip(&layout.gaps).any(is_covered));
        }
    }

    /// Drops what makes no difference to any line of the whole file, so that more readers know the layout.
    fn simplify(&mut self, text: &[u8], mark_len: usize) {
        let full = &self.layout;
        // Where the header's starts lie in the gaps, they serve the rows too.
        let in_gap = |((&own, &start), &width): ((&u16, &u16), &u16)| (start..=start + width).contains(&own);
        let fit_rows = !full.header_starts.is_empty()
            && full.header_starts.iter().zip(&full.starts).zip(&full.gaps).all(in_gap);
        let starts = if fit_rows { &full.header_starts } else { &full.starts }.clone();
        let plain = FixedWidth {
            starts,
            header: full.header.clone(),
            filter: full.filter.clone(),
            ..FixedWidth::default()
        };
        let (mut own, mut other, mut start) = (Vec::new(), Vec::new(), mark_len);
        let is_same = line_ends(text).all(|end| {
            let (offset, line) = (start as u64, &text[std::mem::replace(&mut start, end).min(end)..end]);
            let split = match offset {
                _ if full.header.contains(&offset) => FixedWidth::header_fields,
                _ if full.keeps_starts(line) => return true,
                _ if offset >= full.header.end && full.filter.keeps(line, offset) => FixedWidth::fields,
                _ => return true,
            };
            split(full, line, &mut own);
            split(&plain, line, &mut other);
            own.iter().zip(&other).all(|(own, other)| {
                own == other || line[own.clone()].trim_ascii() == line[other.clone()].trim_ascii()
            })
        });
        if is_same {
            self.layout = plain;
        }
    }
}
