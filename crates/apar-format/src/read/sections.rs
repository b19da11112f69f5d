//! An archive's bytes, read as checked sections.

use std::io::{self, ErrorKind};

use crate::container::section::{self, Place};
use crate::container::{self, HEADER_LEN};
use crate::error::{Error, Result};
use crate::source::ReadAt;

/// Read in one request on opening. It holds the footer, the root, and the whole index of most archives.
const TAIL_LEN: u64 = 16 << 10;

/// How often a read is tried that times out or loses its connection. A source that should pause in between does so.
const READ_ATTEMPTS: usize = 3;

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
            None => self.fetch(&mut buffer[..len], offset)?,
        }
        Ok(&buffer[..len])
    }

    fn fetch(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        for _ in 1..READ_ATTEMPTS {
            match self.source.read_exact_at(buffer, offset) {
                Err(error) if is_transient(&error) => {}
                result => return result,
            }
        }
        self.source.read_exact_at(buffer, offset)
    }

    /// The most memory that one operation spends on entries that it must remember. Lists can unpack to thousands of
    /// times their size, but those of real archives stay well within this.
    pub fn entry_memory_limit(&self) -> u64 {
        const BASE: u64 = 256 << 20;
        const PER_ARCHIVE_BYTE: u64 = 64;
        self.len.saturating_mul(PER_ARCHIVE_BYTE).saturating_add(BASE)
    }

    /// The checked payload of a section.
    pub fn section<'a>(&self, kind: u8, place: Place, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        section::payload(self.read(place.offset, place.len(), buffer)?, kind, place.offset)
    }
}

fn is_transient(error: &io::Error) -> bool {
    use ErrorKind::{ConnectionAborted, ConnectionReset, Interrupted, TimedOut};
    matches!(error.kind(), ConnectionAborted | ConnectionReset | Interrupted | TimedOut)
}
