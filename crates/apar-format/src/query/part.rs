//! A chunk's rows or columns: from a table's own columns where a page allows, and from its text elsewhere.

use std::ops::Range;

use super::TableReader;
use super::chunk::{Chunk, Work, miscounted};
use super::plain::{TextRows, find_rows};
use super::projection::{DataKind, Projection};
use super::syntax::Picker;
use crate::error::Result;
use crate::layout::json;
use crate::records::RenderScratch;
use crate::values::{Strings, Values};

/// An offset that is past any file's title lines and header.
const AMONG_ROWS: u64 = 1 << 62;

/// Some rows of the columns that a query picks.
pub(super) enum Part<'a> {
    Text(Vec<Strings>),
    Decoded(Decoded<'a>),
}

pub(super) struct Decoded<'a> {
    pub(super) projection: &'a Projection,
    pub(super) page: &'a [Values],
    /// Among the page's.
    pub(super) rows: Range<usize>,
    /// How many more bytes its columns may spell.
    pub(super) room: usize,
    is_json: bool,
    scratch: &'a mut RenderScratch,
}

impl Part<'_> {
    /// A column's fields as they are spelled. Each column can be taken once.
    pub(super) fn take(&mut self, column: usize) -> Result<Strings> {
        match self {
            Self::Text(columns) => Ok(std::mem::take(&mut columns[column])),
            Self::Decoded(decoded) => decoded.spell(column),
        }
    }
}

impl Decoded<'_> {
    fn spell(&mut self, column: usize) -> Result<Strings> {
        let (renderer, mut fields) = (self.projection.renderer(column), Strings::default());
        renderer.render_each(self.page, self.rows.clone(), self.scratch, self.room, &mut fields)?;
        self.room -= fields.bytes.len();
        if !self.is_json {
            return Ok(fields);
        }
        let (mut values, mut object) = (Strings::default(), Vec::new());
        fields.iter().for_each(|member| values.push(member_value(member, &mut object)));
        Ok(values)
    }
}

/// The value of a JSON member that is spelled with what leads up to it.
pub(super) fn member_value<'a>(member: &[u8], object: &'a mut Vec<u8>) -> &'a [u8] {
    object.clear();
    object.extend((!member.trim_ascii_start().starts_with(b"{")).then_some(b'{'));
    object.extend_from_slice(member);
    json::members(object).next().map_or(&[], |(_, value)| &object[value])
}

impl TableReader {
    /// Visits the parts of a chunk in order, each with the table's rows that it holds.
    pub(super) fn visit_columns(
        &self,
        chunk: &Chunk,
        picker: &Picker,
        work: &mut Work,
        mut visit: impl FnMut(Range<u64>, Part) -> Result<()>,
    ) -> Result<()> {
        let from_text = |chunk: &Chunk, work: &mut Work| {
            self.plain_rows(chunk, work).map(|rows| Part::Text(picker.pick(rows.iter())))
        };
        let (Some(projection), Some(model)) = (&chunk.projection, chunk.segment.table()?) else {
            return visit(chunk.file_rows(), from_text(chunk, work)?);
        };
        let payloads = self.0.archive.payloads(&chunk.segment, chunk.pages.clone(), &mut work.sections)?;
        model.decode(&payloads, &projection.order, &mut work.scratch)?;
        for (lane, number) in chunk.pages.clone().enumerate() {
            let (share, listed) = (chunk.within(number), &chunk.segment.head.pages[number]);
            let page = &work.scratch.pages[lane];
            let part = match projection.kind.has_all(page, listed.rows.len()) {
                _ if share.rows.is_empty() => continue,
                false => from_text(&share, work)?,
                true => Part::Decoded(Decoded {
                    projection,
                    page: &work.scratch.pages[lane].columns,
                    rows: share.rows.start - listed.rows.start..share.rows.end - listed.rows.start,
                    // UTF-16 grows by at most a half as UTF-8.
                    room: (2 * listed.bytes.len()).saturating_mul(projection.copies).min(1 << 28),
                    is_json: picker.syntax.is_json(),
                    scratch: &mut work.scratch.render,
                }),
            };
            visit(share.file_rows(), part)?;
        }
        Ok(())
    }

    /// A chunk's whole rows.
    pub(super) fn whole_rows(&self, chunk: &Chunk, work: &mut Work) -> Result<TextRows> {
        match self.spell_rows(chunk, work)? {
            Some(rows) => Ok(rows),
            None => self.plain_rows(chunk, work),
        }
    }

    /// Spells only the wanted rows of a table's pages, if all rows there are of its data kind.
    fn spell_rows(&self, chunk: &Chunk, work: &mut Work) -> Result<Option<TextRows>> {
        let Some(model) = chunk.segment.table()? else { return Ok(None) };
        let Some(kind) = DataKind::find(model.template()) else { return Ok(None) };
        let Work { sections, scratch, .. } = work;
        let payloads = self.0.archive.payloads(&chunk.segment, chunk.pages.clone(), sections)?;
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
        let rows: Vec<_> = find_rows(&self.0.content.layout, &text, AMONG_ROWS).collect();
        if rows.len() == chunk.rows.len() { Ok(Some(TextRows { text, rows })) } else { Err(miscounted()) }
    }
}
