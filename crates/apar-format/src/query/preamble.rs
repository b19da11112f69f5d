//! What comes before a table's rows: its header line, and how its lines end.

use std::ops::Range;

use super::chunk::Buffers;
use super::columns::{Columns, name_of};
use super::data_kind::DataKind;
use super::file::TableFile;
use super::parallel::Job;
use crate::error::{Error, Result, within_limit};
use crate::layout::Syntax;
use crate::layout::guess::declared_names;
use crate::records::KindId;
use crate::values::Strings;

/// The most bytes before a table's rows that a query reads.
const MAX_PREAMBLE_LEN: usize = 1 << 24;

#[derive(Default)]
pub(super) struct Preamble {
    /// The file's byte order mark, if it has one.
    pub(super) mark: &'static [u8],
    /// With its line end. Empty if there is none.
    pub(super) header: Vec<u8>,
    /// That of the header line, or else of the first row.
    pub(super) line_end: Vec<u8>,
    /// Those of the header line, or else of the first row.
    pub(super) columns: Columns,
    /// The kinds of the first segment that spell what comes before the rows, where they are known.
    pub(super) kinds: Vec<KindId>,
}

impl Preamble {
    pub(super) fn read(file: &TableFile) -> Result<Self> {
        let (syntax, buffers) = (&**file.syntax()?, &mut Buffers::default());
        let header = file.header_range()?;
        let (text, kinds) = file.first_bytes(header.end, buffers)?;
        let mark =
            Some(syntax.encoding().byte_order_mark()).filter(|mark| text[..header.start].starts_with(mark));
        let mut preamble = Self {
            mark: mark.unwrap_or_default(),
            header: text[header.clone()].to_vec(),
            kinds,
            ..Self::default()
        };
        if let Some(keyword) = &file.reading.notes.declaration {
            let text = syntax.encoding().to_utf8(&text[..header.start]).unwrap_or_default();
            preamble.columns = Columns::from_names(
                declared_names(&text, keyword).map(|name| name_of(&file.reading.decode(name))),
            )?;
        }
        let mut first_line = preamble.header.clone();
        if !first_line.is_empty() {
            preamble.columns = Columns::from_header(syntax, &first_line, file.reading.rules.is_lenient)?;
        } else if file.row_count() > 0 {
            first_line =
                file.whole_rows(&Job::first(file, 0..1, 1)?, buffers)?.iter().flatten().copied().collect();
            preamble.columns.add_rows(syntax, [&first_line[..]].into_iter())?;
        }
        preamble.line_end = line_end(syntax, &first_line);
        Ok(preamble)
    }
}

impl TableFile {
    fn header_range(&self) -> Result<Range<usize>> {
        let header = self.syntax()?.header();
        if header.end > self.content.size && self.scanned.is_none() {
            return Err(Error::corrupt(format!(
                "a table's header ends at byte {}, outside its file",
                header.end
            )));
        }
        let end = within_limit("the end of a table's header", header.end, MAX_PREAMBLE_LEN)?;
        Ok(header.start.min(header.end) as usize..end)
    }

    /// The file's first `len` bytes, and the kinds that spell them if those are known.
    fn first_bytes(&self, len: usize, buffers: &mut Buffers) -> Result<(Vec<u8>, Vec<KindId>)> {
        if let Some(scanned) = &self.scanned {
            let text = Some(scanned.first_bytes(len)?).filter(|text| text.len() == len);
            return Ok((
                text.ok_or_else(|| {
                    Error::corrupt(format!("a table's header ends at byte {len}, outside its file"))
                })?,
                Vec::new(),
            ));
        }
        if let Some(spelled) = self.spell_preamble(len, buffers)? {
            return Ok(spelled);
        }
        let mut text = Vec::new();
        self.bytes()?.copy_range(..len as u64, &mut text)?;
        Ok((text, Vec::new()))
    }

    /// Where a table segment starts with the file, this decodes none of its data columns.
    fn spell_preamble(&self, len: usize, buffers: &mut Buffers) -> Result<Option<(Vec<u8>, Vec<KindId>)>> {
        let first = self.content.extents.first().filter(|first| first.offset == 0 && len > 0);
        let Some(place) = first.and_then(|first| first.segment) else { return Ok(None) };
        let segment = self.archive.segment(place)?;
        let Some(model) = segment.table()? else { return Ok(None) };
        let (template, scratch) = (model.template(), &mut buffers.scratch);
        let Some(DataKind { choice: Some((selector, arms)), .. }) = DataKind::find(template) else {
            return Ok(None);
        };
        let payloads = self.archive.payloads(&segment, 0..1, &mut buffers.sections)?;
        let has_no_fields = |kind: &KindId| template.kinds[*kind].separators.is_empty();
        let fieldless = arms.clone().filter(has_no_fields);
        let columns =
            fieldless.flat_map(|kind| template.columns_of(kind, 0..template.kinds[kind].pieces.len()));
        model.decode(&payloads, &model.decoding_order(columns.chain([selector]))?, scratch)?;

        let page = &scratch.pages[0].columns;
        let kind_of = |&pick: &i64| arms.clone().nth(pick.try_into().ok()?).filter(has_no_fields);
        let mut kinds: Vec<_> = page[selector].numbers().iter().map_while(kind_of).collect();
        let mut records = Strings::default();
        model.renderer().render_each(
            page,
            0..kinds.len(),
            &mut scratch.render,
            payloads[0].1,
            &mut records,
        )?;
        let Some(last) = records.ends.iter().position(|&end| end as usize == len) else { return Ok(None) };
        kinds.truncate(last + 1);
        records.bytes.truncate(len);
        Ok(Some((records.bytes, kinds)))
    }
}

fn line_end(syntax: &dyn Syntax, line: &[u8]) -> Vec<u8> {
    syntax.encoding().units_of(match *syntax.encoding().narrow(line) {
        _ if syntax.keys().is_some() => b"\n",
        [.., b'\r', b'\n'] => b"\r\n",
        [.., b'\r'] => b"\r",
        _ => b"\n",
    })
}
