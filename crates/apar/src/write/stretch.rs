//! The input of one segment: bytes from one file or from several, and the rows in them.

use std::ops::Range;
use std::sync::Arc;

use apar_format::layout::{Layout, Record};

use super::catalog::ContentId;
use crate::level::Level;
use crate::plan::{lzma, search_memory};
use crate::split::{self, FileStart, Shape};

/// A longer table gains little more from sharing its model.
const LONGEST_TABLE: usize = 40 << 20;
/// Memory goes by a table's values, not by its bytes.
const MAX_VALUES: usize = 7 << 20;
/// Repeats are found within a stretch, but a reader may have to hold all of it for each thread.
pub(super) const LONGEST_PLAIN: usize = 32 << 20;

/// About what splitting and coding hold for each value at their peak.
const BYTES_PER_VALUE: usize = 17;
const USUAL_COLUMNS: usize = 32;

/// Text and zstd copy their input, and their output may be as long.
const MIN_MEMORY_PER_BYTE: usize = 4;

pub(super) struct Stretch {
    pub(super) bytes: Vec<u8>,
    /// They cover the bytes in order.
    pub(super) parts: Vec<Part>,
    pub(super) has_columns: bool,
    /// An estimate, for the memory that coding will take.
    pub(super) values: usize,
}

/// One extent of a file.
#[derive(Clone)]
pub(super) struct Part {
    pub(super) name: Arc<[u8]>,
    pub(super) content: ContentId,
    pub(super) extent: usize,
    pub(super) shape: Arc<Shape>,
    pub(super) range: Range<usize>,
    pub(super) file_offset: u64,
    pub(super) starts_inside_line: bool,
}

impl Part {
    /// All of a file of this length.
    pub(super) fn whole(name: Arc<[u8]>, content: ContentId, shape: Shape, len: usize) -> Self {
        let shape = Arc::new(shape);
        Self { name, content, extent: 0, shape, range: 0..len, file_offset: 0, starts_inside_line: false }
    }
}

/// The most bytes that are worth putting in one stretch.
pub(super) fn longest(values_per_byte: f64) -> usize {
    if values_per_byte == 0.0 {
        LONGEST_PLAIN
    } else {
        LONGEST_TABLE.min((MAX_VALUES as f64 / values_per_byte) as usize)
    }
}

/// An estimate from a file's first bytes, and zero for a file without columns.
pub(super) fn values_per_byte(shape: &Shape, start: &[u8]) -> f64 {
    let sample = &start[..start.len().min(FileStart::HEAD_LEN)];
    let sample = &sample[sample.len().saturating_sub(16 << 10)..];
    let values = match shape.layout() {
        _ if !shape.has_columns() => return 0.0,
        Layout::Bytes => {
            return shape.splitter().and_then(|splitter| splitter.values_per_byte()).unwrap_or(1.0);
        }
        Layout::Delimited(layout) => memchr::memchr2_iter(layout.dialect.delimiter, b'\n', sample).count(),
        _ => sample.windows(2).filter(|pair| pair[0] > b' ' && (pair[1] <= b' ' || pair[1] == b',')).count(),
    };
    let inner = split::inner_values(sample);
    // Dates and the like look like several values, so a few more prove nothing.
    let values = if inner > values + values / 2 { inner } else { values };
    (values + 1) as f64 / (sample.len() + 1) as f64
}

pub(super) fn extension(name: &[u8]) -> &[u8] {
    let last = apar_format::name::split_last(name).1;
    memchr::memrchr(b'.', last).map_or(&[], |dot| &last[dot..])
}

/// The rows that start before each of some rising places in a stretch.
pub(super) fn rows_before(records: impl Iterator<Item = Record>, places: &[usize]) -> Vec<u32> {
    let (mut counts, mut rows, mut start) = (Vec::with_capacity(places.len()), 0, 0);
    for record in records {
        while places.get(counts.len()).is_some_and(|&place| place <= start) {
            counts.push(rows);
        }
        (rows, start) = (rows + u32::from(record.is_row), record.end);
    }
    counts.resize(places.len(), rows);
    counts
}

/// Where pages end, and how many rows start before each page's end and each part's.
pub(super) struct Paging {
    pub(super) ends: Vec<usize>,
    pub(super) page_rows: Vec<u32>,
    pub(super) part_rows: Vec<u32>,
}

impl Stretch {
    /// About the most memory that coding it takes.
    pub(super) fn memory(&self, level: Level) -> usize {
        let columns = self.parts.first().and_then(|part| part.shape.width()).unwrap_or(USUAL_COLUMNS);
        let table = BYTES_PER_VALUE * self.values + search_memory(level, self.values, columns);
        let lzma = if level == Level::Best { lzma::memory(self.bytes.len()) } else { 0 };
        (self.bytes.len() + table.max(lzma)).max(MIN_MEMORY_PER_BYTE * self.bytes.len())
    }

    pub(super) fn part_ends(&self) -> Vec<usize> {
        self.parts.iter().map(|part| part.range.end).collect()
    }

    pub(super) fn is_mostly_text(&self) -> bool {
        let binary = self.parts.iter().filter(|part| part.shape.layout() == Layout::Bytes);
        binary.map(|part| part.range.len()).sum::<usize>() <= self.bytes.len() / 8
    }

    /// The records of all parts, with their ends as places in the stretch.
    pub(super) fn records(&self) -> impl Iterator<Item = Record> {
        self.parts.iter().flat_map(|part| {
            let records = part.shape.layout().records(&self.bytes[part.range.clone()], part.file_offset);
            records.enumerate().map(|(number, record)| Record {
                end: part.range.start + record.end,
                is_row: record.is_row && !(number == 0 && part.starts_inside_line),
            })
        })
    }

    /// Cuts pages of at most `most` bytes, and of about equal length, between records. A longer record is
    /// cut too, and then ends its last page: so a page in which rows start always starts with a record.
    pub(super) fn paginate(&self, most: usize) -> Paging {
        let len = self.bytes.len();
        let even = len.div_ceil(len.div_ceil(most).max(1));
        let most = most.min(even + even / 16);
        let mut paging = Paging { ends: Vec::new(), page_rows: Vec::new(), part_rows: Vec::new() };
        let (mut page_start, mut start, mut rows) = (0, 0, 0);
        let continues_line = self.parts.first().is_some_and(|part| part.starts_inside_line);
        for record in self.records() {
            let mut end_page = |end: usize, rows: u32| {
                paging.ends.push(end);
                paging.page_rows.push(rows);
                end
            };
            if record.end - page_start > most && start > page_start {
                page_start = end_page(start, rows);
            }
            rows += u32::from(record.is_row);
            if record.end - start > most || record.end == len || (start == 0 && continues_line) {
                while page_start < record.end {
                    page_start = end_page(record.end.min(page_start + most), rows);
                }
            }
            start = record.end;
            if self.parts[paging.part_rows.len()].range.end == start {
                paging.part_rows.push(rows);
            }
        }
        paging
    }
}
