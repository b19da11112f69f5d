//! Bit I/O and the decode kernels.

mod bits;
mod cells;
mod code;
mod cpu;
mod lanes;
mod offsets;
mod runs;
mod symbols;
mod tables;
mod text;

pub(crate) use bits::{BitReader, BitWriter, bit_length, number_bits, unzigzag, zigzag};
pub(crate) use cells::{Cell, CellBatch, MOST_ROWS, Span, WholeCells};
pub(crate) use code::{Code, MAX_SYMBOLS, Word};
pub(crate) use cpu::accelerated;
pub(crate) use lanes::{LANES, Lanes, MAX_PAGE_ROWS};
pub(crate) use offsets::{MAX_CELL_WIDTH, OffsetCode, OffsetDecoder};
pub(crate) use runs::{ENDLESS_RUN, MAX_RUN, RUN_CLASSES, classify_run};
pub(crate) use symbols::{ClusterCode, Runs, SymbolDecoder};
pub(crate) use tables::{DecodeTables, TableRef};
pub(crate) use text::TextDecoder;

/// Settings under which a property test tries the same cases on every run.
#[cfg(test)]
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
