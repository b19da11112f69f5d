//! How a run ends when it fails: a message, a hint, and an exit status.

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use apar::Error;

use crate::console;

const FAILED: u8 = 1;
const DAMAGED: u8 = 3;

pub type Outcome = Result<(), Failure>;

pub struct Failure {
    pub error: Error,
    pub hint: Option<&'static str>,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let hint = match &error {
            Error::Path { source, .. } if source.kind() == ErrorKind::AlreadyExists => {
                Some("--force replaces it")
            }
            Error::Path { source, .. } if source.kind() == ErrorKind::NotSeekable => {
                Some("an archive is read out of order, so it must be a file")
            }
            Error::Truncated { .. } => Some("'apar unpack --salvage' restores what survives"),
            _ => None,
        };
        Self { error, hint }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Error::Io).into()
    }
}

impl Failure {
    pub fn exit(self) -> ExitCode {
        match &self.error {
            // Whoever was reading has seen enough.
            Error::Io(error) if error.kind() == ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
            Error::Cancelled => console::die_of_signal(),
            // Each problem has been printed, and so has the summary.
            Error::Incomplete { .. } => {}
            error => console::say(format_args!("apar: error: {error}")),
        }
        if let Some(hint) = self.hint {
            console::say(format_args!("apar: hint: {hint}"));
        }
        ExitCode::from(if self.error.is_damage() { DAMAGED } else { FAILED })
    }
}
