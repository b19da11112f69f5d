//! Delimited text: CSV and its relatives.

mod header;
mod like_fields;
mod rows;
mod sniff;
mod tables;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rows::Rows;
use tables::{HEADING, OTHER, Survey};

use super::draft::{Draft, Part, Span};
use super::lines::has_time;
use super::nested::Nesting;
use super::shape::{Declined, FileStart, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;
use apar_format::layout::Layout;
use apar_format::layout::{Delimited, Dialect, Encoding};

/// A table with more fields is left to a general compressor: not even as a list would a row fit a page.
const MAX_FIELDS: usize = 65_000;

#[derive(Debug)]
pub(crate) struct DelimitedFile {
    pub(crate) layout: Delimited,
    pub(crate) field_count: usize,
    /// From the header line, if there is one.
    pub(crate) names: Vec<Vec<u8>>,
}

impl Splitter for DelimitedFile {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        match sniff::sniff(file.name, file.head, file.size) {
            Some(table) if table.is_log(file.head) => {
                Err(Declined::Because("its delimiters lie in a log's messages"))
            }
            Some(table) => Ok(table),
            None if file.is_binary() => Err(Declined::Unlike),
            None => Err(Declined::Because("no delimiter cuts its lines into like rows")),
        }
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        split(bytes, sources, self, settings)
    }

    fn layout(&self) -> Layout {
        Layout::Delimited(self.layout.clone())
    }

    fn group_key(&self) -> Option<u64> {
        let Self { layout, field_count, names } = self;
        Some(stable_hash((layout.encoding, layout.dialect.delimiter, field_count, names)))
    }

    fn width(&self) -> Option<usize> {
        Some(self.field_count)
    }
}

impl DelimitedFile {
    /// A log may have the same delimiter in each line by chance, as in a browser's name. Its first field is
    /// then a time among many words.
    fn is_log(&self, head: &[u8]) -> bool {
        /// More than any way to write a time has.
        const MESSAGE_SPACES: usize = 6;
        let Delimited { dialect, header, .. } = &self.layout;
        let first_row = head.get(header.end as usize..).unwrap_or_default();
        let mut fields = first_row.split(|&byte| byte == dialect.delimiter || byte == b'\n');
        let is_message = |field: &[u8]| {
            field[0] != dialect.quote && memchr::memchr_iter(b' ', field).count() >= MESSAGE_SPACES
        };
        header.is_empty() && fields.next().is_some_and(|field| has_time(field) && is_message(field))
    }
}

/// One file's share of the text that is split.
struct Share {
    range: std::ops::Range<usize>,
    /// Within the share.
    header: std::ops::Range<usize>,
    dialect: Dialect,
}

fn split(
    bytes: &[u8],
    sources: &[Source],
    first: &DelimitedFile,
    settings: Settings,
) -> Result<Table, Declined> {
    const BAD_TEXT: Declined = Declined::Because("its UTF-16 is malformed");
    let DelimitedFile { layout: Delimited { encoding, .. }, names, .. } = first;
    let to_utf8 = |wide| encoding.to_utf8(wide).ok_or(BAD_TEXT);
    let (mut utf8, mut shares, mut record_ends) = (Vec::new(), Vec::new(), Vec::new());
    for source in sources {
        let DelimitedFile { layout, .. } = source.shape()?;
        let (mut range, own) = (source.range.clone(), &bytes[source.range.clone()]);
        let mut header = layout.header_within(source.file_offset, own.len());
        if *encoding != Encoding::Bytes {
            let records = source.shape.layout().records(own, source.file_offset);
            record_ends.extend(records.map(|record| (range.start + record.end) as u32));
            header = to_utf8(&own[..header.start])?.len()..to_utf8(&own[..header.end])?.len();
            range.start = utf8.len();
            utf8.extend_from_slice(&to_utf8(own)?);
            range.end = u32::try_from(utf8.len()).map_err(|_| BAD_TEXT)? as usize;
        }
        shares.push(Share { range, header, dialect: layout.dialect });
    }
    if *encoding == Encoding::Bytes {
        return split_shares(bytes, &shares, names, settings);
    }
    let mut table = split_shares(&utf8, &shares, names, settings)?;
    // The reach of a quote is counted in code units, so at its very limit the two texts could disagree.
    if table.record_ends.len() != record_ends.len() {
        return Err(Declined::Because("a quoted field of its UTF-16 is too long"));
    }
    (table.template.encoding, table.record_ends) = (*encoding, record_ends);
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
