//! `apar verify`

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use apar::{Reader, VerifyOptions};

use crate::console::{Console, RunOptions};
use crate::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  apar verify data.apar
  apar verify data.apar --against some/where && rm -r some/where/data";

/// The summary names at most so many of the paths that were compared.
const NAMED_PATHS: usize = 5;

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
    /// Refuse files of more than SIZE in all, such as 500M or 2T
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse)]
    max_size: Option<u64>,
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
        options.max_size = self.max_size;
        options.threads = self.run.threads();
        options.observer = Some(console.clone());
        let verified = reader.verify(&options);
        let against =
            |_: &_| options.against.as_ref().map(|folder| compared(&reader, folder)).unwrap_or_default();
        Ok(console.conclude(verified, "verified", against)?)
    }
}

/// Names what the comparison covers, which is often less than all of `folder`.
fn compared(reader: &Reader, folder: &Path) -> String {
    let quoted = |path: &Path| format!("'{}'", apar::escape(path.as_os_str().as_encoded_bytes()));
    let paths = reader.compared_paths(folder).unwrap_or_default();
    let named = paths.iter().take(NAMED_PATHS).map(|path| quoted(path)).collect::<Vec<_>>().join(", ");
    match paths.len() {
        0 => String::new(),
        1..=NAMED_PATHS => format!(" against {named}"),
        count => {
            format!(" against {named} and {} more of the entries of {}", count - NAMED_PATHS, quoted(folder))
        }
    }
}
