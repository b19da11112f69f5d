//! An archive's bytes, read as checked sections.

use crate::container::section::{self, Place};
use crate::container::{self, HEADER_LEN};
use crate::error::{Error, Result};
use crate::source::ReadAt;

/// Read in one request on opening. It holds the footer, the root, and the whole index of most archives.
const TAIL_LEN: u64 = 16 << 10;

pub struct Sections {
    source: Box<dyn ReadAt>,
    pub len: u64,
    tail: Vec<u8>,
    /// Salvage only: from each offset on, so many bytes before it have been cut out of the source.
    pub(super) cuts: Vec<(u64, u64)>,
}

impl Sections {
    pub fn new(source: Box<dyn ReadAt>) -> Result<Self> {
        let len = source.size()?;
        let mut tail = vec![0; len.min(TAIL_LEN) as usize];
        // A bad sector here must not stop a salvage. Anyone who needs these bytes meets the error again.
        if source.read_exact_at(&mut tail, len.saturating_sub(TAIL_LEN)).is_err() {
            tail.clear();
        }
        Ok(Self { source, len, tail, cuts: Vec::new() })
    }

    pub(super) fn check_header(&self) -> Result<()> {
        container::check_header(self.read_source(
            0,
            self.len.min(HEADER_LEN as u64) as usize,
            &mut Vec::new(),
        )?)
    }

    /// Reads at an offset that the archive states. The buffer only ever grows.
    pub fn read<'a>(&self, offset: u64, len: usize, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let cuts_before = &self.cuts[..self.cuts.partition_point(|&(from, _)| from <= offset)];
        self.read_source(offset - cuts_before.last().map_or(0, |&(_, missing)| missing), len, buffer)
    }

    pub(super) fn read_source<'a>(
        &self,
        offset: u64,
        len: usize,
        buffer: &'a mut Vec<u8>,
    ) -> Result<&'a [u8]> {
        if offset.saturating_add(len as u64) > self.len {
            return Err(Error::truncated(format!("it ends before the section at byte {offset} does")));
        }
        if buffer.len() < len {
            buffer.resize(len, 0);
        }
        match offset.checked_sub(self.len - self.tail.len() as u64) {
            Some(start) => buffer[..len].copy_from_slice(&self.tail[start as usize..][..len]),
            None => self.source.read_exact_at(&mut buffer[..len], offset)?,
        }
        Ok(&buffer[..len])
    }

    /// The checked payload of a section.
    pub fn section<'a>(&self, kind: u8, place: Place, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        section::payload(self.read(place.offset, place.len(), buffer)?, kind, place.offset)
    }
}
