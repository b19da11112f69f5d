//! Rows and fields as they are spelled.

use std::io::Write;
use std::ops::{Range, RangeBounds};
use std::sync::Arc;

use super::chunk::Buffers;
use super::file::TableFile;
use super::parallel::{Chunks, Job};
use super::picker::Picker;
use super::reader::TableReader;
use crate::error::Result;
use crate::layout::Encoding;
use crate::values::Strings;

impl TableReader {
    /// Writes the header line, or only its fields at the positions in `columns`. It writes nothing for a
    /// file without one.
    pub fn copy_header(&self, columns: Option<&[usize]>, out: &mut impl Write) -> Result<()> {
        let joiner = columns.map(|positions| Joiner::new(self, positions)).transpose()?;
        let Some(syntax) = self.file.syntax.as_ref().filter(|syntax| syntax.keys().is_none()) else {
            return Ok(());
        };
        let preamble = self.preamble()?;
        // Without its mark, few programs would know UTF-16 for what it is.
        let keeps_mark = joiner.is_none() || syntax.encoding() != Encoding::Bytes;
        let mut text = if keeps_mark { preamble.mark.to_vec() } else { Vec::new() };
        match joiner {
            None => text.extend(&preamble.header),
            Some(_) if preamble.header.is_empty() => {}
            Some(joiner) => joiner.join(&joiner.picker.pick_header(&preamble.header), 1, &mut text),
        }
        Ok(out.write_all(&text)?)
    }

    /// Writes a range of rows as they are spelled, or only their fields at the positions in `columns`. The
    /// range is clipped to the table's end. Returns its number of rows.
    pub fn copy_rows(
        &self,
        rows: impl RangeBounds<u64>,
        columns: Option<&[usize]>,
        out: &mut impl Write,
    ) -> Result<u64> {
        let rows = self.file.clip(rows);
        let chunks = match columns {
            Some(positions) => self.chunks_of_fields(rows.clone(), Joiner::new(self, positions)?),
            None if self.file.syntax.is_some() => self.chunks_of_rows(rows.clone()),
            None => return self.copy_lines(rows, out),
        };
        for text in chunks {
            out.write_all(&text?)?;
        }
        Ok(rows.end - rows.start)
    }

    /// A line may be longer than memory, so lines are copied as a range of bytes.
    fn copy_lines(&self, lines: Range<u64>, out: &mut impl Write) -> Result<u64> {
        if !lines.is_empty() {
            let buffers = &mut Buffers::default();
            let bytes =
                self.file.line_offset(lines.start, buffers)?..self.file.line_offset(lines.end, buffers)?;
            self.file.bytes()?.copy_range(bytes, out)?;
        }
        Ok(lines.end - lines.start)
    }

    fn chunks_of_rows(&self, rows: Range<u64>) -> Chunks<Vec<u8>> {
        let lacks_line_end = self.file.syntax.as_ref().is_some_and(|syntax| !syntax.rows_end_lines());
        Chunks::new(&self.file, rows, None, move |file, job, buffers| {
            let rows = file.whole_rows(job, buffers)?;
            let len: usize = rows.rows.iter().map(Range::len).sum();
            if len == rows.text.len() && !lacks_line_end {
                return Ok(rows.text);
            }
            let mut text = Vec::with_capacity(len + rows.rows.len());
            for row in rows.iter() {
                text.extend_from_slice(row);
                text.extend(lacks_line_end.then_some(b'\n'));
            }
            Ok(text)
        })
    }

    fn chunks_of_fields(&self, rows: Range<u64>, joiner: Joiner) -> Chunks<Vec<u8>> {
        let picker = joiner.picker.clone();
        Chunks::new(
            &self.file,
            rows,
            Some(picker),
            move |file: &TableFile, job: &Job, buffers: &mut Buffers| {
                let mut text = Vec::new();
                file.visit_columns(job, &joiner.picker, buffers, |rows, mut part| {
                    let columns = (0..joiner.picker.slots.len()).map(|column| part.take(column));
                    joiner.join(
                        &columns.collect::<Result<Vec<_>>>()?,
                        (rows.end - rows.start) as usize,
                        &mut text,
                    );
                    Ok(())
                })?;
                Ok(text)
            },
        )
    }
}

/// Makes lines of some fields.
struct Joiner {
    picker: Arc<Picker>,
    delimiter: Vec<u8>,
    line_end: Vec<u8>,
    /// Where rows have keys, each column's key.
    keys: Vec<Vec<u8>>,
}

impl Joiner {
    fn new(table: &TableReader, positions: &[usize]) -> Result<Self> {
        let (picker, known) = (table.picker(positions)?, table.columns_with(positions)?);
        let delimiter = picker.syntax.encoding().units_of(&[picker.syntax.separator()]);
        let keys = positions.iter().filter_map(|&position| known.keys.get(position).cloned()).collect();
        Ok(Self { picker, delimiter, line_end: table.preamble()?.line_end.clone(), keys })
    }

    fn join(&self, columns: &[Strings], rows: usize, out: &mut Vec<u8>) {
        for row in 0..rows {
            let fields = columns.iter().map(|column| column.get(row).unwrap_or_default());
            if let Some(keyed) = self.picker.syntax.keys() {
                keyed.write_row(&mut self.keys.iter().map(Vec::as_slice).zip(fields), out);
            } else {
                for (column, field) in fields.enumerate() {
                    out.extend_from_slice(if column == 0 { &[] } else { &self.delimiter });
                    out.extend_from_slice(field);
                }
            }
            out.extend_from_slice(&self.line_end);
        }
    }
}
