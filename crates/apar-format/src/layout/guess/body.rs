//! What only the whole of a delimited file shows. A writer passes it each part in turn, and so the guess may change
//! only in ways that leave the rows of the earlier parts as they were.

use memchr::memmem;

use super::delimited::DelimitedGuess;
use super::footer::{Look, find_footer};
use super::input::Input;
use super::lines::text_lines;
use super::quoting::{has_long_field, improve, quotes_are_text};
use crate::layout::dialect::{Dialect, Spacing};
use crate::layout::notes::Doubts;

impl DelimitedGuess {
    /// Takes in `bytes`, which lie at `file_offset` and start with a record.
    pub fn revise(&mut self, bytes: &[u8], file_offset: u64, is_last: bool) {
        let (encoding, start) =
            (self.layout.encoding, self.layout.header_within(file_offset, bytes.len()).end);
        self.is_out_of_step |= encoding.is_out_of_step(&bytes[start..]);
        if self.is_out_of_step {
            return;
        }
        let text = encoding.narrow(&bytes[start..]);
        // A record that is cut short would count as a fault.
        let lines = if is_last {
            &text[..]
        } else {
            &text[..memchr::memrchr2(b'\n', b'\r', &text).map_or(0, |at| at + 1)]
        };
        let dialect = &mut self.layout.dialect;
        let has_quotes = dialect.quote.is_some_and(|quote| memchr::memchr(quote, &text).is_some());
        dialect.has_long_quotes |= has_quotes && has_long_field(&text, *dialect, self.width, is_last);
        *dialect = improve(lines, *dialect, Some(self.width), &mut self.open);
        if has_quotes
            && std::mem::take(&mut self.open.quote)
            && let Some(is_doubtful) = quotes_are_text(lines, *dialect, self.width)
        {
            *dialect = Dialect { quote: None, has_long_quotes: false, ..*dialect };
            self.notes.doubts.add_if(Doubts::QUOTES, is_doubtful);
        }
        self.revise_lines(lines);
        if is_last && self.layout.filter.end.is_none() {
            self.find_footer(&bytes[start..], file_offset + start as u64, None);
        }
    }

    /// Whether all rows of the input have the usual width.
    pub(super) fn is_regular_throughout(&self, input: Input) -> bool {
        let mut start = 0;
        self.layout.records(input.bytes, 0).all(|record| {
            let line = &input.bytes[std::mem::replace(&mut start, record.end)..record.end];
            let is_cut_short = record.end == input.bytes.len() && !input.is_whole();
            !record.is_row || is_cut_short || count_fields(self.layout.dialect, line) == self.width
        })
    }

    /// Looks for lines of spaces, comments, and the header again.
    fn revise_lines(&mut self, text: &[u8]) {
        let (dialect, line_end) =
            (self.layout.dialect, if memchr::memchr(b'\n', text).is_some() { b'\n' } else { b'\r' });
        let lines_starting = |start: &[u8]| {
            let starts: Vec<usize> =
                memmem::find_iter(text, &[&[line_end], start].concat()).map(|at| at + 1).collect();
            let starts = text.starts_with(start).then_some(0).into_iter().chain(starts);
            starts.filter_map(|at| text_lines(&text[at..]).next().map(|(line, _)| &text[at..][line]))
        };
        let mut indents = [b" ", b"\t"].into_iter().filter(|indent| dialect.is_spaces(&indent[..]));
        self.layout.skips_spaces |=
            indents.any(|indent| lines_starting(indent).any(|line| dialect.is_spaces(line)));
        if let Some(mark) = self.comment_mark {
            let is_row: Vec<bool> =
                lines_starting(mark).map(|line| count_fields(dialect, line) == self.width).collect();
            if !is_row.is_empty() && self.width > 1 {
                // One in a few comments has as many delimiters as a row by chance.
                if is_row.iter().filter(|&&is_row| is_row).count() * 2 < is_row.len() {
                    self.layout.filter.comment = mark.to_vec();
                    self.notes.doubts.add_if(Doubts::SKIPPED_LINES, is_row.contains(&true));
                }
                self.comment_mark = None;
            }
        }
        let header = &self.header_line;
        let is_hidden = !self.layout.filter.keeps(header, u64::MAX);
        let is_repeated =
            !header.is_empty() && !is_hidden && lines_starting(header).any(|line| line == header);
        self.notes.doubts.add_if(Doubts::REPEATED_HEADER, is_repeated);
    }

    /// `bytes` are the last of the file, and lie after its header. `lines` is the footer's length, if that is given.
    pub(super) fn find_footer(&mut self, bytes: &[u8], file_offset: u64, lines: Option<u64>) {
        let (encoding, dialect, width) = (self.layout.encoding, self.layout.dialect, self.width);
        let look = |line: &[u8]| {
            let is_empty = line.iter().all(|&byte| byte == dialect.delimiter || byte == b' ');
            // The last line of a quoted field has too few fields as well.
            let ends_quote = line.iter().filter(|&&byte| Some(byte) == dialect.quote).count() % 2 == 1
                && dialect.quote == Some(b'"');
            let count = count_fields(dialect, line);
            let is_padded_note = count == width
                && width > 2
                && line.iter().any(u8::is_ascii_alphabetic)
                && line.iter().rev().take_while(|&&byte| byte == dialect.delimiter).count() + 1 == width;
            match count {
                _ if ends_quote && !super::header::is_comment(line) => Look::Row,
                2.. if is_empty && dialect.spacing != Spacing::Runs => Look::EmptyRow,
                _ if is_padded_note || line.starts_with(b"```") => Look::Note,
                _ if count == width
                    || (count > 1 && !super::header::is_comment(line) && count * 2 > width) =>
                {
                    Look::Row
                }
                _ => Look::Note,
            }
        };
        let end = find_footer(&encoding.narrow(bytes), lines, look, &mut self.notes.doubts);
        self.layout.filter.end = end.map(|end| file_offset + (end * encoding.unit_len()) as u64);
    }
}

fn count_fields(dialect: Dialect, line: &[u8]) -> usize {
    let mut count = 1;
    dialect.scan(line, 0, |delimiters| count += delimiters.len());
    count
}
