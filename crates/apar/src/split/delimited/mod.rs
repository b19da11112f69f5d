//! Delimited text: CSV and its relatives.

mod like_fields;
mod rows;
mod tables;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use rows::Rows;
use tables::{HEADING, OTHER, Survey};

use super::draft::{Draft, Part, Span};
use super::lines::has_time;
use super::nested::Nesting;
use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;
use apar_format::Revision;
use apar_format::layout::guess::{DelimitedGuess, is_wide_json};
use apar_format::layout::{Delimited, Dialect, Encoding, Layout, Notes};

/// A table with more fields is left to a general compressor: not even as a list would a row fit a page.
const MAX_FIELDS: usize = 65_000;

#[derive(Clone, Debug)]
pub(crate) struct DelimitedFile {
    pub(crate) guess: DelimitedGuess,
    field_count: usize,
    /// From the header line or from declarations, if there are any.
    names: Arc<[Vec<u8>]>,
    /// It is stored as delimited text, but its rows are JSON's.
    is_json: bool,
}

impl Splitter for DelimitedFile {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        let Some(mut guess) = DelimitedGuess::new(file.input()) else {
            let reason = Declined::Because("no delimiter cuts its lines into like rows");
            return Err(if file.is_binary() { Declined::Unlike } else { reason });
        };
        if is_log(&guess.layout, file.head) {
            return Err(Declined::Because("its delimiters lie in a log's messages"));
        }
        if file.input().is_whole() {
            guess.revise(file.at_hand, 0, true);
        }
        let mut names = guess.names(file.at_hand);
        let field_count = if names.is_empty() { guess.width } else { names.len() };
        if field_count > MAX_FIELDS {
            names.clear();
        }
        Ok(Self { guess, field_count, names: names.into(), is_json: is_wide_json(file.input()) })
    }

    fn revised(&self, bytes: &[u8], file_offset: u64, is_last: bool) -> Option<Arc<dyn Splitter>> {
        let mut revised = self.clone();
        revised.guess.revise(bytes, file_offset, is_last);
        Some(Arc::new(revised))
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        split(bytes, sources, self, settings)
    }

    fn layout(&self) -> Layout {
        if self.has_rows() { Layout::Delimited(self.guess.layout.clone()) } else { Layout::Bytes }
    }

    fn notes(&self) -> Notes {
        self.guess.notes.clone()
    }

    fn group_key(&self) -> Option<u64> {
        let Delimited { encoding, dialect, .. } = self.guess.layout;
        Some(stable_hash((encoding, dialect.delimiter, self.field_count, &self.names, self.has_rows())))
    }

    fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        if self.has_rows() {
            return self.layout().cut(bytes, file_offset, want);
        }
        // After a line feed, wherever a stray byte has left the code units.
        let line_feed = self.guess.layout.encoding.units_of(b"\n");
        let before = &bytes[..want.min(bytes.len().checked_sub(1)?)];
        memchr::memmem::rfind(before, &line_feed).map(|at| at + line_feed.len())
    }

    fn width(&self) -> Option<usize> {
        Some(self.field_count)
    }
}

impl DelimitedFile {
    #[cfg(test)]
    pub(crate) fn with_layout(layout: Delimited) -> Self {
        let guess = DelimitedGuess::bare(layout, Notes::default(), 0);
        Self { guess, field_count: 0, names: Arc::default(), is_json: false }
    }

    fn has_rows(&self) -> bool {
        !self.is_json && !self.guess.is_out_of_step
    }
}

/// A log may have the same delimiter in each line by chance, as in a browser's name. Its first field is then a time
/// among many words.
fn is_log(Delimited { dialect, header, .. }: &Delimited, head: &[u8]) -> bool {
    /// More than any way to write a time has.
    const MESSAGE_SPACES: usize = 6;
    let first_row = head.get(header.end as usize..).unwrap_or_default();
    let mut fields = first_row.split(|&byte| byte == dialect.delimiter || byte == b'\n');
    let is_message = |field: &[u8]| {
        Some(field[0]) != dialect.quote && memchr::memchr_iter(b' ', field).count() >= MESSAGE_SPACES
    };
    header.is_empty() && fields.next().is_some_and(|field| has_time(field) && is_message(field))
}

/// One file's share of the text that is split.
struct Share<'a> {
    /// Without its footer.
    range: Range<usize>,
    footer_end: usize,
    /// Within the share, like `first_row`.
    header: Range<usize>,
    first_row: usize,
    dialect: Dialect,
    layout: &'a Delimited,
}

fn split(
    bytes: &[u8],
    sources: &[Source],
    first: &DelimitedFile,
    settings: Settings,
) -> Result<Table, Declined> {
    let (wide, mut encoding) = (first.guess.layout.encoding, first.guess.layout.encoding);
    let (mut utf8, mut shares) = (Vec::new(), Vec::new());
    for source in sources {
        let file: &DelimitedFile = source.shape()?;
        let (layout, own) = (&file.guess.layout, &bytes[source.range.clone()]);
        let header = layout.header_within(source.file_offset, own.len());
        let mut body = layout.filter.body_within(&layout.header, source.file_offset, own.len());
        // Half a code unit at the end belongs to no row.
        body.end -= if file.has_rows() { body.len() % wide.unit_len() } else { 0 };
        let first_row =
            layout.filter.start.saturating_sub(source.file_offset).clamp(body.start as u64, body.end as u64);
        let (mut start, mut places) =
            (source.range.start, [header.start, header.end, first_row as usize, body.end, own.len()]);
        if wide != Encoding::Bytes {
            let mut done = 0;
            start = utf8.len();
            for place in &mut places {
                let needed =
                    wide.to_loose_utf8(&own[std::mem::replace(&mut done, *place)..*place], &mut utf8);
                encoding = if needed.is_loose() { needed } else { encoding };
                *place = utf8.len() - start;
            }
        }
        let [header_start, header_end, first_row, body_end, len] = places;
        let (range, header) = (start..start + body_end, header_start..header_end);
        shares.push(Share {
            range,
            footer_end: start + len,
            header,
            first_row,
            dialect: layout.dialect,
            layout,
        });
    }
    if wide == Encoding::Bytes {
        return split_shares(bytes, &shares, &first.names, settings);
    }
    if encoding.is_loose() && settings.revision == Revision::V1_0 {
        return Err(Declined::Because("its UTF-16 is malformed"));
    }
    let mut table = split_shares(&utf8, &shares, &first.names, settings)?;
    table.template.encoding = encoding;
    let (mut start, mut wide_end) = (0, 0);
    for end in &mut table.record_ends {
        wide_end += Encoding::wide_len(&utf8[std::mem::replace(&mut start, *end as usize)..*end as usize]);
        *end = wide_end as u32;
    }
    if !first.has_rows() {
        table.starts_row.fill(false);
    }
    // The reach of a quote is counted in code units, so at its very limit the two texts could disagree.
    let rows_in =
        |source: &Source| source.shape.layout().count_rows(&bytes[source.range.clone()], source.file_offset);
    if sources.iter().map(rows_in).sum::<usize>() != table.starts_row.iter().filter(|&&is_row| is_row).count()
    {
        return Err(Declined::Because("a quoted field of its UTF-16 is too long"));
    }
    Ok(table)
}

fn split_shares(
    bytes: &[u8],
    shares: &[Share],
    names: &[Vec<u8>],
    settings: Settings,
) -> Result<Table, Declined> {
    let survey = Survey::new(bytes, shares, names);
    if survey.tables.is_empty() {
        return Err(Declined::Because("it has no rows"));
    }
    if survey.tables.iter().map(|table| *table.fields.end()).sum::<usize>() > MAX_FIELDS {
        return Err(Declined::Because("it has more than 65,000 fields"));
    }
    let mut records = vec![Vec::new(); survey.tables.len() + 2];
    let mut selector = Vec::with_capacity(survey.arms.len());
    let mut start = 0;
    for (&arm, &end) in survey.arms.iter().zip(&survey.ends) {
        let arm = match arm {
            HEADING => survey.tables.len(),
            OTHER => survey.tables.len() + 1,
            _ => arm.into(),
        };
        records[arm].push(Span { start, end });
        selector.push(arm as u32);
        start = end;
    }
    let lines = records.split_off(survey.tables.len()).into_iter().zip(["(heading)", "(other lines)"]);
    let nesting = Nesting::new(bytes, &survey.ends, settings);
    let draft =
        |(table, records): (_, &Vec<Span>)| Rows::new(bytes, shares, table, records).into_draft(&nesting);
    let mut arms: Vec<Draft> = survey.tables.par_iter().zip(&records).map(draft).collect();
    arms.extend(lines.map(|(spans, name)| Draft { parts: vec![Part::Field { name: name.into(), spans }] }));
    let root = Draft { parts: vec![Part::choice(b"", selector, arms)] };
    root.into_nested_table(bytes, survey.ends, survey.starts_row, settings)
}
