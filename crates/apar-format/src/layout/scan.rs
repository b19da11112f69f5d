//! The one definition of where the records and fields of delimited text lie.

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use wide::u8x16;

/// A quote that does not close within this many code units is an ordinary byte.
const MAX_QUOTED: usize = 1 << 18;

/// Code units further than this past the end of a record never change it.
pub(super) const LOOK_AHEAD: usize = MAX_QUOTED + 2;

/// The bytes that are compared at once, to a bit each.
const BLOCK: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dialect {
    pub delimiter: u8,
    pub quote: u8,
    /// Inside quotes, a backslash hides the byte after it.
    pub backslash: bool,
}

/// Where a record lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordBounds {
    pub start: usize,
    /// Where its LF, CRLF or CR starts.
    pub content_end: usize,
    pub end: usize,
}

impl RecordBounds {
    pub fn is_blank(self) -> bool {
        self.start == self.content_end
    }
}

/// Some of a record's delimiters: bit `i` of `mask` is one at `base + i`.
#[derive(Clone, Copy)]
pub struct Delimiters {
    base: usize,
    mask: u64,
}

impl Delimiters {
    #[inline]
    pub fn len(self) -> usize {
        self.mask.count_ones() as usize
    }
}

impl Iterator for Delimiters {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        (self.mask != 0).then(|| {
            let at = self.base + self.mask.trailing_zeros() as usize;
            self.mask &= self.mask - 1;
            at
        })
    }
}

impl Dialect {
    /// Replaces `fields` with those of the record at `start`, quotes included.
    pub fn fields(self, bytes: &[u8], start: usize, fields: &mut Vec<Range<usize>>) -> RecordBounds {
        fields.clear();
        let mut from = start;
        let record = self.scan(bytes, start, |delimiters| {
            fields.extend(delimiters.map(|at| std::mem::replace(&mut from, at + 1)..at));
        });
        fields.push(from..record.content_end);
        record
    }

    /// A field's text without its quotes and escapes.
    pub fn unquote(self, field: &[u8]) -> Cow<'_, [u8]> {
        if field.first() != Some(&self.quote) || self.closing_quote(field, 0) != Some(field.len() - 1) {
            return field.into();
        }
        let inner = &field[1..field.len() - 1];
        let is_escape = |byte: u8| byte == self.quote || (self.backslash && byte == b'\\');
        if !inner.iter().any(|&byte| is_escape(byte)) {
            return inner.into();
        }
        let mut bytes = inner.iter().copied().peekable();
        std::iter::from_fn(|| {
            let byte = bytes.next()?;
            Some(bytes.next_if(|&next| is_escape(byte) && is_escape(next)).unwrap_or(byte))
        })
        .collect()
    }

    /// Finds the record at `start`, and reports its delimiters in order.
    #[inline(always)]
    pub fn scan(self, bytes: &[u8], start: usize, mut report: impl FnMut(Delimiters)) -> RecordBounds {
        let mut base = start;
        'blocks: while base < bytes.len() {
            let [mut delimiters, quotes, line_ends, escapes] = self.classify(&bytes[base..]);
            let field_ends = delimiters | line_ends;
            let mut stops = quotes | line_ends;
            while stops != 0 {
                let stop = stops & stops.wrapping_neg();
                let at = base + stop.trailing_zeros() as usize;
                stops ^= stop;
                if stop & line_ends != 0 {
                    report(Delimiters { base, mask: delimiters & (stop - 1) });
                    let len = if bytes[at..].starts_with(b"\r\n") { 2 } else { 1 };
                    return RecordBounds { start, content_end: at, end: at + len };
                }
                if at != start && bytes[at - 1] != self.delimiter {
                    continue;
                }
                // Most quoted fields close at the next quote, in the same block.
                let later = stops & (quotes | escapes);
                let next = later & later.wrapping_neg();
                if escapes == 0 && (next << 1) & field_ends != 0 {
                    let quoted = (next << 1) - stop;
                    delimiters &= !quoted;
                    stops &= !quoted;
                } else if let Some(close) = self.closing_quote(bytes, at) {
                    report(Delimiters { base, mask: delimiters & (stop - 1) });
                    base = close + 1;
                    continue 'blocks;
                }
            }
            report(Delimiters { base, mask: delimiters });
            base += BLOCK;
        }
        RecordBounds { start, content_end: bytes.len(), end: bytes.len() }
    }

    /// The delimiters, quotes, line ends and backslashes among the first [`BLOCK`] bytes.
    #[inline(always)]
    fn classify(self, bytes: &[u8]) -> [u64; 4] {
        match bytes.first_chunk() {
            Some(block) => self.classify_block(block),
            None => self.classify_last(bytes),
        }
    }

    #[cold]
    fn classify_last(self, bytes: &[u8]) -> [u64; 4] {
        let mut padded = [0; BLOCK];
        padded[..bytes.len()].copy_from_slice(bytes);
        self.classify_block(&padded).map(|mask| mask & ((1 << bytes.len()) - 1))
    }

    #[inline(always)]
    fn classify_block(self, block: &[u8; BLOCK]) -> [u64; 4] {
        let mut masks = [0; 4];
        for (index, &lanes) in block.as_chunks::<16>().0.iter().enumerate() {
            let equal = |byte: u8| u8x16::from(lanes).simd_eq(u8x16::splat(byte));
            let bits = |found: u8x16| u64::from(found.to_bitmask()) << (16 * index);
            masks[0] |= bits(equal(self.delimiter));
            masks[1] |= bits(equal(self.quote));
            masks[2] |= bits(equal(b'\n') | equal(b'\r'));
            if self.backslash {
                masks[3] |= bits(equal(b'\\'));
            }
        }
        masks
    }

    /// Where the quote at `open` closes, if it does so right before the end of a field.
    fn closing_quote(self, bytes: &[u8], open: usize) -> Option<usize> {
        let reach = &bytes[..bytes.len().min(open + 1 + MAX_QUOTED)];
        let escape = if self.backslash { b'\\' } else { self.quote };
        let mut at = open + 1;
        loop {
            at += memchr::memchr2(self.quote, escape, reach.get(at..)?)?;
            match bytes.get(at + 1) {
                _ if bytes[at] != self.quote => at += 2,
                Some(&next) if next == self.quote => at += 2,
                Some(&next) if next != self.delimiter && next != b'\n' && next != b'\r' => return None,
                _ => return Some(at),
            }
        }
    }
}
