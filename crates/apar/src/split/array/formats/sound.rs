//! Uncompressed sound in WAV and AIFF files, which are both lists of chunks.

use super::header::Header;
use crate::split::array::description::{Description, Element, Property};
use crate::split::array::numbers::Scalar;

/// WAV's format tags.
const PCM: u64 = 1;
const FLOAT: u64 = 3;
const A_LAW: u64 = 6;
const MU_LAW: u64 = 7;
const EXTENSIBLE: u64 = 0xFFFE;

/// Where the content of the first chunk of a name starts, and its stated length.
fn chunk(header: Header, name: &[u8]) -> Option<(u64, u64)> {
    let mut at = 12;
    loop {
        let len = header.number(at + 4, 4)?;
        if header.slice(at, 4)? == name {
            return Some((at + 8, len));
        }
        at += 8 + len.next_multiple_of(2);
    }
}

fn frames(scalar: Scalar, channels: u64, start: u64, len: u64) -> Option<Description> {
    let element = Element::signal(Property::channels("sample", scalar, channels as usize));
    Some(Description::of(element, start, len.checked_div(channels * scalar.width as u64)?))
}

pub(super) fn describe_wav(head: &[u8], size: u64) -> Option<Description> {
    let header = Header { bytes: head, big_endian: head.starts_with(b"RIFX") };
    if !matches!(header.slice(0, 4)?, b"RIFF" | b"RIFX" | b"RF64" | b"BW64") || header.slice(8, 4)? != b"WAVE"
    {
        return None;
    }
    let ((format, _), (start, len)) = (chunk(header, b"fmt ")?, chunk(header, b"data")?);
    let tag = header
        .number(format, 2)
        .filter(|&tag| tag != EXTENSIBLE)
        .or_else(|| header.number(format + 24, 4))?;
    let channels = header.number(format + 2, 2)?;
    let scalar = match (tag, header.number(format + 12, 2)?.checked_div(channels)? as usize) {
        (PCM | A_LAW | MU_LAW, 1) => Scalar::unsigned(1, false),
        (PCM, width @ 2..=4) => Scalar::signed(width, header.big_endian),
        (FLOAT, width @ (4 | 8)) => Scalar::float(width, header.big_endian),
        _ => return None,
    };
    // Files that were streamed, and those over 4 GiB, state no length here.
    frames(scalar, channels, start, if len == 0 || len == u64::from(u32::MAX) { size } else { len })
}

pub(super) fn describe_aiff(head: &[u8], _: u64) -> Option<Description> {
    let header = Header { bytes: head.starts_with(b"FORM").then_some(head)?, big_endian: true };
    let ((common, _), (sound, len)) = (chunk(header, b"COMM")?, chunk(header, b"SSND")?);
    let coding = match header.slice(8, 4)? {
        b"AIFF" => b"NONE",
        b"AIFC" => header.slice(common + 18, 4)?,
        _ => return None,
    };
    let scalar = match (coding, header.number(common + 6, 2)?.div_ceil(8) as usize) {
        (b"NONE" | b"twos", width @ 1..=4) => Scalar::signed(width, true),
        (b"in24", _) => Scalar::signed(3, true),
        (b"in32", _) => Scalar::signed(4, true),
        (b"raw ", 1) => Scalar::unsigned(1, true),
        (b"sowt", width @ 1..=4) => Scalar::signed(width, false),
        (b"fl32" | b"FL32", _) => Scalar::float(4, true),
        (b"fl64" | b"FL64", _) => Scalar::float(8, true),
        _ => return None,
    };
    let skipped = 8 + header.number(sound, 4)?;
    frames(scalar, header.number(common, 2)?, sound + skipped, len.checked_sub(skipped)?)
}
