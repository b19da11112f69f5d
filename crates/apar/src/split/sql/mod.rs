//! SQL dumps: each row of an `INSERT` or a `COPY` is a record, and each table has its own columns.

mod statements;

use apar_format::layout::Layout;
use foldhash::HashMap;
use statements::{Record, records};

use super::draft::{Draft, Span};
use super::nested::{Cut, Nesting, WHOLE, common_classes};
use super::shape::{Declined, FileStart, Source, Splitter};
use crate::level::Settings;
use crate::table::Table;

/// The largest tables get columns, and the rows of any others are kept as text.
const MAX_TABLES: usize = 512;
/// A dump that is not named as one must have rows in at least one part in this many of its start.
const MIN_ROWS_PART: usize = 4;

#[derive(Debug)]
pub(crate) struct Sql;

impl Splitter for Sql {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        let has = |word: &[u8]| memchr::memmem::find(file.head, word).is_some();
        let is_named = file.extension() == b"sql";
        if !(is_named || has(b"INSERT INTO ") || has(b"FROM stdin;")) {
            return Err(Declined::Unlike);
        }
        let in_tables =
            records(file.head, 0).filter_map(|record| record.row).filter(|row| !row.table.is_empty());
        let row_bytes: usize = in_tables.map(|row| row.values.len()).sum();
        // A long schema may come before the first row.
        let may_follow = is_named && file.size > file.head.len() as u64;
        match row_bytes * MIN_ROWS_PART > file.head.len() || may_follow {
            true => Ok(Self),
            false if is_named => Err(Declined::Because("little of its SQL is rows of tables")),
            false => Err(Declined::Unlike),
        }
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        let of_source = |source: &Source| records(&bytes[..source.range.end], source.range.start);
        let records: Vec<Record> = sources.iter().flat_map(of_source).collect();
        let mut ids = HashMap::default();
        let class = |record: &Record<'_>| {
            let next = ids.len() as u32;
            record
                .row
                .as_ref()
                .map_or(WHOLE, |row| *ids.entry((row.table.to_vec(), row.delimiter)).or_insert(next))
        };
        let classes: Vec<u32> = records.iter().map(class).collect();
        let (selector, kept) = common_classes(&classes, |_| Some(1), MAX_TABLES);
        let mut tables = vec![Vec::new(); kept.len()];
        for (record, &arm) in records.iter().zip(&selector) {
            tables.get_mut(arm as usize).into_iter().for_each(|table| table.push(record));
        }
        let spans: Vec<Span> = records.iter().map(|record| record.span).collect();
        let record_ends: Vec<u32> = spans.iter().map(|span| span.end).collect();
        let nesting = Nesting::new(bytes, &record_ends, settings);
        let arms = tables.iter().map(|records| table_draft(records, &nesting)).collect();
        let rows = nesting.rows(&spans, b"statement");
        // A segment may lie wholly inside one `COPY`, whose rows are then lines like any other.
        let draft =
            rows.choice(selector, arms).unwrap_or_else(|| Draft { parts: vec![rows.field(spans.clone())] });
        draft.into_nested_table(bytes, record_ends, Vec::new(), settings)
    }

    fn layout(&self) -> Layout {
        Layout::Lines
    }

    /// Each table has columns of its own anyway.
    fn group_key(&self) -> Option<u64> {
        Some(0)
    }
}

/// What leads up to each row's values, the values, and what follows them.
fn table_draft(records: &[&Record], nesting: &Nesting) -> Draft {
    let (mut leads, mut values, mut tails) = (Vec::new(), Vec::new(), Vec::new());
    let (mut name, mut delimiter) = (&[][..], b',');
    for (span, row) in records.iter().filter_map(|record| Some((record.span, record.row.as_ref()?))) {
        leads.push(Span { start: span.start, end: row.values.start });
        values.push(row.values);
        tails.push(Span { start: row.values.end, end: span.end });
        (name, delimiter) = (row.table, row.delimiter);
    }
    let rows = nesting.rows(&values, name);
    let fields = Cut::Tuple(delimiter)
        .apply(rows)
        .map_or_else(|| vec![rows.field(values.clone())], |draft| draft.parts);
    Draft { parts: [rows.field(leads)].into_iter().chain(fields).chain([rows.field(tails)]).collect() }
}
