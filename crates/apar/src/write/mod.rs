//! Writing an archive: files become stretches, workers code them, and segments are written in order.

mod catalog;
mod check;
mod codec;
mod containers;
mod estimate;
mod file;
mod groups;
mod large;
mod paths;
mod pipeline;
mod placing;
mod plain;
mod reach;
mod stretch;
mod versions;
mod workers;

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use catalog::{ContentId, Item, Record};
use containers::{Containers, Slice};
pub use file::pack;
pub(crate) use groups::SHORTEST_TABLE;
use groups::{Groups, Member};
use pipeline::Pipeline;
use stretch::Part;
use versions::{History, Incoming, Sketch};

use crate::fs::patterns::Pattern;
use crate::fs::sys::Status;
use crate::fs::walk::{Found, Omitted};
use crate::options::PackOptions;
use crate::split::{self, FileStart, Findings, Shape};
use apar_format::container::entry::{Attributes, Content};
use apar_format::crc;
use apar_format::layout::Layout;
use apar_format::notice::Summary;
use apar_format::{Error, Result, Revision};

/// A file up to this length is read whole, and may share a segment with others.
const SMALL_FILE_LEN: u64 = 8 << 20;

/// Writes an archive to any sink, front to back. The same calls give the same bytes on any number of threads.
///
/// The archive is complete only after [`Writer::finish`]. To write one to a path, prefer [`pack`].
///
/// ```
/// # fn main() -> apar::Result<()> {
/// let mut archive = Vec::new();
/// let mut writer = apar::Writer::new(&mut archive, &apar::PackOptions::default())?;
/// writer.add_bytes("data/towns.csv", apar::Attributes::default(), b"name,people\nOslo,709037\n")?;
/// assert_eq!(writer.finish()?.entries, 1);
/// # Ok(()) }
/// ```
pub struct Writer<W: Write> {
    pipeline: Pipeline<W>,
    groups: Groups,
    history: History,
    omitted: Omitted,
    /// Small files by the hash of their bytes and layout.
    small_files: HashMap<[u8; 32], ContentId>,
    large_files: large::StoredFiles,
    containers: Containers,
}

impl<W: Write> std::fmt::Debug for Writer<W> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Writer").finish_non_exhaustive()
    }
}

impl<W: Write> Writer<W> {
    /// Starts an archive. The sink needs no buffer of its own.
    pub fn new(sink: W, options: &PackOptions) -> Result<Self> {
        let omitted = Omitted { patterns: Pattern::excluding(&options.exclude)?, ..Omitted::default() };
        Ok(Self {
            pipeline: Pipeline::new(sink, options)?,
            groups: Groups::default(),
            history: History::default(),
            omitted,
            small_files: HashMap::new(),
            large_files: large::StoredFiles::default(),
            containers: Containers::default(),
        })
    }

    /// Leaves this file out of [`Writer::add_paths`]: for an archive that is written inside its own input.
    pub fn omit(&mut self, file: &File) -> Result<()> {
        self.omitted.archives.push(Status::of(&file.metadata()?).id);
        Ok(())
    }

    /// Adds a file with these bytes. The folders above it need no entries.
    pub fn add_bytes(&mut self, name: impl AsRef<[u8]>, attributes: Attributes, bytes: &[u8]) -> Result<()> {
        let size = bytes.len() as u64;
        self.add_stream(name.as_ref(), attributes, size, &mut { bytes }, Some(Slice::new(&bytes, size)))
    }

    /// Adds a file from the next `size` bytes of `content`. If those cannot be read, the file is left out and
    /// the writer can still be used. A gzip, zip or tar file is packed by its members only up to 8 MiB, as that
    /// takes reading it twice.
    pub fn add_reader(
        &mut self,
        name: impl AsRef<[u8]>,
        attributes: Attributes,
        size: u64,
        mut content: impl Read,
    ) -> Result<()> {
        self.add_stream(name.as_ref(), attributes, size, &mut content, None)
    }

    /// `preview` has the same bytes as `content`, if they can be read more than once.
    fn add_stream(
        &mut self,
        name: &[u8],
        attributes: Attributes,
        size: u64,
        content: &mut dyn Read,
        preview: Option<Slice>,
    ) -> Result<()> {
        let name: Arc<[u8]> = name.into();
        self.pipeline.catalog.reserve([&name])?;
        self.pipeline.report.expect(size);
        let added = if size <= SMALL_FILE_LEN {
            let mut bytes = Vec::new();
            match read_more(content, size as usize, &mut bytes) {
                Ok(()) => Ok(self.add_small_input(Loaded::new(
                    name.clone(),
                    bytes,
                    self.pipeline.settings.revision,
                ))?),
                Err(error) => Err(error),
            }
        } else {
            match self.add_large_container(&name, preview)?.transpose() {
                Some(added) => added,
                None => self.add_large(&name, size, &mut large::Stream(content))?,
            }
        };
        let content = added.inspect_err(|_| self.pipeline.catalog.release(&name))?;
        self.add_record(Record { name, attributes, link_group: 0, item: Item::File(content) })
    }

    /// Writes what is left, and the index.
    ///
    /// If [`Writer::add_paths`] had to leave a file out, the archive is valid and this is [`Error::Incomplete`].
    pub fn finish(mut self) -> Result<Summary> {
        self.finish_containers()?;
        self.submit_all()?;
        self.pipeline.finish()
    }

    fn submit_all(&mut self) -> Result<()> {
        self.groups.drain_all().into_iter().try_for_each(|stretch| self.pipeline.submit(stretch))
    }

    fn add_small(
        &mut self,
        Loaded { name, bytes, shape, layout, notes, panic, crc, hash, sketch, file }: Loaded,
    ) -> Result<ContentId> {
        panic.iter().for_each(|panic| self.pipeline.report.mismatch(&name, panic));
        let (size, catalog) = (bytes.len() as u64, &mut self.pipeline.catalog);
        if let Some(&same) = self.small_files.get(&hash) {
            self.pipeline.report.advance(size);
            return Ok(same);
        }
        let content = catalog.begin_content(&name);
        self.small_files.insert(hash, content);
        if size > 0 {
            let part = Part::whole(name, content, shape, bytes.len());
            let (has_columns, file) = (part.shape.has_columns(), file.as_ref());
            if !self.add_extents(Incoming {
                bytes: &bytes,
                part: &part,
                has_columns,
                crc,
                sketch: &sketch,
                file,
            })? {
                self.groups.push(Member::whole(part, bytes));
            }
        }
        self.pipeline
            .catalog
            .end_content(content, Content { size, crc, layout, notes, ..Content::default() });
        Ok(content)
    }

    /// Stretches are submitted only after this, so that the list before a segment can name the files in it.
    fn add_record(&mut self, record: Record) -> Result<()> {
        self.pipeline.add_record(record);
        self.submit_ready()?;
        self.flush_containers_if_due()
    }

    fn submit_ready(&mut self) -> Result<()> {
        self.pipeline.set_memory_aside(self.groups.memory() + self.history.held_len());
        self.groups.drain_ready().into_iter().try_for_each(|stretch| self.pipeline.submit(stretch))
    }
}

/// A small file, and all that can be worked out from it alone.
struct Loaded {
    name: Arc<[u8]>,
    bytes: Vec<u8>,
    shape: Shape,
    layout: Layout,
    notes: Box<[u8]>,
    /// What went wrong in sniffing.
    panic: Option<String>,
    crc: u32,
    hash: [u8; 32],
    sketch: Sketch,
    /// Where it can be read again.
    file: Option<Found>,
}

impl Loaded {
    fn new(name: Arc<[u8]>, bytes: Vec<u8>, revision: Revision) -> Self {
        let (mut shape, findings, mut panic) =
            sniff(FileStart::new(&name, &bytes, bytes.len() as u64, revision));
        if matches!(shape, Shape::Text) && bytes.len() > FileStart::HEAD_LEN {
            (shape, panic) = sniff_region(&bytes);
        }
        // The name is a hint to the layout, so equal bytes can differ in it.
        let (layout, notes) = findings.finish(&shape);
        let hash = blake3::Hasher::new()
            .update(&bytes)
            .update(&postcard::to_allocvec(&(&layout, &notes)).unwrap_or_default())
            .update(&bytes.len().to_le_bytes())
            .finalize();
        let (crc, sketch) = (crc::extend(0, &bytes), Sketch::of(&bytes));
        Self { name, crc, hash: hash.into(), bytes, shape, layout, notes, panic, sketch, file: None }
    }
}

/// A file's shape, and the message of a panic that kept it from being found.
fn sniff(file: FileStart) -> (Shape, Findings, Option<String>) {
    let sniffed = guarded(|| {
        #[cfg(test)]
        assert!(file.name != check::PANICKING_NAME, "a bug");
        let shape = split::sniff(file);
        (Findings::of(file, &shape), shape)
    });
    sniffed.map_or_else(
        |panic| (Shape::Binary, Findings::default(), Some(panic)),
        |(findings, shape)| (shape, findings, None),
    )
}

/// Like [`sniff`], for text further on in a file whose start had no columns.
fn sniff_region(text: &[u8]) -> (Shape, Option<String>) {
    guarded(|| split::sniff_region(text))
        .map_or_else(|panic| (Shape::Text, Some(panic)), |shape| (shape, None))
}

/// Turns a panic into its message: a bug in finding structure may cost size, but never the archive.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        format!("a panic: {}", message.unwrap_or("no message"))
    })
}

/// Appends exactly `len` bytes.
fn read_more(input: &mut (impl Read + ?Sized), len: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    bytes.reserve_exact(len);
    if input.take(len as u64).read_to_end(bytes)? < len {
        return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "it ended before its stated size"));
    }
    Ok(())
}

fn refused(name: &[u8], fault: &str) -> Error {
    Error::invalid_input(format!("the name '{}' {fault}", apar_format::name::escape(name)))
}
