//! Finding rows in a file's text. This defines every answer, and works however the file is stored.

use std::ops::Range;

use super::chunk::{Buffers, Chunk, miscounted, overlap, rows_of};
use super::file::TableFile;
use crate::error::Result;
use crate::layout::Layout;

/// Some text, and the rows in it.
#[derive(Default)]
pub(super) struct TextRows {
    pub(super) text: Vec<u8>,
    pub(super) rows: Vec<Range<usize>>,
}

impl TextRows {
    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.rows.iter().map(|row| &self.text[row.clone()])
    }
}

/// The rows of `text`, which lies at `file_offset` and starts with a record.
pub fn find_rows<'a>(
    layout: &Layout,
    text: &'a [u8],
    file_offset: u64,
) -> impl Iterator<Item = Range<usize>> + use<'a> {
    let mut start = 0;
    layout.records(text, file_offset).filter_map(move |record| {
        let start = std::mem::replace(&mut start, record.end);
        record.is_row.then_some(start..record.end)
    })
}

/// A file's share of some pages.
struct Window {
    text: Vec<u8>,
    file_offset: u64,
    /// The segment's rows that start in it.
    rows: Range<usize>,
}

impl TableFile {
    /// A chunk's rows, from the whole text of its pages.
    pub(super) fn plain_rows(&self, chunk: &Chunk, buffers: &mut Buffers) -> Result<TextRows> {
        if chunk.more_extents > 0 {
            return self.joined_rows(chunk, buffers);
        }
        let (layout, directory) = (&self.content.layout, &chunk.segment.head.pages);
        let extent = &self.content.extents[chunk.extent];
        let is_own = |page: usize| {
            directory
                .get(page)
                .is_some_and(|page| (page.bytes.start as u64) < u64::from(extent.offset) + extent.len)
        };
        // The rest of a long row lies in pages where no row starts.
        let mut pages = chunk.pages.clone();
        while is_own(pages.end) && directory[pages.end].rows.is_empty() {
            pages.end += 1;
        }
        let Window { mut text, file_offset, rows: held } = self.window(chunk, pages.clone(), buffers)?;
        let skipped = chunk.rows.start - held.start;
        let first = self.partial_rows(&text, file_offset, held.len())? + skipped;
        let mut rows: Vec<_> =
            find_rows(layout, &text, file_offset).skip(first).take(chunk.rows.len()).collect();
        if rows.len() != chunk.rows.len() {
            return Err(miscounted());
        }
        // A row of JSON can be several records of a table, and a page can end between them.
        if let Some(last) = rows.last_mut().filter(|last| last.end == text.len())
            && layout.pages_split_rows()
            && is_own(pages.end)
        {
            text.extend(self.window(chunk, pages.end..pages.end + 1, buffers)?.text);
            let whole = find_rows(layout, &text[last.start..], file_offset + last.start as u64).next();
            last.end = last.start + whole.ok_or_else(miscounted)?.end;
        }
        Ok(TextRows { text, rows })
    }

    /// The rows of a chunk of several extents, from the whole text of those.
    fn joined_rows(&self, chunk: &Chunk, buffers: &mut Buffers) -> Result<TextRows> {
        let extents = &self.content.extents[chunk.extent..=chunk.extent + chunk.more_extents];
        let text = self.archive.read_extents(extents, &mut buffers.decoding)?;
        let (mut rows, mut start) = (Vec::new(), 0);
        for (extent, &file_offset) in extents.iter().zip(&self.extent_offsets[chunk.extent..]) {
            let (own, before) = (&text[start..start + extent.len as usize], rows.len());
            let found = find_rows(&self.content.layout, own, file_offset);
            let found = found.skip(self.partial_rows(own, file_offset, extent.rows as usize)?);
            rows.extend(found.take(extent.rows as usize).map(|row| start + row.start..start + row.end));
            if rows.len() - before != extent.rows as usize {
                return Err(miscounted());
            }
            start += own.len();
        }
        rows.drain(..chunk.rows.start - extents[0].first_row as usize);
        rows.truncate(chunk.rows.len());
        Ok(TextRows { text, rows })
    }

    /// Where a line starts in a file whose rows are lines, or the file's size for the line after the last.
    pub(super) fn line_offset(&self, line: u64, buffers: &mut Buffers) -> Result<u64> {
        match line {
            0 => return Ok(0),
            _ if line >= self.row_count() => return Ok(self.content.size),
            _ => {}
        }
        let chunk = self.locate(line..line + 1, 1)?;
        let Window { text, file_offset, rows } = self.window(&chunk, chunk.pages.clone(), buffers)?;
        let number = self.partial_rows(&text, file_offset, rows.len())? + chunk.rows.start - rows.start;
        let found = find_rows(&Layout::Lines, &text, file_offset).nth(number);
        Ok(file_offset + found.ok_or_else(miscounted)?.start as u64)
    }

    /// A page of lines or of JSON may start inside a row, whose rest then looks like one or more rows.
    fn partial_rows(&self, text: &[u8], file_offset: u64, listed_rows: usize) -> Result<usize> {
        let layout = &self.content.layout;
        if file_offset == 0 || !layout.pages_split_rows() {
            return Ok(0);
        }
        layout.count_rows(text, file_offset).checked_sub(listed_rows).ok_or_else(miscounted)
    }

    fn window(&self, chunk: &Chunk, pages: Range<usize>, buffers: &mut Buffers) -> Result<Window> {
        let (archive, segment, extent) = (&self.archive, &chunk.segment, &self.content.extents[chunk.extent]);
        let (first, last) = (&segment.head.pages[pages.start], &segment.head.pages[pages.end - 1]);
        let own = extent.offset as usize..extent.offset as usize + extent.len as usize;
        let bytes = overlap(&own, &(first.bytes.start..last.bytes.end));
        if bytes.is_empty() {
            return Err(miscounted());
        }
        let share = bytes.start - first.bytes.start..bytes.end - first.bytes.start;
        // One page is often all that a query needs, and the next query too.
        let text = if pages.len() == 1 {
            archive.page(segment, pages, &mut buffers.decoding)?[share].to_vec()
        } else {
            segment.decode(archive, pages, &mut buffers.decoding)?;
            buffers.decoding.bytes[share].to_vec()
        };
        Ok(Window {
            text,
            file_offset: self.extent_offsets[chunk.extent] + (bytes.start - own.start) as u64,
            rows: overlap(&rows_of(extent), &(first.rows.start..last.rows.end)),
        })
    }
}
