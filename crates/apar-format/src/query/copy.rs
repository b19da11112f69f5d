//! Rows and fields as they are spelled.

use std::io::Write;
use std::ops::{Range, RangeBounds};
use std::sync::Arc;

use super::TableReader;
use super::chunk::{Chunk, Chunks, Work};
use super::syntax::{Picker, Syntax};
use crate::error::Result;
use crate::layout::json::JsonRows;
use crate::layout::{Encoding, Layout};
use crate::read::EntryReader;
use crate::values::Strings;

impl TableReader {
    /// Writes the header line, or only its fields at the positions in `columns`. It writes nothing for a
    /// file without one.
    pub fn copy_header(&self, columns: Option<&[usize]>, out: &mut impl Write) -> Result<()> {
        let joiner = columns.map(|positions| Joiner::new(self, positions)).transpose()?;
        let Some(syntax) = self.0.syntax.as_ref().filter(|syntax| !syntax.is_json()) else { return Ok(()) };
        let heading = self.heading()?;
        // Without its mark, few programs would know UTF-16 for what it is.
        let keeps_mark = joiner.is_none() || syntax.encoding() != Encoding::Bytes;
        let mut text = if keeps_mark { heading.mark.to_vec() } else { Vec::new() };
        match joiner {
            None => text.extend(&heading.header),
            Some(_) if heading.header.is_empty() => {}
            Some(joiner) => joiner.join(&joiner.picker.pick([&heading.header[..]].into_iter()), 1, &mut text),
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
        let rows = self.clip(rows);
        let chunks = match columns {
            Some(positions) => self.chunks_of_fields(rows.clone(), Joiner::new(self, positions)?),
            None if self.0.syntax.is_some() => self.chunks_of_rows(rows.clone()),
            None => return self.copy_lines(rows, out),
        };
        chunks.into_iter().try_for_each(|text| Ok::<_, crate::Error>(out.write_all(&text?)?))?;
        Ok(rows.end - rows.start)
    }

    /// A line may be longer than memory, so lines are copied as a range of bytes.
    fn copy_lines(&self, lines: Range<u64>, out: &mut impl Write) -> Result<u64> {
        if !lines.is_empty() {
            let work = &mut Work::default();
            let bytes = self.line_offset(lines.start, work)?..self.line_offset(lines.end, work)?;
            EntryReader::new(self.0.archive.clone(), self.0.entry.clone())?.copy_range(bytes, out)?;
        }
        Ok(lines.end - lines.start)
    }

    fn chunks_of_rows(&self, rows: Range<u64>) -> Chunks<Vec<u8>> {
        let lacks_line_end = self.0.content.layout == Layout::Json(JsonRows::Objects);
        Chunks::new(self, rows, None, move |table, chunk, work| {
            let rows = table.whole_rows(chunk, work)?;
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
        Chunks::new(self, rows, Some(picker), move |table: &Self, chunk: &Chunk, work: &mut Work| {
            let mut text = Vec::new();
            table.visit_columns(chunk, &joiner.picker, work, |rows, mut part| {
                let columns = (0..joiner.picker.slots.len()).map(|column| part.take(column));
                joiner.join(
                    &columns.collect::<Result<Vec<_>>>()?,
                    (rows.end - rows.start) as usize,
                    &mut text,
                );
                Ok(())
            })?;
            Ok(text)
        })
    }
}

/// Makes lines of some fields.
struct Joiner {
    picker: Arc<Picker>,
    delimiter: Vec<u8>,
    line_end: Vec<u8>,
    /// For JSON, each column's key.
    keys: Vec<Vec<u8>>,
}

impl Joiner {
    fn new(table: &TableReader, positions: &[usize]) -> Result<Self> {
        let (picker, known) = (table.picker(positions)?, table.columns_with(positions)?);
        let delimiter = match picker.syntax {
            Syntax::Delimited(Encoding::Bytes, dialect) => vec![dialect.delimiter],
            Syntax::Delimited(Encoding::Utf16Le, dialect) => vec![dialect.delimiter, 0],
            Syntax::Delimited(Encoding::Utf16Be, dialect) => vec![0, dialect.delimiter],
            Syntax::FixedWidth(_) => vec![b' '],
            Syntax::Json => vec![b','],
        };
        let keys = positions.iter().filter_map(|&position| known.keys.get(position).cloned()).collect();
        Ok(Self { picker, delimiter, line_end: table.heading()?.line_end.clone(), keys })
    }

    fn join(&self, columns: &[Strings], rows: usize, out: &mut Vec<u8>) {
        for row in 0..rows {
            let fields = columns.iter().map(|column| column.get(row).unwrap_or_default());
            if self.picker.syntax.is_json() {
                self.push_object(fields, out);
            } else {
                for (column, field) in fields.enumerate() {
                    out.extend_from_slice(if column == 0 { &[] } else { &self.delimiter });
                    out.extend_from_slice(field);
                }
            }
            out.extend_from_slice(&self.line_end);
        }
    }

    fn push_object<'a>(&self, values: impl Iterator<Item = &'a [u8]>, out: &mut Vec<u8>) {
        out.push(b'{');
        for (member, (value, key)) in
            values.zip(&self.keys).filter(|(value, _)| !value.is_empty()).enumerate()
        {
            out.extend_from_slice(if member == 0 { &[] } else { &self.delimiter });
            out.extend_from_slice(key);
            out.push(b':');
            if value.contains(&b'\n') {
                // No string holds a line break, so this only takes out white space.
                out.extend(value.split(|&byte| byte == b'\n').flat_map(<[u8]>::trim_ascii));
            } else {
                out.extend_from_slice(value);
            }
        }
        out.push(b'}');
    }
}
