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
}

impl Encoding {
    pub fn unit_len(self) -> usize {
        if self == Self::Bytes { 1 } else { 2 }
    }

    pub fn byte_order_mark(self) -> &'static [u8] {
        match self {
            Self::Bytes => b"\xef\xbb\xbf",
            Self::Utf16Le => b"\xff\xfe",
            Self::Utf16Be => b"\xfe\xff",
        }
    }

    /// A code unit for each byte.
    pub(crate) fn units_of(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::Bytes => bytes.to_vec(),
            Self::Utf16Le => bytes.iter().flat_map(|&byte| [byte, 0]).collect(),
            Self::Utf16Be => bytes.iter().flat_map(|&byte| [0, byte]).collect(),
        }
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u16> {
        let from_bytes = if self == Self::Utf16Be { u16::from_be_bytes } else { u16::from_le_bytes };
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
            Self::Utf16Le if utf8.is_ascii() => out.extend(utf8.iter().flat_map(|&byte| [byte, 0])),
            Self::Utf16Be if utf8.is_ascii() => out.extend(utf8.iter().flat_map(|&byte| [0, byte])),
            Self::Utf16Le => out.extend(text()?.encode_utf16().flat_map(u16::to_le_bytes)),
            Self::Utf16Be => out.extend(text()?.encode_utf16().flat_map(u16::to_be_bytes)),
        }
        Ok(())
    }
}
