//! Walking an archive's sections from its start, and finding the way again after damage.

use super::sections::Sections;
use crate::container::HEADER_LEN;
use crate::container::section::{self, MARKER, OVERHEAD, PREFIX_LEN, Place};
use crate::error::{Error, Result};
use crate::limits::MAX_PAYLOAD;

/// Markers are looked for in reads of this length, which is also the most that a bad sector costs.
const WINDOW: usize = 64 << 10;

/// False markers may cost this much reading beyond a few times the archive's length.
const SPARE_EFFORT: u64 = 1 << 28;

pub enum Found<'a> {
    Section { kind: u8, place: Place, payload: &'a [u8] },
    Damage(Error),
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
}

impl<'a> Scan<'a> {
    pub fn new(sections: &'a Sections) -> Self {
        let effort_left = sections.len.saturating_mul(8).saturating_add(SPARE_EFFORT);
        // Without its header, the archive may have lost any number of bytes from its start.
        let position = if sections.check_header().is_ok() { HEADER_LEN as u64 } else { 0 };
        Self { sections, position, missing: 0, cuts: Vec::new(), effort_left, buffer: Vec::new() }
    }

    pub fn next(&mut self) -> Result<Option<Found<'_>>> {
        let start = self.position;
        if start >= self.sections.len {
            return Ok(None);
        }
        let offset = start + self.missing;
        if let Some(found) = self.candidate(start)?.filter(|found| found.implied_offset == offset as u32) {
            let place = Place { offset, payload_len: found.payload_len };
            self.position += place.len() as u64;
            let payload = &self.buffer[PREFIX_LEN..][..found.payload_len as usize];
            return Ok(Some(Found::Section { kind: found.kind, place, payload }));
        }
        self.position = self.resume(start)?;
        let detail = match self.position {
            end if end == start => format!("bytes are missing before byte {start}"),
            end => format!("bytes {start}..{end} hold no sound section"),
        };
        Ok(Some(Found::Damage(Error::corrupt(detail).in_section(start))))
    }

    /// Reads what claims to be a section into the buffer. Bytes that cannot be read are damage like any other.
    fn candidate(&mut self, position: u64) -> Result<Option<Candidate>> {
        let prefix = self.sections.read_source(position, PREFIX_LEN, &mut self.buffer);
        let peeked = prefix.ok().and_then(section::peek).filter(|&(_, len)| len as usize <= MAX_PAYLOAD);
        let Some((kind, payload_len)) = peeked else { return Ok(None) };
        let len = payload_len as usize + OVERHEAD;
        let Ok(whole) = self.sections.read_source(position, len, &mut self.buffer) else { return Ok(None) };
        let left = self.effort_left.checked_sub(len as u64);
        self.effort_left = left.ok_or_else(|| Error::corrupt("it is full of false section markers"))?;
        Ok(section::implied_offset(whole).map(|implied_offset| Candidate {
            kind,
            payload_len,
            implied_offset,
        }))
    }

    /// The position of the next sound section, or of the end.
    fn resume(&mut self, mut from: u64) -> Result<u64> {
        let mut window = Vec::new();
        while from < self.sections.len {
            let len = (self.sections.len - from).min((WINDOW + MARKER.len() - 1) as u64) as usize;
            let bytes = self.sections.read_source(from, len, &mut window).unwrap_or_default();
            for position in memchr::memmem::find_iter(bytes, &MARKER).map(|at| from + at as u64) {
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
