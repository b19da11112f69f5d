//! The framing that puts every byte under a checksum.

use std::io::{self, Write};

use crate::error::{Error, Result, within_limit};
use crate::limits::MAX_PAYLOAD;

pub(crate) const MARKER: [u8; 3] = [0xa7, 0x9c, 0xe1];
/// The marker, the type and the length.
pub(crate) const PREFIX_LEN: usize = 8;
pub const OVERHEAD: usize = PREFIX_LEN + 4;

pub const LIST: u8 = b'L';
pub const HEAD: u8 = b'H';
pub const PAGE: u8 = b'P';
pub const INDEX: u8 = b'I';
pub const ROOT: u8 = b'R';
pub const FOOTER: u8 = b'F';

/// Fails for a type that a reader must understand, and this one does not.
pub fn check_known(kind: u8) -> Result<()> {
    if kind.is_ascii_lowercase() || [LIST, HEAD, PAGE, INDEX, ROOT, FOOTER].contains(&kind) {
        return Ok(());
    }
    Err(Error::unsupported(format!("a section of type {kind:#04x}")))
}

/// Where a section lies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub offset: u64,
    pub payload_len: u32,
}

impl Place {
    /// Checks what an archive says, so that [`Place::end`] cannot overflow.
    pub fn new(offset: u64, payload_len: u64) -> Result<Self> {
        let payload_len = within_limit("a section's length", payload_len, MAX_PAYLOAD)? as u32;
        i64::try_from(offset)
            .map_err(|_| Error::corrupt(format!("the offset {offset} is beyond any archive")))?;
        Ok(Self { offset, payload_len })
    }

    /// With its framing.
    #[expect(clippy::len_without_is_empty, reason = "a section is never empty")]
    pub fn len(self) -> usize {
        self.payload_len as usize + OVERHEAD
    }

    pub fn end(self) -> u64 {
        self.offset + self.len() as u64
    }
}

/// The type and payload length of the section that `bytes` starts with, unchecked.
pub fn peek(bytes: &[u8]) -> Option<(u8, u32)> {
    let &[kind, a, b, c, d] = bytes.strip_prefix(&MARKER)?.first_chunk()?;
    Some((kind, u32::from_le_bytes([a, b, c, d])))
}

/// The low bits of the offset at which a whole section's checksum would be right.
pub(crate) fn implied_offset(section: &[u8]) -> Option<u32> {
    let (checked, check) = section.split_last_chunk()?;
    Some(u32::from_le_bytes(*check).wrapping_sub(crc32fast::hash(checked)))
}

/// The payload of `section`, which was read from `offset` and must be whole, sound and of this type.
pub fn payload(section: &[u8], kind: u8, offset: u64) -> Result<&[u8]> {
    let Some((checked, &stated)) = section.split_last_chunk().filter(|_| section.len() >= OVERHEAD) else {
        return Err(Error::corrupt(format!("a section has only {} bytes", section.len())).in_section(offset));
    };
    let (found, stated) = (crc32fast::hash(checked).wrapping_add(offset as u32), u32::from_le_bytes(stated));
    if found != stated {
        return Err(Error::checksum("a section", found, stated).in_section(offset));
    }
    let payload = &section[PREFIX_LEN..section.len() - 4];
    match peek(section) {
        Some(found) if found == (kind, payload.len() as u32) => Ok(payload),
        Some((found, stated_len)) => {
            check_known(found)?;
            let (found, kind, len) = (char::from(found), char::from(kind), payload.len());
            let detail = format!("a section has type {found} and {stated_len} bytes, not {kind} and {len}");
            Err(Error::corrupt(detail).in_section(offset))
        }
        None => {
            Err(Error::corrupt(format!("a section's marker is {:02x?}", &section[..3])).in_section(offset))
        }
    }
}

/// The framing of a payload, which can be worked out before its offset is known.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    prefix: [u8; PREFIX_LEN],
    crc: u32,
}

impl Frame {
    pub fn new(kind: u8, payload: &[u8]) -> Self {
        let ([x, y, z], [a, b, c, d]) = (MARKER, (payload.len() as u32).to_le_bytes());
        let prefix = [x, y, z, kind, a, b, c, d];
        let mut crc = crc32fast::Hasher::new();
        crc.update(&prefix);
        crc.update(payload);
        Self { prefix, crc: crc.finalize() }
    }
}

/// Writes an archive's header, and then sections.
pub struct SectionWriter<W> {
    pub sink: W,
    pub offset: u64,
}

impl<W: Write> SectionWriter<W> {
    pub fn new(mut sink: W) -> io::Result<Self> {
        sink.write_all(&super::header())?;
        Ok(Self { sink, offset: super::HEADER_LEN as u64 })
    }

    pub fn write(&mut self, kind: u8, payload: &[u8]) -> Result<Place> {
        self.write_framed(Frame::new(kind, payload), payload)
    }

    pub fn write_framed(&mut self, frame: Frame, payload: &[u8]) -> Result<Place> {
        let place = Place::new(self.offset, payload.len() as u64)?;
        self.sink.write_all(&frame.prefix)?;
        self.sink.write_all(payload)?;
        // With the offset in the checksum, the sections of an archive inside this one never pass for its own.
        self.sink.write_all(&frame.crc.wrapping_add(self.offset as u32).to_le_bytes())?;
        self.offset = place.end();
        Ok(place)
    }
}
