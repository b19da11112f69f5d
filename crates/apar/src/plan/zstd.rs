//! Making zstd frames. Each thread reuses its context, as making one costs more than a short frame.

use std::cell::RefCell;

use zstd::zstd_safe::{self, CCtx, CParameter, ResetDirective};

use crate::level::Level;

/// Pages longer than this are searched for distant repeats, which a level's own tables would forget.
const LONG_PAGE_LEN: usize = 2 << 20;

/// A page longer than this is all that its stretch has, so zstd's own threads share it out in jobs. The frame
/// is the same for any number of them.
const SHARED_PAGE_LEN: usize = 4 << 20;
const MAX_JOBS: usize = 4;
/// Each job first reads as far back as its level would search. With less, executables lose 4 %.
const FULL_OVERLAP: u32 = 9;

/// Lists of entries are short, so a middling level costs little time.
const INDEX_LEVEL: i32 = 6;

/// A frame for a page of a zstd segment.
pub(crate) fn compress_page(page: &[u8], level: Level) -> Vec<u8> {
    let level = match level {
        Level::Fast => 3,
        Level::Default => 9,
        Level::Best => 19,
    };
    if page.len() <= LONG_PAGE_LEN {
        return compress(page, level);
    }
    let mut parameters = vec![
        CParameter::CompressionLevel(level),
        CParameter::WindowLog(page.len().next_power_of_two().ilog2()),
        CParameter::EnableLongDistanceMatching(true),
    ];
    if page.len() > SHARED_PAGE_LEN {
        let jobs = if page.len() > MAX_JOBS * SHARED_PAGE_LEN { MAX_JOBS } else { 2 };
        parameters.extend([
            CParameter::NbWorkers(rayon::current_num_threads().min(jobs) as u32),
            CParameter::JobSize(page.len().div_ceil(jobs) as u32),
            CParameter::OverlapSizeLog(FULL_OVERLAP),
        ]);
    }
    // Such a context is too large for each thread to keep.
    frame(&mut CCtx::create(), page, &parameters)
}

/// A frame at one of zstd's own levels.
pub(crate) fn compress(bytes: &[u8], level: i32) -> Vec<u8> {
    thread_local!(static CONTEXT: RefCell<CCtx<'static>> = RefCell::new(CCtx::create()));
    CONTEXT.with_borrow_mut(|context| frame(context, bytes, &[CParameter::CompressionLevel(level)]))
}

/// A frame for the fields of an entry list or a root.
pub(crate) fn compress_index(fields: &[u8]) -> Vec<u8> {
    compress(fields, INDEX_LEVEL)
}

/// The payload of a block of strings: a frame without its magic number.
pub(crate) fn compress_block(text: &[u8], level: i32) -> Vec<u8> {
    compress(text, level).split_off(apar_format::zstd::FRAME_MAGIC.len())
}

fn frame(context: &mut CCtx, bytes: &[u8], parameters: &[CParameter]) -> Vec<u8> {
    let mut frame = Vec::with_capacity(zstd_safe::compress_bound(bytes.len()));
    context
        .reset(ResetDirective::SessionAndParameters)
        .and_then(|_| parameters.iter().try_for_each(|&parameter| context.set_parameter(parameter).map(drop)))
        .and_then(|()| context.compress2(&mut frame, bytes))
        .expect("zstd compresses any bytes into its own bound");
    frame.shrink_to_fit();
    frame
}
