//! Binary arrays: a header, then runs of records made of fixed-width numbers.

mod npy;
mod numbers;
mod ply;

use std::ops::Range;

use numbers::{Class, Scalar};
use rayon::prelude::*;

use super::draft::{Draft, Part, Span};
use super::shape::{Declined, FileStart, MIXED_SHAPES, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;
use apar_format::layout::Layout;

/// In one record, counting each item of a fixed-size subarray.
const MAX_PROPERTIES: usize = 4096;
const MAX_RECORD_BYTES: usize = 1 << 20;
/// A list of one length gets a column for each item, if it is this short and this common.
const MAX_LIST_COLUMNS: usize = 32;
const MIN_LIST_ROWS: usize = 32;
/// Headers and bytes that follow the arrays are cut into records of this size.
const OTHER_RECORD_BYTES: usize = 1024;
/// A value takes 8 bytes of memory however narrow it is in the file, so segments are limited by values too.
const SEGMENT_VALUES: usize = 1 << 22;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Array {
    header_len: u64,
    elements: Vec<Element>,
}

/// A run of like records.
#[derive(Clone, Debug, PartialEq)]
struct Element {
    count: u64,
    properties: Vec<Property>,
}

#[derive(Clone, Debug, PartialEq, Hash)]
struct Property {
    name: String,
    content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Hash)]
enum Content {
    Number(Scalar),
    Bytes(usize),
    List { count: Scalar, item: Scalar },
}

impl Content {
    fn fixed_len(self) -> Option<usize> {
        match self {
            Self::Number(scalar) => Some(scalar.width),
            Self::Bytes(len) => Some(len),
            Self::List { .. } => None,
        }
    }

    /// `None` if the property at `at` is cut short or absurdly long.
    fn end(self, bytes: &[u8], at: usize) -> Option<usize> {
        let len = match self {
            Self::List { count, item } => {
                bytes.get(at..at + count.width)?;
                let items = usize::try_from(count.read(bytes, at)).ok().filter(|&n| n <= MAX_RECORD_BYTES)?;
                count.width + items * item.width
            }
            _ => self.fixed_len()?,
        };
        Some(at + len).filter(|&end| end <= bytes.len())
    }
}

impl Element {
    fn fixed_len(&self) -> Option<usize> {
        self.properties.iter().map(|property| property.content.fixed_len()).sum()
    }

    fn record_len(&self, bytes: &[u8], start: usize) -> Option<usize> {
        let end = self.properties.iter().try_fold(start, |at, property| property.content.end(bytes, at))?;
        (end - start <= MAX_RECORD_BYTES).then_some(end - start)
    }
}

impl Splitter for Array {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        let mut array =
            npy::parse_header(file.head).or_else(|| ply::parse_header(file.head)).ok_or(Declined::Unlike)?;
        array.elements.retain(|element| element.count > 0 && element.fixed_len() != Some(0));
        if array.elements.is_empty() {
            return Err(Declined::Because("its array is empty"));
        }
        if array.elements.iter().any(|element| element.fixed_len().is_some_and(|len| len > MAX_RECORD_BYTES))
        {
            return Err(Declined::Because("its array's records are longer than 1 MiB"));
        }
        Ok(array)
    }

    fn split(&self, bytes: &[u8], sources: &[Source], _: Settings) -> Result<Table, Declined> {
        split(bytes, sources, self)
    }

    fn layout(&self) -> Layout {
        Layout::Bytes
    }

    fn group_key(&self) -> Option<u64> {
        Some(stable_hash(self.signature()))
    }

    fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        let want = want.min(bytes.len().checked_sub(1)?);
        let (mut cut, mut values_left, mut is_full) = (0, SEGMENT_VALUES, false);
        self.walk(bytes, file_offset, |Run { element, start, count, len }| {
            if !is_full {
                let values = element.map_or(1, |element| self.elements[element].properties.len());
                let room = (want.saturating_sub(start) / len).min(values_left / values);
                let taken = room.max(usize::from(start == 0)).min(count);
                (cut, is_full) = (start + taken * len, taken < count);
                values_left = values_left.saturating_sub(taken * values);
            }
        });
        (cut < bytes.len()).then_some(cut)
    }
}

impl Array {
    /// What files must have in common to share their columns.
    fn signature(&self) -> impl std::hash::Hash + PartialEq {
        self.elements.iter().map(|element| &element.properties).collect::<Vec<_>>()
    }

    /// Visits the runs that cover `bytes`.
    fn walk(&self, bytes: &[u8], file_offset: u64, mut visit: impl FnMut(Run)) {
        let mut at = self.header_len.saturating_sub(file_offset).min(bytes.len() as u64) as usize;
        Run::others(0..at).for_each(&mut visit);
        let mut element_start = self.header_len;
        for (index, element) in self.elements.iter().enumerate() {
            let position = file_offset + at as u64;
            let mut add = |at: &mut usize, count: usize, len: usize| {
                visit(Run { element: Some(index), start: *at, count, len });
                *at += count * len;
            };
            let mut left;
            if let Some(len) = element.fixed_len() {
                element_start = element_start.saturating_add(element.count.saturating_mul(len as u64));
                left = element_start.saturating_sub(position) / len as u64;
                let count = left.min(((bytes.len() - at) / len) as u64);
                add(&mut at, count as usize, len);
                left -= count;
            } else {
                // Inside a run of lists nothing tells how many are left, so they are taken to reach the end.
                left = if position > element_start { u64::MAX } else { element.count };
                while left > 0
                    && let Some(len) = element.record_len(bytes, at)
                {
                    add(&mut at, 1, len);
                    left -= 1;
                }
                element_start = file_offset + at as u64;
            }
            if left > 0 {
                break;
            }
        }
        Run::others(at..bytes.len()).for_each(visit);
    }
}

/// Records of one length that follow each other.
struct Run {
    /// `None` for the header, and for what follows the last whole record.
    element: Option<usize>,
    start: usize,
    count: usize,
    len: usize,
}

impl Run {
    fn others(range: Range<usize>) -> impl Iterator<Item = Self> {
        let starts = range.clone().step_by(OTHER_RECORD_BYTES);
        starts.map(move |start| Self {
            element: None,
            start,
            count: 1,
            len: OTHER_RECORD_BYTES.min(range.end - start),
        })
    }
}

fn split(bytes: &[u8], sources: &[Source], first: &Array) -> Result<Table, Declined> {
    let other_arm = first.elements.len();
    let mut starts = vec![Vec::new(); other_arm];
    let (mut others, mut selector, mut record_ends) = (Vec::new(), Vec::new(), Vec::new());
    for source in sources {
        let array: &Array = source.shape()?;
        if array.signature() != first.signature() {
            return Err(MIXED_SHAPES);
        }
        array.walk(&bytes[source.range.clone()], source.file_offset, |Run { element, start, count, len }| {
            let start = source.range.start + start;
            let place = |record: usize| (start + record * len) as u32;
            match element {
                Some(element) => starts[element].extend((0..count).map(place)),
                None => others.push(Span::new(start, start + len)),
            }
            selector.resize(selector.len() + count, element.unwrap_or(other_arm) as u32);
            record_ends.extend((1..count + 1).map(place));
        });
    }
    if others.iter().map(|span| span.len()).sum::<usize>() > bytes.len() / 2 {
        return Err(Declined::Because("most of it lies outside the array that its header describes"));
    }
    let drafts = first.elements.par_iter().zip(starts).map(|(element, starts)| draft(bytes, element, starts));
    let mut arms: Vec<Draft> = drafts.collect();
    arms.push(Draft { parts: vec![Part::Field { name: b"header".to_vec(), spans: others }] });
    let starts_row = vec![false; record_ends.len()];
    Draft { parts: vec![Part::choice(b"element", selector, arms)] }.into_table(bytes, record_ends, starts_row)
}

/// The columns of the records that begin at `starts`.
fn draft(bytes: &[u8], element: &Element, mut starts: Vec<u32>) -> Draft {
    let mut parts = Vec::new();
    for run in element.properties.split_inclusive(|property| property.content.fixed_len().is_none()) {
        let lens = run.iter().map(|property| property.content.fixed_len().unwrap_or(0));
        let offsets: Vec<usize> = lens.scan(0, |at, len| Some(std::mem::replace(at, *at + len))).collect();
        parts.par_extend(run.par_iter().zip(&offsets).map(|(Property { name, content }, &offset)| {
            let places = starts.iter().map(|&start| start as usize + offset);
            match *content {
                Content::Number(scalar) => scalar.column(name, bytes, places),
                Content::Bytes(len) => Part::Field {
                    name: name.clone().into_bytes(),
                    spans: places.map(|at| Span::new(at, at + len)).collect(),
                },
                Content::List { count, item } => list(bytes, name, count, item, places),
            }
        }));
        if let Some((Property { content: list @ Content::List { .. }, .. }, offset)) =
            run.last().zip(offsets.last())
        {
            starts.iter_mut().for_each(|at| *at = list.end(bytes, *at as usize + offset).unwrap_or(0) as u32);
        }
    }
    Draft { parts }
}

/// A choice with an arm for each common length, and one for all other lists.
fn list(bytes: &[u8], name: &str, count: Scalar, item: Scalar, places: impl Iterator<Item = usize>) -> Part {
    let lists: Vec<(usize, usize)> = places.map(|at| (at, count.read(bytes, at) as usize)).collect();
    let mut starts = vec![Vec::new(); MAX_LIST_COLUMNS + 1];
    for &(at, len) in lists.iter().filter(|&&(_, len)| len <= MAX_LIST_COLUMNS) {
        starts[len].push(at);
    }
    starts.iter_mut().filter(|starts| starts.len() < MIN_LIST_ROWS).for_each(Vec::clear);

    let (mut selector, mut spans) = (Vec::new(), Vec::new());
    for (at, len) in lists {
        let is_common = starts.get(len).is_some_and(|starts| !starts.is_empty());
        selector.push(if is_common { len } else { starts.len() } as u32);
        if !is_common {
            spans.push(Span::new(at, at + count.width + len * item.width));
        }
    }
    let arms = starts.iter().enumerate().map(|(len, starts)| {
        let Some(&first) = starts.first() else { return Draft::default() };
        let items = (0..len).map(|index| {
            let places = starts.iter().map(|at| at + count.width + index * item.width);
            item.column(&format!("{name}[{index}]"), bytes, places)
        });
        Draft {
            parts: [Part::Literal(bytes[first..first + count.width].to_vec())]
                .into_iter()
                .chain(items)
                .collect(),
        }
    });
    let other = Draft { parts: vec![Part::Field { name: name.into(), spans }] };
    Part::choice(name.as_bytes(), selector, arms.chain([other]).collect())
}
