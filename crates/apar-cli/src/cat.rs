//! `apar cat`

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use apar::{Reader, TableOptions, TableReader};

use crate::console::raw_stdout;
use crate::failure::Outcome;
use crate::table::{TableFlags, Warnings, entry_name};

const EXAMPLES: &str = "\
Examples:
  apar cat data.apar data/flights.csv | head
  apar cat data.apar data/flights.csv --bytes 1000..2000
  apar cat data.apar data/flights.csv --rows 300000..300010
  apar cat data.apar data/flights.csv --columns origin,dest,0 --no-header
  apar cat data.apar data/report.csv --delimiter ';' --skip 2 --columns town
  apar cat data.apar data/flights.csv.gz --rows 0..10
  apar cat data.apar data/all.zip/flights.csv

Ranges count from 0, exclude their end, and may omit either side.";

/// Write one file, or a part of it, to standard output
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Cat {
    /// The archive
    archive: PathBuf,
    /// The file's name in the archive, or a member's
    entry: OsString,
    /// Only these bytes
    #[arg(long, value_name = "A..B", value_parser = parse_range, conflicts_with_all = ["rows", "columns", "no_header", "table_options"])]
    bytes: Option<Range<u64>>,
    /// Only these data rows of a table, after its header line; or these lines of other text
    #[arg(long, value_name = "A..B", value_parser = parse_range)]
    rows: Option<Range<u64>>,
    /// Only these columns of a table, by name or by position from 0, in this order
    #[arg(long, value_name = "NAME,...")]
    columns: Vec<OsString>,
    /// Leave out a table's header line
    #[arg(long)]
    no_header: bool,
    #[command(flatten)]
    table: TableFlags,
}

impl Cat {
    pub fn run(self) -> Outcome {
        let (reader, name) = (Reader::open(&self.archive)?, entry_name(&self.entry));
        let out = &mut raw_stdout()?;
        if self.rows.is_none()
            && self.columns.is_empty()
            && !self.no_header
            && self.table.options()? == TableOptions::default()
        {
            reader.open_entry(name)?.copy_range(self.bytes.unwrap_or(0..u64::MAX), out)?;
            return Ok(());
        }
        let (table, mut warnings) = (self.table.open(&reader, name)?, Warnings::new(name));
        warnings.print(&table)?;
        let columns = positions(&table, &self.columns)?;
        let columns = (!columns.is_empty()).then_some(&columns[..]);
        if !self.no_header {
            table.copy_header(columns, out)?;
        }
        table.copy_rows(self.rows.unwrap_or(0..u64::MAX), columns, out)?;
        Ok(warnings.print(&table)?)
    }
}

/// A list that is no list of columns may be one name with commas in it.
fn positions(table: &TableReader, lists: &[OsString]) -> apar::Result<Vec<usize>> {
    let mut positions = Vec::new();
    for list in lists.iter().map(|list| list.as_encoded_bytes()) {
        match list
            .split(|&byte| byte == b',')
            .map(|name| table.position(name))
            .collect::<apar::Result<Vec<_>>>()
        {
            Ok(listed) => positions.extend(listed),
            Err(error) => positions.push(table.position(list).map_err(|_| error)?),
        }
    }
    Ok(positions)
}

fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (start, end) = text.split_once("..").ok_or("a range looks like A..B, A.. or ..B")?;
    let side = |side: &str, omitted: u64| match side.parse::<u64>() {
        _ if side.is_empty() => Ok(omitted),
        Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => Ok(u64::MAX),
        parsed => parsed.map_err(|_| format!("'{side}' is not a whole number from 0 up")),
    };
    let range = side(start, 0)?..side(end, u64::MAX)?;
    if range.start <= range.end { Ok(range) } else { Err("it ends before it starts".into()) }
}
