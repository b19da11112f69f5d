//! One file of an archive as a seekable stream.

use std::io::{self, BufRead, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::{Bound, Range, RangeBounds};
use std::sync::Arc;

use super::{Archive, Decoding};
use crate::container::entry::{Entry, content_of};
use crate::crc;
use crate::error::{Error, Result};

/// A hole is handed out in pieces of this length.
const ZEROS_LEN: usize = 1 << 16;
/// Short extents are gathered into writes of up to this length.
const WRITE_LEN: u64 = 1 << 16;

/// A file's bytes, decoded as they are read. It shares the archive with the reader that it came from.
///
/// Every page is checked before it is decoded. Reading from the start to the end also checks the file's own
/// CRC, before the last bytes are given out.
pub struct EntryReader {
    archive: Archive,
    entry: Entry,
    /// Where each extent ends in the file.
    extent_ends: Vec<u64>,
    position: u64,
    /// A page, and the part of it that is the file's bytes from `window_offset` on.
    page: Arc<Vec<u8>>,
    window: Range<usize>,
    window_offset: u64,
    /// The length and CRC of what has been decoded from the start without a gap.
    checked: (u64, u32),
    decoding: Decoding,
}

impl std::fmt::Debug for EntryReader {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("EntryReader").field("position", &self.position).finish_non_exhaustive()
    }
}

impl EntryReader {
    pub(crate) fn new(archive: Archive, entry: Entry) -> Result<Self> {
        let extent_ends =
            content_of(&entry)?.placed_extents().map(|(offset, extent)| offset + extent.len).collect();
        let (position, page, window, window_offset, checked, decoding) = Default::default();
        Ok(Self { archive, entry, extent_ends, position, page, window, window_offset, checked, decoding })
    }

    /// The file's entry.
    pub fn entry(&self) -> &Entry {
        &self.entry
    }

    /// Writes a range of the file, clipped to its end, and decodes no page beyond it. Returns its length.
    pub fn copy_range(&mut self, range: impl RangeBounds<u64>, out: &mut impl Write) -> Result<u64> {
        let start = match range.start_bound() {
            Bound::Included(&first) => first,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = self.entry.size().min(match range.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        });
        self.position = start;
        let mut out = BufWriter::with_capacity(end.saturating_sub(start).min(WRITE_LEN) as usize, out);
        while self.position < end {
            let wanted = end - self.position;
            let bytes = self.fill(wanted)?;
            let len = wanted.min(bytes.len() as u64);
            out.write_all(&bytes[..len as usize])?;
            self.position += len;
        }
        out.into_inner().map_err(|error| error.into_error())?;
        Ok(self.position - start)
    }

    /// The bytes at the position, none only at the end. `wanted` bounds what is decoded ahead.
    fn fill(&mut self, wanted: u64) -> Result<&[u8]> {
        if self.position >= self.entry.size() {
            return Ok(&[]);
        }
        if !(self.window_offset..self.window_end()).contains(&self.position) {
            self.window = 0..0;
            self.load(wanted).inspect_err(|_| self.window = 0..0)?;
        }
        Ok(&self.page[self.window.clone()][(self.position - self.window_offset) as usize..])
    }

    fn window_end(&self) -> u64 {
        self.window_offset + self.window.len() as u64
    }

    /// A reader that runs off the end of a page is likely to go on, so it gets the next few at once.
    fn likely_wanted(&self, asked: usize) -> u64 {
        if !self.window.is_empty() && self.position == self.window_end() {
            u64::MAX
        } else {
            asked.max(1) as u64
        }
    }

    fn load(&mut self, wanted: u64) -> Result<()> {
        let content = content_of(&self.entry)?;
        let number = self.extent_ends.partition_point(|&end| end <= self.position);
        let (extent, left) = (content.extents[number], self.extent_ends[number] - self.position);
        (self.page, self.window, self.window_offset) = match extent.segment {
            None => (Arc::new(vec![0; ZEROS_LEN]), 0..left.min(ZEROS_LEN as u64) as usize, self.position),
            Some(place) => {
                let (own, extents) = (extent.bytes(), &content.extents[number..]);
                let at = own.end - left as usize;
                let (page, held) = self.archive.page_at((place, at), extents, wanted, &mut self.decoding)?;
                let (start, end) = (own.start.max(held.start), own.end.min(held.end));
                (page, start - held.start..end - held.start, self.position - (at - start) as u64)
            }
        };
        if self.checked.0 == self.window_offset {
            let checked = (self.window_end(), crc::extend(self.checked.1, &self.page[self.window.clone()]));
            if checked.0 == content.size && checked.1 != content.crc {
                return Err(Error::checksum("the file's content", checked.1, content.crc));
            }
            self.checked = checked;
        }
        Ok(())
    }
}

impl Read for EntryReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill(self.likely_wanted(buffer.len()))?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for EntryReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.fill(self.likely_wanted(1))?)
    }

    fn consume(&mut self, len: usize) {
        self.position = self.position.saturating_add(len as u64);
    }
}

impl Seek for EntryReader {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(step) => self.entry.size().checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        let outside =
            || io::Error::new(io::ErrorKind::InvalidInput, "a seek to before the start of the file");
        self.position = position.ok_or_else(outside)?;
        Ok(self.position)
    }
}
