//! Decoding single zstd frames of a known length.

use crate::error::{Error, Result};

pub const FRAME_MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];

#[cfg(not(target_family = "wasm"))]
use native::append;
#[cfg(target_family = "wasm")]
use portable::append;

/// Appends the content of `frame`, which must be `len` bytes.
pub fn decompress(frame: &[u8], len: usize, out: &mut Vec<u8>) -> Result<()> {
    if !frame.starts_with(&FRAME_MAGIC) {
        return Err(not_one_frame());
    }
    match append(frame, len, out)? {
        written if written == len => Ok(()),
        written => Err(Error::corrupt(format!("a zstd frame holds {written} bytes, not the stated {len}"))),
    }
}

fn not_one_frame() -> Error {
    Error::corrupt("compressed bytes are not one zstd frame")
}

#[cfg(not(target_family = "wasm"))]
mod native {
    use std::cell::RefCell;
    use std::io::Cursor;

    use zstd::zstd_safe::{self, DCtx};

    use super::{Error, Result, not_one_frame};

    pub(super) fn append(frame: &[u8], len: usize, out: &mut Vec<u8>) -> Result<usize> {
        // Making a context costs more than decoding a short frame.
        thread_local!(static CONTEXT: RefCell<DCtx<'static>> = RefCell::new(DCtx::create()));
        if zstd_safe::find_frame_compressed_size(frame) != Ok(frame.len()) {
            return Err(not_one_frame());
        }
        out.reserve(len);
        let start = out.len() as u64;
        let mut end = Cursor::new(out);
        end.set_position(start);
        let written = CONTEXT.with_borrow_mut(|context| context.decompress(&mut end, frame));
        written.map_err(|code| Error::corrupt(format!("zstd: {}", zstd_safe::get_error_name(code))))
    }
}

#[cfg(any(test, target_family = "wasm"))]
mod portable {
    use std::io::Read;

    use ruzstd::decoding::StreamingDecoder;

    use super::{Error, Result, not_one_frame};

    pub(super) fn append(mut frame: &[u8], len: usize, out: &mut Vec<u8>) -> Result<usize> {
        let corrupt = |error: &dyn std::fmt::Display| Error::corrupt(format!("zstd: {error}"));
        let mut stream = StreamingDecoder::new(&mut frame).map_err(|error| corrupt(&error))?;
        let written = (&mut stream).take(len as u64 + 1).read_to_end(out).map_err(|error| corrupt(&error))?;
        let (stated, found) =
            (stream.decoder.get_checksum_from_data(), stream.decoder.get_calculated_checksum());
        if stated.is_some() && stated != found {
            return Err(corrupt(&"the frame fails its checksum"));
        }
        if frame.is_empty() { Ok(written) } else { Err(not_one_frame()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_decoders_agree() {
        let text = b"so many words, and so many more words".repeat(50);
        let mut compressor = zstd::bulk::Compressor::new(3).unwrap();
        compressor.include_checksum(true).unwrap();
        let frame = compressor.compress(&text).unwrap();
        let mut wrong_sum = frame.clone();
        *wrong_sum.last_mut().unwrap() ^= 1;
        for append in [native::append, portable::append] {
            let mut out = b"kept".to_vec();
            assert_eq!(append(&frame, text.len(), &mut out).unwrap(), text.len());
            assert_eq!(out, [b"kept", &text[..]].concat());
            for bad in [&frame[..frame.len() - 5], &frame.repeat(2), &wrong_sum] {
                assert!(append(bad, text.len(), &mut Vec::new()).is_err());
            }
        }
    }
}
