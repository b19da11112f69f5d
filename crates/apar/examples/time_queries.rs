//! Times queries on an archive that is already open, and prints their medians in seconds as JSON.
//!
//! Usage: `time_queries ARCHIVE ENTRY COLUMN`

use std::hint::black_box;
use std::time::Instant;

use apar::{Reader, Result};

/// So many places in the table are read, each once.
const PLACES: u64 = 61;
const REPEATS: u64 = 15;

fn median(runs: u64, mut query: impl FnMut(u64) -> Result<()>) -> Result<f64> {
    let timed = |run| {
        let start = Instant::now();
        query(run).map(|()| start.elapsed())
    };
    let mut times = (0..runs).map(timed).collect::<Result<Vec<_>>>()?;
    times.sort();
    Ok(times[times.len() / 2].as_secs_f64())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [archive, entry, column] = &arguments[..] else { return Err("usage: ARCHIVE ENTRY COLUMN".into()) };
    let reader = Reader::open(archive)?;
    let last = reader.open_table(entry)?.row_count().saturating_sub(10);
    // Every query opens the table anew, and so reads its header and finds its types again.
    let ten_rows = |place: u64| {
        let first = last * place / (PLACES - 1);
        first..first + 10
    };
    let typed = |column: Option<&String>, rows| {
        let table = reader.open_table(entry)?;
        let fields = match column {
            Some(name) => table.fields(&[table.position(name)?])?,
            None => table.schema()?,
        };
        table.batches(&fields, rows)?.collect::<Result<Vec<_>>>().map(|batches| drop(black_box(batches)))
    };
    let as_text = median(PLACES, |place| {
        let (table, mut text) = (reader.open_table(entry)?, Vec::new());
        table.copy_header(None, &mut text)?;
        table.copy_rows(ten_rows(place), None, &mut text).map(|_| drop(black_box(text)))
    })?;
    let as_batch = median(PLACES, |place| typed(None, ten_rows(place)))?;
    let one_column = median(REPEATS, |_| typed(Some(column), 0..u64::MAX))?;
    let all_columns = median(REPEATS, |_| typed(None, 0..u64::MAX))?;
    println!(
        r#"{{"ten_rows": {as_text:.6}, "ten_rows_typed": {as_batch:.6}, "one_column": {one_column:.6}, "all_columns": {all_columns:.6}}}"#
    );
    Ok(())
}
