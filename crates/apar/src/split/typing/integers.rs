//! The commonest field of all, short plain integers, read straight into its column.

use std::hint::select_unpredictable;

use apar_format::cpu::accelerated;
use apar_format::records::{Decimal, Mapping, Notation, Numeric, Spelling, Style};
use apar_format::values::{Values, is_reserved, odd_index, odd_value};

use super::collect_strings;
use super::interner::Interner;
use super::mapping::is_clock;
use super::numeric::{range_to_spell_ahead, take_out_step};
use super::swar::{ZEROS, non_digits, value_of_digits, word_at};
use crate::split::draft::{Part, Span};

/// With more distinct misfits, another spelling may be better.
const MAX_ODD_VALUES: usize = 8;
/// The most rows that are read at once, which fit buffers on the stack.
pub(super) const TILE_ROWS: usize = 128;

/// An integer of up to seven bytes in the default style. Eight digits may be a date.
#[inline(always)]
fn read_integer(bytes: &[u8], span: Span) -> Option<i64> {
    let (word, len) = (word_at(bytes, span.start as usize), span.end.wrapping_sub(span.start));
    let sign = u32::from(word as u8 == b'-');
    let (unsigned, count) = ((word ^ ZEROS) >> (8 * sign), len.wrapping_sub(sign));
    let digits = unsigned.wrapping_shl(count.wrapping_mul(8).wrapping_neg());
    let has_leading_zero = (unsigned as u8 == 0) & (len > 1);
    let is_integer = (non_digits(digits) == 0) & (len > sign) & (len < 8) & !has_leading_zero;
    is_integer.then(|| (value_of_digits(digits) as i64 ^ -i64::from(sign)) + i64::from(sign))
}

/// What [`read_short`] gives for anything but an integer.
const NOT_SHORT: i32 = i32::MIN;

/// The same for up to four bytes, in steps that the compiler can take for eight fields at once.
#[inline(always)]
fn read_short<const CLOCK: bool>(word: u32, len: u32) -> i32 {
    let sign = u32::from(word & 0xff == u32::from(b'-'));
    let (unsigned, count) = ((word ^ ZEROS as u32) >> (8 * sign), len.wrapping_sub(sign));
    let digits = unsigned.wrapping_shl(count.wrapping_mul(8).wrapping_neg());
    let are_digits = (digits | digits.wrapping_add(0x7676_7676)) & 0x8080_8080 == 0;
    let has_leading_zero = (unsigned & 0xff == 0) & (len > 1);
    let mut is_integer = are_digits & (len > sign) & (len <= 4) & !has_leading_zero;
    let twos = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff;
    let (hundreds, rest) = (twos & 0xff, twos >> 16);
    is_integer &= !CLOCK | (sign == 0) & (rest < 60);
    let magnitude = (hundreds * if CLOCK { 60 } else { 100 } + rest) as i32;
    select_unpredictable(is_integer, select_unpredictable(sign == 1, -magnitude, magnitude), NOT_SHORT)
}

/// Reads one chunk of a field's rows.
#[derive(Clone)]
pub(super) struct Integers {
    mapping: Mapping,
    odd: Interner,
    least: i64,
    most: i64,
}

impl Integers {
    /// Succeeds if a sample's distinct values are integers, but for a few such as `NA`.
    pub(super) fn guess(bytes: &[u8], distinct: &[Span]) -> Option<Self> {
        let (mut odd, mut numbers) = (Interner::new(), Vec::new());
        for &span in distinct {
            match read_integer(bytes, span) {
                Some(value) => {
                    numbers.push(Decimal { negative: value < 0, digits: value.unsigned_abs(), exponent: 0 })
                }
                None if odd.id(bytes, span) >= 2 || span.of(bytes).iter().any(u8::is_ascii_digit) => {
                    return None;
                }
                None => {}
            }
        }
        let mapping = if is_clock(&numbers) { Mapping::Clock } else { Mapping::Plain };
        (numbers.len() >= odd.spans.len()).then_some(Self { mapping, odd, least: i64::MAX, most: i64::MIN })
    }

    /// Reads the spans of at most [`TILE_ROWS`] rows.
    #[inline]
    pub(super) fn read(&mut self, bytes: &[u8], spans: impl Iterator<Item = Span>, rows: &mut [i64]) {
        let (mut starts, mut lens) = ([0; TILE_ROWS], [0; TILE_ROWS]);
        let (starts, lens) = (&mut starts[..rows.len()], &mut lens[..rows.len()]);
        let is_clock = self.mapping == Mapping::Clock;
        let missed = accelerated(
            #[inline(always)]
            || {
                let mut long = 0;
                for ((start, len), span) in starts.iter_mut().zip(&mut *lens).zip(spans) {
                    (*start, *len) = (span.start, span.end - span.start);
                    long += u32::from(*len > 4);
                }
                match (4 * long as usize > rows.len(), is_clock) {
                    (true, _) => None,
                    (false, false) => self.read_shorts::<false>(bytes, starts, lens, rows),
                    (false, true) => self.read_shorts::<true>(bytes, starts, lens, rows),
                }
            },
        );
        if missed == Some(false) {
            return;
        }
        let spans = starts.iter().zip(&*lens).map(|(&start, len)| Span { start, end: start + len });
        let rows =
            rows.iter_mut().zip(spans).filter(|(row, _)| missed.is_none() || **row == i64::from(NOT_SHORT));
        if is_clock {
            let minutes = |hhmm: u32| (hhmm % 100 < 60).then(|| (hhmm - hhmm / 100 * 40).into());
            self.read_with(bytes, rows, |value| minutes(value.try_into().ok()?));
        } else {
            self.read_with(bytes, rows, Some);
        }
    }

    /// Reads short integers and the first odd value, and says whether any row is left as [`NOT_SHORT`].
    /// None if the tile lies at the very end of the bytes.
    #[inline(always)]
    fn read_shorts<const CLOCK: bool>(
        &mut self,
        bytes: &[u8],
        starts: &[u32],
        lens: &[u32],
        rows: &mut [i64],
    ) -> Option<bool> {
        let (mut words, last) = ([0; TILE_ROWS], bytes.len().checked_sub(4)?);
        for (word, &start) in words.iter_mut().zip(starts) {
            let start = Some(start as usize).filter(|&start| start <= last)?;
            *word = u32::from_le_bytes(*bytes[start..].first_chunk()?);
        }
        let odd = self.odd.spans.first().filter(|odd| odd.len() <= 4);
        let odd_len = odd.map_or(u32::MAX, |odd| odd.len() as u32);
        let odd_mask = odd.map_or(0, |odd| ((1u64 << (8 * odd.len())) - 1) as u32);
        let odd_word = odd.map_or(0, |odd| word_at(bytes, odd.start as usize) as u32) & odd_mask;
        let (mut least, mut most, mut missed) = (i32::MAX, i32::MIN, false);
        let (mut values, mut are_odd) = ([0; TILE_ROWS], [0; TILE_ROWS]);
        for (((value, is_reserved), &word), &len) in values.iter_mut().zip(&mut are_odd).zip(&words).zip(lens)
        {
            *value = read_short::<CLOCK>(word, len);
            *is_reserved =
                -i32::from((*value == NOT_SHORT) & (len == odd_len) & (word & odd_mask == odd_word));
            missed |= (*value == NOT_SHORT) & (*is_reserved == 0);
            (least, most) =
                (least.min(if *value == NOT_SHORT { i32::MAX } else { *value }), most.max(*value));
        }
        for ((row, &value), &is_reserved) in rows.iter_mut().zip(&values).zip(&are_odd) {
            *row = select_unpredictable(is_reserved != 0, odd_value(0), value.into());
        }
        if least <= most {
            (self.least, self.most) = (self.least.min(least.into()), self.most.max(most.into()));
        }
        Some(missed)
    }

    #[inline(never)]
    fn read_with<'a>(
        &mut self,
        bytes: &[u8],
        rows: impl Iterator<Item = (&'a mut i64, Span)>,
        map: impl Fn(i64) -> Option<i64>,
    ) {
        let (mut least, mut most) = (self.least, self.most);
        for (row, span) in rows {
            *row = match read_integer(bytes, span).and_then(&map) {
                Some(value) => {
                    (least, most) = (least.min(value), most.max(value));
                    value
                }
                None => self.odd_value(bytes, span),
            };
        }
        (self.least, self.most) = (least, most);
    }

    #[inline(never)]
    fn odd_value(&mut self, bytes: &[u8], span: Span) -> i64 {
        let is_given_up = self.odd.spans.len() > MAX_ODD_VALUES;
        odd_value(if is_given_up { 0 } else { self.odd.id(bytes, span) as usize })
    }

    /// Joins the chunks of a field. `None` if it has turned out to hold more than integers.
    pub(super) fn into_column(
        chunks: Vec<Self>,
        bytes: &[u8],
        mut values: Vec<i64>,
        chunk_rows: usize,
    ) -> Option<Part> {
        let mut chunks = chunks.into_iter().zip(values.chunks_mut(chunk_rows));
        let (mut all, _) = chunks.next()?;
        for (chunk, rows) in chunks {
            (all.least, all.most) = (all.least.min(chunk.least), all.most.max(chunk.most));
            let ids: Vec<usize> =
                chunk.odd.spans.iter().map(|&span| all.odd.id(bytes, span) as usize).collect();
            if !ids.iter().copied().eq(0..ids.len()) {
                rows.iter_mut()
                    .filter(|row| is_reserved(**row))
                    .for_each(|row| *row = odd_value(ids[odd_index(*row)]));
            }
        }
        if all.odd.spans.len() > MAX_ODD_VALUES {
            return None;
        }
        if all.least == all.most && all.odd.spans.is_empty() && all.mapping == Mapping::Plain {
            return Some(Part::Literal(all.least.to_string().into()));
        }
        let step = take_out_step(&mut values);
        let range = range_to_spell_ahead(&values, (all.least / step, all.most / step), 1);
        let notation = Notation::Decimal { mapping: all.mapping, styles: vec![Style::default()] };
        Some(Part::Column {
            name: Vec::new(),
            spelling: Spelling::Numeric(Numeric { step, scale: 0, notation, style_column: None, range }),
            words: collect_strings(bytes, &all.odd.spans),
            values: Values::Numbers(values),
            styles: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_integers_are_read_as_any_others() {
        let alphabet = b"-+0159/: ";
        for number in 0..alphabet.len().pow(5) {
            let bytes: [u8; 5] =
                std::array::from_fn(|at| alphabet[number / alphabet.len().pow(at as u32) % alphabet.len()]);
            for len in 0..=5 {
                let plain =
                    read_integer(&bytes, Span::new(0, len)).filter(|_| len <= 4).map(|value| value as i32);
                let minutes = plain
                    .filter(|&hhmm| hhmm >= 0 && hhmm % 100 < 60)
                    .map(|hhmm| hhmm / 100 * 60 + hhmm % 100);
                let word = word_at(&bytes, 0) as u32;
                assert_eq!(read_short::<false>(word, len as u32), plain.unwrap_or(NOT_SHORT));
                assert_eq!(read_short::<true>(word, len as u32), minutes.unwrap_or(NOT_SHORT));
            }
        }
    }
}
