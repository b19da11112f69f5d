//! Bit strings, canonical codes and lists of integers: see `spec/bits.md`.

pub(crate) mod code;
pub(crate) mod io;
pub mod list;
pub(crate) mod tables;

pub use code::{Code, Word};
pub use io::{BitReader, BitWriter, bit_length, number_bits, unzigzag, zigzag};
pub(crate) use tables::{DecodeTables, TableRef};
