//! Which files have bytes in each segment.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::container::entry::Entry;
use crate::container::head::Codec;
use crate::container::section::Place;
use crate::error::Result;
use crate::read::{Archive, Segment};

/// The name of the first file in a segment, and how many there are.
type Holder = (Arc<[u8]>, u64);

#[derive(Default)]
pub(super) struct Holders(BTreeMap<Place, Holder>);

impl Holders {
    /// A container does not count beside its own member, whose header names the columns. So members are added first.
    pub(super) fn add(&mut self, file: &Entry) {
        let extents = file.content().into_iter().flat_map(|content| &content.extents);
        let is_within =
            |inner: &[u8], outer: &[u8]| inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with(b"/"));
        for place in extents.filter_map(|extent| extent.segment).collect::<BTreeSet<_>>() {
            let (first, files) = self.0.entry(place).or_insert_with(|| (file.name.clone(), 0));
            if is_within(file.name(), first) {
                *first = file.name.clone();
            } else if !is_within(first, file.name()) {
                *files += 1;
            }
        }
    }

    /// Adds the segments that only deflate segments lead to, such as those of the headers in a tar.gz.
    pub(super) fn with_deflated_content(mut self, archive: &Archive) -> Result<BTreeMap<Place, Holder>> {
        let mut unseen: Vec<Place> = self.0.keys().copied().collect();
        while let Some(place) = unseen.pop() {
            // The head alone tells the codec, and a table's model is slow to read.
            let segment = Segment::read(archive.sections(), place)?;
            if segment.head.codec != Codec::Deflate {
                continue;
            }
            let (holder, model) = (self.0[&place].clone(), segment.deflate()?);
            let extents = model.into_iter().flat_map(|model| model.contents.iter().flatten());
            for source in extents.filter_map(|extent| extent.segment) {
                self.0.entry(source).or_insert_with(|| {
                    unseen.push(source);
                    holder.clone()
                });
            }
        }
        Ok(self.0)
    }
}
