//! Single zstd frames, with a bound on what they expand to. Each thread reuses its contexts.

use std::cell::RefCell;
use std::io::Cursor;

use zstd::zstd_safe::{self, CCtx, CParameter, DCtx, ResetDirective};

use crate::error::{Error, Result};

/// Frames longer than this are searched for distant repeats, which a level's own tables would forget.
const LONG_FRAME: usize = 2 << 20;

const FRAME_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

pub(crate) fn compress(bytes: &[u8], level: i32) -> Vec<u8> {
    thread_local!(static CONTEXT: RefCell<CCtx<'static>> = RefCell::new(CCtx::create()));
    let mut frame = Vec::with_capacity(zstd_safe::compress_bound(bytes.len()));
    let compressed = CONTEXT.with_borrow_mut(|context| {
        context.reset(ResetDirective::SessionAndParameters)?;
        context.set_parameter(CParameter::CompressionLevel(level))?;
        if bytes.len() > LONG_FRAME {
            context.set_parameter(CParameter::WindowLog(bytes.len().next_power_of_two().ilog2()))?;
            context.set_parameter(CParameter::EnableLongDistanceMatching(true))?;
        }
        context.compress2(&mut frame, bytes)
    });
    compressed.expect("zstd compresses any bytes into its own bound");
    frame.shrink_to_fit();
    frame
}

/// Appends the content of `frame`, which must be `len` bytes.
pub(crate) fn decompress(frame: &[u8], len: usize, out: &mut Vec<u8>) -> Result<()> {
    thread_local!(static CONTEXT: RefCell<DCtx<'static>> = RefCell::new(DCtx::create()));
    if !frame.starts_with(&FRAME_MAGIC) || zstd_safe::find_frame_compressed_size(frame) != Ok(frame.len()) {
        return Err(Error::corrupt("compressed bytes are not one zstd frame"));
    }
    out.reserve(len);
    let start = out.len() as u64;
    let mut end = Cursor::new(out);
    end.set_position(start);
    match CONTEXT.with_borrow_mut(|context| context.decompress(&mut end, frame)) {
        Ok(written) if written == len => Ok(()),
        Ok(_) => Err(Error::corrupt("a zstd frame has another length than stated")),
        Err(code) => Err(Error::corrupt(format!("zstd: {}", zstd_safe::get_error_name(code)))),
    }
}
