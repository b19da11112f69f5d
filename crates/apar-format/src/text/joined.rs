//! The forms in which values are joined into one text, and splitting it again.

use crate::cpu::accelerated;
use crate::error::{Error, Result, within_limit};
use crate::values::Strings;

/// No UTF-8 text holds this byte.
pub const TERMINATOR: u8 = 255;

/// A piece's lead byte is one of these, or else the number of bytes that it shares with the value before.
pub const KEEP_ALL: u8 = 254;
pub const CONTINUE: u8 = 253;
pub const MAX_KEPT: usize = 252;

/// Positions in a text, and in its values, fit 32 bits.
const MAX_TEXT_LEN: usize = 1 << 30;

/// How values lie in their text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Each is followed by the terminator, which none holds.
    Terminated,
    /// Each is a lead byte, the bytes that it does not share, and the terminator. Suits any values.
    Prefixed,
    /// End to end, as all have one length.
    Fixed,
}

impl Form {
    pub const BY_TAG: [Self; 3] = [Self::Terminated, Self::Prefixed, Self::Fixed];
}

/// The longest text that `count` values of `max_bytes` together can have.
pub fn max_text_len(count: usize, max_bytes: usize) -> usize {
    count.saturating_add(max_bytes).saturating_mul(2).min(MAX_TEXT_LEN)
}

/// Replaces `out` by the `count` values of `text`, which may hold `max_bytes` together.
pub fn split(form: Form, text: &[u8], count: usize, max_bytes: usize, out: &mut Strings) -> Result<()> {
    out.clear();
    let max_bytes = max_bytes.min(MAX_TEXT_LEN);
    if form == Form::Fixed {
        check_size(text.len(), max_bytes)?;
        let width = text.len().checked_div(count).unwrap_or(0);
        if width * count != text.len() {
            let len = text.len();
            return Err(Error::corrupt(format!("a text of {len} bytes does not divide into {count} values")));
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
        return Err(Error::corrupt(format!("a text holds {} values, not {count}", out.len())));
    }
    Ok(())
}

fn check_size(bytes: usize, max_bytes: usize) -> Result<usize> {
    within_limit("the size of a list of strings", bytes as u64, max_bytes)
}

#[cold]
fn too_many_pieces(limit: usize) -> Error {
    Error::corrupt(format!("a text holds more than {limit} pieces"))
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
            return Err(too_many_pieces(limit));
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

#[cold]
fn shares_too_much(shared: u8, available: usize) -> Error {
    Error::corrupt(format!("a value shares {shared} bytes with one that has {available}"))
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
            _ => return Err(shares_too_much(lead, len - previous)),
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
