//! Decoding a deflate segment's page: gathering its content, and following its recipe.

use std::ops::Range;

use super::{Archive, Decoding};
use crate::container::deflate::DeflateModel;
use crate::container::section::Place;
use crate::error::{Error, Result};

impl Archive {
    /// Appends the bytes of the page of this number, which has this payload and decoded length.
    pub(super) fn rebuild(
        &self,
        model: &DeflateModel,
        page: usize,
        (recipe, len): (&[u8], usize),
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let content = self.gather(model, page)?;
        apar_deflate::rebuild(recipe, &content, len, out).map_err(|fault| Error::corrupt(fault.to_string()))
    }

    /// Goes through the extents in the archive's order, so that it decodes no page twice.
    fn gather(&self, model: &DeflateModel, page: usize) -> Result<Vec<u8>> {
        let (mut pieces, mut len) = (Vec::new(), 0);
        for extent in &model.contents[page] {
            let bytes = extent.offset as usize..extent.offset as usize + extent.len as usize;
            pieces.extend(extent.segment.map(|place| Piece { place, bytes, to: len }));
            len += extent.len as usize;
        }
        pieces.sort_unstable_by_key(|piece| (piece.place, piece.bytes.start));
        let (mut content, decoding) = (vec![0; len], &mut Decoding::default());
        for pieces in pieces.chunk_by(|a, b| a.place == b.place) {
            let segment = self.segment(pieces[0].place)?;
            if segment.deflate()?.is_some_and(|inner| inner.level <= model.level) {
                return Err(Error::corrupt("a deflate segment's content lies in one of no greater level"));
            }
            let (mut waiting, mut open, mut page) = (pieces.iter().peekable(), Vec::<&Piece>::new(), 0);
            while let Some(&first) = open.first().or(waiting.peek()) {
                let pages = segment.head.pages_holding(first.bytes.clone())?;
                page = page.max(pages.start);
                let held = &segment.head.pages[page].bytes;
                let bytes = self.page(&segment, page..pages.end, decoding)?;
                open.extend(std::iter::from_fn(|| waiting.next_if(|piece| piece.bytes.start < held.end)));
                for piece in &open {
                    let own = piece.bytes.start.max(held.start)..piece.bytes.end.min(held.end);
                    content[piece.to + own.start - piece.bytes.start..][..own.len()]
                        .copy_from_slice(&bytes[own.start - held.start..own.end - held.start]);
                }
                open.retain(|piece| piece.bytes.end > held.end);
                page += 1;
            }
        }
        Ok(content)
    }
}

/// Some bytes of a segment, and their offset in a page's content.
struct Piece {
    place: Place,
    bytes: Range<usize>,
    to: usize,
}
