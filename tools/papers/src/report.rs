//! Markdown tables, and a count of the targets missed.

use std::time::Instant;

#[derive(Default)]
pub struct Report {
    misses: usize,
}

impl Report {
    /// Starts a table. Its `headings`, like its rows, are separated by `|`.
    pub fn table(&self, title: &str, headings: &str) {
        println!("\n### {title}\n\n| {headings} |\n|---|{}", "--:|".repeat(headings.matches('|').count()));
    }

    pub fn row(&self, cells: &str) {
        println!("| {cells} |");
    }

    /// A row with a target, which is marked and counted if it is not `met`.
    pub fn checked_row(&mut self, cells: &str, met: bool) {
        self.misses += usize::from(!met);
        self.row(&format!("{cells}{}", if met { "" } else { " **missed**" }));
    }

    pub fn misses(&self) -> usize {
        self.misses
    }
}

/// `number` with commas between its thousands.
pub fn thousands(number: usize) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", thousands(number / 1000), number % 1000)
    }
}

/// What `work` returns, and the seconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}
