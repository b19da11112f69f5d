//! Making zstd frames. Each thread reuses its context, as making one costs more than a short frame.

use std::cell::RefCell;

use zstd::zstd_safe::{self, CCtx, CParameter, ResetDirective};

/// Pages longer than this are searched for distant repeats, which a level's own tables would forget.
const LONG_PAGE_LEN: usize = 2 << 20;

/// Lists of entries are short, so a middling level costs little time.
const INDEX_LEVEL: i32 = 6;

/// A frame for a page of a zstd segment, or for a sample of one.
pub(crate) fn compress(bytes: &[u8], level: i32) -> Vec<u8> {
    frame(bytes, level, bytes.len() > LONG_PAGE_LEN)
}

/// A frame for the fields of an entry list or a root.
pub(crate) fn compress_index(fields: &[u8]) -> Vec<u8> {
    compress(fields, INDEX_LEVEL)
}

/// The payload of a block of strings: a frame without its magic number.
pub(crate) fn compress_block(text: &[u8], level: i32) -> Vec<u8> {
    frame(text, level, false).split_off(apar_format::zstd::FRAME_MAGIC.len())
}

fn frame(bytes: &[u8], level: i32, seeks_far: bool) -> Vec<u8> {
    thread_local!(static CONTEXT: RefCell<CCtx<'static>> = RefCell::new(CCtx::create()));
    let mut frame = Vec::with_capacity(zstd_safe::compress_bound(bytes.len()));
    let compressed = CONTEXT.with_borrow_mut(|context| {
        context.reset(ResetDirective::SessionAndParameters)?;
        context.set_parameter(CParameter::CompressionLevel(level))?;
        if seeks_far {
            context.set_parameter(CParameter::WindowLog(bytes.len().next_power_of_two().ilog2()))?;
            context.set_parameter(CParameter::EnableLongDistanceMatching(true))?;
        }
        context.compress2(&mut frame, bytes)
    });
    compressed.expect("zstd compresses any bytes into its own bound");
    frame.shrink_to_fit();
    frame
}
