//! Finding the rows of a table that the archive has not counted, by reading its file once.

use std::ops::Range;

use crate::container::entry::Entry;
use crate::error::{Error, Result};
use crate::layout::json::{Class, Tokens};
use crate::layout::{Encoding, Layout, Uncounted, json_path};
use crate::name::escape;
use crate::read::{Archive, EntryReader};

/// About the text that one thread takes at a time. As much again lies beyond a cut, as [`Layout::cut`] needs.
const BLOCK_LEN: usize = 1 << 20;
/// The most that is held at once for one row, or for the way to a document's records.
const MAX_WINDOW_LEN: usize = 1 << 28;

/// Whole records, of which some are rows.
pub(super) struct Block {
    /// In the file.
    bytes: Range<u64>,
    /// Where it starts once the file is converted to UTF-8, if it is.
    pub(super) text_offset: u64,
    pub(super) rows: Range<u64>,
}

pub(super) struct Scanned {
    archive: Archive,
    entry: Entry,
    pub(super) table: Uncounted,
    pub(super) blocks: Vec<Block>,
}

/// How much of a JSON value that holds the rows is still to come.
enum Extent {
    WholeFile,
    OneObject,
    /// So many arrays are open.
    Array(usize),
    Done,
}

impl Scanned {
    pub(super) fn new(archive: &Archive, entry: &Entry, table: Uncounted) -> Result<Self> {
        let mut scanned = Self { archive: archive.clone(), entry: entry.clone(), table, blocks: Vec::new() };
        let (mut offset, mut text_offset, mut extent) = scanned.find_start()?;
        let (mut rows, mut blocks) = (0, Vec::new());
        while offset < entry.size() && !matches!(extent, Extent::Done) {
            let mut text = scanned.next_records(offset, text_offset)?;
            let (len, count) = count_rows(&scanned.table.layout, &text, text_offset, &mut extent);
            text.truncate(len);
            let bytes = offset..offset + scanned.file_len(&text);
            (offset, rows) = (bytes.end, rows + count);
            blocks.extend((count > 0).then_some(Block { bytes, text_offset, rows: rows - count..rows }));
            text_offset += len as u64;
        }
        scanned.blocks = blocks;
        Ok(scanned)
    }

    pub(super) fn row_count(&self) -> u64 {
        self.blocks.last().map_or(0, |block| block.rows.end)
    }

    pub(super) fn text_of(&self, block: &Block) -> Result<Vec<u8>> {
        self.read(block.bytes.clone())
    }

    /// The first `len` bytes of the text, or all of it.
    pub(super) fn first_bytes(&self, len: usize) -> Result<Vec<u8>> {
        let mut text = self.read(0..(len as u64).saturating_mul(self.table.encoding.unit_len() as u64))?;
        text.truncate(len);
        Ok(text)
    }

    fn read(&self, bytes: Range<u64>) -> Result<Vec<u8>> {
        let mut raw = Vec::new();
        EntryReader::new(self.archive.clone(), self.entry.clone())?.copy_range(bytes, &mut raw)?;
        if self.table.encoding == Encoding::Bytes {
            return Ok(raw);
        }
        let mut text = Vec::with_capacity(raw.len() / 2);
        self.table.encoding.to_loose_utf8(&raw, &mut text);
        Ok(text)
    }

    /// The bytes of the file that some text comes from.
    fn file_len(&self, text: &[u8]) -> u64 {
        (if self.table.encoding == Encoding::Bytes { text.len() } else { Encoding::wide_len(text) }) as u64
    }

    /// Reads ever more from `offset` on, until `find` has its answer. It is told whether the text is all there is.
    fn search<T>(
        &self,
        offset: u64,
        what: &str,
        find: impl Fn(Vec<u8>, bool) -> Option<T>,
    ) -> Result<Option<T>> {
        let mut len = 2 * BLOCK_LEN * self.table.encoding.unit_len();
        while len <= MAX_WINDOW_LEN {
            let is_last = offset + len as u64 >= self.entry.size();
            match find(self.read(offset..offset + len as u64)?, is_last) {
                None if !is_last => len *= 2,
                found => return Ok(found),
            }
        }
        let (name, most) = (escape(self.entry.name()), MAX_WINDOW_LEN >> 20);
        Err(Error::invalid_input(format!(
            "'{name}' cannot be read as a table: {what} is longer than {most} MiB"
        )))
    }

    /// Where the rows may start, in the file and in the text.
    fn find_start(&self) -> Result<(u64, u64, Extent)> {
        let Uncounted { start, path, .. } = &self.table;
        if *start == 0 && path.is_none() {
            return Ok((0, 0, Extent::WholeFile));
        }
        let found = self.search(0, "what comes before its records", |text, _| {
            let start = usize::try_from(*start).ok().filter(|&start| start <= text.len())?;
            let (start, extent) = match path {
                None => (start, Extent::WholeFile),
                Some(path) => {
                    let start = start + json_path::find(&text[start..], path)?;
                    (start, if text[start] == b'{' { Extent::OneObject } else { Extent::Array(0) })
                }
            };
            Some((self.file_len(&text[..start]), start as u64, extent))
        })?;
        found.ok_or_else(|| {
            let (name, path) =
                (escape(self.entry.name()), json_path::spell(path.as_deref().unwrap_or_default()));
            Error::invalid_input(format!("'{name}' has no array or object at '{}'", escape(path.as_bytes())))
        })
    }

    /// The text of some whole records, from the one at `offset` on.
    fn next_records(&self, offset: u64, text_offset: u64) -> Result<Vec<u8>> {
        let found = self.search(offset, "a row", |mut text, is_last| {
            let cut = self.table.layout.cut(&text, text_offset, BLOCK_LEN);
            // A record that ends near the window's end may yet turn out to go on.
            let is_sure = |&cut: &usize| cut > 0 && (is_last || cut + BLOCK_LEN / 2 <= text.len());
            let len = cut
                .filter(|_| text.len() > 2 * BLOCK_LEN || !is_last)
                .filter(is_sure)
                .or(is_last.then_some(text.len()))?;
            text.truncate(len);
            Some(text)
        })?;
        found
            .filter(|text| !text.is_empty())
            .ok_or_else(|| Error::corrupt("a file is shorter than its entry says"))
    }
}

/// How much of `text` belongs to the table, and its number of rows.
fn count_rows(layout: &Layout, text: &[u8], text_offset: u64, extent: &mut Extent) -> (usize, u64) {
    let (mut start, mut count) = (0, 0);
    for record in layout.records(text, text_offset) {
        let own = &text[std::mem::replace(&mut start, record.end)..record.end];
        count += u64::from(record.is_row);
        let is_last = match extent {
            Extent::OneObject => record.is_row,
            Extent::Array(depth) if !record.is_row => Tokens::new(own, 0).any(|token| {
                *depth = (*depth + usize::from(token.class == Class::Open))
                    .saturating_sub(usize::from(token.class == Class::Close));
                *depth == 0
            }),
            _ => false,
        };
        if is_last {
            *extent = Extent::Done;
            break;
        }
    }
    (start, count)
}
