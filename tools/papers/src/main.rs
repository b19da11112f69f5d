//! Prints our figures beside the published ones, as the Markdown tables of `docs/papers.md`.

mod bookstein;
mod bunny;
mod chen;
mod report;
mod said;
mod stream;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Parser;

use report::Report;

/// Reproduces the papers' tables, and fails if a size misses its target.
///
/// Tables that need an outside file are left out unless it is given.
#[derive(Parser)]
struct Arguments {
    /// The Stanford bunny's bun_zipper.ply
    #[arg(long, value_name = "FILE")]
    bunny: Option<PathBuf>,
    /// The Calgary corpus
    #[arg(long, value_name = "DIR")]
    calgary: Option<PathBuf>,
    /// The King James Bible as plain text
    #[arg(long, value_name = "FILE")]
    bible: Option<PathBuf>,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let mut report = Report::default();
    chen::table_1(&mut report)?;
    if let Some(path) = &arguments.bunny {
        bunny::table_3(&mut report, path)?;
    }
    chen::tables_4_and_5(&mut report)?;
    said::table_1(&mut report)?;
    if let Some(path) = &arguments.calgary {
        bookstein::table_3(&mut report, path)?;
    }
    if let Some(path) = &arguments.bible {
        bookstein::table_2(&mut report, path)?;
    }
    chen::speed(&mut report)?;
    said::speed(&mut report)?;
    ensure!(report.misses() == 0, "{} targets were missed", report.misses());
    Ok(())
}
