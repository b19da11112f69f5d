//! Walking an archive's sections from its start, and finding the way again after damage.

use std::io;

use super::sections::Sections;
use crate::container::HEADER_LEN;
use crate::container::section::{self, MARKER, OVERHEAD, PREFIX_LEN, Place};
use crate::error::{Error, Result};
use crate::limits::MAX_PAYLOAD;

/// Markers are looked for in reads of this length, which is also the most that a bad sector costs.
const WINDOW: usize = 64 << 10;

/// False markers may cost this much reading for each byte of the archive, and this much on top.
const EFFORT_PER_BYTE: u64 = 8;
const SPARE_EFFORT: u64 = 1 << 28;

pub enum Scanned<'a> {
    Section {
        kind: u8,
        place: Place,
        payload: &'a [u8],
    },
    /// Bytes that hold no sound section, or that could not be read.
    Gap(Error),
}

/// A section that is whole in the source, though perhaps not sound.
struct Candidate {
    kind: u8,
    payload_len: u32,
    implied_offset: u32,
}

pub struct Scan<'a> {
    sections: &'a Sections,
    /// In the source.
    position: u64,
    /// The bytes that were cut out of the source before the position.
    missing: u64,
    pub(super) cuts: Vec<(u64, u64)>,
    effort_left: u64,
    buffer: Vec<u8>,
    skips_unreadable: bool,
    /// The first failure to read since the last sound section.
    read_error: Option<io::Error>,
    check_cancelled: &'a dyn Fn() -> Result<()>,
}

impl<'a> Scan<'a> {
    /// A walk that ends at the first failure to read, or when `check_cancelled` fails.
    pub fn new(sections: &'a Sections, check_cancelled: &'a dyn Fn() -> Result<()>) -> Self {
        // Without its header, the archive may have lost any number of bytes from its start.
        let has_header = !sections.check_header().is_err_and(|error| error.is_damage());
        Self {
            sections,
            position: if has_header { HEADER_LEN as u64 } else { 0 },
            missing: 0,
            cuts: Vec::new(),
            effort_left: sections.len.saturating_mul(EFFORT_PER_BYTE).saturating_add(SPARE_EFFORT),
            buffer: Vec::new(),
            skips_unreadable: false,
            read_error: None,
            check_cancelled,
        }
    }

    /// A walk that goes on past what cannot be read.
    pub(super) fn salvaging(sections: &'a Sections) -> Self {
        Self { skips_unreadable: true, ..Self::new(sections, &|| Ok(())) }
    }

    pub fn next_section(&mut self) -> Result<Option<Scanned<'_>>> {
        let start = self.position;
        if start >= self.sections.len {
            return Ok(None);
        }
        let offset = start + self.missing;
        if let Some(found) = self.candidate(start)?.filter(|found| found.implied_offset == offset as u32) {
            let place = Place { offset, payload_len: found.payload_len };
            self.position += place.len() as u64;
            let payload = &self.buffer[PREFIX_LEN..][..found.payload_len as usize];
            return Ok(Some(Scanned::Section { kind: found.kind, place, payload }));
        }
        self.position = self.resume(start)?;
        let end = self.position;
        let error = match self.read_error.take() {
            Some(error) => io::Error::new(
                error.kind(),
                format!("the section at byte {start} could not be read: {error}"),
            )
            .into(),
            None if end == start => Error::corrupt(format!("bytes are missing before byte {start}")),
            None => Error::corrupt(format!("bytes {start}..{end} hold no sound section")),
        };
        Ok(Some(Scanned::Gap(error.in_section(start))))
    }

    /// Reads into the buffer, and says whether the bytes were there.
    fn load(&mut self, position: u64, len: usize) -> Result<bool> {
        (self.check_cancelled)()?;
        match self.sections.read_source(position, len, &mut self.buffer) {
            Ok(_) => Ok(true),
            Err(Error::Io(error)) if self.skips_unreadable => {
                self.read_error.get_or_insert(error);
                Ok(false)
            }
            Err(error) if error.is_damage() => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Reads what claims to be a section into the buffer.
    fn candidate(&mut self, position: u64) -> Result<Option<Candidate>> {
        if !self.load(position, PREFIX_LEN)? {
            return Ok(None);
        }
        let peeked = section::peek(&self.buffer).filter(|&(_, len)| len as usize <= MAX_PAYLOAD);
        let Some((kind, payload_len)) = peeked else { return Ok(None) };
        let len = payload_len as usize + OVERHEAD;
        if !self.load(position, len)? {
            return Ok(None);
        }
        let left = self.effort_left.checked_sub(len as u64);
        self.effort_left = left.ok_or_else(|| Error::corrupt("it is full of false section markers"))?;
        Ok(section::implied_offset(&self.buffer[..len]).map(|implied_offset| Candidate {
            kind,
            payload_len,
            implied_offset,
        }))
    }

    /// The position of the next sound section, or of the end.
    fn resume(&mut self, mut from: u64) -> Result<u64> {
        while from < self.sections.len {
            let len = (self.sections.len - from).min((WINDOW + MARKER.len() - 1) as u64) as usize;
            let window = if self.load(from, len)? { &self.buffer[..len] } else { &[] };
            let markers: Vec<_> = memchr::memmem::find_iter(window, &MARKER).collect();
            for position in markers.into_iter().map(|at| from + at as u64) {
                if self.resumes_at(position)? {
                    return Ok(position);
                }
            }
            from += WINDOW as u64;
        }
        Ok(self.sections.len)
    }

    fn resumes_at(&mut self, position: u64) -> Result<bool> {
        let Some(found) = self.candidate(position)? else { return Ok(false) };
        let (offset, implied) = (position + self.missing, u64::from(found.implied_offset));
        if found.implied_offset == offset as u32 {
            return Ok(true);
        }
        // Two sections in a row that both belong further on mean that bytes were cut out. Those of an archive
        // stored inside this one belong further back.
        let len = found.payload_len + OVERHEAD as u32;
        let follows = |next: Candidate| next.implied_offset == found.implied_offset.wrapping_add(len);
        if implied < offset || !self.candidate(position + u64::from(len))?.is_some_and(follows) {
            return Ok(false);
        }
        self.missing = implied - position;
        self.cuts.push((implied, self.missing));
        Ok(true)
    }
}
