//! A table page: its number of records, then a stream for each column.

use super::numbers::{NumberScratch, NumberStream};
use super::table::{Decoder, TableModel, read_parts, write_parts};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result, within_limit};
use crate::kernels::LANES;
use crate::limits::{MAX_PAGE_ROWS, MAX_PAGE_VALUES};
use crate::records::{Branch, ColumnId, KindId, RenderScratch, Tree, count_items};
use crate::values::{Strings, Values};

pub fn write_page<'a>(records: usize, streams: impl Iterator<Item = &'a [u8]> + Clone) -> Vec<u8> {
    let mut writer = BitWriter::new();
    writer.count(records);
    write_parts(&mut writer, streams);
    writer.finish()
}

#[derive(Default)]
pub struct DecodedPage {
    /// One for each column. Those that were not asked for hold leftovers.
    pub columns: Vec<Values>,
    /// The rows of each kind, once its selector has been counted.
    rows: Vec<Option<usize>>,
    values: usize,
    /// How many more bytes its text columns may hold.
    text_room: usize,
}

impl DecodedPage {
    pub fn records(&self) -> usize {
        self.rows[0].unwrap_or(0)
    }

    /// The rows of a kind. The columns that it lies under are decoded.
    fn rows_of(&mut self, kind: KindId, tree: &Tree) -> Result<usize> {
        if let (None, Some(Branch { column, arms: Some(arms), .. })) = (self.rows[kind], tree.branch(kind)) {
            let rows = &mut self.rows[arms.clone()];
            rows.fill(Some(0));
            for run in self.columns[*column].numbers().chunk_by(|a, b| a == b) {
                let arm = usize::try_from(run[0]).ok().and_then(|arm| rows.get_mut(arm)?.as_mut());
                *arm.ok_or_else(|| Error::corrupt(format!("a choice has no arm {}", run[0])))? += run.len();
            }
        }
        Ok(self.rows[kind].unwrap_or(0))
    }

    fn add_values(&mut self, count: usize) -> Result<usize> {
        let total = (self.values + count) as u64;
        self.values = within_limit("the number of values in a page", total, MAX_PAGE_VALUES)?;
        Ok(count)
    }

    /// Items count as values, as they take time to spell even if they have no columns.
    fn add_items(&mut self, item: KindId, count: ColumnId) -> Result<()> {
        self.rows[item] = Some(self.add_values(count_items(self.columns[count].numbers())?)?);
        Ok(())
    }

    fn take_numbers(&mut self, column: ColumnId) -> Vec<i64> {
        match self.take(column) {
            Values::Numbers(numbers) => numbers,
            Values::Text(_) => Vec::new(),
        }
    }

    fn put_numbers(&mut self, column: ColumnId, mut numbers: Vec<i64>) {
        // Buffers outlive segments, and must not all grow to the longest page ever seen.
        numbers.shrink_to(2 * numbers.len() + 256);
        self.columns[column] = Values::Numbers(numbers);
    }

    /// Takes a column's buffer out, leaving the others free to be read.
    fn take(&mut self, column: ColumnId) -> Values {
        std::mem::replace(&mut self.columns[column], Values::Numbers(Vec::new()))
    }
}

/// Reusable space for decoding, which also holds the pages last decoded.
#[derive(Default)]
pub struct Scratch {
    pub pages: [DecodedPage; LANES],
    pub render: RenderScratch,
    numbers: NumberScratch,
}

impl TableModel {
    /// A page's number of records, and each column's stream.
    pub fn streams<'a>(&self, payload: &'a [u8]) -> Result<(usize, Vec<&'a [u8]>)> {
        let mut reader = BitReader::new(payload);
        let records = reader.count("the number of records in a page", MAX_PAGE_ROWS)?;
        Ok((records, read_parts(reader, self.template.columns.len())?))
    }

    /// Decodes the columns in `order`, from [`Self::decoding_order`], of up to four pages into
    /// `scratch.pages`. Each page is given as its payload and raw length.
    pub fn decode(&self, pages: &[(&[u8], usize)], order: &[ColumnId], scratch: &mut Scratch) -> Result<()> {
        let decoded = &mut scratch.pages[..pages.len()];
        let mut streams = Vec::with_capacity(pages.len());
        for (page, &(payload, raw_len)) in decoded.iter_mut().zip(pages) {
            let (records, parts) = self.streams(payload)?;
            streams.push(parts);
            page.columns.resize(self.template.columns.len(), Values::Numbers(Vec::new()));
            page.rows.clear();
            page.rows.resize(self.template.kinds.len(), None);
            // UTF-8 that is widened to UTF-16 can shrink by a third.
            (page.rows[0], page.values, page.text_room) = (Some(records), 0, 2 * raw_len);
        }
        for &column in order {
            let kind = self.template.columns[column].kind;
            let mut shares = [(&[][..], 0); LANES];
            for ((share, page), streams) in shares.iter_mut().zip(&mut *decoded).zip(&streams) {
                let rows = page.rows_of(kind, &self.tree)?;
                *share = (streams[column], page.add_values(rows)?);
            }
            match self.decoder(column)? {
                Decoder::Numbers { decoder, .. } => {
                    let mut buffers: Vec<_> =
                        decoded.iter_mut().map(|page| page.take_numbers(column)).collect();
                    let stream = |(page, (bytes, rows))| NumberStream { bytes, rows, page };
                    let streams: Vec<_> =
                        decoded.iter().map(|page| page.columns.as_slice()).zip(shares).map(stream).collect();
                    decoder.decode(&streams, &mut buffers, &mut scratch.numbers)?;
                    for (page, numbers) in decoded.iter_mut().zip(buffers) {
                        page.put_numbers(column, numbers);
                        self.items[column].map(|item| page.add_items(item, column)).transpose()?;
                    }
                }
                Decoder::Derived(derived) => {
                    let kinds = self.tree.kinds_behind(&self.template, kind, *derived);
                    for (page, (stream, rows)) in decoded.iter_mut().zip(shares) {
                        if !stream.is_empty() {
                            return Err(Error::corrupt(format!("derived column {column} has a stream")));
                        }
                        for &other in kinds.iter().filter(|&&other| other != kind) {
                            page.rows_of(other, &self.tree).and_then(|rows| page.add_values(rows))?;
                        }
                        let mut numbers = page.take_numbers(column);
                        numbers.clear();
                        let columns = page.columns.as_slice();
                        self.tree.derive(&self.template, (kind, rows), *derived, &columns, &mut numbers);
                        page.put_numbers(column, numbers);
                    }
                }
                Decoder::Text(decoder) => {
                    let buffer = |page: &mut DecodedPage| match page.take(column) {
                        Values::Text(strings) => strings,
                        Values::Numbers(_) => Strings::default(),
                    };
                    let mut buffers: Vec<Strings> = decoded.iter_mut().map(buffer).collect();
                    let room = decoded.iter().map(|page| page.text_room).max().unwrap_or(0);
                    let mut streams: Vec<_> = buffers
                        .iter_mut()
                        .zip(shares)
                        .map(|(out, (bytes, rows))| (bytes, rows, out))
                        .collect();
                    decoder.decode(&mut streams, room)?;
                    for (page, strings) in decoded.iter_mut().zip(buffers) {
                        page.text_room -=
                            within_limit("the text in a page", strings.bytes.len() as u64, page.text_room)?;
                        page.columns[column] = Values::Text(strings);
                    }
                }
            }
        }
        Ok(())
    }

    /// Appends the bytes of some pages, each given as its payload and raw length. Four at a time are fastest.
    pub fn render(&self, pages: &[(&[u8], usize)], scratch: &mut Scratch, out: &mut Vec<u8>) -> Result<()> {
        for pages in pages.chunks(LANES) {
            self.decode(pages, self.every_column()?, scratch)?;
            for (page, &(_, raw_len)) in scratch.pages.iter().zip(pages) {
                let start = out.len();
                self.renderer().render(
                    &page.columns,
                    0..page.records(),
                    &mut scratch.render,
                    raw_len,
                    out,
                )?;
                let len = out.len() - start;
                if len != raw_len {
                    return Err(Error::corrupt(format!("a page's records have {len} bytes, not {raw_len}")));
                }
            }
        }
        Ok(())
    }
}
