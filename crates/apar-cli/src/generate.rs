//! `apar completions` and `apar man`: both are made from the definitions that give `--help`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::CommandFactory;

use crate::Cli;
use crate::failure::Outcome;

/// Print a script that completes apar's verbs and options in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  apar completions bash > ~/.local/share/bash-completion/completions/apar")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Outcome {
        // The generator panics if it cannot write, so it gets a buffer.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "apar", &mut script);
        Ok(io::stdout().write_all(&script)?)
    }
}

/// Print the man page, or write it and one for each verb to a folder
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  apar man | man -l -\n  apar man ~/.local/share/man/man1")]
pub struct Man {
    /// The folder for apar.1, apar-pack.1 and the others
    #[arg(value_name = "DIR")]
    directory: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Outcome {
        match self.directory {
            Some(folder) => std::fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(Cli::command(), folder)),
            None => clap_mangen::Man::new(Cli::command()).render(&mut io::stdout()),
        }?;
        Ok(())
    }
}
