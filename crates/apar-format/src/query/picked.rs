//! A chunk's rows or columns: from a table's own columns where a page allows, and from its text elsewhere.

use std::ops::Range;
use std::sync::atomic::Ordering;

use super::builder::Builder;
use super::chunk::{Buffers, Chunk, miscounted};
use super::converter::Converter;
use super::data_kind::DataKind;
use super::file::TableFile;
use super::parallel::{Job, Place};
use super::picker::Picker;
use super::plain::{TextRows, find_rows};
use super::projection::Projection;
use super::simple_field::SimpleField;
use super::value::Rules;
use crate::error::Result;
use crate::layout::Syntax;
use crate::records::RenderScratch;
use crate::values::{Strings, Values};

/// The most text that the picked columns of one page may spell, so that offsets fit 31 bits.
const MAX_PAGE_TEXT_LEN: usize = 1 << 28;

/// An offset that is past any byte order mark.
const AMONG_ROWS: u64 = 4;

/// Some rows of the columns that a query picks.
pub(super) enum Picked<'a> {
    Text(Vec<Strings>),
    Decoded(Decoded<'a>),
}

pub(super) struct Decoded<'a> {
    projection: &'a Projection,
    page: &'a [Values],
    /// Among the page's.
    rows: Range<usize>,
    /// How many more bytes its columns may spell.
    room: usize,
    syntax: &'a dyn Syntax,
    scratch: &'a mut RenderScratch,
}

impl Picked<'_> {
    /// A column's fields as they are spelled. Each column can be taken once.
    pub(super) fn take(&mut self, column: usize) -> Result<Strings> {
        match self {
            Self::Text(columns) => Ok(std::mem::take(&mut columns[column])),
            Self::Decoded(decoded) => decoded.spell(column),
        }
    }
}

impl Decoded<'_> {
    /// Appends a column's rows, if that can be done without their text. `total_rows` are read in all.
    pub(super) fn convert(
        &mut self,
        column: usize,
        rules: &Rules,
        total_rows: u64,
        out: &mut Builder,
    ) -> bool {
        let (Projection { template, kind, columns, .. }, len) = (self.projection, out.len());
        let converter = columns[column].converter.get_or_init(|| {
            let pieces = &template.kinds[kind.id].pieces[columns[column].pieces.clone()];
            Converter::new(SimpleField::of(template, pieces, self.syntax)?, out, rules, total_rows)
        });
        let append =
            |converter: &Converter| converter.append(self.page, self.rows.clone(), &mut self.room, out);
        let is_done = converter.as_ref().and_then(append).is_some();
        if !is_done {
            out.truncate(len);
        }
        is_done
    }

    fn spell(&mut self, column: usize) -> Result<Strings> {
        let (renderer, mut fields) = (self.projection.renderer(column), Strings::default());
        renderer.render_each(self.page, self.rows.clone(), self.scratch, self.room, &mut fields)?;
        self.room -= fields.bytes.len();
        let Some(keyed) = self.syntax.keys() else { return Ok(fields) };
        let (mut values, mut object) = (Strings::default(), Vec::new());
        fields.iter().for_each(|member| values.push(keyed.member_field(member, &mut object)));
        Ok(values)
    }
}

impl TableFile {
    /// Visits the picked columns of a chunk in runs of rows, each with the table's rows that it holds.
    pub(super) fn visit_columns(
        &self,
        job: &Job,
        picker: &Picker,
        buffers: &mut Buffers,
        mut visit: impl FnMut(Range<u64>, Picked) -> Result<()>,
    ) -> Result<()> {
        let pick = |rows: TextRows| {
            let (columns, widest) = picker.pick(rows.iter());
            self.widest_row.fetch_max(widest, Ordering::Relaxed);
            Picked::Text(columns)
        };
        let from_text = |chunk: &Chunk, buffers: &mut Buffers| self.plain_rows(chunk, buffers).map(pick);
        let (chunk, projection) = match &job.place {
            Place::Pages(chunk, projection) => (chunk, projection),
            Place::Block(_) => return visit(job.rows.clone(), pick(self.whole_rows(job, buffers)?)),
        };
        let (Some(projection), Some(model)) = (projection, chunk.segment.table()?) else {
            return visit(chunk.file_rows(), from_text(chunk, buffers)?);
        };
        let payloads = self.archive.payloads(&chunk.segment, chunk.pages.clone(), &mut buffers.sections)?;
        model.decode(&payloads, &projection.order, &mut buffers.scratch)?;
        for (lane, number) in chunk.pages.clone().enumerate() {
            let (share, listed) = (chunk.within(number), &chunk.segment.head.pages[number]);
            let page = &buffers.scratch.pages[lane];
            let part = match projection.kind.has_all(page, listed.rows.len()) {
                _ if share.rows.is_empty() => continue,
                false => from_text(&share, buffers)?,
                true => Picked::Decoded(Decoded {
                    projection,
                    page: &buffers.scratch.pages[lane].columns,
                    rows: share.rows.start - listed.rows.start..share.rows.end - listed.rows.start,
                    // UTF-16 grows by at most a half as UTF-8.
                    room: (2 * listed.bytes.len()).saturating_mul(projection.copies).min(MAX_PAGE_TEXT_LEN),
                    syntax: &*picker.syntax,
                    scratch: &mut buffers.scratch.render,
                }),
            };
            visit(share.file_rows(), part)?;
        }
        Ok(())
    }

    /// A job's whole rows.
    pub(super) fn whole_rows(&self, job: &Job, buffers: &mut Buffers) -> Result<TextRows> {
        match (&job.place, &self.scanned) {
            (Place::Pages(chunk, _), _) => {
                self.spell_rows(chunk, buffers)?.map_or_else(|| self.plain_rows(chunk, buffers), Ok)
            }
            (&Place::Block(number), Some(scanned)) => {
                let block = &scanned.blocks[number];
                let (text, count) = (scanned.text_of(block)?, (job.rows.end - job.rows.start) as usize);
                let rows = find_rows(self.layout(), &text, block.text_offset)
                    .skip((job.rows.start - block.rows.start) as usize);
                let rows: Vec<_> = rows.take(count).collect();
                if rows.len() == count { Ok(TextRows { text, rows }) } else { Err(miscounted()) }
            }
            (Place::Block(_), None) => Err(miscounted()),
        }
    }

    /// Spells only the wanted rows of a table's pages, if all rows there are of its data kind.
    fn spell_rows(&self, chunk: &Chunk, buffers: &mut Buffers) -> Result<Option<TextRows>> {
        let Some(model) = chunk.segment.table()?.filter(|_| chunk.more_extents == 0) else { return Ok(None) };
        let Some(kind) = DataKind::find(model.template()) else { return Ok(None) };
        let Buffers { sections, scratch, .. } = buffers;
        let payloads = self.archive.payloads(&chunk.segment, chunk.pages.clone(), sections)?;
        model.decode(&payloads, model.every_column()?, scratch)?;
        let mut text = Vec::new();
        for (page, number) in scratch.pages.iter().zip(chunk.pages.clone()) {
            let (rows, listed) = (chunk.within(number).rows, &chunk.segment.head.pages[number]);
            if !kind.has_all(page, listed.rows.len()) {
                return Ok(None);
            }
            let records =
                kind.records(page).enumerate().filter_map(|(record, is_row)| is_row.then_some(record));
            let mut records = records.skip(rows.start - listed.rows.start).take(rows.len());
            let Some(first) = records.next() else { continue };
            let records = first..records.last().unwrap_or(first) + 1;
            model.renderer().render(
                &page.columns,
                records,
                &mut scratch.render,
                listed.bytes.len(),
                &mut text,
            )?;
        }
        let rows: Vec<_> = find_rows(&self.content.layout.of_rows_alone(), &text, AMONG_ROWS).collect();
        if rows.len() == chunk.rows.len() { Ok(Some(TextRows { text, rows })) } else { Err(miscounted()) }
    }
}
