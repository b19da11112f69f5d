//! Making the pages of an LZMA segment.

use std::io::{self, Write};

use apar_format::lzma::{Filter, MIN_WINDOW_LOG};
use lzma_rust2::filter::bcj::BcjWriter;
use lzma_rust2::{EncodeMode, Lzma2Options, Lzma2Writer, MfType};

/// The search takes 12 times this much memory, and the reader a copy of the window.
const LONGEST_WINDOW: usize = 24 << 20;
const MEMORY_PER_WINDOW_BYTE: usize = 12;

/// The settings are tried on this share of a page, in pieces from all over it.
const SAMPLE_SHARE: usize = 16;
const SAMPLE_PIECES: usize = 8;
const SAMPLE_LENS: (usize, usize) = (16 << 10, 256 << 10);

/// Machine code has a call in every hundred bytes or so, and noise one in 30,000.
const BYTES_PER_CALL: usize = 2000;

/// A match of this length is taken without looking further. xz -9 has the same.
const NICE_LEN: u32 = 64;
/// The most candidates for a match. xz -9 tries 48, for a gain that the choice of contexts makes up for.
const SEARCH_DEPTH: i32 = 32;

/// The bits that select the probabilities: of the byte before and of the position for literals, and of the
/// position for matches. LZMA calls them `lc`, `lp` and `pb`.
#[derive(Clone, Copy)]
struct Contexts(u32, u32, u32);

const CONTEXTS: [Contexts; 6] = [
    // xz's own.
    Contexts(3, 0, 2),
    // Text.
    Contexts(4, 0, 0),
    Contexts(2, 0, 0),
    // Numbers of 2, 4 and 8 bytes.
    Contexts(3, 1, 1),
    Contexts(2, 2, 2),
    Contexts(1, 3, 3),
];

/// About the most memory that compressing `len` bytes takes, in one page or in several at once.
pub(crate) fn memory(len: usize) -> usize {
    MEMORY_PER_WINDOW_BYTE * len.min(LONGEST_WINDOW)
}

/// The payload of a page.
pub(crate) fn compress(page: &[u8]) -> Vec<u8> {
    let filter = if has_x86_code(page) { Filter::X86 } else { Filter::None };
    let sample = sample(page);
    let quick_size = |&contexts: &Contexts| encode(&sample, filter, contexts, EncodeMode::Fast).len();
    let contexts = CONTEXTS.into_iter().min_by_key(quick_size).unwrap_or(CONTEXTS[0]);
    encode(page, filter, contexts, EncodeMode::Normal)
}

/// Looks for calls whose offsets are short, as real ones are, and too varied to be a pattern in data.
fn has_x86_code(page: &[u8]) -> bool {
    const CALL: u8 = 0xe8;
    let is_call = |&at: &usize| match page[at + 1..] {
        [_, middle, high, sign @ (0 | 0xff), ..] => middle != sign && (high ^ sign) < 0x80,
        _ => false,
    };
    memchr::memchr_iter(CALL, page).filter(is_call).count() * BYTES_PER_CALL > page.len()
}

fn sample(page: &[u8]) -> Vec<u8> {
    // Every piece keeps its place modulo this, on which the contexts depend.
    const ALIGNMENT: usize = 16;
    let len = (page.len() / SAMPLE_SHARE).clamp(SAMPLE_LENS.0, SAMPLE_LENS.1);
    let piece_len = (len / SAMPLE_PIECES).next_multiple_of(ALIGNMENT);
    let spacing = (page.len() / SAMPLE_PIECES).next_multiple_of(ALIGNMENT).max(piece_len);
    page.chunks(spacing).flat_map(|share| share.iter().take(piece_len)).copied().collect()
}

fn encode(bytes: &[u8], filter: Filter, Contexts(lc, lp, pb): Contexts, mode: EncodeMode) -> Vec<u8> {
    let window = bytes.len().clamp(1 << MIN_WINDOW_LOG, LONGEST_WINDOW);
    let mut options = Lzma2Options::with_preset(1);
    let lzma = &mut options.lzma_options;
    (lzma.dict_size, lzma.lc, lzma.lp, lzma.pb) = (window as u32, lc, lp, pb);
    if mode == EncodeMode::Normal {
        (lzma.mode, lzma.mf, lzma.nice_len, lzma.depth_limit) = (mode, MfType::Bt4, NICE_LEN, SEARCH_DEPTH);
    }
    let head = vec![filter as u8, window.next_power_of_two().ilog2() as u8];
    write(Lzma2Writer::new(head, options), filter, bytes).expect("writing to memory succeeds")
}

fn write(mut writer: Lzma2Writer<Vec<u8>>, filter: Filter, bytes: &[u8]) -> io::Result<Vec<u8>> {
    /// The filter copies all that it is given at once.
    const FILTERED_LEN: usize = 64 << 10;
    if filter == Filter::X86 {
        let mut filtering = BcjWriter::new_x86(writer, 0);
        bytes.chunks(FILTERED_LEN).try_for_each(|chunk| filtering.write_all(chunk))?;
        writer = filtering.finish()?;
    } else {
        writer.write_all(bytes)?;
    }
    writer.finish()
}

#[cfg(test)]
mod tests {
    use apar_format::lzma::decompress;

    use super::*;

    fn round_trip(page: &[u8]) -> Vec<u8> {
        let (payload, mut decoded) = (compress(page), Vec::new());
        decompress(&payload, page.len(), &mut decoded).unwrap();
        assert!(decoded == page);
        payload
    }

    #[test]
    fn pages_of_any_length_come_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [1, 2, 5, 127, 4096, 4097, 70_000] {
            round_trip(&(0..len).map(|_| random.u8(..)).collect::<Vec<_>>());
            round_trip(&vec![0xe8; len]);
        }
    }

    #[test]
    fn calls_to_one_place_are_filtered() {
        let call = |at: i32| [&[0x90, 0x90, 0xe8][..], &(-1000 - 7 * at).to_le_bytes()].concat();
        let code: Vec<u8> = (0..30_000).flat_map(call).collect();
        let payload = round_trip(&code);
        assert_eq!(payload[0], Filter::X86 as u8);
        assert!(payload.len() < code.len() / 100);
        assert!(!has_x86_code("caffè ".repeat(100).as_bytes()));
    }
}
