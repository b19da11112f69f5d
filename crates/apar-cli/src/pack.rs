//! `apar pack`

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::os::unix::fs::FileTypeExt;
use std::path::{Path, PathBuf};

use apar::{Level, PackOptions, Revision, Summary, Writer};
use indicatif::DecimalBytes;

use crate::console::{self, Console, RunOptions};
use crate::failure::Outcome;

const EXAMPLES: &str = "\
Examples:
  apar pack some/where/data            Write data.apar, with entries data/...
  apar pack . -o ../all.apar --best    Name entries from this folder down
  apar pack data --exclude '*.tmp' --exclude .git
  apar pack data -o - | ssh host 'cat > data.apar'";

/// Pack files and folders into an archive
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Pack {
    /// What to pack. Each is named as from the folder above it
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The archive, or - for standard output [default: the first PATH's name with .apar]
    #[arg(long, short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Pack faster, into a larger archive
    #[arg(long, conflicts_with = "best")]
    fast: bool,
    /// Pack more slowly, into the smallest archive
    #[arg(long)]
    best: bool,
    /// Write only what readers of this revision of the format know, such as 1.0
    #[arg(long, value_name = "REVISION")]
    compat: Option<Revision>,
    /// Leave out files and folders whose name, or its last parts, match. May be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Replace OUT if it exists, unless it is one of the inputs
    #[arg(long, short)]
    force: bool,
    #[command(flatten)]
    run: RunOptions,
}

impl Pack {
    pub fn run(self) -> Outcome {
        let output = self.output.unwrap_or_else(|| default_output(&self.paths[0]));
        let is_piped = output == Path::new("-");
        if is_piped && io::stdout().is_terminal() && !self.force {
            return Err(io::Error::other("standard output is a terminal; --force writes to it anyway").into());
        }
        let console = Console::start(&self.run);
        let mut options = PackOptions::default();
        options.level = if self.fast {
            Level::Fast
        } else if self.best {
            Level::Best
        } else {
            Level::Default
        };
        options.compat = self.compat;
        options.threads = self.run.threads();
        options.exclude = self.exclude;
        options.overwrite = self.force;
        options.observer = Some(console.clone());
        let packed = if is_piped {
            pack_to_stdout(&self.paths, &options)
        } else {
            // A pipe or a device has no temporary file to remove, and a write to it may never return.
            if output.is_file() || !output.exists() {
                console::stop_gently_on_signals()?;
            }
            apar::pack(&self.paths, &output, &options)
        };
        let name = if is_piped {
            "standard output".into()
        } else {
            apar::escape(output.as_os_str().as_encoded_bytes())
        };
        let into = |summary: &Summary| {
            let ratio = summary.content_bytes as f64 / summary.archive_bytes as f64;
            format!(" into {name} ({}, {ratio:.1}x)", DecimalBytes(summary.archive_bytes))
        };
        Ok(console.conclude(packed, "packed", into)?)
    }
}

fn default_output(path: &Path) -> PathBuf {
    let name =
        path.file_name().map(OsString::from).or_else(|| Some(path.canonicalize().ok()?.file_name()?.into()));
    let mut name = name.unwrap_or_else(|| "archive".into());
    name.push(".apar");
    name.into()
}

fn pack_to_stdout(paths: &[PathBuf], options: &PackOptions) -> apar::Result<Summary> {
    let stdout = console::raw_stdout()?;
    let mut writer = Writer::new(&stdout, options)?;
    writer.omit(&stdout)?;
    let mut packed = writer.add_paths(paths).and_then(|()| writer.finish());
    let is_on_disk = stdout.metadata().is_ok_and(|out| out.is_file() || out.file_type().is_block_device());
    if is_on_disk && matches!(packed, Ok(_) | Err(apar::Error::Incomplete { .. })) {
        packed = stdout.sync_all().map_err(Into::into).and(packed);
    }
    packed.map_err(|error| match error {
        // Unlike a listing, half an archive is of no use, so a closed pipe is a failure here.
        apar::Error::Io(error) => io::Error::other(format!("standard output: {error}")).into(),
        other => other,
    })
}
