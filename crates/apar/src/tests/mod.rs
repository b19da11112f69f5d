//! Tests that need both the format's insides and the encoder, and what the other tests share.

mod queries;
mod records;
mod repeats;

pub(crate) use records::{PATTERNS, spell_table, styles};

use crate::Revision;
use crate::split::{FileStart, Shape, sniff};

pub(crate) fn sniff_whole(name: &str, file: &[u8]) -> Shape {
    sniff(FileStart::new(name.as_bytes(), file, file.len() as u64, Revision::LATEST))
}

/// Settings under which a property test tries the same cases on every run.
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
