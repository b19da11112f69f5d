//! The text that a guess goes by, and its encoding.

use crate::layout::encoding::Encoding;

/// So many of the first bytes tell text from binary data, and UTF-16 from both.
const ENCODING_SAMPLE_LEN: usize = 1024;
/// Text has at most one control character in so many, besides one that may be its delimiter.
const BYTES_PER_CONTROL: usize = 64;
/// UTF-16 without a mark has this many times more zeros in one half of its code units than in the other.
const ZEROS_RATIO: usize = 16;

/// The start of a file, or all of it.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    /// Only a hint.
    pub name: &'a [u8],
    pub bytes: &'a [u8],
    /// That of the whole file.
    pub size: u64,
}

impl Input<'_> {
    /// A guess sees this much of a larger file, which bounds a header or the lines before it.
    pub const MAX_LEN: usize = 8 << 20;

    pub fn is_whole(&self) -> bool {
        self.bytes.len() as u64 >= self.size
    }

    /// In lower case.
    pub(super) fn extension(&self) -> Vec<u8> {
        self.name.rsplit(|&byte| byte == b'.').next().unwrap_or_default().to_ascii_lowercase()
    }

    /// `None` if this is not text.
    pub fn encoding(&self) -> Option<Encoding> {
        let start = &self.bytes[..self.bytes.len().min(ENCODING_SAMPLE_LEN)];
        let zeros = |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
        let is_wide = |high: usize, low: usize| high * 4 > start.len() && low * ZEROS_RATIO < high;
        let encoding = match (start, zeros(0), zeros(1)) {
            ([0xef, 0xbb, 0xbf, ..], ..) => Encoding::Bytes,
            ([0xff, 0xfe, ..], ..) => Encoding::Utf16Le,
            ([0xfe, 0xff, ..], ..) => Encoding::Utf16Be,
            (_, even, odd) if is_wide(odd, even) => Encoding::Utf16Le,
            (_, even, odd) if is_wide(even, odd) => Encoding::Utf16Be,
            _ => Encoding::Bytes,
        };
        let (text, mut controls) = (encoding.narrow(start), [0; b' ' as usize]);
        for &byte in text.iter().filter(|&&byte| byte < b' ' && !byte.is_ascii_whitespace()) {
            controls[usize::from(byte)] += 1;
        }
        let delimiters = controls[1..].iter().max().unwrap_or(&0);
        (controls.iter().sum::<usize>() - delimiters <= 1 + text.len() / BYTES_PER_CONTROL)
            .then_some(encoding)
    }

    /// The length of its byte order mark, if it has one.
    pub(super) fn mark_len(&self, encoding: Encoding) -> usize {
        if self.bytes.starts_with(encoding.byte_order_mark()) { encoding.byte_order_mark().len() } else { 0 }
    }
}
