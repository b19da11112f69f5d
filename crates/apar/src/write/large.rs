//! Cutting a large file into stretches as it is read.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::ops::Range;
use std::sync::Arc;

use apar_format::container::entry::Content;
use apar_format::crc;
use apar_format::layout::{Layout, guess};
use apar_format::limits::MAX_EXTENTS;
use apar_format::source::ReadAt;
use apar_format::{Result, Revision};

use super::catalog::ContentId;
use super::containers::Slice;
use super::paths::InputFile;
use super::placing::ExtentId;
use super::stretch::{self, Part, Stretch};
use super::versions::{Incoming, Sketch};
use super::{Writer, guarded, read_more, sniff, sniff_region};
use crate::fs::walk::Found;
use crate::report::Report;
use crate::split::{FileStart, Findings, Shape};

/// What [`Shape::cut`] needs to see beyond a cut.
const LOOK_AHEAD: usize = 1 << 20;

/// Stretches grow to this, if a file would otherwise have too many.
const LONGEST_STRETCH: u64 = 60 << 20;

/// The bytes at the start, middle and end of a file by which a possible copy is found.
const SAMPLE_LEN: u64 = 16 << 10;

/// A failure to read costs only the one file. The result around it is for failures to write.
pub(super) type Attempt<T> = Result<io::Result<T>>;

pub(super) trait Input {
    fn reader(&mut self) -> &mut dyn Read;

    /// Where its bytes can be read again.
    fn file(&self) -> Option<&Found> {
        None
    }

    fn is_sparse(&self) -> bool {
        false
    }

    /// Skips to the first run of data at or after `offset`, and says where it lies.
    fn next_data(&mut self, offset: u64, _report: &Report) -> io::Result<Range<u64>> {
        Ok(offset..u64::MAX)
    }

    fn check_unchanged(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The caller's own bytes.
pub(super) struct Stream<'a>(pub(super) &'a mut dyn Read);

impl Input for Stream<'_> {
    fn reader(&mut self) -> &mut dyn Read {
        self.0
    }
}

/// The large files that are stored, by a fingerprint. Hashing each whole would slow every pack for a rare gain.
#[derive(Default)]
pub(super) struct StoredFiles(HashMap<blake3::Hash, (Found, ContentId)>);

impl<W: Write> Writer<W> {
    pub(super) fn add_large_file(&mut self, found: &Found) -> Attempt<ContentId> {
        let (size, mut input) = match InputFile::open(found) {
            Ok(input) => (found.status.size, input),
            Err(error) => return Ok(Err(error)),
        };
        let fingerprint = (!input.is_sparse()).then(|| fingerprint(found, &input).ok()).flatten();
        if let Some((earlier, content)) = fingerprint.and_then(|key| self.large_files.0.get(&key))
            && self.is_copy(&mut input, earlier, *content).unwrap_or(false)
        {
            self.pipeline.report.advance(size);
            return Ok(Ok(*content));
        }
        let preview = (!input.is_sparse()).then(|| Slice::new(&input.file, size));
        let added = match self.add_large_container(&found.name, preview)?.transpose() {
            Some(added) => added.and_then(|content| input.check_unchanged().map(|()| content)),
            None => self.add_large(&found.name, size, &mut input)?,
        };
        if let (Some(key), Ok(content)) = (fingerprint, &added) {
            self.large_files.0.entry(key).or_insert_with(|| (found.clone(), *content));
        }
        Ok(added.map_err(|error| input.check_unchanged().err().unwrap_or(error)))
    }

    /// Compares with the earlier file on disk, which must still be what was stored.
    fn is_copy(&self, input: &mut InputFile, earlier: &Found, content: ContentId) -> Result<bool> {
        let (mut other, size) = (InputFile::open(earlier)?, earlier.status.size);
        let (mut own, mut others, mut crc) = (vec![0; 1 << 18], vec![0; 1 << 18], 0);
        for offset in (0..size).step_by(own.len()) {
            self.pipeline.report.check_cancelled()?;
            let len = (size - offset).min(own.len() as u64) as usize;
            input.file.read_exact_at(&mut own[..len], offset)?;
            other.file.read_exact_at(&mut others[..len], offset)?;
            if own[..len] != others[..len] {
                return Ok(false);
            }
            crc = crc::extend(crc, &own[..len]);
        }
        other.check_unchanged().and_then(|()| input.check_unchanged())?;
        Ok(crc == self.pipeline.catalog.content(content).crc)
    }

    /// The last stretch waits among the groups, to be submitted once the file has its record.
    pub(super) fn add_large(
        &mut self,
        name: &Arc<[u8]>,
        size: u64,
        input: &mut dyn Input,
    ) -> Attempt<ContentId> {
        let mut cutter = match Cutter::new(
            name,
            size,
            input,
            self.pipeline.spare_buffer(),
            self.pipeline.settings.revision,
        ) {
            Ok(cutter) => cutter,
            Err(error) => return Ok(Err(error)),
        };
        let content = self.pipeline.catalog.begin_content(name);
        while cutter.offset < size {
            let extent = (content, self.pipeline.catalog.content(content).extents.len());
            let cut = cutter.next(extent, self.pipeline.spare_buffer(), &self.pipeline.report);
            self.pipeline.report.check_cancelled()?;
            cutter.panic.take().iter().for_each(|panic| self.pipeline.report.mismatch(name, panic));
            let cut = match cut {
                Ok(cut) => cut,
                Err(error) => return Ok(Err(error)),
            };
            match cut {
                Cut::Hole(len) => {
                    self.pipeline.catalog.add_hole(content, len);
                    self.pipeline.report.advance(len);
                }
                Cut::Data(stretch, crc) => {
                    let Stretch { ref bytes, ref parts, has_columns, .. } = stretch;
                    let (sketch, file) = (&Sketch::of(bytes), cutter.input.file());
                    if self.add_extents(Incoming {
                        bytes,
                        part: &parts[0],
                        has_columns,
                        crc,
                        sketch,
                        file,
                    })? {
                        self.pipeline.recycle(stretch.bytes);
                        if cutter.offset < size {
                            self.submit_ready()?;
                        }
                    } else if cutter.offset < size {
                        self.pipeline.submit(stretch)?
                    } else {
                        self.groups.hold(stretch)
                    }
                }
            }
        }
        let Cutter { crc, shape, findings, .. } = cutter;
        let (layout, notes) = findings.finish(&shape);
        let whole = Content { size, crc, is_sparse: input.is_sparse(), layout, notes, extents: Vec::new() };
        self.pipeline.catalog.end_content(content, whole);
        Ok(input.check_unchanged().map(|()| content))
    }
}

fn fingerprint(found: &Found, input: &InputFile) -> io::Result<blake3::Hash> {
    let (size, mut hasher, mut sample) = (found.status.size, blake3::Hasher::new(), [0; SAMPLE_LEN as usize]);
    let last = size.saturating_sub(SAMPLE_LEN);
    for offset in [0, last / 2, last] {
        input.file.read_exact_at(&mut sample, offset)?;
        hasher.update(&sample);
    }
    // The extension is a hint to the layout, which copies share.
    Ok(hasher.update(&size.to_le_bytes()).update(stretch::extension(&found.name)).finalize())
}

/// The most bytes in a stretch of a file of this size.
fn longest_stretch(values_per_byte: f64, size: u64) -> u64 {
    // With shorter ones, a file could have more extents than a list holds.
    let shortest = size / (MAX_EXTENTS as u64 / 4);
    (stretch::longest(values_per_byte) as u64).max(shortest).min(LONGEST_STRETCH)
}

enum Cut {
    Hole(u64),
    /// With its CRC.
    Data(Stretch, u32),
}

struct Cutter<'a> {
    input: &'a mut dyn Input,
    name: Arc<[u8]>,
    size: u64,
    shape: Arc<Shape>,
    findings: Findings,
    layout: Layout,
    /// What went wrong in sniffing or cutting, until it is reported.
    panic: Option<String>,
    /// The most bytes in a stretch.
    most: u64,
    values_per_byte: f64,
    /// Where the next cut starts, and the bytes from there on that are already read.
    offset: u64,
    ahead: Vec<u8>,
    crc: u32,
    starts_inside_line: bool,
    starts_inside_record: bool,
}

impl<'a> Cutter<'a> {
    fn new(
        name: &Arc<[u8]>,
        size: u64,
        input: &'a mut dyn Input,
        mut ahead: Vec<u8>,
        revision: Revision,
    ) -> io::Result<Self> {
        let (mut shape, mut findings, mut panic) = (Shape::Binary, Findings::default(), None);
        if !input.is_sparse() {
            read_more(input.reader(), size.min(guess::Input::MAX_LEN as u64) as usize, &mut ahead)?;
            (shape, findings, panic) = sniff(FileStart::new(name, &ahead, size, revision));
        }
        let values_per_byte = stretch::values_per_byte(&shape, &ahead);
        let most = longest_stretch(values_per_byte, size);
        let (name, layout, shape) = (name.clone(), shape.layout(), Arc::new(shape));
        let (offset, crc, starts_inside_line, starts_inside_record) = Default::default();
        Ok(Self {
            input,
            name,
            size,
            shape,
            findings,
            layout,
            panic,
            most,
            values_per_byte,
            offset,
            ahead,
            crc,
            starts_inside_line,
            starts_inside_record,
        })
    }

    fn next(&mut self, (content, extent): ExtentId, spare: Vec<u8>, report: &Report) -> io::Result<Cut> {
        if extent >= MAX_EXTENTS {
            return Err(io::Error::other("it is larger than the format allows"));
        }
        let left = self.size - self.offset;
        let mut want = left.div_ceil(left.div_ceil(self.most));
        if self.input.is_sparse() {
            let data = self.input.next_data(self.offset, report)?;
            if data.start > self.offset {
                let len = data.start - self.offset;
                (self.offset, self.crc) = (data.start, crc::join(self.crc, crc::of_zeros(len), len));
                return Ok(Cut::Hole(len));
            }
            // A short hole further on costs less as zeros than as a segment of its own.
            want = want.min((data.end - data.start).max(self.most / 8));
        }
        let mut want = want as usize;
        let has_records = self.shape.has_columns() || self.layout != Layout::Bytes;
        let len = left.min((want + if has_records { LOOK_AHEAD } else { 0 }) as u64) as usize;
        let mut bytes = std::mem::replace(&mut self.ahead, spare);
        read_more(self.input.reader(), len.saturating_sub(bytes.len()), &mut bytes)?;
        if matches!(*self.shape, Shape::Text) {
            want = want.min(self.look_for_columns(&bytes));
        }
        match guarded(|| self.shape.revised(&bytes, self.offset, bytes.len() as u64 == left)) {
            Ok(revised) => self.shape = revised.map_or(self.shape.clone(), Arc::new),
            Err(panic) => self.panic = Some(panic),
        }
        let part = Part {
            name: self.name.clone(),
            content,
            extent,
            shape: self.shape.clone(),
            range: 0..0,
            file_offset: self.offset,
            starts_inside_line: self.starts_inside_line,
        };
        let has_columns = self.shape.has_columns() && !self.starts_inside_record;
        let end = if has_records && (want as u64) < left { self.cut(&mut bytes, want)? } else { want };
        self.ahead.extend_from_slice(&bytes[end..]);
        bytes.truncate(end);
        let crc = crc::extend(0, &bytes);
        (self.offset, self.crc) = (self.offset + end as u64, crc::join(self.crc, crc, end as u64));
        let values = (end as f64 * self.values_per_byte) as usize;
        Ok(Cut::Data(
            Stretch { bytes, parts: vec![Part { range: 0..end, ..part }], has_columns, values },
            crc,
        ))
    }

    /// Gives the rest of a plain text the shape of these bytes, and says how many of them a stretch may then have.
    fn look_for_columns(&mut self, bytes: &[u8]) -> usize {
        let (shape, panic) = sniff_region(bytes);
        self.panic = self.panic.take().or(panic);
        if shape.has_columns() {
            self.values_per_byte = stretch::values_per_byte(&shape, &bytes[bytes.len() / 2..]);
            self.most = longest_stretch(self.values_per_byte, self.size).min(self.most);
            self.shape = Arc::new(shape);
        }
        self.most as usize
    }

    /// Reads on if one record is longer than the stretch was meant to be.
    fn cut(&mut self, bytes: &mut Vec<u8>, want: usize) -> io::Result<usize> {
        let left = self.size - self.offset;
        let found = loop {
            let found = guarded(|| self.shape.cut(bytes, self.offset, want));
            let found = found.map_err(|panic| self.panic = Some(panic)).ok().flatten();
            let more = left.min(LONGEST_STRETCH).saturating_sub(bytes.len() as u64).min(bytes.len() as u64);
            match found.filter(|end| (1..=bytes.len()).contains(end)) {
                None if self.layout == Layout::Lines => break None,
                None if bytes.len() as u64 == left => break Some(bytes.len()),
                None if more > 0 => read_more(self.input.reader(), more as usize, bytes)?,
                found => break found,
            }
        };
        let end = found.unwrap_or(want);
        self.starts_inside_record = found.is_none();
        self.starts_inside_line = self.layout == Layout::Lines && bytes[end - 1] != b'\n';
        if found.is_none() && self.layout != Layout::Lines {
            // Unlike a line, such a record cannot be scanned from its middle, so the file's rows are given up.
            (self.shape, self.layout, self.values_per_byte) = (Arc::new(Shape::Binary), Layout::Bytes, 0.0);
        }
        Ok(end)
    }
}
