//! Guessing a table's layout from its text: when it is packed, and again when a user's options correct that guess.
//!
//! Each guess takes what the options say as given, and records its doubts about the rest.

mod aligned_lines;
mod body;
mod delimited;
mod delimiter;
mod fixed;
mod footer;
mod grid;
pub mod header;
mod input;
mod json;
mod lines;
mod numbers;
mod quoting;
mod sample;
mod start;
mod uncounted;

pub use delimited::DelimitedGuess;
pub use fixed::FixedGuess;
pub use input::Input;
pub use json::json_start;
pub(crate) use lines::{declared_names, text_lines};
pub(crate) use uncounted::guess_with_options;
pub use uncounted::{guess_uncounted, is_wide_json};
