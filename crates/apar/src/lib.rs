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

mod container;
mod crc;
mod entry;
mod error;
mod layout;
mod level;
mod model;
mod name;
mod options;
mod plan;
#[cfg(feature = "internals")]
mod probe;
mod query;
mod read;
mod report;
mod segment;
mod source;
mod split;
mod stream;
mod table;
mod tree;
mod write;

pub use entry::{Attributes, Entry, EntryKind, Timestamp};
pub use error::{Error, Result};
pub use level::Level;
pub use name::escape;
pub use options::{PackOptions, UnpackOptions, VerifyOptions};
pub use query::{
    Array, ArrayValues, Batch, Batches, ColumnReport, DataType, Field, Inspection, SegmentGroup, TableReader,
    TimeUnit,
};
pub use read::{Entries, EntryReader, Reader};
pub use report::{Notice, Observer, Severity, Summary};
pub use source::ReadAt;
pub use write::{Writer, pack};

#[cfg(doctest)]
#[doc = include_str!(concat!("../", env!("CARGO_PKG_README")))]
struct Guide;

/// For this repository's tools. No part of the API: any release may change it.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::model::text::measure::{TextSize, clustered_text_size, text_size};
    pub use crate::plan::kernels;
    pub use crate::probe::{Piece, Segment};
}
