//! Reading extents through the cache of pages. A version of a file has thousands of short ones in each page.

use std::ops::Range;
use std::sync::Arc;

use super::{Archive, Decoding};
use crate::container::entry::Extent;
use crate::container::section::Place;
use crate::error::Result;

/// Reading ahead looks at so many extents, which is enough for the pages that decode together.
const LOOK_AHEAD_EXTENTS: usize = 4096;
/// It passes over this many bytes that no extent needs, such as rows that a version has dropped.
const LONGEST_SKIP: usize = 64 << 10;

impl Archive {
    /// The page that holds byte `at` of the segment at `place`, and the segment's bytes that it has. That byte lies in
    /// the first of `extents`, of which `wanted` bytes from there on are likely to be read.
    pub(super) fn page_at(
        &self,
        (place, at): (Place, usize),
        extents: &[Extent],
        wanted: u64,
        decoding: &mut Decoding,
    ) -> Result<(Arc<Vec<u8>>, Range<usize>)> {
        let segment = self.segment(place)?;
        let own = at..at + wanted.min((extents[0].bytes().end - at) as u64) as usize;
        let mut pages = segment.head.pages_holding(own.clone())?;
        let page = &segment.head.pages[pages.start];
        if self.0.pages.get(&page.place.offset).is_none() {
            let reach = reach(place, own.end, &extents[1..], wanted - own.len() as u64);
            pages = segment.head.pages_holding(at..reach).unwrap_or(pages);
        }
        Ok((self.page(&segment, pages, decoding)?, page.bytes.clone()))
    }

    /// The bytes of some extents, one after the other.
    pub(crate) fn read_extents(&self, extents: &[Extent], decoding: &mut Decoding) -> Result<Vec<u8>> {
        let len = extents.iter().map(|extent| extent.len as usize).sum();
        let mut bytes = Vec::with_capacity(len);
        for (number, extent) in extents.iter().enumerate() {
            let Some(place) = extent.segment else {
                bytes.resize(bytes.len() + extent.len as usize, 0);
                continue;
            };
            let mut own = extent.bytes();
            while !own.is_empty() {
                let wanted = (len - bytes.len()) as u64;
                let (page, held) = self.page_at((place, own.start), &extents[number..], wanted, decoding)?;
                bytes.extend_from_slice(&page[own.start - held.start..own.end.min(held.end) - held.start]);
                own.start = held.end;
            }
        }
        Ok(bytes)
    }
}

/// How far the next `wanted` bytes of some extents go on in one segment, from `end`.
fn reach(place: Place, mut end: usize, extents: &[Extent], mut wanted: u64) -> usize {
    for extent in extents.iter().take(LOOK_AHEAD_EXTENTS) {
        let len = extent.len.min(wanted);
        if len == 0 {
            break;
        }
        if extent.segment == Some(place) && (end..=end + LONGEST_SKIP).contains(&(extent.offset as usize)) {
            end = extent.offset as usize + len as usize;
        }
        wanted -= len;
    }
    end
}
