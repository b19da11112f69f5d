//! `apar unpack`

use std::ffi::OsString;
use std::path::PathBuf;

use apar::{Error, Reader, UnpackOptions};

use crate::console::{self, Console, RunOptions};
use crate::failure::{Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  apar unpack data.apar                        Restore everything here
  apar unpack data.apar -C copy '*.csv'        Only the CSV files, into copy/
  apar unpack broken.apar --salvage -C rescued";

/// Restore an archive's files, or some of them
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Unpack {
    /// The archive
    archive: PathBuf,
    /// Names or globs of the entries to restore; a folder comes with all that it holds [default: all]
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,
    /// Where to restore them. It is created if need be
    #[arg(long, short = 'C', value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Replace existing files that the archive names
    #[arg(long, short)]
    force: bool,
    /// Restore whatever survives of a damaged archive, even without its index. A file with gaps becomes NAME.partial
    #[arg(long)]
    salvage: bool,
    /// Refuse files of more than SIZE in all, such as 500M or 2T [default: the free space in DIR]
    #[arg(long, value_name = "SIZE", value_parser = crate::size::parse)]
    max_size: Option<u64>,
    #[command(flatten)]
    run: RunOptions,
}

impl Unpack {
    pub fn run(self) -> Outcome {
        let reader =
            if self.salvage { Reader::open_salvaged(&self.archive) } else { Reader::open(&self.archive) }?;
        let console = Console::start(&self.run);
        let mut options = UnpackOptions::default();
        options.patterns = self.patterns;
        options.overwrite = self.force;
        options.max_size = self.max_size;
        options.threads = self.run.threads();
        options.observer = Some(console.clone());
        console::stop_gently_on_signals()?;
        let unpacked = reader.unpack(&self.directory, &options);
        console.conclude(unpacked, "unpacked", |_| String::new()).map_err(|error| match &error {
            Error::Incomplete { worst, .. } if worst.message.starts_with("already exists") => {
                Failure { error, hint: Some("--force replaces existing files") }
            }
            Error::Incomplete { .. } if error.is_damage() && !self.salvage => {
                Failure { error, hint: Some("--salvage also restores what survives of damaged files") }
            }
            _ => error.into(),
        })
    }
}
