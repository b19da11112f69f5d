//! The start of a table: its header line, and how its lines end.

use std::ops::Range;

use super::TableReader;
use super::chunk::Work;
use super::columns::Columns;
use super::projection::DataKind;
use super::syntax::Syntax;
use crate::error::{Error, Result, within_limit};
use crate::layout::json::BYTE_ORDER_MARK;
use crate::layout::{Encoding, Layout};
use crate::read::EntryReader;
use crate::records::KindId;
use crate::values::Strings;

/// The most bytes before a table's rows that a query reads.
const MAX_PREAMBLE_LEN: usize = 1 << 24;

#[derive(Default)]
pub(super) struct Heading {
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

impl TableReader {
    pub(super) fn heading(&self) -> Result<&Heading> {
        match self.0.heading.get() {
            Some(heading) => Ok(heading),
            None => self.read_heading().map(|heading| self.0.heading.get_or_init(|| heading)),
        }
    }

    fn read_heading(&self) -> Result<Heading> {
        let (syntax, work) = (self.syntax()?, &mut Work::default());
        let header = self.header_range()?;
        let (preamble, kinds) = self.preamble(header.end, work)?;
        let marks: [&[u8]; 3] = [BYTE_ORDER_MARK, b"\xff\xfe", b"\xfe\xff"];
        let mark =
            Some(marks[syntax.encoding() as usize]).filter(|mark| preamble[..header.start].starts_with(mark));
        let mut heading = Heading {
            mark: mark.unwrap_or_default(),
            header: preamble[header].to_vec(),
            kinds,
            ..Heading::default()
        };
        let mut first_line = heading.header.clone();
        if !first_line.is_empty() {
            heading.columns = Columns::from_header(syntax, &first_line)?;
        } else if self.row_count() > 0 {
            first_line = self.whole_rows(&self.locate(0..1, 1)?, work)?.iter().flatten().copied().collect();
            heading.columns.add_row(syntax, &first_line)?;
        }
        heading.line_end = line_end(syntax, &first_line)?;
        Ok(heading)
    }

    fn header_range(&self) -> Result<Range<usize>> {
        let header = match &self.0.content.layout {
            Layout::Delimited(layout) => layout.header.clone(),
            Layout::FixedWidth(layout) => layout.header.clone(),
            _ => 0..0,
        };
        if header.end > self.0.content.size {
            return Err(Error::corrupt(format!(
                "a table's header ends at byte {}, outside its file",
                header.end
            )));
        }
        let end = within_limit("the end of a table's header", header.end, MAX_PREAMBLE_LEN)?;
        Ok(header.start.min(header.end) as usize..end)
    }

    /// The file's first `len` bytes, and the kinds that spell them if those are known.
    fn preamble(&self, len: usize, work: &mut Work) -> Result<(Vec<u8>, Vec<KindId>)> {
        if let Some(spelled) = self.spell_preamble(len, work)? {
            return Ok(spelled);
        }
        let mut text = Vec::new();
        EntryReader::new(self.0.archive.clone(), self.0.entry.clone())?
            .copy_range(..len as u64, &mut text)?;
        Ok((text, Vec::new()))
    }

    /// Where a table segment starts with the file, this decodes none of its data columns.
    fn spell_preamble(&self, len: usize, work: &mut Work) -> Result<Option<(Vec<u8>, Vec<KindId>)>> {
        let first = self.0.content.extents.first().filter(|first| first.offset == 0 && len > 0);
        let Some(place) = first.and_then(|first| first.segment) else { return Ok(None) };
        let segment = self.0.archive.segment(place)?;
        let Some(model) = segment.table()? else { return Ok(None) };
        let (template, scratch) = (model.template(), &mut work.scratch);
        let Some(DataKind { choice: Some((selector, arms)), .. }) = DataKind::find(template) else {
            return Ok(None);
        };
        let payloads = self.0.archive.payloads(&segment, 0..1, &mut work.sections)?;
        let is_loose = |kind: &KindId| template.kinds[*kind].separators.is_empty();
        let loose = arms.clone().filter(is_loose);
        let columns = loose.flat_map(|kind| template.columns_of(kind, 0..template.kinds[kind].pieces.len()));
        model.decode(&payloads, &model.decoding_order(columns.chain([selector]))?, scratch)?;

        let page = &scratch.pages[0].columns;
        let kind_of = |&pick: &i64| arms.clone().nth(pick.try_into().ok()?).filter(is_loose);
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

fn line_end(syntax: &Syntax, line: &[u8]) -> Result<Vec<u8>> {
    let encoding: Encoding = syntax.encoding();
    let ascii: &[u8] = match *encoding.narrow(line) {
        _ if syntax.is_json() => b"\n",
        [.., b'\r', b'\n'] => b"\r\n",
        [.., b'\r'] => b"\r",
        _ => b"\n",
    };
    let mut end = Vec::new();
    encoding.widen(ascii, &mut end).map(|()| end)
}
