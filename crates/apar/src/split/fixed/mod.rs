//! Fixed-width and space-aligned tables.

pub(super) mod grid;

use apar_format::layout::fixed::{FixedWidth, content, fields};
use grid::Grid;

use super::draft::{Draft, Part, Span, spread};
use super::runs::StringRuns;
use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;
use apar_format::layout::Layout;

const SNIFFED_LINES: usize = 512;
const SAMPLE_LINES: usize = 2048;
const MAX_LINE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fixed {
    pub(super) layout: FixedWidth,
    /// Empty if there is none.
    header_line: Vec<u8>,
}

impl Splitter for Fixed {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        // A mesh may start with aligned vertices, but goes on with faces.
        if file.is_binary() || file.head.starts_with(b"ply") || file.name.ends_with(b".obj") {
            return Err(Declined::Unlike);
        }
        sniff(file.head).ok_or(Declined::Because("its lines are not aligned in fields"))
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        split(bytes, sources, self, settings)
    }

    fn layout(&self) -> Layout {
        Layout::FixedWidth(self.layout.clone())
    }

    fn group_key(&self) -> Option<u64> {
        Some(stable_hash(&self.layout.starts))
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
    Some(Fixed { layout: FixedWidth { starts: grid.starts, header }, header_line })
}

/// Bytes that are not the table that the start of their file promised are split as lines.
fn split(bytes: &[u8], sources: &[Source], first: &Fixed, settings: Settings) -> Result<Table, Declined> {
    let (mut lines, mut starts_row) = (Vec::new(), Vec::new());
    let mut is_one_layout = true;
    for source in sources {
        let Fixed { layout, .. } = source.shape()?;
        is_one_layout &= layout.starts == first.layout.starts;
        let mut start = source.range.start;
        for record in layout.records(&bytes[source.range.clone()], source.file_offset) {
            let end = source.range.start + record.end;
            lines.push(Span::new(std::mem::replace(&mut start, end), end));
            starts_row.push(record.is_row);
        }
    }
    // A sample of the whole segment shows boundaries that the start of the file did not.
    let sample: Vec<&[u8]> = spread(&lines, SAMPLE_LINES).map(|line| content(line.of(bytes))).collect();
    let Some(grid) = Grid::find(&sample) else {
        return super::lines::split_records(bytes, &lines, starts_row, settings);
    };
    if lines.len() * grid.starts.len() > bytes.len() {
        return Err(Declined::Because("most of its lines are too short for their fields"));
    }
    if lines.iter().any(|line| line.len() > MAX_LINE_BYTES) {
        return Err(Declined::Because("a line is longer than 1 MiB"));
    }
    let mut columns: Vec<Vec<Span>> =
        (0..=grid.starts.len()).map(|_| Vec::with_capacity(lines.len())).collect();
    let (mut line_ends, mut others, mut selector) = (StringRuns::default(), Vec::new(), Vec::new());
    for (line, &is_row) in lines.iter().zip(&starts_row) {
        let (start, text) = (line.start as usize, content(line.of(bytes)));
        let fits = is_row && grid.fits(text);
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

    let has_fields = is_one_layout && grid.starts == first.layout.starts;
    let header = content(&first.header_line);
    let mut parts = Vec::new();
    for (spans, name) in columns.into_iter().zip(fields(&grid.starts, header.len())) {
        parts.push(Part::Field { name: header[name].trim_ascii().to_vec(), spans });
        parts.extend(has_fields.then(Part::field_end));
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
