//! Where the records of a text end: mostly with each line, but also after several lines, or inside a long one.

use std::ops::Range;

use crate::split::draft::Span;

/// So many copies of a line this short, such as the empty cells of a grid, are one record and not many.
pub(super) const BLOCK_LINES: usize = 16;
pub(super) const MAX_BLOCK_LINE_BYTES: usize = 4;
/// A longer line is several records, so that its items fit a page and reading it takes little memory.
const MAX_RECORD_BYTES: usize = 1 << 16;
/// The most lines in a record, and how many such records must follow each other to show it.
const MAX_PERIOD: usize = 12;
const MIN_PERIODS: usize = 12;

/// Appends the records of a range.
pub(super) fn add_lines(bytes: &[u8], range: Range<usize>, lines: &mut Vec<Span>) {
    let (bytes, mut start) = (&bytes[..range.end], range.start);
    while start < bytes.len() {
        let reach = &bytes[start..bytes.len().min(start + MAX_RECORD_BYTES)];
        let last_delimiter =
            || memchr::memrchr3(b',', b' ', b'\t', reach).filter(|_| reach.len() == MAX_RECORD_BYTES);
        let len = memchr::memchr(b'\n', reach).or_else(last_delimiter).map_or(reach.len(), |at| at + 1);
        let block =
            reach.get(..len * BLOCK_LINES).filter(|_| len <= MAX_BLOCK_LINE_BYTES && reach[len - 1] == b'\n');
        let block = block.filter(|block| block[len..] == block[..block.len() - len]);
        let end = start + block.map_or(len, <[u8]>::len);
        lines.push(Span::new(std::mem::replace(&mut start, end), end));
    }
}

/// A record less its line end, or less the delimiter at which a long line was cut.
pub(super) fn content(bytes: &[u8], record: Span) -> Span {
    let end_len = match record.of(bytes) {
        [.., b'\r', b'\n'] => 2,
        [.., b'\n' | b',' | b' ' | b'\t'] => 1,
        _ => 0,
    };
    Span { start: record.start, end: record.end - end_len }
}

/// Records of so many lines, the first of which starts with a mark, as in FASTQ.
#[derive(Clone, Copy)]
pub(super) struct Period {
    lines: usize,
    mark: u8,
}

impl Period {
    /// Looks at the lines in the middle, as a file may start with a header.
    pub(super) fn find(bytes: &[u8], lines: &[Span]) -> Option<Self> {
        let first_byte = |line: &Span| bytes[line.start as usize];
        (2..=MAX_PERIOD).find_map(|period| {
            let len = period * MIN_PERIODS;
            let window = &lines[lines.len().checked_sub(len)? / 2..][..len];
            let marks_records = |phase: &usize| {
                let mark = first_byte(&window[*phase]);
                let marked = window.iter().filter(|line| first_byte(line) == mark).count();
                !mark.is_ascii_digit()
                    && marked < 2 * MIN_PERIODS
                    && window[*phase..].iter().step_by(period).all(|line| first_byte(line) == mark)
            };
            let marks: Vec<u8> =
                (0..period).filter(marks_records).map(|phase| first_byte(&window[phase])).collect();
            // Of several marks, the one that comes first in the file starts a record.
            marks.first()?;
            let mark = lines.iter().map(first_byte).find(|byte| marks.contains(byte))?;
            Some(Self { lines: period, mark })
        })
    }

    /// Joins the lines of each record. Any other line stays a record of its own.
    pub(super) fn join(self, bytes: &[u8], mut lines: &[Span]) -> Vec<Span> {
        let is_marked = |line: &Span| bytes[line.start as usize] == self.mark;
        let mut records = Vec::with_capacity(lines.len() / self.lines);
        while let Some(first) = lines.first() {
            let is_whole =
                is_marked(first) && lines.len() >= self.lines && lines.get(self.lines).is_none_or(is_marked);
            let (record, rest) = lines.split_at(if is_whole { self.lines } else { 1 });
            records.push(Span { start: first.start, end: record[record.len() - 1].end });
            lines = rest;
        }
        records
    }
}
