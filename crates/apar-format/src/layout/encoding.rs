//! UTF-16, the one family of encodings in which delimiters and digits are not single bytes.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Encoding {
    /// UTF-8, or any code page that extends ASCII.
    #[default]
    Bytes,
    Utf16Le,
    Utf16Be,
    /// Only in a template: UTF-16 that may have unpaired surrogates and stray bytes.
    #[serde(skip)]
    LooseUtf16Le,
    #[serde(skip)]
    LooseUtf16Be,
}

/// In loose text, this plus a stray byte's two high bits comes before a continuation byte with its other six.
const STRAY_BYTE: u8 = 0xf8;
/// So many code units in a row that are ASCII with their bytes swapped show that a byte was gained or lost.
const SWAPPED_UNITS: usize = 4;

impl Encoding {
    pub fn unit_len(self) -> usize {
        if self == Self::Bytes { 1 } else { 2 }
    }

    pub fn byte_order_mark(self) -> &'static [u8] {
        match self {
            Self::Bytes => b"\xef\xbb\xbf",
            Self::Utf16Le | Self::LooseUtf16Le => b"\xff\xfe",
            Self::Utf16Be | Self::LooseUtf16Be => b"\xfe\xff",
        }
    }

    /// A code unit for each byte.
    pub fn units_of(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::Bytes => bytes.to_vec(),
            Self::Utf16Le | Self::LooseUtf16Le => bytes.iter().flat_map(|&byte| [byte, 0]).collect(),
            Self::Utf16Be | Self::LooseUtf16Be => bytes.iter().flat_map(|&byte| [0, byte]).collect(),
        }
    }

    fn is_big_endian(self) -> bool {
        matches!(self, Self::Utf16Be | Self::LooseUtf16Be)
    }

    pub fn is_loose(self) -> bool {
        matches!(self, Self::LooseUtf16Le | Self::LooseUtf16Be)
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u16> {
        let from_bytes = if self.is_big_endian() { u16::from_be_bytes } else { u16::from_le_bytes };
        bytes.as_chunks().0.iter().map(move |&pair| from_bytes(pair))
    }

    /// One byte for each whole code unit, with ASCII kept: all that finding rows and fields needs.
    pub fn narrow(self, bytes: &[u8]) -> Cow<'_, [u8]> {
        match self {
            Self::Bytes => bytes.into(),
            _ => self.units(bytes).map(|unit| unit.min(0x80) as u8).collect(),
        }
    }

    /// `None` for UTF-16 with an odd length or an unpaired surrogate.
    pub fn to_utf8(self, bytes: &[u8]) -> Option<Cow<'_, [u8]>> {
        if self == Self::Bytes {
            return Some(bytes.into());
        }
        let text: String = char::decode_utf16(self.units(bytes)).collect::<Result<_, _>>().ok()?;
        bytes.len().is_multiple_of(2).then(|| text.into_bytes().into())
    }

    /// The inverse of [`Self::to_utf8`]; it appends.
    #[inline]
    pub fn widen(self, utf8: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let fault = |error| Error::corrupt(format!("a record to be widened is not UTF-8: {error}"));
        let text = || str::from_utf8(utf8).map_err(fault);
        match self {
            Self::Bytes => out.extend_from_slice(utf8),
            Self::Utf16Le | Self::LooseUtf16Le if utf8.is_ascii() => {
                out.extend(utf8.iter().flat_map(|&byte| [byte, 0]))
            }
            Self::Utf16Be | Self::LooseUtf16Be if utf8.is_ascii() => {
                out.extend(utf8.iter().flat_map(|&byte| [0, byte]))
            }
            Self::Utf16Le => out.extend(text()?.encode_utf16().flat_map(u16::to_le_bytes)),
            Self::Utf16Be => out.extend(text()?.encode_utf16().flat_map(u16::to_be_bytes)),
            Self::LooseUtf16Le | Self::LooseUtf16Be => self.widen_loosely(utf8, out)?,
        }
        Ok(())
    }

    fn widen_loosely(self, mut text: &[u8], out: &mut Vec<u8>) -> Result<()> {
        let to_bytes = if self.is_big_endian() { u16::to_be_bytes } else { u16::to_le_bytes };
        while let Some(chunk) = text.utf8_chunks().next() {
            out.extend(chunk.valid().encode_utf16().flat_map(to_bytes));
            text = match &text[chunk.valid().len()..] {
                [] => break,
                [0xed, high @ 0xa0..0xc0, low @ 0x80..0xc0, rest @ ..] => {
                    out.extend(to_bytes(0xd000 | u16::from(high & 63) << 6 | u16::from(low & 63)));
                    rest
                }
                [high @ STRAY_BYTE..0xfc, low @ 0x80..0xc0, rest @ ..] => {
                    out.push(high << 6 | low & 63);
                    rest
                }
                [byte, ..] => {
                    return Err(Error::corrupt(format!(
                        "a record to be widened has the byte {byte:#04x} out of place"
                    )));
                }
            };
        }
        Ok(())
    }

    fn starts_swapped(self, bytes: &[u8]) -> bool {
        let is_swapped = |unit: u16| unit & 0x80ff == 0 && unit != 0;
        bytes.get(..2 * SWAPPED_UNITS).is_some_and(|start| self.units(start).all(is_swapped))
    }

    /// Whether UTF-16 gains or loses a byte somewhere, so that the code units after it are garbled.
    pub fn is_out_of_step(self, bytes: &[u8]) -> bool {
        self != Self::Bytes && (0..bytes.len()).step_by(2).any(|at| self.starts_swapped(&bytes[at..]))
    }

    /// Appends any bytes of UTF-16 as text that [`Self::widen`] turns back into them. Returns the encoding that
    /// does so, which is loose unless the text is UTF-8.
    pub fn to_loose_utf8(self, mut bytes: &[u8], out: &mut Vec<u8>) -> Self {
        let mut is_loose = false;
        while let Some(&first) = bytes.first() {
            let character =
                char::decode_utf16(self.units(bytes)).next().filter(|_| !self.starts_swapped(bytes));
            is_loose |= !matches!(character, Some(Ok(_)));
            let len = match character {
                Some(Ok(character)) if character.is_ascii() => {
                    out.push(character as u8);
                    2
                }
                Some(Ok(character)) => {
                    out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                    2 * character.len_utf16()
                }
                Some(Err(error)) => {
                    let unit = error.unpaired_surrogate();
                    out.extend([0xed, 0x80 | (unit >> 6) as u8 & 63, 0x80 | unit as u8 & 63]);
                    2
                }
                None => {
                    out.extend([STRAY_BYTE | first >> 6, 0x80 | first & 63]);
                    1
                }
            };
            bytes = &bytes[len..];
        }
        match (is_loose, self.is_big_endian()) {
            (false, _) => self,
            (true, false) => Self::LooseUtf16Le,
            (true, true) => Self::LooseUtf16Be,
        }
    }

    /// The number of bytes of UTF-16 that some loose text stands for.
    pub fn wide_len(text: &[u8]) -> usize {
        let len = |&byte: &u8| match byte {
            0x80..0xc0 => 0,
            0xf0..STRAY_BYTE => 4,
            STRAY_BYTE.. => 1,
            _ => 2,
        };
        text.iter().map(len).sum()
    }
}
