//! Takes a deflate stream apart into its content and a small *recipe*, and rebuilds it bit for bit.
//!
//! A [`Parser`] cuts a stream into [`Run`]s. [`write_recipe`] says how their tokens differ from those that a
//! matcher finds in the content, and [`rebuild`] gives their bytes back from that and the content. The recipe's
//! format is in `spec/deflate.md`. This crate serves `apar`, and its interface may change in any release.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let stream = [0x4b, 0x4c, 0x4a, 0x4e, 0x44, 0x42, 0x00];
//! let mut run = apar_deflate::Parser::new(&stream[..]).next_run(1 << 20)?;
//! assert_eq!(run.new_content(), b"abcabcabcabcabc");
//! run.tuning = apar_deflate::Tuning::default().adapted_to(&run);
//! let recipe = apar_deflate::write_recipe(std::slice::from_ref(&run))?;
//! let mut rebuilt = Vec::new();
//! apar_deflate::rebuild(&recipe, run.content(), stream.len(), &mut rebuilt)?;
//! assert_eq!(rebuilt, stream);
//! # Ok(()) }
//! ```

mod matcher;
mod recipe;
mod settings;
mod stream;
#[cfg(test)]
mod tests;
mod tune;

pub use recipe::{MAX_BLOCKS, MAX_RUNS, rebuild, write_recipe};
pub use stream::{Parser, Run};
pub use tune::Tuning;

/// A stream or a recipe that breaks a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Invalid(&'static str);

impl From<Invalid> for std::io::Error {
    fn from(invalid: Invalid) -> Self {
        Self::new(std::io::ErrorKind::InvalidData, invalid)
    }
}

fn require(holds: bool, fault: &'static str) -> Result<(), Invalid> {
    if holds { Ok(()) } else { Err(Invalid(fault)) }
}
