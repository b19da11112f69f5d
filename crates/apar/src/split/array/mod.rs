//! Binary arrays: a header, then runs of records made of fixed-width numbers.

mod npy;
mod numbers;
mod ply;

use std::ops::Range;

use numbers::{Class, Scalar};
use rayon::prelude::*;

use super::draft::{Draft, Part, Span};
use super::{Shape, Source};
use crate::table::Table;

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

    fn record_end(&self, bytes: &[u8], start: usize) -> Option<usize> {
        let end = self.properties.iter().try_fold(start, |at, property| property.content.end(bytes, at))?;
        (end - start <= MAX_RECORD_BYTES).then_some(end)
    }
}

pub(super) fn sniff(head: &[u8]) -> Option<Array> {
    let mut array = npy::parse_header(head).or_else(|| ply::parse_header(head))?;
    array.elements.retain(|element| element.count > 0 && element.fixed_len() != Some(0));
    let is_small = |element: &Element| element.fixed_len().is_none_or(|len| len <= MAX_RECORD_BYTES);
    (!array.elements.is_empty() && array.elements.iter().all(is_small)).then_some(array)
}

impl Array {
    /// What files must have in common to share their columns.
    pub(super) fn signature(&self) -> impl std::hash::Hash + PartialEq {
        self.elements.iter().map(|element| &element.properties).collect::<Vec<_>>()
    }

    pub(super) fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        let want = want.min(bytes.len().checked_sub(1)?);
        let (mut cut, mut values) = (None, 0);
        self.walk(bytes, file_offset, |element, record| {
            values += element.map_or(1, |element| self.elements[element].properties.len());
            let fits = record.end <= want && values <= SEGMENT_VALUES;
            if fits || cut.is_none() {
                cut = Some(record.end);
            }
            fits
        });
        cut.filter(|&end| end < bytes.len())
    }

    /// Visits the records that cover `bytes`, each with its element if it has one, until `visit` says no.
    fn walk(
        &self,
        bytes: &[u8],
        file_offset: u64,
        mut visit: impl FnMut(Option<usize>, Range<usize>) -> bool,
    ) {
        let within = |offset: u64| offset.saturating_sub(file_offset).min(bytes.len() as u64) as usize;
        let other = |range: Range<usize>| {
            range
                .clone()
                .step_by(OTHER_RECORD_BYTES)
                .map(move |at| at..range.end.min(at + OTHER_RECORD_BYTES))
        };
        let (mut at, mut element_start) = (within(self.header_len), self.header_len);
        if !other(0..at).all(|record| visit(None, record)) {
            return;
        }
        for (index, element) in self.elements.iter().enumerate() {
            let position = file_offset + at as u64;
            let fixed_len = element.fixed_len();
            let count = match fixed_len {
                Some(len) => {
                    element_start = element_start.saturating_add(element.count.saturating_mul(len as u64));
                    element_start.saturating_sub(position) / len as u64
                }
                // Inside a run of lists nothing tells how many are left, so they are taken to reach the end.
                None if position > element_start => u64::MAX,
                None => element.count,
            };
            for _ in 0..count {
                let end = fixed_len.map_or_else(|| element.record_end(bytes, at), |len| Some(at + len));
                let Some(end) = end.filter(|&end| end <= bytes.len()) else {
                    other(at..bytes.len()).all(|record| visit(None, record));
                    return;
                };
                if !visit(Some(index), at..end) {
                    return;
                }
                at = end;
            }
            if fixed_len.is_none() {
                element_start = file_offset + at as u64;
            }
        }
        other(at..bytes.len()).all(|record| visit(None, record));
    }
}

pub(super) fn split(bytes: &[u8], sources: &[Source], first: &Array) -> Option<Table> {
    let other_arm = first.elements.len();
    let mut starts = vec![Vec::new(); other_arm];
    let (mut others, mut selector, mut record_ends) = (Vec::new(), Vec::new(), Vec::new());
    for source in sources {
        let Shape::Array(array) = source.shape else { return None };
        if array.signature() != first.signature() {
            return None;
        }
        let base = source.range.start;
        array.walk(&bytes[source.range.clone()], source.file_offset, |element, record| {
            let record = Span::new(base + record.start, base + record.end);
            match element {
                Some(element) => starts[element].push(record.start),
                None => others.push(record),
            }
            selector.push(element.unwrap_or(other_arm) as u32);
            record_ends.push(record.end);
            true
        });
    }
    if others.iter().map(|span| span.len()).sum::<usize>() > bytes.len() / 2 {
        return None;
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
