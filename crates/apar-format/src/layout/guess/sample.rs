//! The first records of delimited text, in one dialect.

use std::cmp::Reverse;

use super::header::{Texts, field_texts, is_comment};
use crate::layout::dialect::Dialect;
use crate::layout::scan::RecordBounds;

/// The sample is this many records that are not comments, or fewer once it has this many bytes.
const SAMPLE_RECORDS: usize = 100;
pub(super) const SAMPLE_BYTES: usize = 32 << 10;
/// However long they are, so many records show a header and the rows below it.
const MIN_SAMPLE_RECORDS: usize = 8;
/// The rows that a header is compared with. More seldom change the verdict.
pub(super) const BODY_ROWS: usize = 24;

pub(super) struct Line {
    pub(super) bounds: RecordBounds,
    /// Its number of fields, or 0 if it is blank.
    pub(super) count: usize,
    pub(super) is_comment: bool,
}

pub(super) struct Sample<'a> {
    pub(super) text: &'a [u8],
    pub(super) dialect: Dialect,
    pub(super) lines: Vec<Line>,
    /// The commonest number of fields.
    pub(super) usual: usize,
}

impl<'a> Sample<'a> {
    /// From the record at `start` on. Unless `text` is the whole file, its last record may be cut short.
    pub(super) fn new(text: &'a [u8], mut start: usize, dialect: Dialect, is_whole: bool) -> Self {
        let (mut lines, mut records, mut bytes) = (Vec::new(), 0, 0);
        while start < text.len()
            && records < SAMPLE_RECORDS
            && (bytes < SAMPLE_BYTES || records < MIN_SAMPLE_RECORDS)
        {
            let mut count = 1;
            let bounds = dialect.scan(text, start, |delimiters| count += delimiters.len());
            if bounds.end == text.len() && !is_whole {
                break;
            }
            let is_blank = dialect.is_spaces(&text[start..bounds.content_end]);
            let line = Line {
                bounds,
                count: if is_blank { 0 } else { count },
                is_comment: is_comment(&text[start..]),
            };
            if line.count > 0 && !line.is_comment {
                (records, bytes) = (records + 1, bytes + bounds.end - start);
            }
            start = bounds.end;
            lines.push(line);
            // Rows that all start like comments, as colours do, must not be read to the end.
            if lines.len() > records + SAMPLE_RECORDS * SAMPLE_RECORDS {
                break;
            }
        }
        // After a marked line, a table may give way to a section in another format, as GFF does to FASTA.
        let last_row = lines.iter().rposition(|line| line.count > 1 && !line.is_comment);
        if let Some(last) = last_row.filter(|&last| {
            last > 0 && lines[last - 1].count > 0 && lines.get(last + 1).is_some_and(|next| next.is_comment)
        }) {
            lines.truncate(last + 2);
        }
        if records == 0 {
            lines.iter_mut().for_each(|line| line.is_comment = false);
        }
        let mut sample = Self { text, dialect, lines, usual: 0 };
        let mut counts: Vec<usize> = sample.records(0).map(|(_, line)| line.count).collect();
        counts.sort_unstable_by_key(|&count| Reverse(count));
        // Of lengths that are equally common, titles have the shorter.
        sample.usual =
            counts.chunk_by(|a, b| a == b).min_by_key(|same| Reverse(same.len())).map_or(0, |same| same[0]);
        sample
    }

    /// The lines from `from` on that are neither blank nor comments.
    pub(super) fn records(&self, from: usize) -> impl Iterator<Item = (usize, &Line)> + Clone {
        self.lines.iter().enumerate().skip(from).filter(|(_, line)| line.count > 0 && !line.is_comment)
    }

    pub(super) fn content(&self, line: &Line) -> &'a [u8] {
        &self.text[line.bounds.start..line.bounds.content_end]
    }

    pub(super) fn texts(&self, index: usize) -> Texts<'a> {
        field_texts(self.dialect, self.text, self.lines[index].bounds.start)
    }

    /// The first rows after a line, without repeats of it.
    pub(super) fn body(&self, after: usize) -> Vec<Texts<'a>> {
        let above = self.content(&self.lines[after]);
        let rows = self.records(after + 1).filter(|(_, line)| self.content(line) != above);
        let rows: Vec<_> = rows.take(BODY_ROWS).map(|(index, _)| self.texts(index)).collect();
        if rows.is_empty() {
            self.records(after + 1).take(BODY_ROWS).map(|(index, _)| self.texts(index)).collect()
        } else {
            rows
        }
    }

    /// The percentage of records from `from` on that pass a test.
    pub(super) fn share(&self, from: usize, test: impl Fn(&Line) -> bool) -> usize {
        100 * self.records(from).filter(|(_, line)| test(line)).count() / self.records(from).count().max(1)
    }

    /// The number of records that have the usual number of fields.
    pub(super) fn regular_count(&self) -> usize {
        self.records(0).filter(|(_, line)| line.count == self.usual).count()
    }

    /// Whether every record has the same number of fields, and more than one.
    pub(super) fn is_regular(&self) -> bool {
        self.usual > 1 && self.records(0).all(|(_, line)| line.count == self.usual)
    }
}
