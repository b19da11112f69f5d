//! Finding the encoding, dialect and header of delimited text.

use apar_format::layout::{Delimited, Dialect, Encoding, RecordBounds};

use super::DelimitedFile;
use super::MAX_FIELDS;
use super::header::{Cells, Class, cells, classify, heads_values, is_comment, is_header};
use crate::split::typing::commonest;

/// In order of preference, as the later ones are also common inside fields.
const DELIMITERS: [u8; 4] = [b'\t', b';', b'|', b','];

/// The sample is this many records that are not comments, or fewer once it has this many bytes.
const SAMPLE_RECORDS: usize = 100;
const SAMPLE_BYTES: usize = 32 << 10;
const MIN_SAMPLE_RECORDS: usize = 8;
/// The rows that a header is compared with.
const BODY_ROWS: usize = 24;
const MAX_SPARSE_TITLES: usize = 12;

/// `head` is the start of a file of `size` bytes.
pub(super) fn sniff(name: &[u8], head: &[u8], size: u64) -> Option<DelimitedFile> {
    let (encoding, mark_len) = sniff_encoding(head)?;
    let text = encoding.narrow(&head[mark_len..]);
    let extension = name.rsplit(|&byte| byte == b'.').next().unwrap_or_default().to_ascii_lowercase();
    let is_named_table = matches!(&extension[..], b"csv" | b"tsv" | b"tab" | b"psv");
    let sample = best_sample(&text, head.len() as u64 >= size, is_named_table)?;
    let (first, has_header) = sample.find_start();
    if !is_named_table && !sample.is_convincing(first, &extension) {
        return None;
    }
    let RecordBounds { start, end, .. } = sample.lines.get(first)?.extent;
    let offset = |at: usize| mark_len + at * encoding.unit_len();
    let header = offset(start)..offset(if has_header { end } else { start });
    let header_text = encoding.to_utf8(&head[header.clone()]).unwrap_or_default();
    let names: Vec<Vec<u8>> = match has_header {
        true => cells(sample.dialect, &header_text, 0).into_iter().map(Vec::from).collect(),
        false => Vec::new(),
    };
    let field_count = if has_header { names.len() } else { sample.usual };
    let layout =
        Delimited { encoding, dialect: sample.dialect, header: header.start as u64..header.end as u64 };
    Some(DelimitedFile {
        layout,
        field_count,
        names: if field_count > MAX_FIELDS { Vec::new() } else { names },
    })
}

/// The encoding and the length of its byte order mark. `None` if this is not text.
fn sniff_encoding(head: &[u8]) -> Option<(Encoding, usize)> {
    let start = &head[..head.len().min(1024)];
    let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let found = match (head, zeros(0), zeros(1)) {
        ([0xef, 0xbb, 0xbf, ..], ..) => (Encoding::Bytes, 3),
        ([0xff, 0xfe, ..], ..) => (Encoding::Utf16Le, 2),
        ([0xfe, 0xff, ..], ..) => (Encoding::Utf16Be, 2),
        (_, even, odd) if odd * 4 > start.len() && even * 16 < odd => (Encoding::Utf16Le, 0),
        (_, even, odd) if even * 4 > start.len() && odd * 16 < even => (Encoding::Utf16Be, 0),
        _ => (Encoding::Bytes, 0),
    };
    let text = found.0.narrow(start);
    let controls = text.iter().filter(|&&byte| byte < b' ' && !byte.is_ascii_whitespace()).count();
    (controls <= text.len() / 64).then_some(found)
}

fn best_sample(text: &[u8], is_whole: bool, is_named_table: bool) -> Option<Sample<'_>> {
    let sample =
        |delimiter: u8| Sample::new(text, Dialect { delimiter, quote: b'"', backslash: false }, is_whole);
    let present = DELIMITERS.into_iter().filter(|&delimiter| memchr::memchr(delimiter, text).is_some());
    let mut tables: Vec<Sample> = present.map(sample).filter(|sample| sample.usual > 1).collect();
    let best = match tables.len() {
        0 | 1 => tables.pop(),
        _ => tables.into_iter().rev().max_by_key(Sample::score),
    };
    let Some(best) = best.filter(|best| !best.is_one_column_with_decimal_commas()) else {
        // One column: any delimiter will do that does not split its values.
        let whole_lines = |sample: &Sample| sample.lines.iter().filter(|line| line.count <= 1).count();
        let single = [b';', b','].into_iter().map(sample).max_by_key(whole_lines)?;
        return single.is_one_column(is_named_table).then_some(single);
    };
    let dialect = sniff_quoting(text, best.dialect);
    Some(if dialect == best.dialect { best } else { Sample::new(text, dialect, is_whole) })
}

/// Takes single quotes or backslashes if they leave fewer fields with a broken quote.
fn sniff_quoting(text: &[u8], mut dialect: Dialect) -> Dialect {
    let start = &text[..text.len().min(SAMPLE_BYTES)];
    let at_edges = |quote: u8| {
        let is_edge = |byte: Option<&u8>| {
            byte.is_none_or(|&byte| byte == dialect.delimiter || byte == b'\n' || byte == b'\r')
        };
        let places = || memchr::memchr_iter(quote, start);
        places()
            .filter(|&at| is_edge(start[..at].last()))
            .count()
            .min(places().filter(|&at| is_edge(start.get(at + 1))).count())
    };
    let single = at_edges(b'\'');
    if single >= 2 && single > 4 * at_edges(b'"') {
        dialect.quote = b'\'';
    }
    let broken_fields = |dialect: Dialect| {
        let (mut fields, mut at, mut broken) = (Vec::new(), 0, 0);
        while at < text.len() {
            at = dialect.fields(text, at, &mut fields).end;
            let is_broken = |field: &[u8]| {
                field.first() == Some(&dialect.quote) && dialect.unquote(field).len() == field.len()
            };
            broken += fields.iter().filter(|field| is_broken(&text[(*field).clone()])).count();
        }
        broken
    };
    let escaping = Dialect { backslash: true, ..dialect };
    let has_escapes = memchr::memmem::find(text, &[b'\\', dialect.quote]).is_some();
    if has_escapes && broken_fields(escaping) < broken_fields(dialect) { escaping } else { dialect }
}

struct Line {
    extent: RecordBounds,
    /// Its number of fields, or 0 if it is blank.
    count: usize,
    is_comment: bool,
}

/// The first records in one dialect.
struct Sample<'a> {
    text: &'a [u8],
    dialect: Dialect,
    lines: Vec<Line>,
    /// The commonest number of fields.
    usual: usize,
}

impl<'a> Sample<'a> {
    fn new(text: &'a [u8], dialect: Dialect, is_whole: bool) -> Self {
        let (mut lines, mut start, mut records, mut bytes) = (Vec::new(), 0, 0, 0);
        while start < text.len()
            && records < SAMPLE_RECORDS
            && (bytes < SAMPLE_BYTES || records < MIN_SAMPLE_RECORDS)
        {
            let mut count = 1;
            let extent = dialect.scan(text, start, |delimiters| count += delimiters.len());
            if extent.end == text.len() && !is_whole {
                break;
            }
            let line = Line {
                extent,
                count: if extent.is_blank() { 0 } else { count },
                is_comment: is_comment(&text[start..]),
            };
            if line.count > 0 && !line.is_comment {
                (records, bytes) = (records + 1, bytes + extent.end - start);
            }
            start = extent.end;
            lines.push(line);
        }
        if records == 0 {
            lines.iter_mut().for_each(|line| line.is_comment = false);
        }
        let mut sample = Self { text, dialect, lines, usual: 0 };
        // Of lengths that are equally common, titles have the shorter.
        let counts = sample.records(0).map(|(_, line)| std::cmp::Reverse(line.count));
        sample.usual = commonest(counts).map_or(0, |count| count.0);
        sample
    }

    /// The lines from `from` on that are neither blank nor comments.
    fn records(&self, from: usize) -> impl Iterator<Item = (usize, &Line)> + Clone {
        self.lines.iter().enumerate().skip(from).filter(|(_, line)| line.count > 0 && !line.is_comment)
    }

    fn content(&self, line: &Line) -> &'a [u8] {
        &self.text[line.extent.start..line.extent.content_end]
    }

    fn cells(&self, index: usize) -> Cells<'a> {
        cells(self.dialect, self.text, self.lines[index].extent.start)
    }

    fn body(&self, after: usize) -> Vec<Cells<'a>> {
        self.records(after + 1).take(BODY_ROWS).map(|(index, _)| self.cells(index)).collect()
    }

    /// The percentage of records from `from` on that pass a test.
    fn share(&self, from: usize, test: impl Fn(&Line) -> bool) -> usize {
        100 * self.records(from).filter(|(_, line)| test(line)).count() / self.records(from).count().max(1)
    }

    /// High if records agree in length, the first one too, and no other delimiter is left in their fields.
    fn score(&self) -> usize {
        let (mut fields, mut clean, mut total) = (Vec::new(), 0, 0);
        for (_, line) in self.records(0).take(BODY_ROWS) {
            self.dialect.fields(self.text, line.extent.start, &mut fields);
            for field in fields.iter().map(|field| &self.text[field.clone()]) {
                let is_quoted = self.dialect.unquote(field).len() < field.len();
                let has = |delimiters: &[u8]| field.iter().any(|byte| delimiters.contains(byte));
                let commas = field.iter().filter(|&&byte| byte == b',').count();
                let is_number = commas == 1 && classify(field) == Class::Value;
                total += 1;
                clean += usize::from(is_quoted || !(has(b"\t;|\"") || (commas > 0 && !is_number)));
            }
        }
        let first_agrees = self.records(0).next().is_some_and(|(_, line)| line.count >= self.usual);
        self.share(0, |line| line.count == self.usual)
            + self.share(0, |line| line.count > 1)
            + 150 * clean / usize::max(total, 1)
            + 30 * usize::from(first_agrees)
    }

    fn is_one_column_with_decimal_commas(&self) -> bool {
        let is_number = |line: &Line| {
            line.count <= 2 && self.content(line).iter().all(|byte| b"-+,.0123456789".contains(byte))
        };
        let Some((first, line)) = self.records(0).next() else { return false };
        self.dialect.delimiter == b',' && line.count == 1 && self.share(first + 1, is_number) >= 95
    }

    /// Lines of numbers between spaces are not one column, whatever the file is called.
    fn is_one_column(&self, is_named_table: bool) -> bool {
        let values = |line: &Line| {
            let words = self.content(line).split(|&byte| byte == b' ');
            words.filter(|word| classify(word) == Class::Value).count()
        };
        let is_value = |line: &Line| {
            let content = self.content(line).trim_ascii();
            classify(content) != Class::Word
                && (!content.contains(&b' ') || (content.contains(&b':') && values(line) <= 3))
        };
        let after_first = self.records(0).next().map_or(0, |(first, _)| first + 1);
        let is_values = self.share(after_first, is_value) >= 90;
        if is_named_table { is_values || self.share(0, |line| values(line) >= 2) < 50 } else { is_values }
    }

    /// The line that the table starts with, and whether that is a header.
    fn find_start(&self) -> (usize, bool) {
        let Some((first, _)) =
            self.records(0).find(|&(index, _)| !self.is_title(index)).or(self.records(0).next())
        else {
            return (0, false);
        };
        if is_header(&self.cells(first), &self.body(first)) {
            return (first, true);
        }
        // A header may be written as a comment, or start with a column called `#`.
        if let Some(before) = first.checked_sub(1)
            && self.lines[before].is_comment
            && self.lines[before].count >= self.usual.max(2)
            && is_header(&self.cells(before), &self.body(before))
        {
            return (before, true);
        }
        // Without a header, only lines that cannot be rows are titles.
        let could_be_row = |line: &Line| line.count >= self.usual || (line.count > 1 && !line.is_comment);
        (
            self.lines[..first].iter().position(|line| self.usual > 1 && could_be_row(line)).unwrap_or(first),
            false,
        )
    }

    fn is_title(&self, index: usize) -> bool {
        let count = self.lines[index].count;
        let Some((next, next_line)) = self.records(index + 1).next() else { return false };
        let next_is_header =
            || next_line.count >= self.usual && heads_values(&self.cells(next), &self.body(next));
        let line = self.cells(index);
        let filled = line.iter().filter(|cell| !cell.trim_ascii().is_empty()).count();
        if self.usual == 1 {
            return self.lines[index + 1].count == 0 && next_is_header();
        }
        if count == 1 || filled == 0 || count + 1 < self.usual {
            // A short line is still the header if what follows is too ragged to tell.
            return count == 1
                || filled == 0
                || self.share(index, |line| line.count == self.usual) >= 50
                || next_is_header();
        }
        // Spreadsheets pad a title with delimiters, and put labels over groups of columns.
        let is_sparse = filled * 2 <= count && (count > 2 || !line[0].is_empty());
        let is_labels = is_sparse && line.iter().all(|cell| classify(cell) != Class::Value);
        let is_set_apart =
            self.lines[index + 1].count == 0 && self.lines.get(next + 1).is_some_and(|line| line.count > 0);
        (is_labels && self.header_follows(next)) || ((count < self.usual || is_set_apart) && next_is_header())
    }

    /// Whether the next line that is mostly filled is a header, so that those before it are not sparse rows.
    fn header_follows(&self, from: usize) -> bool {
        let filled = |line: &Cells| line.iter().filter(|cell| !cell.is_empty()).count();
        let mut lines =
            self.records(from).take(MAX_SPARSE_TITLES).map(|(index, _)| (self.cells(index), index));
        lines.find(|(line, _)| filled(line) * 2 > line.len()).is_some_and(|(line, index)| {
            let body = self.body(index);
            heads_values(&line, &body) || (filled(&line) == line.len() && is_header(&line, &body))
        })
    }

    /// Whether content alone shows a table, rather than a log, prose or source code.
    fn is_convincing(&self, first: usize, extension: &[u8]) -> bool {
        let (line, body) = (self.cells(first), self.body(first));
        let has_header = heads_values(&line, &body);
        let is_regular = self.share(first, |line| line.count == self.usual) >= 90;
        let is_ragged =
            has_header && self.share(first, |row| (2..=line.len() + 1).contains(&row.count)) >= 90;
        let (mut wordy, mut total) = (0, 0);
        for cell in body.iter().flatten() {
            total += cell.len() + 1;
            wordy += if cell.trim_ascii().iter().filter(|&&byte| byte == b' ').count() >= 2 {
                cell.len()
            } else {
                0
            };
        }
        let is_quoted = self.share(first, |line| self.content(line).ends_with(&[self.dialect.quote])) >= 50;
        let is_named = line.iter().all(|cell| (1..32).contains(&cell.len()) && !cell.starts_with(b" "))
            && is_header(&line, &body);
        let is_prose = !has_header && !is_quoted && !is_named && (wordy * 2 > total || extension == b"log");
        let least_rows =
            if has_header && self.usual > 1 { 1 } else { 3 - usize::from(is_named && self.usual > 1) };
        let has_long_preamble = self.records(0).take_while(|&(index, _)| index < first).count() > body.len();
        (is_regular || is_ragged) && !is_prose && body.len() >= least_rows && !has_long_preamble
    }
}
