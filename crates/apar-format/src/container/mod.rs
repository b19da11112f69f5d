//! The container's structures, each with its reading beside its writing: see `spec/container.md`.

pub mod deflate;
pub mod entry;
mod fields;
pub mod head;
pub mod list;
pub mod optional;
pub mod root;
pub mod section;

use crate::error::{Error, Result};

pub const MAGIC: [u8; 8] = *b"\x89APAR\r\n\x1a";
const VERSION: u32 = 1;
pub(crate) const HEADER_LEN: usize = 16;

/// The footer is a section that holds the root's offset.
pub(crate) const FOOTER_LEN: usize = section::OVERHEAD + 8;

pub fn header() -> Vec<u8> {
    let mut header = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    header.extend(crc32fast::hash(&header).to_le_bytes());
    header
}

/// `start` is the archive's first [`HEADER_LEN`] bytes, or all of it if it is shorter.
pub(crate) fn check_header(start: &[u8]) -> Result<()> {
    if !start.iter().zip(MAGIC).all(|(&byte, expected)| byte == expected) {
        return Err(Error::corrupt("it does not start like an apar archive").in_section(0));
    }
    let [_, _, version, crc] = *start.as_chunks::<4>().0 else {
        return Err(Error::truncated("it ends inside its header"));
    };
    let (found, stated) = (crc32fast::hash(&start[..12]), u32::from_le_bytes(crc));
    if found != stated {
        return Err(Error::checksum("its header", found, stated).in_section(0));
    }
    match u32::from_le_bytes(version) {
        VERSION => Ok(()),
        other => Err(Error::unsupported(format!("format version {other}"))),
    }
}
