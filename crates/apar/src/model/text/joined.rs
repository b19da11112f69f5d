//! Joining a list of values into one text, and splitting it again.

use crate::error::{Error, Result, within_limit};
use crate::model::Strings;
use crate::stream::accelerated;

/// No UTF-8 text holds this byte.
pub(super) const TERMINATOR: u8 = 255;

/// A piece's lead byte is one of these, or else the number of bytes that it shares with the value before.
const KEEP_ALL: u8 = 254;
const CONTINUE: u8 = 253;
const MAX_KEPT: usize = 252;

/// Positions in a text, and in its values, fit 32 bits.
const MAX_TEXT_LEN: usize = 1 << 30;

/// How values lie in their text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    /// Each is followed by the terminator, which none holds.
    Terminated,
    /// Each is a lead byte, the bytes that it does not share, and the terminator. Suits any values.
    Prefixed,
    /// End to end, as all have one length.
    Fixed,
}

impl Form {
    pub(super) const BY_TAG: [Self; 3] = [Self::Terminated, Self::Prefixed, Self::Fixed];
}

/// A form, with the encoder's choice of the shortest prefix that is worth sharing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Joining {
    pub(super) form: Form,
    pub(super) least_shared: usize,
}

/// Consecutive values of a list.
#[derive(Clone, Copy)]
pub(super) struct Slice<'a> {
    bytes: &'a [u8],
    start: u32,
    ends: &'a [u32],
}

impl<'a> Slice<'a> {
    pub(super) fn new(list: &'a Strings, range: std::ops::Range<usize>) -> Self {
        let end_before = |index: usize| index.checked_sub(1).map_or(0, |last| list.ends[last]);
        let (start, end) = (end_before(range.start), end_before(range.end));
        Self { bytes: &list.bytes[start as usize..end as usize], start, ends: &list.ends[range] }
    }

    pub(super) fn iter(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        self.ends.iter().scan(0, move |from, &end| {
            let to = (end - self.start) as usize;
            Some(&self.bytes[std::mem::replace(from, to)..to])
        })
    }

    pub(super) fn has_one_length(self) -> bool {
        let width = self.bytes.len() / self.ends.len().max(1);
        self.iter().all(|value| value.len() == width)
    }

    /// The text of these values, in the form that `joining` asks for if they allow it.
    pub(super) fn join(self, joining: Joining) -> (Form, Vec<u8>) {
        if joining.form == Form::Fixed && self.has_one_length() {
            return (Form::Fixed, self.bytes.to_vec());
        }
        let holds_terminator = memchr::memchr(TERMINATOR, self.bytes).is_some();
        let mut text = Vec::with_capacity(self.bytes.len() + 2 * self.ends.len());
        if joining.form != Form::Prefixed && !holds_terminator {
            for value in self.iter() {
                text.extend_from_slice(value);
                text.push(TERMINATOR);
            }
            return (Form::Terminated, text);
        }
        let mut previous: &[u8] = &[];
        for value in self.iter() {
            let (lead, kept) = match shared_len(previous, value) {
                shared if shared == 0 || shared < joining.least_shared && value != previous => (0, 0),
                shared if shared == previous.len() && (shared == value.len() || shared > MAX_KEPT) => {
                    (KEEP_ALL, shared)
                }
                shared => (shared.min(MAX_KEPT) as u8, shared.min(MAX_KEPT)),
            };
            text.push(lead);
            let mut rest = &value[kept..];
            while holds_terminator && let Some(at) = memchr::memchr(TERMINATOR, rest) {
                text.extend_from_slice(&rest[..=at]);
                text.push(CONTINUE);
                rest = &rest[at + 1..];
            }
            text.extend_from_slice(rest);
            text.push(TERMINATOR);
            previous = value;
        }
        (Form::Prefixed, text)
    }
}

pub(super) fn shared_len(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// The longest text that `count` values of `max_bytes` together can have.
pub(super) fn max_text_len(count: usize, max_bytes: usize) -> usize {
    count.saturating_add(max_bytes).saturating_mul(2).min(MAX_TEXT_LEN)
}

/// Replaces `out` by the `count` values of `text`, which may hold `max_bytes` together.
pub(super) fn split(
    form: Form,
    text: &[u8],
    count: usize,
    max_bytes: usize,
    out: &mut Strings,
) -> Result<()> {
    out.clear();
    let max_bytes = max_bytes.min(MAX_TEXT_LEN);
    if form == Form::Fixed {
        check_size(text.len(), max_bytes)?;
        let width = text.len().checked_div(count).unwrap_or(0);
        if width * count != text.len() {
            return Err(Error::corrupt("a text does not divide into values of one length"));
        }
        out.bytes.extend_from_slice(text);
        out.ends.extend((1..=count).map(|index| (index * width) as u32));
        return Ok(());
    }
    // Each piece but a value's first adds a terminator to it.
    let max_pieces = if form == Form::Prefixed { count.saturating_add(max_bytes) } else { count };
    accelerated(
        #[inline(always)]
        || find_terminators(text, max_pieces, &mut out.ends),
    )?;
    if out.ends.last().map_or(0, |&last| last as usize + 1) != text.len() {
        return Err(Error::corrupt("a text's last value has no terminator"));
    }
    if form == Form::Terminated {
        split_terminated(text, max_bytes, out)
    } else {
        split_prefixed(text, max_bytes, out)
    }?;
    if out.len() != count {
        return Err(wrong_count());
    }
    Ok(())
}

fn check_size(bytes: usize, max_bytes: usize) -> Result<usize> {
    within_limit("the size of a list of strings", bytes as u64, max_bytes)
}

fn wrong_count() -> Error {
    Error::corrupt("a text holds the wrong number of values")
}

/// Lists where the terminators are. Most values are short, so this avoids a call or a branch for each.
#[inline(always)]
fn find_terminators(text: &[u8], limit: usize, positions: &mut Vec<u32>) -> Result<()> {
    const ONES: u64 = u64::MAX / 255;
    const BATCH: usize = 8;
    let (chunks, tail) = text.as_chunks::<64>();
    let mut last = [0; 64];
    last[..tail.len()].copy_from_slice(tail);
    for (chunk, start) in chunks.iter().chain([&last]).zip((0u32..).step_by(64)) {
        let mut found = 0;
        for (&bytes, shift) in chunk.as_chunks::<8>().0.iter().zip((0..).step_by(8)) {
            let word = u64::from_le_bytes(bytes);
            let top_bits = ((word & (ONES * 0x7f)) + ONES) & word & (ONES * 0x80);
            found |= top_bits.wrapping_mul(0x0002_0408_1020_4081) >> 56 << shift;
        }
        let len = positions.len() + found.count_ones() as usize;
        if len > limit {
            return Err(wrong_count());
        }
        while found != 0 {
            positions.extend_from_slice(&[(); BATCH].map(|()| {
                let position = start + found.trailing_zeros();
                found &= found.wrapping_sub(1);
                position
            }));
        }
        positions.truncate(len);
    }
    Ok(())
}

/// Short copies move this many bytes whatever their length, which spares a call and its branches.
const COPY: usize = 64;

/// Copies the first `len` bytes of `source`. `target` has [`COPY`] bytes to spare.
#[inline(always)]
fn copy(target: &mut [u8], source: &[u8], len: usize) {
    match source.first_chunk::<COPY>() {
        Some(chunk) if len <= COPY => target[..COPY].copy_from_slice(chunk),
        _ => target[..len].copy_from_slice(&source[..len]),
    }
}

/// `out.ends` holds the positions of the terminators.
fn split_terminated(text: &[u8], max_bytes: usize, out: &mut Strings) -> Result<()> {
    out.bytes.resize(check_size(text.len() - out.ends.len(), max_bytes)? + COPY, 0);
    let (mut start, mut len) = (0, 0);
    for end in &mut out.ends {
        let value_len = *end as usize - start;
        copy(&mut out.bytes[len..], &text[start..], value_len);
        (start, len) = (*end as usize + 1, len + value_len);
        *end = len as u32;
    }
    out.bytes.truncate(len);
    Ok(())
}

/// `out.ends` holds the positions of the terminators.
fn split_prefixed(text: &[u8], max_bytes: usize, out: &mut Strings) -> Result<()> {
    let (mut start, mut count, mut previous, mut len) = (0, 0usize, 0, 0);
    for piece in 0..out.ends.len() {
        let (lead, end) = (text[start], out.ends[piece] as usize);
        let kept = match lead {
            TERMINATOR => return Err(Error::corrupt("a piece of text has no lead byte")),
            KEEP_ALL => len - previous,
            CONTINUE => 1,
            kept if usize::from(kept) <= len - previous => kept.into(),
            _ => return Err(Error::corrupt("a value shares more than the value before it has")),
        };
        let rest = end - start - 1;
        let room = check_size(len + kept + rest, max_bytes)? + COPY;
        if room > out.bytes.len() {
            out.bytes.resize(room + text.len() - end, 0);
        }
        if lead == CONTINUE {
            count =
                count.checked_sub(1).ok_or_else(|| Error::corrupt("a text starts by continuing a value"))?;
            out.bytes[len] = TERMINATOR;
        } else {
            if kept <= COPY / 4 {
                out.bytes.copy_within(previous..previous + COPY / 4, len);
            } else {
                out.bytes.copy_within(previous..previous + kept, len);
            }
            previous = len;
        }
        copy(&mut out.bytes[len + kept..], &text[start + 1..], rest);
        (start, len) = (end + 1, len + kept + rest);
        out.ends[count] = len as u32;
        count += 1;
    }
    out.bytes.truncate(len);
    out.ends.truncate(count);
    Ok(())
}
