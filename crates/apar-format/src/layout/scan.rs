//! The one definition of where the records and fields of delimited text lie.

use std::ops::Range;

use wide::u8x16;

use super::dialect::{Dialect, Escape, Quote, Spacing};

/// The bytes that are compared at once, to a bit each.
const BLOCK: usize = 64;

/// Where a record lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordBounds {
    pub start: usize,
    /// Where its LF, CRLF or CR starts.
    pub content_end: usize,
    pub end: usize,
}

impl RecordBounds {
    #[inline]
    fn new(bytes: &[u8], start: usize, content_end: usize) -> Self {
        let line_end_len = if bytes[content_end..].starts_with(b"\r\n") { 2 } else { 1 };
        Self { start, content_end, end: bytes.len().min(content_end + line_end_len) }
    }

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

    /// Finds the record at `start`, and reports its delimiters in order.
    #[inline(always)]
    pub fn scan(self, bytes: &[u8], start: usize, mut report: impl FnMut(Delimiters)) -> RecordBounds {
        if self.spacing == Spacing::Padded || !self.splits_at_every_delimiter() {
            return self.scan_by_fields(bytes, start, report);
        }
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
                    return RecordBounds::new(bytes, start, at);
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
                } else if let Quote::Closes(close) = self.follow_quote(bytes, at) {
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

    /// [`Self::scan`] for any dialect, a byte at a time.
    #[inline(always)]
    pub(super) fn scan_by_fields(
        self,
        bytes: &[u8],
        start: usize,
        mut report: impl FnMut(Delimiters),
    ) -> RecordBounds {
        let mut at = start;
        loop {
            let end = self.field_end(bytes, at);
            if matches!(bytes.get(end), None | Some(b'\n' | b'\r')) {
                return RecordBounds::new(bytes, start, end);
            }
            report(Delimiters { base: end, mask: 1 });
            at = end + 1;
        }
    }

    /// The delimiters, quotes, line ends and escapes among the first [`BLOCK`] bytes.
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
        // A line feed ends a record before it can count as a quote.
        let (mut masks, quote) = ([0; 4], self.quote.unwrap_or(b'\n'));
        for (index, &lanes) in block.as_chunks::<16>().0.iter().enumerate() {
            let equal = |byte: u8| u8x16::from(lanes).simd_eq(u8x16::splat(byte));
            let bits = |found: u8x16| u64::from(found.to_bitmask()) << (16 * index);
            masks[0] |= bits(equal(self.delimiter));
            masks[1] |= bits(equal(quote));
            masks[2] |= bits(equal(b'\n') | equal(b'\r'));
            if let Escape::InQuotes(escape) = self.escape {
                masks[3] |= bits(equal(escape));
            }
        }
        masks
    }
}
