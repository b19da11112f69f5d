//! Tables whose fields lie at the same offsets in every line.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::record::{Record, RowFilter, line_ends};
use super::syntax::{FieldText, Syntax};

/// Its rows are the lines after the header that are not blank.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FixedWidth {
    /// Where each field but the first starts in a line. The last field runs to the line end.
    pub starts: Vec<u16>,
    /// The header line with its line end, as offsets in the file. Without a header it is empty, and still
    /// ends where the rows start. Title lines come before it.
    pub header: Range<u64>,
    /// For each start, the width of the gap from there on that is usually blank. A start moves to keep a value
    /// that reaches into its gap whole.
    pub gaps: Vec<u16>,
    /// The starts in the header line, unless they are those of the rows.
    pub header_starts: Vec<u16>,
    /// Offsets in a line count UTF-8's characters, not bytes.
    pub counts_characters: bool,
    pub filter: RowFilter,
}

impl FixedWidth {
    /// Whether it says no more than its starts and its header.
    pub fn is_plain(&self) -> bool {
        self.gaps.is_empty()
            && self.header_starts.is_empty()
            && !self.counts_characters
            && self.filter == RowFilter::default()
    }

    /// The lines of `bytes`, which lie at `file_offset`.
    pub fn records<'a>(&self, bytes: &'a [u8], file_offset: u64) -> impl Iterator<Item = Record> + use<'a> {
        let (filter, mut body) =
            (self.filter.clone(), self.filter.body_within(&self.header, file_offset, bytes.len()));
        // The plain layout never cuts a line, not even after a byte order mark.
        if self.is_plain() && body.start > 0 {
            body.start += line_ends(&bytes[body.start - 1..]).next().map_or(0, |len| len - 1);
        }
        let lines = |range: Range<usize>| line_ends(&bytes[range.clone()]).map(move |end| range.start + end);
        let ends = lines(0..body.start).chain(lines(body.clone())).chain(lines(body.end..bytes.len()));
        let mut next = 0;
        ends.map(move |end| {
            let start = std::mem::replace(&mut next, end);
            let line = &bytes[start..end];
            let is_kept = body.contains(&start) && filter.keeps(line, file_offset + start as u64);
            Record { end, is_row: is_kept && !line.trim_ascii_start().is_empty() }
        })
    }

    /// Replaces `found` with the fields of a row, with their padding.
    pub fn fields(&self, row: &[u8], found: &mut Vec<Range<usize>>) {
        self.cut(&self.starts, &self.gaps, content(row), found);
    }

    /// Whether a row's fields are sure to start at the starts, counted in bytes.
    pub fn keeps_starts(&self, row: &[u8]) -> bool {
        let line = content(row);
        let is_blank = |(&start, &width): (&u16, &u16)| {
            line.iter().skip(start.into()).take(width.into()).all(|&byte| byte == b' ')
        };
        (!self.counts_characters || line.is_ascii()) && self.starts.iter().zip(&self.gaps).all(is_blank)
    }

    /// Replaces `found` with the fields of the header line.
    pub fn header_fields(&self, header: &[u8], found: &mut Vec<Range<usize>>) {
        let starts = if self.header_starts.is_empty() { &self.starts } else { &self.header_starts };
        self.cut(starts, &[], content(header), found);
    }

    fn cut(&self, starts: &[u16], gaps: &[u16], line: &[u8], found: &mut Vec<Range<usize>>) {
        let units = if self.counts_characters { one_byte_each(line) } else { line.into() };
        let (mut start, mut shift) = (0, 0);
        found.clear();
        for (index, &next) in starts.iter().enumerate() {
            let from = (usize::from(next) + shift).clamp(start, units.len());
            let to = units.len().min(from + gaps.get(index).map_or(0, |&width| usize::from(width)));
            let end = cut_in_gap(&units, from..to).max(start);
            // A value that overflows its column pushes the later ones along.
            shift += if from < to && to < end { end + 1 - to } else { 0 };
            found.push(std::mem::replace(&mut start, end)..end);
        }
        found.push(start..units.len());
        if units.len() < line.len() {
            let offsets: Vec<usize> = character_starts(line).chain([line.len()]).collect();
            found.iter_mut().for_each(|field| *field = offsets[field.start]..offsets[field.end]);
        }
    }
}

/// The start of the longest run of spaces that starts in a gap or right after it, and of several the last. If a word
/// covers the gap, its end, unless it starts there.
fn cut_in_gap(line: &[u8], gap: Range<usize>) -> usize {
    if gap.is_empty() {
        return gap.start;
    }
    // The spaces that a line lacks at its end count too.
    if gap.end == line.len() {
        return line.trim_ascii_end().len().max(gap.start);
    }
    let (mut longest, mut at) = (None, gap.start);
    for run in line[gap.start..].chunk_by(|a, b| (*a == b' ') == (*b == b' ')) {
        if run[0] == b' ' {
            longest = longest.max(Some((run.len(), at)));
        }
        at += run.len();
        if at > gap.end {
            break;
        }
    }
    match longest {
        Some((_, start)) => start,
        None if gap.start == 0 || line[gap.start - 1] == b' ' => gap.start,
        None => at,
    }
}

fn character_starts(line: &[u8]) -> impl Iterator<Item = usize> {
    (0..line.len()).filter(|&at| at == 0 || !matches!(line[at], 0x80..0xc0))
}

/// A line with each character that is not ASCII replaced by one letter.
pub(super) fn one_byte_each(line: &[u8]) -> Cow<'_, [u8]> {
    if line.is_ascii() {
        return line.into();
    }
    character_starts(line).map(|at| if line[at].is_ascii() { line[at] } else { b'x' }).collect()
}

impl Syntax for FixedWidth {
    fn header(&self) -> Range<u64> {
        self.header.clone()
    }

    fn split(&self, row: &[u8], fields: &mut Vec<Range<usize>>) {
        self.fields(row, fields);
    }

    fn split_header(&self, header: &[u8], fields: &mut Vec<Range<usize>>) {
        self.header_fields(header, fields);
    }

    fn text<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        FieldText::Bare(field.trim_ascii().into())
    }

    fn separator(&self) -> u8 {
        b' '
    }

    fn rows_are_equally_wide(&self) -> bool {
        true
    }
}

/// The fields of a line that has `len` bytes before its line end, with their padding. Those past it are empty.
pub fn fields(starts: &[u16], len: usize) -> impl Iterator<Item = Range<usize>> {
    let ends = starts.iter().map(|&start| usize::from(start)).chain([len]);
    ends.scan(0, move |start, end| {
        let end = end.clamp(*start, len);
        Some(std::mem::replace(start, end)..end)
    })
}

/// A line without its LF or CRLF.
pub fn content(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").map_or(line, |line| line.strip_suffix(b"\r").unwrap_or(line))
}
