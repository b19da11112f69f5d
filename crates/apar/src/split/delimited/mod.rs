//! Delimited text: CSV and its relatives.

mod header;
mod rows;
mod sniff;
mod tables;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rows::Rows;
pub(super) use sniff::sniff;
use tables::{HEADING, OTHER, Survey};

use super::draft::{Draft, Part, Span};
use super::{Shape, Source};
use crate::table::Table;
use apar_format::layout::{Delimited, Dialect, Encoding};

/// A table with more fields is left to a general compressor.
const MOST_FIELDS: usize = 20_000;

/// One file's share of the text that is split.
struct Share {
    range: std::ops::Range<usize>,
    /// Within the share.
    header: std::ops::Range<usize>,
    dialect: Dialect,
}

pub(super) fn split(bytes: &[u8], sources: &[Source]) -> Option<Table> {
    let Shape::Delimited { layout: Delimited { encoding, .. }, names, .. } = sources.first()?.shape else {
        return None;
    };
    let (mut utf8, mut shares, mut record_ends) = (Vec::new(), Vec::new(), Vec::new());
    for source in sources {
        let Shape::Delimited { layout, .. } = source.shape else { return None };
        let (mut range, own) = (source.range.clone(), &bytes[source.range.clone()]);
        let mut header = layout.header_within(source.file_offset, own.len());
        if *encoding != Encoding::Bytes {
            let records = source.shape.layout().records(own, source.file_offset);
            record_ends.extend(records.map(|record| (range.start + record.end) as u32));
            header =
                encoding.to_utf8(&own[..header.start])?.len()..encoding.to_utf8(&own[..header.end])?.len();
            range.start = utf8.len();
            utf8.extend_from_slice(&encoding.to_utf8(own)?);
            range.end = u32::try_from(utf8.len()).ok()? as usize;
        }
        shares.push(Share { range, header, dialect: layout.dialect });
    }
    if *encoding == Encoding::Bytes {
        return split_shares(bytes, &shares, names);
    }
    let mut table = split_shares(&utf8, &shares, names)?;
    // The reach of a quote is counted in code units, so at its very limit the two texts could disagree.
    (table.record_ends.len() == record_ends.len()).then(|| {
        (table.template.encoding, table.record_ends) = (*encoding, record_ends);
        table
    })
}

fn split_shares(bytes: &[u8], shares: &[Share], names: &[Vec<u8>]) -> Option<Table> {
    let survey = Survey::new(bytes, shares, names);
    if survey.tables.is_empty()
        || survey.tables.iter().map(|table| *table.fields.end()).sum::<usize>() > MOST_FIELDS
    {
        return None;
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
    let draft = |(table, records): (_, &Vec<Span>)| Rows::new(bytes, shares, table, records).into_draft();
    let mut arms: Vec<Draft> = survey.tables.par_iter().zip(&records).map(draft).collect();
    arms.extend(lines.map(|(spans, name)| Draft { parts: vec![Part::Field { name: name.into(), spans }] }));
    let root = Draft { parts: vec![Part::choice(b"", selector, arms)] };
    root.into_table(bytes, survey.ends, survey.starts_row)
}
