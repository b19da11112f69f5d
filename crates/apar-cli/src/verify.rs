//! `apar verify`

use std::ffi::OsString;
use std::path::PathBuf;

use apar::{Reader, VerifyOptions};

use crate::console::{Console, RunOptions};
use crate::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  apar verify data.apar
  apar verify data.apar --against some/where && rm -r some/where/data";

/// Decode everything, and check every checksum
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// The archive
    archive: PathBuf,
    /// Also compare with the files in DIR, which is as for 'unpack -C'
    #[arg(long, value_name = "DIR")]
    against: Option<PathBuf>,
    /// Files in DIR that the archive need not hold, as for 'pack'. May be repeated
    #[arg(long, value_name = "GLOB", requires = "against")]
    exclude: Vec<OsString>,
    #[command(flatten)]
    run: RunOptions,
}

impl Verify {
    pub fn run(self) -> Outcome {
        // Even without an index, the entries that the damage affects can be named.
        let reader = Reader::open(&self.archive).or_else(|error| {
            if error.is_damage() { Reader::open_salvaged(&self.archive) } else { Err(error) }
        })?;
        let console = Console::start(&self.run);
        let mut options = VerifyOptions::default();
        options.against = self.against;
        options.exclude = self.exclude;
        options.threads = self.run.threads();
        options.observer = Some(console.clone());
        Ok(console.conclude(reader.verify(&options), "verified", |_| String::new())?)
    }
}
