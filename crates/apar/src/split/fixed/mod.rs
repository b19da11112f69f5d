//! Fixed-width and space-aligned tables.

pub(super) mod grid;

use std::sync::Arc;

use apar_format::layout::fixed::{FixedWidth, content, fields};
use apar_format::layout::guess::{FixedGuess, guess_uncounted};
use grid::Grid;

use super::draft::{Draft, Part, Span, spread};
use super::runs::StringRuns;
use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;
use apar_format::layout::{Layout, Notes};

/// So many lines show whether a file is aligned, and so many more show rare fields in a segment.
const SNIFFED_LINES: usize = 512;
const SAMPLE_LINES: usize = 2048;
/// A longer line is kept whole among the other lines, as no row is that long.
const MAX_LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fixed {
    /// The fields that queries see.
    guess: FixedGuess,
    /// Where its columns are stored apart, which may be inside a field.
    starts: Vec<u16>,
    /// Empty if there is none.
    header_line: Vec<u8>,
}

impl Splitter for Fixed {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        // A mesh may start with aligned vertices, but goes on with faces.
        if file.is_binary() || file.head.starts_with(b"ply") || file.name.ends_with(b".obj") {
            return Err(Declined::Unlike);
        }
        let mut fixed = sniff(file.head).ok_or(Declined::Because("its lines are not aligned in fields"))?;
        if let Some(mut guess) = FixedGuess::new(file.input()) {
            if guess.has_unaligned_words {
                guess.notes = guess_uncounted(file.input()).unwrap_or(guess.notes);
            }
            if !file.input().is_whole() {
                guess.defer_gaps();
            }
            fixed.guess = guess;
        }
        Ok(fixed)
    }

    fn revised(&self, bytes: &[u8], file_offset: u64, is_last: bool) -> Option<Arc<dyn Splitter>> {
        let mut revised = self.clone();
        revised.guess.revise(bytes, file_offset, is_last);
        Some(Arc::new(revised))
    }

    fn notes(&self) -> Notes {
        self.guess.notes.clone()
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        split(bytes, sources, self, settings)
    }

    fn layout(&self) -> Layout {
        Layout::FixedWidth(self.guess.layout.clone())
    }

    fn group_key(&self) -> Option<u64> {
        Some(stable_hash(&self.starts))
    }
}

fn sniff(head: &[u8]) -> Option<Fixed> {
    let lines: Vec<&[u8]> = Span::lines(head, 0..head.len()).map(|line| line.of(head)).collect();
    let grid = Grid::find(&spread(&lines, SNIFFED_LINES).map(|line| content(line)).collect::<Vec<_>>())?;
    let titles = &lines[..lines.iter().position(|line| grid.is_data(content(line)))?];
    let len = |lines: &[&[u8]]| lines.iter().map(|line| line.len() as u64).sum::<u64>();
    // The last title is a header if it has a word for most fields.
    let names_fields = |line: &[u8]| {
        let named = fields(&grid.starts, line.len())
            .filter(|field| line[field.clone()].iter().any(u8::is_ascii_alphabetic));
        named.count() * 2 > grid.starts.len()
    };
    let header_line =
        titles.last().filter(|line| names_fields(line)).map_or(Vec::new(), |line| line.to_vec());
    let header = len(titles) - header_line.len() as u64..len(titles);
    let guess =
        FixedGuess::doubtful(FixedWidth { starts: grid.starts.clone(), header, ..FixedWidth::default() });
    Some(Fixed { guess, starts: grid.starts, header_line })
}

/// Bytes that are not the table that the start of their file promised are split as lines.
fn split(bytes: &[u8], sources: &[Source], first: &Fixed, settings: Settings) -> Result<Table, Declined> {
    let (mut lines, mut starts_row) = (Vec::new(), Vec::new());
    let (wanted, mut has_fields) = (&first.guess.layout.starts, true);
    for source in sources {
        let layout = &source.shape::<Fixed>()?.guess.layout;
        has_fields &= layout.starts == *wanted;
        let mut start = source.range.start;
        for record in layout.records(&bytes[source.range.clone()], source.file_offset) {
            let end = source.range.start + record.end;
            has_fields &= !record.is_row || layout.keeps_starts(&bytes[start..end]);
            lines.push(Span::new(std::mem::replace(&mut start, end), end));
            starts_row.push(record.is_row);
        }
    }
    // A sample of the whole segment shows boundaries that the start of the file did not.
    let sample: Vec<&[u8]> = spread(&lines, SAMPLE_LINES).map(|line| content(line.of(bytes))).collect();
    let Some(grid) = Grid::find(&sample) else {
        return super::lines::split_records(bytes, &lines, starts_row, settings);
    };
    // Very many short lines would have more fields than bytes, and so are kept whole.
    let least_len = if lines.len() * grid.starts.len() > bytes.len() { grid.starts.len() } else { 0 };
    let mut columns: Vec<Vec<Span>> = (0..=grid.starts.len())
        .map(|_| Vec::with_capacity(lines.len().min(bytes.len() / least_len.max(1))))
        .collect();
    let (mut line_ends, mut others, mut selector) = (StringRuns::default(), Vec::new(), Vec::new());
    for (line, &is_row) in lines.iter().zip(&starts_row) {
        let (start, text) = (line.start as usize, content(line.of(bytes)));
        let fits = is_row && (least_len..=MAX_LINE_BYTES).contains(&line.len()) && grid.fits(text);
        selector.push(u32::from(!fits));
        if fits {
            for (column, field) in columns.iter_mut().zip(fields(&grid.starts, text.len())) {
                column.push(Span::new(start + field.start, start + field.end));
            }
            line_ends.push(&line.of(bytes)[text.len()..]);
        } else {
            others.push(*line);
        }
    }

    has_fields &= wanted.is_sorted_by(|a, b| a < b) && wanted.iter().all(|start| grid.starts.contains(start));
    let mut ends_field = grid.starts.iter().map(|start| wanted.contains(start));
    let header = content(&first.header_line);
    let mut parts = Vec::new();
    for (spans, name) in columns.into_iter().zip(fields(&grid.starts, header.len())) {
        parts.push(Part::Field { name: header[name].trim_ascii().to_vec(), spans });
        parts.extend((ends_field.next().unwrap_or(true) && has_fields).then(Part::field_end));
    }
    parts.push(line_ends.into_part(b"line end"));
    let arms = vec![Draft { parts }, Draft { parts: vec![Part::Field { name: Vec::new(), spans: others }] }];
    let record_ends = lines.iter().map(|line| line.end).collect();
    Draft { parts: vec![Part::choice(b"line", selector, arms)] }.into_nested_table(
        bytes,
        record_ends,
        starts_row,
        settings,
    )
}
