//! Guessing the layout of delimited text from its start.

use std::ops::Range;

use super::delimiter::{Choice, Search};
use super::header::{Class, Texts, Verdict, classify, column, field_texts, holds_values, judge};
use super::input::Input;
use super::lines::{
    comment_mark, find_declaration, has_operator, is_annotation, is_rule, separator_hint, skip_lines,
    text_lines,
};
use super::numbers::note_decimal_mark;
use super::quoting::Open;
use super::sample::Sample;
use crate::layout::delimited::Delimited;
use crate::layout::dialect::{Dialect, Spacing};
use crate::layout::encoding::Encoding;
use crate::layout::notes::{Doubts, Notes};
use crate::layout::options::{Delimiter, Header, TableOptions};

/// Rows with a comma are looked for at so many places beyond the sample, as fractions may start late.
const COMMA_PROBES: usize = 16;

#[derive(Clone, Debug)]
pub struct DelimitedGuess {
    pub layout: Delimited,
    pub notes: Notes,
    /// The usual number of fields in a row.
    pub width: usize,
    /// Its UTF-16 gains or loses a byte, after which its layout finds no more rows.
    pub is_out_of_step: bool,
    /// The rows alone show a table, whatever the file is called.
    pub(super) is_convincing: bool,
    /// Every row has the usual width, and holds values or lies below names for them.
    pub(super) is_tidy: bool,
    pub(super) open: Open,
    /// With a byte for each code unit, and without its line end.
    pub(super) header_line: Vec<u8>,
    /// That of the comments before the table, until the rows show whether it marks comments among them too.
    pub(super) comment_mark: Option<&'static [u8]>,
}

impl DelimitedGuess {
    /// `None` unless the file's name or its rows show a table. It has yet to be [revised](Self::revise).
    pub fn new(input: Input) -> Option<Self> {
        let guess = Self::with_options(input, input.encoding()?, &TableOptions::default())?;
        (guess.is_convincing || named_delimiter(&input).is_some()).then_some(guess)
    }

    pub(super) fn with_options(input: Input, encoding: Encoding, options: &TableOptions) -> Option<Self> {
        let mark_len = input.mark_len(encoding);
        let text = &*encoding.narrow(&input.bytes[mark_len..]);
        let offset = |at: usize| (mark_len + at * encoding.unit_len()) as u64;
        let skipped = options.skip.map_or(0, |count| skip_lines(text, count));
        let start = skipped + annotations_len(&text[skipped..], options);
        let hint = named_delimiter(&input);
        if hint.is_none()
            && !options.moves_fields()
            && memchr::memchr2(b'\n', b'\r', &text[start..]).is_none()
        {
            return None;
        }
        let search = Search { text, start, is_whole: input.is_whole(), hint, options };
        let stated =
            text_lines(text).next().and_then(|(line, _)| separator_hint(&text[line])).map(Delimiter::Byte);
        let Choice { sample, has_rival } = match options.delimiter.or(stated) {
            Some(delimiter) => Choice { sample: search.sample(delimiter), has_rival: false },
            None => search.choose()?,
        };
        let mut notes =
            Notes { declaration: find_declaration(&text[..start], sample.usual), ..Notes::default() };
        let is_exact = options.skip.is_some() || notes.declaration.is_some();
        let first = if is_exact { 0 } else { sample.find_start() };
        let is_convincing = !sample.lines.is_empty()
            && if notes.declaration.is_some() {
                sample.regular_count() * 2 > sample.records(0).count()
            } else {
                sample.is_convincing(first, input.extension() == b"log")
            };
        let (sample, first) = match first == 0 && !is_exact {
            true => (
                marked_start(&search, &sample)
                    .map_or(sample, |(start, dialect)| Sample::new(text, start, dialect, search.is_whole)),
                0,
            ),
            false => (sample, first),
        };
        let Some(line) = sample.lines.get(first) else {
            // Nothing is left after the lines that an option skips.
            let layout = Delimited::new(encoding, sample.dialect, offset(text.len())..offset(text.len()));
            return options.moves_fields().then(|| Self::bare(layout, notes, 0));
        };
        let verdict = match options.header {
            Some(Header::No) => Verdict::Row,
            Some(_) => Verdict::Header,
            None if notes.declaration.is_some() => Verdict::Row,
            None => sample.judge(first),
        };
        let (has_header, bounds) = (verdict.is_header(), line.bounds);
        let rows_start = if has_header { bounds.end } else { bounds.start };
        let dialect = Dialect { has_long_quotes: false, ..sample.dialect };
        let mut layout = Delimited::new(encoding, dialect, offset(bounds.start)..offset(rows_start));
        layout.filter.comment = options.comment.clone().unwrap_or_default().into_bytes();
        let has_rule =
            has_header && sample.lines.get(first + 1).is_some_and(|next| is_rule(sample.content(next)));
        if let Some(count) = options.skip_after_header.or(has_rule.then_some(1)).filter(|&count| count > 0) {
            layout.filter.start = offset(rows_start + skip_lines(&text[rows_start..], count));
        }

        let titles = text_lines(&text[..bounds.start]).map(|(line, _)| &text[line]);
        let doubts = &mut notes.doubts;
        doubts.add_if(Doubts::SKIPPED_LINES, options.skip.is_none() && !titles.clone().all(is_annotation));
        doubts.add_if(Doubts::DELIMITER, has_rival);
        doubts.add_if(Doubts::HEADER_MAY_BE_ROW, verdict == Verdict::LikelyHeader);
        doubts.add_if(Doubts::ROW_MAY_BE_HEADER, verdict == Verdict::LikelyRow);
        doubts.add_if(Doubts::SECOND_HEADER, has_header && !has_rule && sample.has_second_header(first));
        let rows = sample.records(first + usize::from(has_header)).filter(|(_, row)| {
            row.bounds.start >= rows_start
                && layout.filter.keeps(sample.content(row), offset(row.bounds.start))
        });
        let mut rows: Vec<Texts> = rows.map(|(index, _)| sample.texts(index)).collect();
        if has_header {
            layout.has_row_names = has_row_names(&sample, first, options.header, doubts);
            let names = line.count + usize::from(layout.has_row_names);
            doubts.add_if(
                Doubts::RAGGED_ROWS,
                !doubts.has(Doubts::SHORT_HEADER)
                    && rows.iter().any(|row| row.iter().skip(names).any(|field| !field.is_empty())),
            );
        }
        let is_tidy = !notes.doubts.has(Doubts::SHORT_HEADER)
            && rows.iter().all(|row| row.len() == sample.usual)
            && if has_header {
                verdict == Verdict::Header
                    && !has_operator(sample.content(line))
                    && (0..sample.usual).any(|index| holds_values(&rows, index))
            } else {
                rows.iter().flatten().all(|field| classify(field) != Class::Word)
            };
        // Formats that declare their columns ignore spaces around values, and have comments even if none came first.
        let is_declared = notes.declaration.is_some();
        notes.is_padded = is_declared || is_padded(&sample, first);
        notes.null = null_word(&text[..start], &rows, is_declared);
        rows.extend(rows_with_commas(&sample));
        rows.retain(|row| {
            row.len() == sample.usual
                && row.iter().any(|field| classify(field) == Class::Value)
                && *row != sample.texts(first)
                || !has_header
        });
        note_decimal_mark(&rows, Some(dialect.delimiter), &mut notes);
        Some(Self {
            is_convincing,
            is_tidy,
            header_line: if has_header { sample.content(line).to_vec() } else { Vec::new() },
            comment_mark: titles
                .chain([sample.content(line)])
                .find_map(comment_mark)
                .or(is_declared.then_some(b"%"))
                .filter(|_| options.comment.is_none()),
            open: search.open_parts(),
            ..Self::bare(layout, notes, sample.usual)
        })
    }

    /// A layout that is known, and that nothing will revise.
    pub fn bare(layout: Delimited, notes: Notes, width: usize) -> Self {
        let open = Open { quote: false, escape_in_quotes: false, escape_anywhere: false };
        Self {
            layout,
            notes,
            width,
            open,
            is_out_of_step: false,
            is_convincing: false,
            is_tidy: false,
            header_line: Vec::new(),
            comment_mark: None,
        }
    }

    /// The names in the header, or those declared before the rows. `bytes` start with the file.
    pub fn names(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let Delimited { encoding, dialect, header, has_row_names, .. } = &self.layout;
        let text = |range: Range<u64>| {
            encoding.to_utf8(&bytes[range.start as usize..range.end as usize]).unwrap_or_default()
        };
        match &self.notes.declaration {
            Some(keyword) => {
                super::lines::declared_names(&text(0..header.start), keyword).map(Vec::from).collect()
            }
            None if header.is_empty() => Vec::new(),
            None => {
                let line = text(header.clone());
                has_row_names
                    .then(Vec::new)
                    .into_iter()
                    .chain(field_texts(*dialect, &line, 0).into_iter().map(Vec::from))
                    .collect()
            }
        }
    }
}

/// The delimiter that a file's name stands for, if it is that of a table.
fn named_delimiter(input: &Input) -> Option<u8> {
    match &input.extension()[..] {
        b"csv" => Some(b','),
        b"tsv" | b"tab" => Some(b'\t'),
        b"psv" => Some(b'|'),
        _ => None,
    }
}

/// The length of the comments, declarations and blank lines that `text` starts with, unless it has nothing else.
fn annotations_len(text: &[u8], options: &TableOptions) -> usize {
    let is_skipped = |line: &[u8]| match &options.comment {
        Some(mark) => {
            line.is_empty()
                || (!mark.is_empty() && line.starts_with(mark.as_bytes()) && is_annotation(line))
                || separator_hint(line).is_some()
        }
        None if options.skip.is_some() => line.is_empty(),
        // A declaration may be indented.
        None => is_annotation(line) || line.trim_ascii_start().starts_with(b"@"),
    };
    let is_given = |line: &[u8]| {
        options.comment.as_ref().is_some_and(|mark| !mark.is_empty() && line.starts_with(mark.as_bytes()))
    };
    let mut lines = text_lines(text).map(|(line, _)| (line.start, &text[line]));
    // A given mark may be the start of the header itself, to hide its repeats. That one is still the header.
    let first = lines.find(|(_, line)| {
        !(is_skipped(line) || (is_given(line) && !line[0].is_ascii_alphanumeric() && line[0] != b'"'))
    });
    // Annotations alone may end with a header that is written as a comment.
    let last_line = || {
        let has_tab = |line: &Range<usize>| text[line.clone()].contains(&b'\t');
        let (first, last) =
            (text_lines(text).next()?.0, text_lines(text).filter(|(line, _)| !line.is_empty()).last()?.0);
        (has_tab(&last) && !has_tab(&first)).then_some(last.start)
    };
    first.map(|(start, _)| start).or_else(last_line).unwrap_or(0)
}

/// Where the table starts if its first lines only look like annotations: a header that is written as a comment, or
/// rows that start with a colour or a user's handle.
fn marked_start(search: &Search, sample: &Sample) -> Option<(usize, Dialect)> {
    let (text, dialect) = (search.text, sample.dialect);
    let lines: Vec<Range<usize>> = text_lines(&text[..search.start]).map(|(line, _)| line).collect();
    let fits = |line: &&Range<usize>| {
        let content = &text[(*line).clone()];
        sample.usual > 1
            && !is_rule(content)
            && separator_hint(content).is_none()
            && field_texts(dialect, content, 0).len() == sample.usual
    };
    let marked: Vec<_> = lines.iter().rev().take_while(fits).collect();
    if search.options.comment.is_some()
        || sample.lines.is_empty()
        || (sample.judge(0) == Verdict::Header && !marked.is_empty())
    {
        return None;
    }
    let last = field_texts(dialect, &text[(*marked.first()?).clone()], 0);
    let rows: Vec<Texts> =
        sample.records(0).take(super::sample::BODY_ROWS).map(|(index, _)| sample.texts(index)).collect();
    let start = if judge(&last, &rows).is_header() { marked.first() } else { marked.last() };
    start.map(|line| (line.start, dialect))
}

/// Whether a header that is one name short lacks that of the first column, as R writes it.
fn has_row_names(sample: &Sample, header: usize, given: Option<Header>, doubts: &mut Doubts) -> bool {
    if matches!(given, Some(Header::FromFirst | Header::FromSecond)) || !sample.is_one_name_short(header) {
        return given == Some(Header::FromSecond);
    }
    let body = sample.body(header);
    let mut names: Vec<&[u8]> = column(&body, 0).collect();
    names.sort_unstable();
    let are_unique = names.windows(2).all(|pair| pair[0] != pair[1]);
    let are_quoted =
        sample.share(header, |line| sample.dialect.opening_quote(sample.content(line), 0).is_some()) == 100;
    doubts.add_if(Doubts::SHORT_HEADER, !(are_unique && are_quoted));
    are_unique
}

/// Whether a space follows every delimiter that has a field after it.
fn is_padded(sample: &Sample, first: usize) -> bool {
    let (mut fields, mut count) = (Vec::new(), 0);
    let all_padded = sample.records(first).all(|(_, line)| {
        sample.dialect.fields(sample.text, line.bounds.start, &mut fields);
        let later =
            fields[1..].iter().map(|field| &sample.text[field.clone()]).filter(|field| !field.is_empty());
        // Some writers leave the space out before a quote.
        later
            .filter(|field| Some(field[0]) != sample.dialect.quote)
            .inspect(|_| count += 1)
            .all(|field| field[0] == b' ')
    });
    all_padded && count > 1 && sample.dialect.spacing == Spacing::None
}

/// The mark of a missing value in the dumps of databases, in ARFF, and in VCF and its relatives.
fn null_word(annotations: &[u8], rows: &[Texts], has_declarations: bool) -> Option<Vec<u8>> {
    let word: &[u8] = match annotations {
        _ if has_declarations => b"?",
        _ if rows.iter().flatten().any(|field| **field == *b"\\N") => b"\\N",
        [b'#', b'#' | b'!', letter, ..] if letter.is_ascii_alphabetic() => b".",
        _ => return None,
    };
    Some(word.to_vec())
}

/// Rows from all over the text that have a comma in a field.
fn rows_with_commas<'a>(sample: &Sample<'a>) -> impl Iterator<Item = Texts<'a>> {
    let (text, dialect) = (sample.text, sample.dialect);
    let start = if dialect.delimiter == b',' {
        text.len()
    } else {
        sample.lines.last().map_or(0, |line| line.bounds.end)
    };
    let (step, usual) = ((text.len() - start).div_ceil(COMMA_PROBES).max(1), sample.usual);
    let rows = (start..text.len()).step_by(step).filter_map(move |from| {
        let comma = from + memchr::memchr(b',', &text[from..text.len().min(from + step)])?;
        Some(field_texts(dialect, text, memchr::memrchr(b'\n', &text[..comma])? + 1))
    });
    rows.filter(move |row| row.len() == usual)
}
