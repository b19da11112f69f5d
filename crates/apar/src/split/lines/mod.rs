//! Logs, meshes and other text whose lines follow a few templates.

mod prefix;
mod templates;

use std::ops::Range;

use prefix::Prefix;
pub(super) use prefix::has_time;
use templates::Templates;

use super::draft::{Draft, Part, Span, spread};
use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;
use apar_format::layout::Layout;

const MIN_LINES: usize = 16;
const SNIFFED_LINES: usize = 128;
const SAMPLE_LINES: usize = 512;
const BLOCK_LINES: usize = 16;
const MAX_BLOCK_LINE_BYTES: usize = 4;
const MAX_LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lines {
    /// The commonest template, if most lines have it. Files with the same one can share a segment.
    pub(super) usual_template: Option<Vec<u8>>,
}

impl Splitter for Lines {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        if file.is_binary() { Err(Declined::Unlike) } else { sniff(file.head) }
    }

    fn split(&self, bytes: &[u8], sources: &[Source], _: Settings) -> Result<Table, Declined> {
        let mut lines = Vec::new();
        sources.iter().for_each(|source| add_lines(bytes, source.range.clone(), &mut lines));
        split_records(bytes, &lines, Vec::new())
    }

    fn layout(&self) -> Layout {
        Layout::Lines
    }

    fn group_key(&self) -> Option<u64> {
        self.usual_template.as_ref().map(stable_hash)
    }
}

fn sniff(head: &[u8]) -> Result<Lines, Declined> {
    let lines: Vec<Span> = Span::lines(head, 0..head.len()).collect();
    let sample: Vec<Span> = spread(&lines, SNIFFED_LINES).copied().collect();
    if sample.len() < MIN_LINES {
        return Err(Declined::Because("it has too few lines to show a pattern"));
    }
    let timed = sample.iter().filter(|line| has_time(line.of(head))).count();
    if timed >= MIN_LINES && timed * 4 >= sample.len() {
        return Ok(Lines { usual_template: None });
    }
    let total: usize = sample.iter().map(|line| line.len()).sum();
    let templates = Templates::find(head, &sample, true);
    let (_, usual) = templates.coverage(sample.len() / 2);
    (templates.coverage(4).0 * 2 >= total)
        .then(|| Lines { usual_template: (!usual.is_empty()).then_some(usual) })
        .ok_or(Declined::Because("its lines follow no common templates"))
}

/// Each block of one short line repeated, such as the empty cells of a grid, is one record and not many.
fn add_lines(bytes: &[u8], range: Range<usize>, lines: &mut Vec<Span>) {
    let (bytes, mut start) = (&bytes[..range.end], range.start);
    while start < bytes.len() {
        let len = memchr::memchr(b'\n', &bytes[start..]).map_or(bytes.len() - start, |at| at + 1);
        let block = bytes[start..].get(..len * BLOCK_LINES).filter(|_| len <= MAX_BLOCK_LINE_BYTES);
        let block = block.filter(|block| block[len..] == block[..block.len() - len]);
        let end = start + block.map_or(len, <[u8]>::len);
        lines.push(Span::new(std::mem::replace(&mut start, end), end));
    }
}

/// `lines` cover `bytes`, and each becomes a record.
pub(super) fn split_records(bytes: &[u8], lines: &[Span], starts_row: Vec<bool>) -> Result<Table, Declined> {
    if lines.is_empty() || lines.iter().any(|line| line.len() > MAX_LINE_BYTES) {
        return Err(Declined::Because("a line is longer than 1 MiB"));
    }
    let sample: Vec<Span> = spread(lines, SAMPLE_LINES).copied().collect();
    // In lines of numbers the first is no more shared than the rest.
    let is_numeric = sample.iter().filter(|line| is_numeric(line.of(bytes))).count() * 2 > sample.len();
    let part = match (!is_numeric).then(|| Prefix::find(bytes, &sample)).flatten() {
        Some(prefix) => {
            let (parts, lacks_prefix) = prefix.split(bytes, lines);
            let others: Vec<Span> =
                lines.iter().zip(&lacks_prefix).filter(|line| *line.1).map(|line| *line.0).collect();
            let others =
                Draft { parts: vec![Templates::find(bytes, &others, false).into_part(b"other line")] };
            Part::choice(
                b"line",
                lacks_prefix.into_iter().map(u32::from).collect(),
                vec![Draft { parts }, others],
            )
        }
        None => Templates::find(bytes, lines, is_numeric).into_part(b"line"),
    };
    Draft { parts: vec![part] }.into_table(bytes, lines.iter().map(|line| line.end).collect(), starts_row)
}

/// Whether a line holds only numbers, after any keyword that starts it.
fn is_numeric(line: &[u8]) -> bool {
    let mut rest = line.iter().skip_while(|byte| byte.is_ascii_alphabetic());
    rest.all(|byte| byte.is_ascii_digit() || b" \t\r\n.,/+-eE".contains(byte))
}
