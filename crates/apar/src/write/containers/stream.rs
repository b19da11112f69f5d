//! Going through a deflated member: once to see whether it pays to open it, and once to pack it.

use std::io::{self, Read};

use apar_deflate::{Parser, Run, Tuning};
use apar_format::crc;
use apar_format::layout::Layout;

use super::slice::Slice;
use super::{gzip, is_container};
use crate::level::Settings;
use crate::plan::zstd;
use crate::report::Report;
use crate::split::FileStart;
use crate::write::sniff;

/// A survey goes in runs of this length, and keeps the first of each so many bytes of content as a sample.
const SAMPLE_LEN: usize = 256 << 10;
const SAMPLE_SPACING: u64 = 4 << 20;
const MOST_SAMPLES: usize = 16;
/// About what the default level makes of bytes without columns.
const SAMPLE_LEVEL: i32 = 9;

/// A stream up to this length gains more from sharing a segment than any estimate of it alone shows.
const SHORT_STREAM_LEN: u64 = 16 << 10;
/// Columns take at most about this share of what deflate does, and text or a container's members this share.
const COLUMNS_SHARE: f64 = 0.75;
const TEXT_SHARE: f64 = 0.97;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wrapping {
    /// One bare stream, as in a zip.
    Bare,
    /// Any number of streams, each with a header and a trailer. Their contents are one file.
    Gzip,
}

/// The runs of a deflated member.
pub(super) struct Runs<R> {
    parser: Parser<R>,
    wrapping: Wrapping,
    stage: Stage,
    /// Of the current stream's content so far.
    crc: u32,
    size: u64,
}

#[derive(PartialEq)]
enum Stage {
    First,
    Inside,
    AfterStream,
    Ended,
}

fn invalid(fault: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, fault)
}

impl<R: Read> Runs<R> {
    pub(super) fn new(reader: R, wrapping: Wrapping) -> Self {
        Self { parser: Parser::new(reader), wrapping, stage: Stage::First, crc: 0, size: 0 }
    }

    /// A run with about `len` bytes of content, or less.
    pub(super) fn next(&mut self, len: usize) -> io::Result<Option<Run>> {
        match (&self.stage, self.wrapping) {
            (Stage::Ended, _) | (Stage::AfterStream, Wrapping::Bare) => return Ok(None),
            (Stage::First, Wrapping::Gzip) => self.skip_header()?,
            (Stage::AfterStream, Wrapping::Gzip) => {
                let trailer = [self.crc, self.size as u32].map(u32::to_le_bytes).concat();
                let next = self.parser.peek(gzip::TRAILER_LEN + 4)?.strip_prefix(trailer.as_slice());
                if !gzip::is_gzip(next.ok_or_else(|| invalid("a gzip member fails its checksum"))?) {
                    self.stage = Stage::Ended;
                    return Ok(Some(Run::plain(trailer)));
                }
                self.parser.skip(gzip::TRAILER_LEN);
                self.skip_header()?;
                (self.crc, self.size) = (0, 0);
            }
            (Stage::First | Stage::Inside, _) => {}
        }
        let run = self.parser.next_run(len)?;
        self.crc = crc::extend(self.crc, run.new_content());
        self.size += run.new_content().len() as u64;
        self.stage = if run.is_last() { Stage::AfterStream } else { Stage::Inside };
        Ok(Some(run))
    }

    fn skip_header(&mut self) -> io::Result<()> {
        for most in gzip::HEADER_LENS {
            if let Some(len) = gzip::header_len(self.parser.peek(most)?) {
                self.parser.skip(len);
                return Ok(());
            }
        }
        Err(invalid("a gzip header does not end"))
    }
}

/// A deflated member that is worth opening.
#[derive(Clone, Copy)]
pub(super) struct Stream {
    pub(super) wrapping: Wrapping,
    /// Of its bytes, and of its content.
    pub(super) len: u64,
    pub(super) size: u64,
    /// Of a bare stream's content.
    pub(super) crc: u32,
    pub(super) tuning: Tuning,
}

/// What a survey needs to know, and what it leaves for the next.
pub(super) struct Surveyor<'a> {
    pub(super) settings: Settings,
    pub(super) report: &'a Report,
    /// The bytes that may still be inflated.
    pub(super) allowance: &'a mut u64,
    /// The last stream's, as the next is likely to come from the same encoder.
    pub(super) tuning: &'a mut Tuning,
}

/// Some content, and the length of the stream's bytes for it.
#[derive(Default)]
struct Sample {
    content: Vec<u8>,
    len: usize,
}

impl Surveyor<'_> {
    /// Inflates the member that `bytes` starts with. Nothing if it is broken, too long, or does not pay.
    pub(super) fn survey(&mut self, name: &[u8], bytes: Slice, wrapping: Wrapping) -> Option<Stream> {
        let (mut runs, mut samples) = (Runs::new(bytes, wrapping), vec![Sample::default()]);
        let (mut len, mut size, mut recipe_len, mut tuned_on) = (0, 0, 0, 0);
        let mut spacing = SAMPLE_SPACING;
        while let Some(run) = runs.next(SAMPLE_LEN).ok()? {
            let content = run.new_content();
            self.report.check_cancelled().ok()?;
            *self.allowance = self.allowance.checked_sub(content.len() as u64)?;
            // The first streams of a file can be too short or too even to tell their encoder by.
            if run.token_count() > 4 * tuned_on {
                (*self.tuning, tuned_on) = (self.tuning.adapted_to(&run), run.token_count());
            }
            if size >= samples.len() as u64 * spacing {
                samples.push(Sample::default());
            }
            if let Some(sample) = samples.last_mut().filter(|sample| sample.content.len() < SAMPLE_LEN) {
                sample.content.extend_from_slice(content);
                sample.len += run.bytes().len();
            }
            if samples.len() > MOST_SAMPLES {
                (samples, spacing) = (samples.into_iter().step_by(2).collect(), 2 * spacing);
            }
            (len, size) = (len + run.bytes().len() as u64, size + content.len() as u64);
            recipe_len += self.tuning.recipe_len(&run) as u64;
        }
        let stream = Stream { wrapping, len, size, crc: runs.crc, tuning: *self.tuning };
        self.pays(name, &stream, recipe_len, &samples).then_some(stream)
    }

    fn pays(&self, name: &[u8], stream: &Stream, recipe_len: u64, samples: &[Sample]) -> bool {
        let is_short = stream.len <= SHORT_STREAM_LEN;
        if is_short && stream.wrapping == Wrapping::Bare {
            return true;
        }
        let (start, room) = (&samples[0].content, 1.0 - recipe_len as f64 / stream.len as f64);
        let (shape, ..) = sniff(FileStart::new(name, start, stream.size, self.settings.revision));
        let is_text_or_container = shape.layout() != Layout::Bytes || is_container(start);
        if (shape.has_columns() && (is_short || COLUMNS_SHARE < room))
            || (is_text_or_container && (is_short || TEXT_SHARE < room))
        {
            return true;
        }
        let packed: usize =
            samples.iter().map(|sample| zstd::compress(&sample.content, SAMPLE_LEVEL).len()).sum();
        (packed as f64) < room * samples.iter().map(|sample| sample.len).sum::<usize>() as f64
    }
}
