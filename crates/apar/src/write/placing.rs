//! Extents whose segments are not written yet, and the copies that wait for them.

use std::collections::HashMap;

use apar_format::container::entry::{Content, Extent};

use super::catalog::ContentId;

/// A content, and the number of one of its extents.
pub(super) type ExtentId = (ContentId, usize);

#[derive(Default)]
struct Unwritten {
    is_submitted: bool,
    /// Each with its offset and first row counted from the start of this extent.
    copies: Vec<(ExtentId, Extent)>,
}

#[derive(Default)]
pub(super) struct Placing {
    /// Only the extents that are stored, and no copies.
    unwritten: HashMap<ExtentId, Unwritten>,
}

/// A `share` of an extent, as a range of that one's segment.
fn within(whole: Extent, share: Extent) -> Extent {
    Extent {
        segment: whole.segment,
        offset: whole.offset + share.offset,
        first_row: whole.first_row + share.first_row,
        ..share
    }
}

impl Placing {
    pub(super) fn expect(&mut self, extent: ExtentId) {
        self.unwritten.insert(extent, Unwritten::default());
    }

    /// Makes `copy` a `share` of `source`, now or once that is written. Says whether `source` is still to be submitted.
    pub(super) fn copy(
        &mut self,
        copy: ExtentId,
        source: ExtentId,
        share: Extent,
        contents: &mut [Content],
    ) -> bool {
        let Some(unwritten) = self.unwritten.get_mut(&source) else {
            contents[copy.0].extents[copy.1] = within(contents[source.0].extents[source.1], share);
            return false;
        };
        unwritten.copies.push((copy, share));
        !unwritten.is_submitted
    }

    /// Gives the content of each copy that has waited for this.
    pub(super) fn submit(&mut self, extent: ExtentId) -> Vec<ContentId> {
        let unwritten = self.unwritten.entry(extent).or_default();
        unwritten.is_submitted = true;
        unwritten.copies.iter().map(|&((content, _), _)| content).collect()
    }

    /// Gives an extent and its copies their place. That can be done again, until [`Self::forget`].
    pub(super) fn place(&self, id: ExtentId, extent: Extent, contents: &mut [Content]) {
        contents[id.0].extents[id.1] = extent;
        for &((content, number), share) in
            self.unwritten.get(&id).into_iter().flat_map(|unwritten| &unwritten.copies)
        {
            contents[content].extents[number] = within(extent, share);
        }
    }

    pub(super) fn forget(&mut self, extent: ExtentId) {
        self.unwritten.remove(&extent);
    }
}
