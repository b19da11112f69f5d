//! Rows, columns and typed batches of one file.
//!
//! Every answer is defined on the file's text, by its layout's syntax and by `value`. The other ways to it, through
//! a table segment's own columns, only save time.
//!
//! A module uses only those of its own line and the lines above it, without a cycle:
//!
//! | job | modules |
//! |---|---|
//! | values and types | `types`, `value`, `inference`, `builder` |
//! | rows from text | `reading`, `scanned`, `spans`, `file`, `picker`, `columns`, `chunk`, `plain` |
//! | rows from a table segment | `data_kind`, `simple_field`, `converter`, `projection`, `magnitude`, `bounds` |
//! | rows from either | `parallel`, `picked`, `preamble` |
//! | the public interface | `reader`, `names`, `schema`, `doubts`, `copy`, `batches`, `inspect` |
//! | checking a table for the writer | `audit` |

mod audit;
mod batches;
mod bounds;
mod builder;
mod chunk;
mod columns;
mod converter;
mod copy;
mod data_kind;
mod doubts;
mod file;
mod inference;
mod inspect;
mod magnitude;
mod names;
mod parallel;
mod picked;
mod picker;
pub mod plain;
mod preamble;
mod projection;
mod reader;
mod reading;
mod scanned;
mod schema;
mod simple_field;
mod spans;
mod types;
mod value;

pub use audit::FieldAudit;
pub use batches::Batches;
pub use doubts::Doubt;
pub use inspect::{ColumnReport, Inspection, SegmentGroup};
pub use reader::TableReader;
pub use types::{Array, ArrayValues, Batch, DataType, Field};

pub use crate::scalar::TimeUnit;
