//! The apar format, and reading it: entries, their bytes, and queries on their rows and columns.
//!
//! This crate has no file system and no encoder, and builds for WebAssembly. To pack and unpack, use `apar`.
//!
//! Only what is exported here is a stable interface. The hidden modules, one for each chapter of the
//! specification, serve the encoder, and any release may change them.

#[doc(hidden)]
pub mod bits;
#[doc(hidden)]
pub mod codes;
#[doc(hidden)]
pub mod columns;
#[doc(hidden)]
pub mod container;
#[doc(hidden)]
pub mod cpu;
#[doc(hidden)]
pub mod crc;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod kernels;
#[doc(hidden)]
pub mod layout;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod lock;
#[doc(hidden)]
pub mod lzma;
#[doc(hidden)]
pub mod name;
#[doc(hidden)]
pub mod notice;
#[doc(hidden)]
pub mod query;
#[doc(hidden)]
pub mod read;
#[doc(hidden)]
pub mod records;
mod revision;
#[doc(hidden)]
pub mod scalar;
#[doc(hidden)]
pub mod source;
#[cfg(test)]
mod testing;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod values;
#[doc(hidden)]
pub mod zstd;

#[doc(inline)]
pub use self::{
    container::entry::{Attributes, Entry, EntryKind, Timestamp},
    error::{Error, Result},
    layout::{Delimiter, Header, TableDescription, TableFormat, TableOptions},
    name::escape,
    notice::{Notice, Severity, Summary},
    query::{
        Array, ArrayValues, Batch, Batches, ColumnReport, DataType, Doubt, Field, Inspection, SegmentGroup,
        TableReader, TimeUnit,
    },
    read::{Archive, Entries, EntryReader},
    revision::Revision,
    scalar::DecimalMark,
    source::ReadAt,
};
