//! Choosing the delimiter.

use super::header::{Class, classify, count_class, heads_values, holds_values};
use super::lines::{has_operator, text_lines};
use super::quoting::{Open, choose_quote, improve};
use super::sample::{BODY_ROWS, Line, SAMPLE_BYTES, Sample};
use crate::layout::dialect::{Dialect, Escape, Spacing};
use crate::layout::options::{Delimiter, TableOptions};
use crate::scalar::{DateTime, is_number};

/// In order of preference, as the later ones are also common inside fields.
const USUAL_DELIMITERS: [u8; 4] = *b"\t;|,";
/// These lie inside so many numbers, times, names and paths that only a header shows them to be delimiters.
const WEAK_DELIMITERS: &[u8] = b" :./-_+=@()[]{}<>\\";
/// An unusual delimiter is looked for in this record, which is past a short title, or else in the last one.
const PROBED_RECORD: usize = 6;
/// So many fields between colons are a table even without a header: a time has three.
const MIN_COLON_FIELDS: usize = 5;
/// The weights of a score, against 100 for all records agreeing in length: no field holds another delimiter, the
/// first record agrees, and the file's name says so.
const CLEAN_WEIGHT: usize = 150;
const FIRST_LINE_WEIGHT: usize = 30;
const NAME_WEIGHT: usize = 200;
/// The percentage of lines that must be single values for a file to be one column.
const MIN_VALUE_SHARE: usize = 90;
/// A date, a time and a zone are one value.
const MAX_TIME_WORDS: usize = 3;

/// The text that a delimiter is chosen for.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub(super) text: &'a [u8],
    /// Where its first record that is no annotation starts.
    pub(super) start: usize,
    pub(super) is_whole: bool,
    /// The delimiter that the file's name stands for.
    pub(super) hint: Option<u8>,
    pub(super) options: &'a TableOptions,
}

pub(super) struct Choice<'a> {
    pub(super) sample: Sample<'a>,
    /// Another delimiter, or none, fits about as well.
    pub(super) has_rival: bool,
}

impl<'a> Search<'a> {
    pub(super) fn open_parts(&self) -> Open {
        let escape = self.options.escape.is_none();
        Open { quote: self.options.quote.is_none(), escape_in_quotes: escape, escape_anywhere: escape }
    }

    pub(super) fn sample(&self, delimiter: Delimiter) -> Sample<'a> {
        let (delimiter, spacing) = match delimiter {
            Delimiter::Byte(byte) => (byte, Spacing::None),
            Delimiter::Spaces => (b' ', Spacing::Runs),
        };
        let start = &self.text[self.start..self.text.len().min(self.start + SAMPLE_BYTES)];
        let quote = self
            .options
            .quote
            .unwrap_or_else(|| Some(choose_quote(start, delimiter)).filter(|&quote| quote != delimiter));
        let escape = self
            .options
            .escape
            .flatten()
            .filter(|&escape| Some(escape) != quote)
            .map_or(Escape::None, Escape::Anywhere);
        let dialect = Dialect { delimiter, quote, escape, spacing, has_long_quotes: true };
        Sample::new(
            self.text,
            self.start,
            improve(start, dialect, None, &mut self.open_parts()),
            self.is_whole,
        )
    }

    /// `None` if the text is neither delimited nor one column.
    pub(super) fn choose(&self) -> Option<Choice<'a>> {
        let window = &self.text[self.start..self.text.len().min(self.start + SAMPLE_BYTES)];
        let present =
            USUAL_DELIMITERS.into_iter().filter(|&delimiter| memchr::memchr(delimiter, window).is_some());
        let mut tables: Vec<_> = present
            .map(|byte| self.sample(Delimiter::Byte(byte)))
            .filter(|sample| sample.usual > 1)
            .collect();
        if tables.len() > 1 {
            tables.sort_by_cached_key(|sample| std::cmp::Reverse(self.score(sample)));
        }
        let mut tables = tables.into_iter();
        let best = tables.next();
        if !best.as_ref().is_some_and(|best| best.is_regular() && !has_prose_commas(best)) {
            let most = best.as_ref().map_or(0, |best| best.regular_count() - usize::from(best.is_regular()));
            if let Some(sample) = self.unusual(window, most) {
                return Some(Choice { sample, has_rival: best.is_some_and(|best| best.is_regular()) });
            }
        }
        match best {
            Some(best) if !is_one_column_with_commas(&best) => {
                let is_rival = |other: Sample| {
                    other.is_regular() && !has_decimal_commas(&best, &other) && !has_prose_commas(&other)
                };
                let is_settled = self.hint == Some(best.dialect.delimiter) || best.dialect.delimiter == b'\t';
                Some(Choice { has_rival: !is_settled && tables.any(is_rival), sample: best })
            }
            _ => {
                // Any delimiter will do that does not split the values.
                let whole_lines =
                    |sample: &Sample| sample.lines.iter().filter(|line| line.count <= 1).count();
                let sample = b";,"
                    .map(|byte| self.sample(Delimiter::Byte(byte)))
                    .into_iter()
                    .max_by_key(whole_lines)?;
                self.is_one_column(&sample).then_some(Choice { sample, has_rival: best.is_some() })
            }
        }
    }

    /// High if records agree in length, the first one too, and no other delimiter is left in their fields.
    fn score(&self, sample: &Sample) -> usize {
        let (mut fields, mut clean, mut total) = (Vec::new(), 0, 0);
        for (_, line) in sample.records(0).take(BODY_ROWS) {
            sample.dialect.fields(sample.text, line.bounds.start, &mut fields);
            for field in fields.iter().map(|field| &sample.text[field.clone()]) {
                let commas = field.iter().filter(|&&byte| byte == b',').count();
                let has_delimiter = field.iter().any(|byte| b"\t;|\"".contains(byte))
                    || commas > usize::from(classify(field) == Class::Value);
                total += 1;
                clean += usize::from(!has_delimiter || sample.dialect.inside_quotes(field).is_some());
            }
        }
        let first_agrees = sample.records(0).next().is_some_and(|(_, line)| line.count >= sample.usual);
        sample.share(0, |line| line.count == sample.usual)
            + sample.share(0, |line| line.count > 1)
            + CLEAN_WEIGHT * clean / usize::max(total, 1)
            + FIRST_LINE_WEIGHT * usize::from(first_agrees)
            + NAME_WEIGHT * self.backing(sample)
    }

    /// How much speaks for a delimiter besides its records: the file's name, or its being a tab, which fields seldom hold.
    fn backing(&self, sample: &Sample) -> usize {
        let is_padding = |line: &Line| {
            sample.content(line).windows(2).any(|pair| b",;|".contains(&pair[0]) && pair[1] == b'\t')
        };
        let mut lines = sample.records(0).map(|(_, line)| line);
        match sample.dialect.delimiter {
            b'\t'
                if lines.clone().all(is_padding)
                    || lines.clone().all(|line| sample.content(line)[0] == b'\t') =>
            {
                0
            }
            b'\t' => 2 * usize::from(lines.all(|line| line.count > 1)),
            delimiter if self.hint != Some(delimiter) || !sample.is_regular() => 0,
            // Files with semicolons are called CSV too.
            b',' => usize::from(
                !has_prose_commas(sample) && !has_decimal_commas(&self.sample(Delimiter::Byte(b';')), sample),
            ),
            _ => 1,
        }
    }

    /// The best of the other bytes that cut more than `most` records into like rows, and all after the first of them.
    fn unusual(&self, window: &[u8], most: usize) -> Option<Sample<'a>> {
        let lines: Vec<&[u8]> = text_lines(window)
            .map(|(line, _)| &window[line])
            .filter(|line| !line.is_empty())
            .take(PROBED_RECORD + 1)
            .collect();
        let [.., previous, probed] = lines[..] else { return None };
        let is_utf8 = str::from_utf8(probed).is_ok();
        let is_candidate = |&byte: &u8| {
            !(byte.is_ascii_alphanumeric()
                || USUAL_DELIMITERS.contains(&byte)
                || b"\0\"'\x80".contains(&byte))
                && (byte.is_ascii() || !is_utf8)
        };
        let mut candidates: Vec<u8> = probed.iter().copied().filter(is_candidate).collect();
        candidates.sort_unstable();
        candidates.dedup();
        let count = |byte: u8, line: &[u8]| memchr::memchr_iter(byte, line).count();
        let has_quotes = probed.contains(&b'"') || previous.contains(&b'"');
        candidates.retain(|&byte| {
            count(byte, previous) == count(byte, probed) || (has_quotes && count(byte, previous) > 0)
        });
        let samples = candidates.into_iter().map(|byte| self.sample(Delimiter::Byte(byte)));
        let tables = samples.filter(|sample| sample.regular_count() > most && self.is_unusual_table(sample));
        tables.max_by_key(|sample| {
            (!WEAK_DELIMITERS.contains(&sample.dialect.delimiter), sample.regular_count(), sample.usual)
        })
    }

    fn is_unusual_table(&self, sample: &Sample) -> bool {
        let delimiter = sample.dialect.delimiter;
        let starts_table =
            |line: &Line| line.count > 1 && (line.count == sample.usual || line.count + 1 == sample.usual);
        let Some((first, _)) = sample.records(0).find(|(_, line)| starts_table(line)) else { return false };
        if sample.share(first + 1, |line| line.count == sample.usual) < 100 {
            return false;
        }
        let (line, body) = (sample.texts(first), sample.body(first));
        let is_at_top = sample.records(0).next().is_some_and(|(top, _)| top == first);
        let is_quoted = sample.share(first, |line| sample.content(line).contains(&b'"')) == 100;
        let has_names = count_class(&line, Class::Value) == 0 && heads_values(&line, &body);
        let is_value =
            |row: &Line| DateTime::parse(sample.content(row)).is_some() || is_number(sample.content(row));
        match delimiter {
            _ if sample.share(first + 1, is_value) > 0 => false,
            _ if has_operator(sample.content(&sample.lines[first])) => false,
            // It marks the lines, as in a list or a block of comments.
            _ if body.iter().all(|row| row[0].is_empty()) => false,
            b' ' => {
                let is_padded = body
                    .iter()
                    .chain([&line])
                    .any(|row| row[..row.len() - 1].iter().any(|field| field.is_empty()));
                let len = |row: &Line| sample.content(row).len();
                let is_aligned = sample.share(first, |row| len(row) == len(&sample.lines[first])) == 100;
                let has_values = (0..sample.usual).any(|index| holds_values(&body, index));
                let is_named = self.hint.is_some() && is_at_top && has_values;
                let is_quoted_table = is_quoted
                    && is_at_top
                    && sample.dialect.opening_quote(sample.content(&sample.lines[first]), 0).is_some();
                !is_padded && (is_named || is_quoted_table || (has_names && !is_aligned))
            }
            b':' if sample.usual >= MIN_COLON_FIELDS
                && is_at_top
                && count_class(&line, Class::Word) > 1
                && !line[0].contains(&b' ') =>
            {
                true
            }
            _ if WEAK_DELIMITERS.contains(&delimiter) => {
                has_names
                    && is_at_top
                    && line.iter().all(|name| !name.is_empty())
                    && (self.hint.is_some() || delimiter == b':')
            }
            _ => {
                has_names
                    || (is_at_top
                        && (self.hint.is_some() || sample.usual > 2 || !delimiter.is_ascii_graphic()))
            }
        }
    }

    /// Lines of numbers between spaces are not one column, whatever the file is called.
    fn is_one_column(&self, sample: &Sample) -> bool {
        let values = |line: &Line| {
            let words = sample.content(line).split(|&byte| byte == b' ');
            words.filter(|word| classify(word) == Class::Value).count()
        };
        let is_time = |line: &Line| {
            let words: Vec<_> = sample.content(line).trim_ascii().split(|&byte| byte == b' ').collect();
            let has_clock = words.iter().any(|word| word.contains(&b':'));
            has_clock && values(line) <= MAX_TIME_WORDS && words.iter().all(|word| !word.is_empty())
        };
        let is_value = |line: &Line| {
            let content = sample.content(line).trim_ascii();
            classify(content) != Class::Word && (!content.contains(&b' ') || is_time(line))
        };
        let is_spaced = |line: &Line| {
            values(line) >= 2 || sample.content(line).trim_ascii().windows(2).any(|pair| pair == b"  ")
        };
        let after_first = sample.records(0).next().map_or(0, |(first, _)| first + 1);
        sample.share(after_first, is_value) >= MIN_VALUE_SHARE
            || (self.hint.is_some() && sample.share(0, is_spaced) < 50)
    }
}

/// Whether the delimiters of `rival` are commas that all lie inside the numbers of `sample`.
fn has_decimal_commas(sample: &Sample, rival: &Sample) -> bool {
    let is_plausible = |field: &[u8]| !field.contains(&b',') || is_comma_number(field);
    let mut rows = sample.records(0).take(BODY_ROWS).map(|(index, _)| sample.texts(index));
    rival.dialect.delimiter == b','
        && sample.usual > 1
        && rows.all(|row| row.iter().all(|field| is_plausible(field)))
}

fn is_comma_number(field: &[u8]) -> bool {
    let mut plain = Vec::new();
    crate::scalar::DecimalMark::Comma.to_plain(field.trim_ascii(), &mut plain).is_some() && is_number(&plain)
}

/// Whether each comma has a space and a word after it.
fn has_prose_commas(sample: &Sample) -> bool {
    let is_prose = |field: &[u8]| field.starts_with(b" ") && classify(field) == Class::Word;
    let mut rows = sample.records(0).take(BODY_ROWS).map(|(index, _)| sample.texts(index));
    sample.dialect.delimiter == b',' && rows.all(|row| row[1..].iter().all(|field| is_prose(field)))
}

/// Whether one name stands over numbers with decimal commas, or over phrases with a comma in them.
fn is_one_column_with_commas(sample: &Sample) -> bool {
    let Some((first, line)) = sample.records(0).next() else { return false };
    let name = sample.content(line);
    let is_set_apart = sample.lines.get(first + 1).is_some_and(|next| next.count == 0);
    let is_number = |line: &Line| {
        classify(sample.content(line)) == Class::Missing || is_comma_number(sample.content(line))
    };
    let has_whole_lines = sample.records(first + 1).any(|(_, line)| line.count == 1);
    let is_name = classify(name) != Class::Value && (!name.contains(&b' ') || has_whole_lines);
    sample.dialect.delimiter == b','
        && line.count == 1
        && !is_set_apart
        && (is_name || has_whole_lines)
        && (sample.share(first + 1, is_number) >= MIN_VALUE_SHARE || has_prose_commas(sample))
}
