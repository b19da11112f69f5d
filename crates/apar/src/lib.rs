//! A lossless dataset archive with per-column models and random access.
//!
//! [`pack`] and [`Writer`] make archives. A [`Reader`] lists, reads, unpacks and verifies one, and a
//! [`TableReader`] gives a file's rows, columns and typed batches.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let (data, archive) = (folder.path().join("data"), folder.path().join("data.apar"));
//! # std::fs::create_dir(&data)?;
//! std::fs::write(data.join("towns.csv"), "name,people\nOslo,709037\n")?;
//! apar::pack([&data], &archive, &apar::PackOptions::default())?;
//!
//! let reader = apar::Reader::open(&archive)?;
//! assert_eq!(reader.read("data/towns.csv")?, b"name,people\nOslo,709037\n");
//! reader.unpack(folder.path().join("copy"), &apar::UnpackOptions::default())?;
//! # Ok(()) }
//! ```

mod extract;
mod fs;
mod level;
mod options;
mod plan;
#[cfg(feature = "internals")]
mod probe;
mod reader;
mod reasons;
mod report;
mod split;
mod table;
#[cfg(test)]
mod tests;
mod write;

#[doc(inline)]
pub use apar_format::{
    Array, ArrayValues, Attributes, Batch, Batches, ColumnReport, DataType, DecimalMark, Delimiter, Doubt,
    Entries, Entry, EntryKind, EntryReader, Error, Field, Header, Inspection, Notice, ReadAt, Result,
    Revision, SegmentGroup, Severity, Summary, TableDescription, TableFormat, TableOptions, TableReader,
    TimeUnit, Timestamp, escape,
};
pub use level::Level;
pub use options::{PackOptions, UnpackOptions, VerifyOptions};
pub use reader::Reader;
pub use report::Observer;
pub use write::{Writer, pack};

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Guide;

/// For this repository's tools. No part of the API: any release may change it.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::plan::kernels;
    pub use crate::plan::text::measure::{TextSize, clustered_text_size, text_size};
    pub use crate::probe::{Input, Input as Piece, Segment};
}
