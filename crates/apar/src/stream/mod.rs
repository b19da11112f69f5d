//! Bit I/O and the decode kernels.

mod bits;

pub(crate) use bits::{BitReader, BitWriter, number_bits, zigzag};
