//! The pages of deflate segments: filling them with runs, making and checking their recipes, and writing them.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom, Write};

use apar_deflate::{MAX_BLOCKS, MAX_RUNS, Run, rebuild, write_recipe};
use apar_format::Result;
use apar_format::container::deflate::DeflateModel;
use apar_format::container::entry::Extent;
use apar_format::container::head::{Codec, Head};
use apar_format::container::section::{self, Frame, SectionWriter};
use apar_format::limits::{MAX_EXTENTS, MAX_PAGES, MAX_SEGMENT_LEN};
use tempfile::SpooledTempFile;

use super::spans::{Joined, Resolver, Store};
use super::stream::{Runs, Stream};
use crate::plan::zstd::compress_index;
use crate::write::guarded;
use crate::write::workers::{Started, Workers};

/// A page's content. Each page has the matcher read a window again, and its contexts learn anew.
const PAGE_LEN: usize = 2 << 20;
/// A run is given at least this much room, so that a short stream is seldom cut.
const SHORTEST_RUN_LEN: usize = 128 << 10;
/// A page also ends once its runs hold this much, as many blocks or headers may have little content.
const PAGE_MEMORY: usize = 12 << 20;

/// Recipes wait until their content is written. Beyond this length they do so in a temporary file.
const MOST_HELD_LEN: usize = 16 << 20;

/// The pages of one level.
pub(super) struct Recipes {
    /// The page that is being filled.
    runs: Vec<Run>,
    open: Page,
    memory: usize,
    blocks: usize,
    /// The closed pages. The last few are being coded, and the first few are written.
    pages: Vec<Page>,
    coding: VecDeque<Started<Result<Recipe, String>>>,
    written: usize,
    /// The payloads of the pages that are coded and not written.
    payloads: SpooledTempFile,
}

#[derive(Default)]
struct Page {
    content: Joined,
    /// What it decodes to.
    extent: Extent,
    payload: Option<(Frame, usize)>,
}

struct Recipe {
    payload: Vec<u8>,
    /// Why it holds its bytes as they are.
    mismatch: Option<String>,
}

impl Recipe {
    fn new(mut runs: Vec<Run>) -> Result<Self, String> {
        let mismatch = match guarded(|| checked_recipe(&runs)).flatten() {
            Ok(payload) => return Ok(Self { payload, mismatch: None }),
            Err(reason) => Some(reason),
        };
        runs.iter_mut().for_each(Run::make_plain);
        checked_recipe(&runs).map(|payload| Self { payload, mismatch })
    }
}

fn checked_recipe(runs: &[Run]) -> Result<Vec<u8>, String> {
    let joined = |part: fn(&Run) -> &[u8]| runs.iter().map(part).collect::<Vec<_>>().concat();
    let (bytes, mut rebuilt) = (joined(Run::bytes), Vec::new());
    let recipe = write_recipe(runs).map_err(|fault| fault.to_string())?;
    rebuild(&recipe, &joined(Run::content), bytes.len(), &mut rebuilt).map_err(|fault| fault.to_string())?;
    if rebuilt == bytes { Ok(recipe) } else { Err("a recipe gives another deflate stream".into()) }
}

impl Default for Recipes {
    fn default() -> Self {
        let (runs, open, memory, blocks, pages, coding, written) = Default::default();
        Self {
            runs,
            open,
            memory,
            blocks,
            pages,
            coding,
            written,
            payloads: SpooledTempFile::new(MOST_HELD_LEN),
        }
    }
}

impl Recipes {
    /// It has no place until the page is written.
    pub(super) fn extent_of(&self, page: usize) -> Extent {
        self.pages.get(page).unwrap_or(&self.open).extent
    }

    /// Ends the page that is being filled, and starts on its recipe.
    pub(super) fn close_page(&mut self, workers: &Workers) -> Result<()> {
        if self.runs.is_empty() {
            return Ok(());
        }
        let runs = std::mem::take(&mut self.runs);
        self.pages.push(std::mem::take(&mut self.open));
        (self.memory, self.blocks) = (0, 0);
        self.coding.push_back(workers.start(move || Recipe::new(runs)));
        // One thread means one core. More are kept busy while the next page is inflated.
        self.wait(workers, if workers.threads() == 1 { 0 } else { workers.threads() })
    }

    /// Waits until only so many pages are being coded.
    pub(super) fn wait(&mut self, workers: &Workers, most: usize) -> Result<()> {
        while self.coding.len() > most {
            let page = self.pages.len() - self.coding.len();
            let Some(started) = self.coding.pop_front() else { break };
            let Recipe { payload, mismatch } = workers.wait(started)?.map_err(io::Error::other)?;
            mismatch.inspect(|reason| workers.report.mismatch(&[], reason));
            self.payloads.write_all(&payload)?;
            self.pages[page].payload = Some((Frame::new(section::PAGE, &payload), payload.len()));
        }
        Ok(())
    }

    /// Writes the pages that are not written yet. All must be coded, and their content written.
    pub(super) fn write(
        &mut self,
        level: usize,
        resolver: &mut Resolver,
        out: &mut SectionWriter<impl Write>,
    ) -> Result<()> {
        let mut payloads = std::mem::replace(&mut self.payloads, SpooledTempFile::new(MOST_HELD_LEN));
        let (mut segment, mut offset) = (Segment::default(), 0);
        let first = std::mem::replace(&mut self.written, self.pages.len());
        for page in &mut self.pages[first..] {
            let (frame, len) = page.payload.ok_or_else(|| io::Error::other("a recipe is missing"))?;
            // Only a file that could not be read to its end lacks content, and its pages are its own.
            if let Some(content) = resolver.written_extents(&std::mem::take(&mut page.content)) {
                if !segment.has_room_for(page, &content) {
                    std::mem::take(&mut segment).write(level, &mut payloads, out)?;
                }
                segment.push(&mut page.extent, content, Payload { frame, offset, len });
            }
            offset += len as u64;
        }
        segment.write(level, &mut payloads, out)
    }
}

/// Where a page's payload waits.
struct Payload {
    frame: Frame,
    offset: u64,
    len: usize,
}

#[derive(Default)]
struct Segment<'a> {
    pages: Vec<(&'a mut Extent, Payload)>,
    contents: Vec<Vec<Extent>>,
    len: u64,
    extents: usize,
}

impl<'a> Segment<'a> {
    fn has_room_for(&self, page: &Page, content: &[Extent]) -> bool {
        // Rebuilding any page reads the whole model, so that is kept well below its limit.
        self.pages.len() < MAX_PAGES
            && self.len + page.extent.len <= MAX_SEGMENT_LEN as u64
            && self.extents + content.len() <= MAX_EXTENTS / 4
    }

    fn push(&mut self, page: &'a mut Extent, content: Vec<Extent>, payload: Payload) {
        page.offset = self.len as u32;
        (self.len, self.extents) = (self.len + page.len, self.extents + content.len());
        self.pages.push((page, payload));
        self.contents.push(content);
    }

    fn write(
        self,
        level: usize,
        payloads: &mut SpooledTempFile,
        out: &mut SectionWriter<impl Write>,
    ) -> Result<()> {
        if self.pages.is_empty() {
            return Ok(());
        }
        let contents = self.contents;
        let model = DeflateModel { level, contents: contents.clone() }.write(compress_index)?;
        if DeflateModel::read(&model, contents.len())?.contents != contents {
            return Err(io::Error::other("a deflate model does not decode to what was packed").into());
        }
        let directory = self.pages.iter().map(|(page, payload)| (payload.len, page.len as u32, 0));
        let place = out.write(section::HEAD, &Head::of_directory(Codec::Deflate, directory, &model))?;
        for (page, Payload { frame, offset, len }) in self.pages {
            let mut payload = vec![0; len];
            payloads.seek(SeekFrom::Start(offset))?;
            payloads.read_exact(&mut payload)?;
            out.write_framed(frame, &payload)?;
            page.segment = Some(place);
        }
        Ok(())
    }
}

/// Reads a deflated member's content, and meanwhile puts its runs into pages.
pub(super) struct Inflater<'a, R> {
    runs: Runs<R>,
    stream: Stream,
    level: usize,
    recipes: &'a mut Recipes,
    workers: Workers,
    /// What will hold the content, and how much of that has been inflated.
    content: Store,
    size: u64,
    unread: io::Cursor<Vec<u8>>,
    /// The member's own bytes so far.
    bytes: Joined,
    /// Unlike a failure to read, this ends the whole archive.
    failure: Option<apar_format::Error>,
}

impl<'a, R: Read> Inflater<'a, R> {
    pub(super) fn new(
        reader: R,
        stream: Stream,
        content: Store,
        (level, recipes): (usize, &'a mut Recipes),
        workers: Workers,
    ) -> Self {
        let (runs, (size, unread, bytes, failure)) = (Runs::new(reader, stream.wrapping), Default::default());
        Self { runs, stream, level, recipes, workers, content, size, unread, bytes, failure }
    }

    /// Says whether there was another run.
    fn advance(&mut self) -> io::Result<bool> {
        let Recipes { runs, open, memory, blocks, pages, .. } = &mut *self.recipes;
        let room = PAGE_LEN.saturating_sub(open.content.len() as usize).max(SHORTEST_RUN_LEN);
        let Some(mut run) = self.runs.next(room)? else { return Ok(false) };
        run.tuning = self.stream.tuning;
        self.size += run.new_content().len() as u64;
        self.unread = io::Cursor::new(run.new_content().to_vec());
        let (start, len) = (open.extent.len, run.bytes().len() as u64);
        self.bytes.push(Store::Page { level: self.level, number: pages.len() }, start..start + len);
        open.content.push(self.content, self.size - run.content().len() as u64..self.size);
        (open.extent.len, *memory, *blocks) =
            (start + len, *memory + run.memory(), *blocks + run.block_count());
        runs.push(run);
        self.workers.report.advance(len);
        let is_full = open.content.len() >= PAGE_LEN as u64
            || *memory >= PAGE_MEMORY
            || runs.len() >= MAX_RUNS / 2
            || *blocks >= MAX_BLOCKS / 2;
        if is_full && let Err(error) = self.recipes.close_page(&self.workers) {
            self.failure = Some(error);
            return Err(io::Error::other("packing has failed"));
        }
        Ok(true)
    }

    /// Once all content has been read: reads the rest, and gives the member's own bytes.
    pub(super) fn finish(&mut self) -> io::Result<Joined> {
        while self.size <= self.stream.size && self.advance()? {}
        if (self.bytes.len(), self.size) != (self.stream.len, self.stream.size) {
            return Err(io::Error::other("it changed while it was being packed"));
        }
        Ok(std::mem::take(&mut self.bytes))
    }

    pub(super) fn into_failure(self) -> Option<apar_format::Error> {
        self.failure
    }
}

impl<R: Read> Read for Inflater<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.unread.read(buffer)?;
            if len > 0 || buffer.is_empty() || !self.advance()? {
                return Ok(len);
            }
        }
    }
}
