//! Turning runs of binary records into a table.

use std::ops::Range;

use apar_format::Revision;
use rayon::prelude::*;

use super::description::{Content, Element, Property};
use super::numbers::Scalar;
use super::runs::Run;
use crate::split::draft::{Draft, Part, Span, spread};
use crate::split::shape::Declined;
use crate::table::{Strides, Table};

/// A list of one length gets a column for each item, if it is this short and this common.
const MAX_LIST_COLUMNS: usize = 32;
const MIN_LIST_ROWS: usize = 32;
/// Any other list becomes a repeat if it has at most this many items, of which a page holds many.
const MAX_REPEAT_ITEMS: usize = 1024;
/// Headers and other bytes between the runs are cut into records of this size.
const OTHER_RECORD_BYTES: usize = 1024;
/// An array is cut into lists of so many items. Even the shortest fill a page before its 1,024 records do.
const LIST_LENS: Range<usize> = 64..8192;
pub(super) const SIGNAL_LIST_LEN: usize = 1024;
/// With more columns, a list of the longest would overfill a page.
const MAX_LIST_PROPERTIES: usize = 16;
/// The rows that show whether a field of text is padded, and whether its values recur.
const PADDING_SAMPLE: usize = 256;

/// How many of an array's records make a list, so that a place in the list is a place in a line or a small plane.
pub(super) fn list_len(element: &Element) -> usize {
    let strides = element.strides;
    let is_one_number = matches!(element.properties[..], [Property { content: Content::Number(_), .. }]);
    let fitting = [strides.plane, strides.line].into_iter().find(|len| (1..LIST_LENS.end).contains(len));
    match fitting {
        Some(len) => LIST_LENS.start.next_multiple_of(len),
        None if strides == Strides::default() && !is_one_number => 1,
        None => SIGNAL_LIST_LEN,
    }
}

/// The records of one element.
#[derive(Clone, Default)]
struct Arm {
    starts: Vec<u32>,
    /// How many of them each of the table's records holds. Empty if that is one, without a list.
    counts: Vec<u32>,
}

/// `runs` are in order, and do not overlap.
pub(super) fn table(
    bytes: &[u8],
    elements: &[Element],
    runs: &[Run],
    revision: Revision,
) -> Result<Table, Declined> {
    let mut arms = vec![Arm::default(); elements.len()];
    let (mut others, mut selector, mut record_ends, mut at) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for run in runs.iter().map(Some).chain([None]) {
        let gap_end = run.map_or(bytes.len(), |run| run.start);
        for start in (at..gap_end).step_by(OTHER_RECORD_BYTES) {
            let span = Span::new(start, gap_end.min(start + OTHER_RECORD_BYTES));
            others.push(span);
            selector.push(elements.len() as u32);
            record_ends.push(span.end);
        }
        let Some(run) = run else { break };
        let (element, arm) = (&elements[run.element], &mut arms[run.element]);
        let place = |record: usize| (run.start + record * run.len) as u32;
        arm.starts.extend((0..run.count).map(place));
        let has_lists = revision >= Revision::V1_1 && element.properties.len() <= MAX_LIST_PROPERTIES;
        let len = if has_lists { list_len(element) } else { 1 };
        for first in (0..run.count).step_by(len) {
            let count = len.min(run.count - first);
            arm.counts.extend((len > 1).then_some(count as u32));
            selector.push(run.element as u32);
            record_ends.push(place(first + count));
        }
        at = run.end();
    }
    let typing = Typing { bytes, revision };
    let drafts = elements.par_iter().zip(arms).map(|(element, Arm { starts, counts })| {
        let item = if starts.is_empty() { Draft::default() } else { typing.draft(element, starts) };
        match counts.is_empty() {
            true => item,
            false => Draft {
                parts: vec![Part::Repeat { name: b"line".to_vec(), counts, separator: Vec::new(), item }],
            },
        }
    });
    let mut arms: Vec<Draft> = drafts.collect();
    arms.push(Draft { parts: vec![Part::Field { name: b"header".to_vec(), spans: others }] });
    let starts_row = vec![false; record_ends.len()];
    Draft { parts: vec![Part::choice(b"element", selector, arms)] }.into_table(bytes, record_ends, starts_row)
}

#[derive(Clone, Copy)]
struct Typing<'a> {
    bytes: &'a [u8],
    revision: Revision,
}

impl Typing<'_> {
    /// The columns of the records that begin at `starts`.
    fn draft(self, element: &Element, mut starts: Vec<u32>) -> Draft {
        let mut parts = vec![Part::Strides(element.strides)];
        for run in element.properties.split_inclusive(|property| property.content.fixed_len().is_none()) {
            let lens = run.iter().map(|property| property.content.fixed_len().unwrap_or(0));
            let offsets: Vec<usize> =
                lens.scan(0, |at, len| Some(std::mem::replace(at, *at + len))).collect();
            parts.par_extend(run.par_iter().zip(&offsets).flat_map_iter(
                |(Property { name, content }, &offset)| {
                    let places = starts.iter().map(|&start| start as usize + offset);
                    match *content {
                        Content::Number(scalar) => scalar.columns(name, self.bytes, places, self.revision),
                        Content::Bytes(len) => {
                            self.text(name, places.map(|at| Span::new(at, at + len)).collect())
                        }
                        Content::List { count, item } => vec![self.list(name, count, item, places)],
                    }
                },
            ));
            if let Some((Property { content: list @ Content::List { .. }, .. }, offset)) =
                run.last().zip(offsets.last())
            {
                starts
                    .iter_mut()
                    .for_each(|at| *at = list.end(self.bytes, *at as usize + offset).unwrap_or(0) as u32);
            }
        }
        Draft { parts }
    }

    /// A field of text, and apart from it any padding or leftovers that follow it, unless its values are few.
    fn text(self, name: &str, spans: Vec<Span>) -> Vec<Part> {
        let unpadded = |span: &Span| {
            let field = span.of(self.bytes);
            let len = memchr::memchr(0, field).unwrap_or_else(|| field.trim_ascii_end().len());
            Span { start: span.start, end: span.start + len as u32 }
        };
        let mut sample: Vec<Span> = spread(&spans, PADDING_SAMPLE).copied().collect();
        let sampled = sample.len();
        sample.sort_unstable_by_key(|span| span.of(self.bytes));
        sample.dedup_by_key(|span| span.of(self.bytes));
        let padded = sample.iter().filter(|span| (1..span.len()).contains(&unpadded(span).len())).count();
        if 4 * padded < sampled {
            return vec![Part::Field { name: name.into(), spans }];
        }
        let texts: Vec<Span> = spans.iter().map(unpadded).collect();
        let paddings =
            spans.iter().zip(&texts).map(|(span, text)| Span { start: text.end, end: span.end }).collect();
        vec![
            Part::Field { name: name.into(), spans: texts },
            Part::Field { name: format!("{name} (padding)").into(), spans: paddings },
        ]
    }

    /// A choice with an arm for each common length, one for other lists as repeats, and one for the rest.
    fn list(self, name: &str, count: Scalar, item: Scalar, places: impl Iterator<Item = usize>) -> Part {
        let lists: Vec<(usize, usize)> = places.map(|at| (at, count.read(self.bytes, at) as usize)).collect();
        let mut starts = vec![Vec::new(); MAX_LIST_COLUMNS + 1];
        for &(at, len) in lists.iter().filter(|&&(_, len)| len <= MAX_LIST_COLUMNS) {
            starts[len].push(at);
        }
        starts.iter_mut().filter(|starts| starts.len() < MIN_LIST_ROWS).for_each(Vec::clear);
        let is_common = |len: usize| starts.get(len).is_some_and(|starts| !starts.is_empty());
        let has_repeats = self.revision >= Revision::V1_1
            && lists.iter().filter(|&&(_, len)| !is_common(len)).count() >= MIN_LIST_ROWS;

        let (mut selector, mut repeated, mut spans) = (Vec::new(), Vec::new(), Vec::new());
        for (at, len) in lists {
            let arm = if is_common(len) {
                len
            } else if has_repeats && len <= MAX_REPEAT_ITEMS {
                repeated.push((at, len));
                starts.len()
            } else {
                spans.push(Span::new(at, at + count.width + len * item.width));
                starts.len() + 1
            };
            selector.push(arm as u32);
        }
        let arms = starts.iter().enumerate().map(|(len, starts)| {
            let Some(&first) = starts.first() else { return Draft::default() };
            let mut parts = vec![Part::Literal(self.bytes[first..first + count.width].to_vec())];
            for index in 0..len {
                let places = starts.iter().map(|at| at + count.width + index * item.width);
                parts.extend(item.columns(&format!("{name}[{index}]"), self.bytes, places, self.revision));
            }
            Draft { parts }
        });
        let items = repeated
            .iter()
            .flat_map(|&(at, len)| (0..len).map(move |index| at + count.width + index * item.width));
        let mut parts = count.columns(name, self.bytes, repeated.iter().map(|&(at, _)| at), self.revision);
        parts.push(Part::Repeat {
            name: name.into(),
            counts: repeated.iter().map(|&(_, len)| len as u32).collect(),
            separator: Vec::new(),
            item: Draft { parts: item.columns(name, self.bytes, items, self.revision) },
        });
        let other = Draft { parts: vec![Part::Field { name: name.into(), spans }] };
        Part::choice(name.as_bytes(), selector, arms.chain([Draft { parts }, other]).collect())
    }
}
