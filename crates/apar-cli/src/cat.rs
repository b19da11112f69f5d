//! `apar cat`

use std::ffi::OsString;
use std::ops::Range;
use std::path::PathBuf;

use apar::Reader;

use crate::console::raw_stdout;
use crate::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  apar cat data.apar data/flights.csv | head
  apar cat data.apar data/flights.csv --bytes 1000..2000

Ranges count from 0, exclude their end, and may omit either side.";

/// Write one file, or a part of it, to standard output
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Cat {
    /// The archive
    archive: PathBuf,
    /// The file's name in the archive
    entry: OsString,
    /// Only these bytes
    #[arg(long, value_name = "A..B", value_parser = parse_range)]
    bytes: Option<Range<u64>>,
}

impl Cat {
    pub fn run(self) -> Outcome {
        let name = self.entry.as_encoded_bytes();
        let mut file = Reader::open(&self.archive)?.open_entry(name.strip_prefix(b"./").unwrap_or(name))?;
        file.copy_range(self.bytes.unwrap_or(0..u64::MAX), &mut raw_stdout()?)?;
        Ok(())
    }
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
