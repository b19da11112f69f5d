//! Static coding methods as pure functions: counts in; lengths, partitions, clusters and alphabets out.

pub mod alphabet;
pub mod cluster;
mod entropy;
mod error;
pub mod grouping;
mod lengths;
pub mod partition;

pub use entropy::{entropy_bits, x_log2_x};
pub use error::{Error, Result};
pub use lengths::{canonical_codes, code_lengths, code_lengths_in_linear_space};
