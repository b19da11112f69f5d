//! Coding stretches side by side within a memory budget, and writing their segments in order.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, BufWriter, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use apar_format::container::entry::Extent;
use apar_format::container::head::{Codec, Head};
use apar_format::container::section::{self, Frame, SectionWriter};
use apar_format::notice::Summary;
use apar_format::{Error, Result, Revision};

use super::catalog::{Announcement, Catalog, Record};
use super::codec::{self, Coded};
use super::stretch::{LONGEST_PLAIN, Stretch};
use super::workers::Workers;
use super::{check, guarded};
use crate::level::Settings;
use crate::options::{PackOptions, thread_count};
use crate::report::Report;

/// For the stretches that are being coded or wait to be written. One is admitted whatever it takes.
const MEMORY_PER_THREAD: usize = 176 << 20;

/// No more buffers are kept for reuse once they hold this much, as they lie outside that budget.
const MAX_SPARE_LEN: usize = 24 << 20;

/// Writes to the sink are gathered up to this length, so that small sections cost no system call each.
const SINK_BUFFER_LEN: usize = 128 << 10;

/// A stretch that is coded and checked, and so ready to be written.
struct ReadySegment {
    stretch: Stretch,
    coded: Coded,
    head: Vec<u8>,
    frames: Vec<Frame>,
    mismatches: Vec<String>,
}

impl ReadySegment {
    fn new(stretch: Stretch, settings: Settings) -> Result<Self, String> {
        let (mut coded, mut mismatches) = codec::encode(&stretch, settings);
        let mut head = Head::write(coded.codec, &coded.encoded);
        if let Err(reason) = guarded(|| check::segment(&stretch, &coded, &head)).flatten() {
            mismatches.push(reason);
            coded = codec::as_stored(&stretch);
            head = Head::write(coded.codec, &coded.encoded);
            check::segment(&stretch, &coded, &head)?;
        }
        let mut ready = Self { stretch, coded, head, frames: Vec::new(), mismatches };
        ready.frames = ready.payloads().map(|payload| Frame::new(section::PAGE, payload)).collect();
        Ok(ready)
    }

    fn payloads(&self) -> impl Iterator<Item = &[u8]> {
        let mut raw = self.stretch.bytes.as_slice();
        self.coded.encoded.pages.iter().map(move |page| match self.coded.codec {
            Codec::Stored => raw.split_off(..page.raw_len as usize).unwrap_or_default(),
            _ => &page.payload,
        })
    }

    fn memory(&self) -> usize {
        self.stretch.bytes.len() + self.head.len() + self.payloads().map(<[u8]>::len).sum::<usize>()
    }
}

/// A stretch's number, the memory that it was admitted with, and its coding or a panic's message.
type Outcome = (u64, usize, Result<ReadySegment, String>);

pub(super) struct Pipeline<W: Write> {
    pub(super) catalog: Catalog,
    pub(super) report: Arc<Report>,
    out: SectionWriter<BufWriter<W>>,
    pub(super) settings: Settings,
    pool: Arc<rayon::ThreadPool>,
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
    written: u64,
    /// Coded, and waiting for an earlier one.
    early: BTreeMap<u64, ReadySegment>,
    /// Those of the segments that are submitted and not written, in order.
    announcements: VecDeque<Announcement>,
    memory: usize,
    /// The share of the budget that goes to input which is not submitted yet.
    set_aside: usize,
    spare_buffers: Vec<Vec<u8>>,
    /// After a failure to write, the archive cannot be continued.
    is_broken: bool,
}

impl<W: Write> Pipeline<W> {
    pub(super) fn new(sink: W, options: &PackOptions) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(thread_count(options.threads));
        Ok(Self {
            catalog: Catalog::default(),
            report: Arc::new(Report::new(options.observer.clone())),
            pool: Arc::new(pool.build().map_err(io::Error::other)?),
            out: SectionWriter::new(BufWriter::with_capacity(SINK_BUFFER_LEN, sink))?,
            settings: Settings { level: options.level, revision: options.compat.unwrap_or(Revision::LATEST) },
            outcomes: mpsc::channel(),
            written: 0,
            early: BTreeMap::new(),
            announcements: VecDeque::new(),
            memory: 0,
            set_aside: 0,
            spare_buffers: Vec::new(),
            is_broken: false,
        })
    }

    /// An empty buffer, with a stretch's room if one is spare.
    pub(super) fn spare_buffer(&mut self) -> Vec<u8> {
        self.spare_buffers.pop().unwrap_or_default()
    }

    /// Never less than before, as an allocator keeps most of what it has once needed.
    pub(super) fn set_memory_aside(&mut self, bytes: usize) {
        self.set_aside = self.set_aside.max(bytes);
    }

    pub(super) fn add_record(&mut self, record: Record) {
        self.report.count_entry(self.catalog.add_record(record));
    }

    pub(super) fn workers(&self) -> Workers {
        Workers { pool: self.pool.clone(), report: self.report.clone() }
    }

    /// Lets `work` write sections, after all the segments that have been submitted.
    pub(super) fn write_directly(
        &mut self,
        work: impl FnOnce(&mut Catalog, &mut SectionWriter<BufWriter<W>>) -> Result<()>,
    ) -> Result<()> {
        self.start_writing()?;
        self.drain()?;
        work(&mut self.catalog, &mut self.out).map(|()| self.is_broken = false)
    }

    pub(super) fn submit(&mut self, stretch: Stretch) -> Result<()> {
        self.start_writing()?;
        let (threads, settings) = (self.pool.current_num_threads(), self.settings);
        let memory = stretch.memory(settings.level);
        let budget = (MEMORY_PER_THREAD * threads).saturating_sub(self.set_aside);
        while let Ok(outcome) = self.outcomes.1.try_recv() {
            self.accept(outcome)?;
        }
        while !self.announcements.is_empty() && self.memory + memory > budget {
            self.accept(self.workers().receive(&self.outcomes.1)?)?;
        }
        let (number, sender) = (self.written + self.announcements.len() as u64, self.outcomes.0.clone());
        self.announcements
            .push_back(self.catalog.submit(stretch.parts.iter().map(|part| (part.content, part.extent))));
        self.pool.spawn(move || {
            drop(sender.send((number, memory, guarded(|| ReadySegment::new(stretch, settings)).flatten())))
        });
        self.memory += memory;
        if threads == 1 {
            // One thread means one core, so reading does not go on beside the coding.
            self.drain()?;
        }
        self.is_broken = false;
        Ok(())
    }

    /// The writer counts as broken until the step that calls this has succeeded.
    fn start_writing(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_broken, true) {
            return Err(Error::invalid_input("the archive cannot be continued after a failure to write it"));
        }
        self.report.check_cancelled()
    }

    fn drain(&mut self) -> Result<()> {
        while !self.announcements.is_empty() {
            self.accept(self.workers().receive(&self.outcomes.1)?)?;
        }
        Ok(())
    }

    fn accept(&mut self, (number, memory, done): Outcome) -> Result<()> {
        let mut done = done.map_err(io::Error::other)?;
        if done.coded.codec != Codec::Stored {
            self.recycle(std::mem::take(&mut done.stretch.bytes));
        }
        self.memory = self.memory - memory + done.memory();
        self.report.advance(done.stretch.parts.last().map_or(0, |last| last.range.end as u64));
        self.early.insert(number, done);
        while let Some(done) = self.early.remove(&self.written) {
            self.write(&done)?;
            self.written += 1;
            self.memory -= done.memory();
            self.recycle(done.stretch.bytes);
        }
        Ok(())
    }

    /// Fresh memory costs page faults, and an allocator is slow to give back what another thread frees.
    pub(super) fn recycle(&mut self, mut buffer: Vec<u8>) {
        let spare: usize = self.spare_buffers.iter().map(Vec::capacity).sum();
        if buffer.capacity() >= LONGEST_PLAIN / 2 && spare < MAX_SPARE_LEN {
            buffer.clear();
            self.spare_buffers.push(buffer);
        }
    }

    fn write(&mut self, done: &ReadySegment) -> Result<()> {
        let ReadySegment { stretch, coded, head, frames, mismatches } = done;
        mismatches.iter().for_each(|reason| self.report.mismatch(&stretch.parts[0].name, reason));
        let (mut extents, mut first_row) = (Vec::new(), 0);
        for (part, &end_row) in stretch.parts.iter().zip(&coded.part_rows) {
            let (offset, len, rows) = (part.range.start as u32, part.range.len() as u64, end_row - first_row);
            extents.push((part.content, part.extent, Extent { segment: None, offset, len, first_row, rows }));
            first_row = end_row;
        }
        let mut announcement = self.announcements.pop_front().unwrap_or_default();
        self.catalog.announce_segment(&mut announcement, head.len(), &extents, &mut self.out)?;
        self.out.write(section::HEAD, head)?;
        for (&frame, payload) in frames.iter().zip(done.payloads()) {
            self.out.write_framed(frame, payload)?;
        }
        self.catalog.write_rest(announcement, &mut self.out)
    }

    pub(super) fn finish(mut self) -> Result<Summary> {
        self.start_writing()?;
        self.drain()?;
        self.catalog.write_index(&mut self.out, &self.report)?;
        self.out.sink.flush()?;
        self.report.conclude(self.out.offset)
    }
}
