//! The pages of an LZMA segment: see `spec/container.md`.

use std::io::{self, Read};

use lzma_rust2::Lzma2Reader;
use lzma_rust2::filter::bcj::BcjReader;

use crate::error::{Error, Result, within_limit};
use crate::limits::MAX_LZMA_WINDOW_LOG;

/// LZMA2's own least dictionary is 4 KiB.
pub const MIN_WINDOW_LOG: usize = 12;

/// What is done to the bytes before they are compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    None,
    /// Makes the targets of x86 calls and jumps absolute, so that they repeat.
    X86,
}

/// Appends the content of a page, which must be `len` bytes.
pub fn decompress(payload: &[u8], len: usize, out: &mut Vec<u8>) -> Result<()> {
    let Some((&[filter, window_log], mut stream)) = payload.split_first_chunk() else {
        return Err(Error::corrupt("an LZMA page lacks its filter or its window"));
    };
    let filter = match filter {
        0 => Filter::None,
        1 => Filter::X86,
        other => return Err(Error::unsupported(format!("LZMA filter {other}"))),
    };
    let window_log = within_limit("the logarithm of an LZMA window", window_log.into(), MAX_LZMA_WINDOW_LOG)?;
    if window_log < MIN_WINDOW_LOG {
        return Err(Error::corrupt(format!("an LZMA window of 2^{window_log} bytes is too small")));
    }
    // No match reaches before the page, so a longer window would only take memory.
    let window = len.clamp(1 << MIN_WINDOW_LOG, 1 << window_log);
    let reader = Lzma2Reader::new(&mut stream, window as u32, None);
    let written = match filter {
        Filter::None => append(reader, len, out),
        Filter::X86 => append(BcjReader::new_x86(reader, 0), len, out),
    };
    if written.map_err(|error| Error::corrupt(format!("LZMA: {error}")))? != len {
        return Err(Error::corrupt(format!("an LZMA stream does not hold the stated {len} bytes")));
    }
    if !stream.is_empty() {
        return Err(Error::corrupt("bytes follow an LZMA stream"));
    }
    Ok(())
}

/// Asks for a byte more than `len`, so that the stream's end is read too.
fn append(reader: impl Read, len: usize, out: &mut Vec<u8>) -> io::Result<usize> {
    out.reserve(len + 1);
    reader.take(len as u64 + 1).read_to_end(out)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    /// One uncompressed chunk, and the end.
    const HELLO: &[u8] = b"\x00\x0c\x01\x00\x04hello\x00";

    #[test]
    fn a_page_is_appended() {
        let mut out = b"oh, ".to_vec();
        decompress(HELLO, 5, &mut out).unwrap();
        assert_eq!(out, b"oh, hello");
    }

    #[test]
    fn a_page_must_end_with_its_stream_and_have_its_length() {
        let spare = [HELLO, b"\0"].concat();
        for (payload, len) in [(HELLO, 4), (HELLO, 6), (&HELLO[..HELLO.len() - 1], 5), (&spare, 5)] {
            assert!(matches!(decompress(payload, len, &mut Vec::new()), Err(Error::Corrupt { .. })));
        }
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn any_chunk_gives_an_error_or_the_stated_length(
            filter in 0..2u8,
            properties in any::<u8>(),
            len in 1..=255u8,
            coded in prop::collection::vec(any::<u8>(), 4..200),
        ) {
            let head = [filter, 12, 0xe0, 0, len - 1, 0, coded.len() as u8, properties, 0];
            let mut out = Vec::new();
            let result = decompress(&[&head, &coded[..], &[0]].concat(), len.into(), &mut out);
            prop_assert!(result.is_err() || out.len() == usize::from(len));
        }
    }
}
