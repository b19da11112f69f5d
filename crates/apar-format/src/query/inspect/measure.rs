//! Counting one segment's bytes and values.

use super::describe::{self, Labels};
use super::{ColumnReport, SegmentGroup};
use crate::bits::BitReader;
use crate::columns::numbers::NumberModel;
use crate::columns::{Scratch, TableModel};
use crate::container::section::Place;
use crate::error::Result;
use crate::read::{Archive, Segment};
use crate::records::{Piece, Spelling, Template, count_items};

/// `file` is one that has bytes in it, whose header names the fields.
pub(super) fn segment(
    archive: &Archive,
    place: Place,
    segment: &Segment,
    file: &[u8],
) -> Result<SegmentGroup> {
    let pages = &segment.head.pages;
    let last = &pages[pages.len() - 1];
    let mut group = SegmentGroup {
        segments: 1,
        pages: pages.len() as u64,
        rows: last.rows.end as u64,
        raw_bytes: last.bytes.end as u64,
        model_bytes: segment.head.model.len() as u64,
        data_bytes: pages.iter().map(|page| u64::from(page.place.payload_len)).sum(),
        ..SegmentGroup::default()
    };
    if let Some(model) = segment.table()? {
        let table = archive.open_table(file).ok();
        let labels = Labels::new(model.template(), table.as_ref());
        group.columns = columns(archive, segment, model, &labels)?;
        group.data_bytes = group.columns.iter().map(|column| column.data_bytes).sum();
    }
    group.framing_bytes = last.place.end() - place.offset - group.model_bytes - group.data_bytes;
    Ok(group)
}

fn columns(
    archive: &Archive,
    segment: &Segment,
    model: &TableModel,
    labels: &Labels,
) -> Result<Vec<ColumnReport>> {
    let (template, word_bytes) = Template::read_measuring(BitReader::new(&segment.head.model).blob()?)?;
    let Counts { kind_rows, stream_bytes } = count(archive, segment, model)?;
    // This checks that every column which a model names exists.
    model.every_column()?;
    let report = |label: &describe::Label| {
        let mut report = ColumnReport {
            name: label.name.clone(),
            spelling: "constant".into(),
            values: kind_rows[label.kind],
            ..ColumnReport::default()
        };
        let Some(id) = label.column else { return Ok(report) };
        let spelling = &template.columns[id].spelling;
        report.spelling = describe::spelling(spelling);
        report.model_bytes = (model.column_model(id).len() + word_bytes[id]) as u64;
        report.data_bytes = stream_bytes[id];
        if !matches!(spelling, Spelling::Text | Spelling::Derived(_)) {
            let numbers = NumberModel::read(model.column_model(id), id)?;
            (report.cells, report.clusters) = (numbers.cells.len() as u64, numbers.map.clusters() as u64);
            (report.given, report.prediction) = describe::prediction(&numbers, id, labels);
        }
        Ok(report)
    };
    labels.iter().map(report).collect()
}

struct Counts {
    kind_rows: Vec<u64>,
    stream_bytes: Vec<u64>,
}

fn count(archive: &Archive, segment: &Segment, model: &TableModel) -> Result<Counts> {
    let template = model.template();
    let choices = template.kinds.iter().flat_map(|kind| &kind.pieces).filter_map(|piece| match piece {
        Piece::Choice { selector, arms } => Some((*selector, arms.clone())),
        _ => None,
    });
    let repeats = template.kinds.iter().flat_map(|kind| &kind.pieces).filter_map(|piece| match piece {
        &Piece::Repeat { count, item } => Some((count, item)),
        _ => None,
    });
    let selectors = choices.clone().map(|(selector, _)| selector);
    let order = model.decoding_order(selectors.chain(repeats.clone().map(|(count, _)| count)))?;
    let (mut kind_rows, mut stream_bytes) = (vec![0; template.kinds.len()], vec![0; template.columns.len()]);
    let (mut buffer, mut scratch, mut pages) = (Vec::new(), Scratch::default(), 0..segment.head.pages.len());
    while !pages.is_empty() {
        let group = segment.group(pages.clone());
        pages.start = group.end;
        let payloads = archive.payloads(segment, group, &mut buffer)?;
        model.decode(&payloads, &order, &mut scratch)?;
        for (page, (payload, _)) in scratch.pages.iter().zip(payloads) {
            let (records, streams) = model.streams(payload)?;
            kind_rows[0] += records as u64;
            stream_bytes.iter_mut().zip(streams).for_each(|(total, stream)| *total += stream.len() as u64);
            for (count, item) in repeats.clone() {
                kind_rows[item] += count_items(page.columns[count].numbers())? as u64;
            }
            for (selector, arms) in choices.clone() {
                let picks = page.columns[selector].numbers().iter();
                picks
                    .filter_map(|&pick| arms.clone().nth(pick.try_into().ok()?))
                    .for_each(|arm| kind_rows[arm] += 1);
            }
        }
    }
    Ok(Counts { kind_rows, stream_bytes })
}
