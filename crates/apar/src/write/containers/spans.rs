//! Bytes that are made of other bytes, whose extents are known only once those are written.

use std::collections::HashMap;
use std::ops::Range;

use apar_format::container::entry::Extent;

use super::recipes::Recipes;
use crate::write::catalog::{Catalog, ContentId};

/// Bytes that the archive holds, or will.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Store {
    Content(ContentId),
    /// By its place among the [`Joined`].
    Joined(usize),
    /// What a page of a deflate segment decodes to.
    Page {
        level: usize,
        number: usize,
    },
}

#[derive(Clone)]
pub(super) struct Span {
    pub(super) store: Store,
    pub(super) range: Range<u64>,
}

/// Spans, one after the other.
#[derive(Clone, Default)]
pub(super) struct Joined {
    spans: Vec<Span>,
    ends: Vec<u64>,
}

impl Joined {
    pub(super) fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    pub(super) fn push(&mut self, store: Store, range: Range<u64>) {
        let end = self.len() + (range.end - range.start);
        match self.spans.last_mut().zip(self.ends.last_mut()) {
            _ if range.is_empty() => {}
            Some((last, last_end)) if last.store == store && last.range.end == range.start => {
                (last.range.end, *last_end) = (range.end, end);
            }
            _ => {
                self.spans.push(Span { store, range });
                self.ends.push(end);
            }
        }
    }

    pub(super) fn append(&mut self, other: Self) {
        other.spans.into_iter().for_each(|span| self.push(span.store, span.range));
    }
}

/// Each of the parts with these `ends` that a range touches, and the range within that part.
fn touched(ends: &[u64], range: Range<u64>) -> Option<impl Iterator<Item = (usize, Range<u64>)>> {
    let start_of = |part: usize| part.checked_sub(1).map_or(0, |before| ends[before]);
    (range.end <= start_of(ends.len())).then_some(())?;
    let parts = (ends.partition_point(|&end| end <= range.start)..ends.len())
        .take_while(move |&part| start_of(part) < range.end);
    let own = move |part: usize| {
        let start = start_of(part);
        (part, range.start.max(start) - start..range.end.min(ends[part]) - start)
    };
    Some(parts.map(own))
}

/// Turns spans into extents. Those of segments that are not written yet have no place.
pub(super) struct Resolver<'a> {
    catalog: &'a Catalog,
    joined: &'a [Joined],
    /// The recipes of the levels from `first_level` on.
    recipes: &'a [Recipes],
    first_level: usize,
    /// Where each extent of a content ends.
    content_ends: HashMap<ContentId, Vec<u64>>,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(
        catalog: &'a Catalog,
        joined: &'a [Joined],
        recipes: &'a [Recipes],
        first_level: usize,
    ) -> Self {
        Self { catalog, joined, recipes, first_level, content_ends: HashMap::new() }
    }

    /// Nothing if some of the bytes never came, as when a file could not be read to its end.
    pub(super) fn extents(&mut self, joined: &Joined) -> Option<Vec<Extent>> {
        let mut extents = Vec::new();
        self.add_joined(joined, 0..joined.len(), &mut extents).map(|()| extents)
    }

    /// Nothing, too, if some of them are not written.
    pub(super) fn written_extents(&mut self, joined: &Joined) -> Option<Vec<Extent>> {
        self.extents(joined).filter(|extents| extents.iter().all(|extent| extent.segment.is_some()))
    }

    fn add_joined(&mut self, joined: &Joined, range: Range<u64>, extents: &mut Vec<Extent>) -> Option<()> {
        for (part, own) in touched(&joined.ends, range)? {
            let Span { store, range } = &joined.spans[part];
            self.add(*store, range.start + own.start..range.start + own.end, extents)?;
        }
        Some(())
    }

    fn add(&mut self, store: Store, range: Range<u64>, extents: &mut Vec<Extent>) -> Option<()> {
        match store {
            Store::Joined(number) => self.add_joined(&self.joined[number], range, extents)?,
            Store::Page { level, number } => {
                let recipes = self.recipes.get(level.checked_sub(self.first_level)?)?;
                push_part(extents, &recipes.extent_of(number), range);
            }
            Store::Content(id) => {
                let content = self.catalog.content(id);
                let ends = || content.placed_extents().map(|(offset, extent)| offset + extent.len).collect();
                for (part, own) in touched(self.content_ends.entry(id).or_insert_with(ends), range)? {
                    push_part(extents, &content.extents[part], own);
                }
            }
        }
        Some(())
    }
}

/// Adds a range of an extent, without its rows, as part of the last one if it follows that.
fn push_part(extents: &mut Vec<Extent>, whole: &Extent, range: Range<u64>) {
    let (segment, offset, len) = (whole.segment, whole.offset + range.start as u32, range.end - range.start);
    match extents.last_mut() {
        Some(last)
            if segment.is_some() && last.segment == segment && last.offset + last.len as u32 == offset =>
        {
            last.len += len;
        }
        _ => extents.push(Extent { segment, offset, len, ..Extent::default() }),
    }
}
