//! Reading a header's fields, none of which may be there.

use crate::split::array::numbers::Scalar;

/// A file's start, with the byte order of its numbers.
#[derive(Clone, Copy)]
pub(super) struct Header<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) big_endian: bool,
}

impl<'a> Header<'a> {
    pub(super) fn slice(self, at: u64, len: u64) -> Option<&'a [u8]> {
        self.bytes.get(usize::try_from(at).ok()?..)?.get(..usize::try_from(len).ok()?)
    }

    /// An unsigned number of 1 to 8 bytes.
    pub(super) fn number(self, at: u64, width: u64) -> Option<u64> {
        self.slice(at, width).map(|bytes| Scalar::unsigned(bytes.len(), self.big_endian).read(bytes, 0))
    }

    /// Text that a zero byte ends or spaces pad.
    pub(super) fn text(self, at: u64, len: u64) -> Option<String> {
        let text = self.slice(at, len)?.split(|&byte| byte == 0).next()?;
        Some(String::from_utf8_lossy(text.trim_ascii()).into_owned())
    }

    /// A number in decimal digits.
    pub(super) fn decimal(self, at: u64, len: u64) -> Option<u64> {
        self.text(at, len)?.parse().ok()
    }

    /// Where the first `mark` at or after `from` ends.
    pub(super) fn after(self, from: u64, mark: &[u8]) -> Option<u64> {
        let rest = self.bytes.get(usize::try_from(from).ok()?..)?;
        Some(from + (memchr::memmem::find(rest, mark)? + mark.len()) as u64)
    }
}
