//! Prints two lines of seconds: for ten rows from each START, and for each whole column.
//!
//! usage: time-library ARCHIVE ENTRY START...

use std::error::Error;
use std::time::Instant;

use apar::Reader;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [archive, entry, starts @ ..] = &arguments[..] else {
        return Err("usage: time-library ARCHIVE ENTRY START...".into());
    };
    let table = Reader::open(archive)?.open_table(entry)?;
    let mut text = Vec::new();
    // An open archive has its models, but none of the pages that are timed.
    for rows in table.segment_rows() {
        table.copy_rows(rows.start..=rows.start, None, &mut text)?;
    }
    for start in starts {
        let (start, clock) = (start.parse::<u64>()?, Instant::now());
        let count = table.copy_rows(start..start + 10, None, &mut text)?;
        print!("{} ", clock.elapsed().as_secs_f64());
        assert_eq!(count, 10);
    }
    println!();

    for position in 0..table.column_names()?.len() {
        let (clock, mut count) = (Instant::now(), 0);
        for batch in table.batches(&table.fields(&[position])?, ..)? {
            count += batch?.rows.count() as u64;
        }
        print!("{} ", clock.elapsed().as_secs_f64());
        assert_eq!(count, table.row_count());
    }
    println!();
    Ok(())
}
