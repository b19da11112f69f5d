//! The fields of one table's data rows.

use std::ops::Range;

use apar_format::cpu::accelerated;

use super::tables::Outline;
use super::{Share, like_fields};
use crate::split::draft::{Draft, Part, Span};
use crate::split::nested::Nesting;
use crate::split::typing::{Fields, type_fields};

/// A field or a separator, by the marks of its row that it lies between.
#[derive(Clone, Copy)]
struct Place {
    from: usize,
    skip: u32,
    to: usize,
    most_bytes: u32,
}

pub(super) struct Rows<'a> {
    bytes: &'a [u8],
    shares: &'a [Share<'a>],
    outline: &'a Outline,
    records: &'a [Span],
    places: Vec<Place>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        bytes: &'a [u8],
        shares: &'a [Share<'a>],
        outline: &'a Outline,
        records: &'a [Span],
    ) -> Self {
        let count = *outline.fields.end();
        let mut places = Vec::new();
        for field in 0..count {
            places.push(Place { from: field, skip: (field > 0).into(), to: field + 1, most_bytes: u32::MAX });
            if field + 1 == count {
                places.push(Place { from: count, skip: 0, to: count + 1, most_bytes: u32::MAX });
            } else if field + 1 >= *outline.fields.start() {
                places.push(Place { from: field + 1, skip: 0, to: count, most_bytes: 1 });
            }
        }
        Self { bytes, shares, outline, records, places }
    }

    /// A delimiter is a literal, unless short rows lack it. Their missing fields are empty.
    pub(super) fn into_draft(mut self, nesting: &Nesting) -> Draft {
        let (outline, delimiter) = (self.outline, self.shares[0].dialect.delimiter);
        let has_own_separator = |field: usize| field + 1 >= *outline.fields.start();
        let name = |field: usize| outline.names.get(field).cloned().unwrap_or_default();
        // Up to the first field that has a separator of its own, a field's number is that of its place.
        let runs = like_fields::find(&self, *outline.fields.start(), delimiter, nesting);
        let lists = runs.iter().map(|run| {
            like_fields::list(&self, 0..self.records.len(), run.clone(), delimiter, name(run.start))
        });
        let mut lists = lists.map(|list| nesting.typed(list).parts).collect::<Vec<_>>().into_iter();
        runs.iter().rev().for_each(|run| drop(self.places.drain(run.clone())));
        let run_of = |field: usize| runs.iter().find(|run| run.contains(&field));

        let fields = 0..*outline.fields.end();
        let names = fields.clone().flat_map(|field| {
            run_of(field)
                .is_none()
                .then(|| Some(name(field)))
                .into_iter()
                .chain(has_own_separator(field).then_some(None))
        });
        let mut typed = type_fields(self.bytes, &self, names.collect(), nesting.typing()).into_iter();
        let delimiter = Part::Separator(Box::new(Part::Literal(vec![delimiter])));
        let mut parts = Vec::new();
        for field in fields {
            match run_of(field) {
                Some(run) if field + 1 < run.end => continue,
                Some(_) => parts.extend(lists.next().into_iter().flatten()),
                None => parts.extend(typed.next().into_iter().flatten()),
            }
            match has_own_separator(field) {
                true => parts.extend(typed.next().into_iter().flatten()),
                false => parts.push(delimiter.clone()),
            }
        }
        // Separators count fields, so they would mislead a query past a list. It reads such rows as text.
        let unmarked = |part| match part {
            Part::Separator(inner) if !runs.is_empty() => *inner,
            other => other,
        };
        Draft { parts: parts.into_iter().map(unmarked).collect() }
    }

    /// A row's marks are its start, the end of each field, and its end.
    fn marks_per_row(&self) -> usize {
        self.outline.fields.end() + 2
    }
}

impl Fields for Rows<'_> {
    type Tile = Vec<u32>;

    fn row_count(&self) -> usize {
        self.records.len()
    }

    fn field_count(&self) -> usize {
        self.places.len()
    }

    /// Like marks lie together, so that a field's spans come from two slices.
    fn load(&self, rows: Range<usize>, tile: &mut Vec<u32>) {
        let (records, count) = (&self.records[rows], self.marks_per_row());
        tile.resize(records.len() * count, 0);
        let (tile, mut share) = (tile.as_mut_slice(), &self.shares[0]);
        accelerated(
            #[inline(always)]
            || {
                for (row, record) in records.iter().enumerate() {
                    let start = record.start as usize;
                    if start >= share.range.end {
                        share = &self.shares[self.shares.partition_point(|share| share.range.end <= start)];
                    }
                    let mut next = row;
                    let mut mark = |at: usize| {
                        tile[next] = at as u32;
                        next += records.len();
                    };
                    mark(start);
                    let mut fields = 0;
                    let extent = share.dialect.scan(
                        &self.bytes[..share.range.end],
                        start,
                        #[inline(always)]
                        |delimiters| {
                            fields += delimiters.len();
                            for at in delimiters {
                                mark(at);
                            }
                        },
                    );
                    (fields..count - 2).for_each(|_| mark(extent.content_end));
                    mark(record.end as usize);
                }
            },
        )
    }

    #[inline(always)]
    fn spans(&self, tile: &Vec<u32>, field: usize) -> impl Iterator<Item = Span> {
        let Place { from, skip, to, most_bytes } = self.places[field];
        let rows = tile.len() / self.marks_per_row();
        tile[from * rows..][..rows].iter().zip(&tile[to * rows..][..rows]).map(move |(&from, &to)| {
            let start = from.wrapping_add(skip).min(to);
            Span { start, end: start + (to - start).min(most_bytes) }
        })
    }
}
