//! For the writer: whether a table's own columns give the fields that the layout finds in its text. Queries take
//! that on trust.

use std::ops::Range;
use std::sync::Arc;

use super::data_kind::{DataKind, first_key};
use crate::columns::{Scratch, TableModel};
use crate::container::head::Page;
use crate::error::{Error, Result};
use crate::layout::{Dialect, Encoding, Keys, Layout, Syntax};
use crate::read::Segment;
use crate::records::{Piece, Renderer};
use crate::values::Strings;

/// A table segment, and the text that it is known to decode to.
pub struct FieldAudit<'a> {
    pages: &'a [Page],
    model: &'a TableModel,
    text: &'a [u8],
    rows: &'a [Range<u32>],
    /// Each file's syntax, and where its rows end.
    files: Vec<(Arc<dyn Syntax>, usize)>,
    kind: DataKind,
    /// Of each field.
    renderers: Vec<Renderer>,
    /// Where rows have keys, each field's.
    keys: Vec<&'a [u8]>,
    /// Where the separators are one plain delimiter each and then one line end: that line end.
    plain: Option<(Dialect, &'a [u8])>,
}

impl<'a> FieldAudit<'a> {
    /// `rows` are places in `text`, and `files` has each file's layout and the end of its rows. This is `None` if
    /// queries would find all fields in the text.
    pub fn new(
        segment: &'a Segment,
        text: &'a [u8],
        rows: &'a [Range<u32>],
        files: &[(&Layout, usize)],
    ) -> Result<Option<Self>> {
        let syntaxes: Option<Vec<_>> =
            files.iter().map(|&(layout, end)| Some((layout.syntax()?, end))).collect();
        let (Some(model), Some(syntaxes)) = (segment.table()?, syntaxes) else { return Ok(None) };
        let template = model.template();
        let Some(kind) = DataKind::find(template) else { return Ok(None) };
        let (own, mut fields, mut keys) =
            (&template.kinds[kind.id], Vec::from_iter(kind.fields(template)), Vec::new());
        if let Some(keyed) = syntaxes.iter().find_map(|(syntax, _)| syntax.keys()) {
            fields.retain(|pieces| !pieces.is_empty());
            let found =
                fields.iter().map(|pieces| first_key(keyed, template, &own.pieces[pieces.clone()])).collect();
            let Some(found) = found else { return Ok(None) };
            keys = found;
        }
        let separators: Vec<_> = own.separators.iter().map(|&piece| &own.pieces[piece]).collect();
        Ok(Some(Self {
            pages: &segment.head.pages,
            model,
            text,
            rows,
            plain: plain_separators(files, &separators),
            files: syntaxes,
            renderers: fields
                .into_iter()
                .map(|pieces| Renderer::for_pieces(template.clone(), kind.id, pieces))
                .collect(),
            kind,
            keys,
        }))
    }

    /// Whether counting shows that a page's fields are right, which spares decoding it.
    ///
    /// If the page has just the delimiters and line ends that its rows' separators spell, no field holds any. The
    /// layout then cuts at the same places, unless it takes one of them to be quoted.
    pub fn is_evident(&self, page: usize) -> bool {
        let Page { bytes, rows, .. } = &self.pages[page];
        let Some((dialect, line_end)) = self.plain else { return rows.is_empty() };
        let text = &self.text[bytes.clone()];
        let count = |byte: u8| memchr::memchr_iter(byte, text).count();
        let has_all_fields = |row: usize| {
            let mut delimiters = 0;
            dialect.scan(self.row(row), 0, |found| delimiters += found.len());
            delimiters == self.renderers.len() - 1
        };
        let line_end_count = |byte: u8| if line_end.contains(&byte) { rows.len() } else { 0 };
        count(dialect.delimiter) == rows.len() * (self.renderers.len() - 1)
            && [b'\r', b'\n'].into_iter().all(|byte| count(byte) == line_end_count(byte))
            && (dialect.quote.is_none_or(|quote| memchr::memchr(quote, text).is_none())
                || rows.clone().all(has_all_fields))
    }

    fn row(&self, number: usize) -> &[u8] {
        &self.text[self.rows[number].start as usize..self.rows[number].end as usize]
    }

    /// Decodes a few pages, given by their numbers and payloads, and compares each field.
    pub fn check(&self, pages: &[(usize, &[u8])], scratch: &mut Scratch) -> Result<()> {
        let payloads: Vec<_> =
            pages.iter().map(|&(page, payload)| (payload, self.pages[page].bytes.len())).collect();
        self.model.decode(&payloads, self.model.every_column()?, scratch)?;
        let mut columns = vec![Strings::default(); self.renderers.len()];
        let (mut found, mut buffer) = (Vec::new(), Vec::new());
        for (decoded, &(page, _)) in scratch.pages.iter().zip(pages) {
            let Page { bytes, rows, .. } = &self.pages[page];
            if !self.kind.has_all(decoded, rows.len()) {
                continue;
            }
            for (renderer, column) in self.renderers.iter().zip(&mut columns) {
                column.clear();
                renderer.render_each(
                    &decoded.columns,
                    0..rows.len(),
                    &mut scratch.render,
                    2 * bytes.len(),
                    column,
                )?;
            }
            for (place, row) in rows.clone().enumerate() {
                let fields = columns.iter().map(|column| column.get(place).unwrap_or_default());
                let syntax = &self.files[self.files.partition_point(|&(_, end)| end <= row)].0;
                let agrees = match syntax.keys() {
                    Some(keyed) => self.members_agree(keyed, self.row(row), fields, &mut buffer),
                    None => {
                        syntax.split(self.row(row), &mut found);
                        fields_agree(self.row(row), &found, fields)
                    }
                };
                if !agrees {
                    return Err(Error::invalid_input(format!(
                        "row {row} has other fields in the table than in the text"
                    )));
                }
            }
        }
        Ok(())
    }

    /// The fields must spell the row's members in order. Some may spell none.
    fn members_agree<'f>(
        &self,
        keyed: &dyn Keys,
        row: &[u8],
        fields: impl Iterator<Item = &'f [u8]>,
        buffer: &mut Vec<u8>,
    ) -> bool {
        let (mut fields, mut agrees) = (fields.zip(&self.keys).filter(|(field, _)| !field.is_empty()), true);
        keyed.each_member(row, &mut |key, value| {
            let is_same = |own: &[u8]| own == key || keyed.key_text(own) == keyed.key_text(key);
            let next =
                fields.find(|&(field, own)| is_same(own) || !keyed.member_field(field, buffer).is_empty());
            agrees &= next
                .is_some_and(|(field, own)| is_same(own) && *keyed.member_field(field, buffer) == row[value]);
        });
        agrees && fields.all(|(field, _)| keyed.member_field(field, buffer).is_empty())
    }
}

/// A field that either side lacks counts as empty, as it does in a query.
fn fields_agree<'f>(row: &[u8], found: &[Range<usize>], mut fields: impl Iterator<Item = &'f [u8]>) -> bool {
    found.iter().all(|field| *fields.next().unwrap_or_default() == row[field.clone()])
        && fields.all(<[u8]>::is_empty)
}

fn plain_separators<'a>(files: &[(&Layout, usize)], separators: &[&'a Piece]) -> Option<(Dialect, &'a [u8])> {
    let dialect_of = |(layout, _): &(&Layout, usize)| match layout {
        Layout::Delimited(layout)
            if layout.encoding == Encoding::Bytes && layout.dialect.splits_at_every_delimiter() =>
        {
            Some(layout.dialect)
        }
        _ => None,
    };
    let dialect = dialect_of(files.first()?)?;
    let (&Piece::Literal(line_end), delimiters) = separators.split_last()? else { return None };
    let is_plain = files.iter().all(|file| dialect_of(file) == Some(dialect))
        && delimiters
            .iter()
            .all(|piece| matches!(piece, Piece::Literal(text) if *text == [dialect.delimiter]))
        && matches!(&line_end[..], b"\n" | b"\r\n" | b"\r");
    is_plain.then_some((dialect, line_end))
}
