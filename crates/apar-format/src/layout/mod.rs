//! Where a file's rows and fields lie. Packing and queries share this, so that an answer never depends on
//! how the file's bytes are stored.

mod decoded;
mod delimited;
mod description;
mod dialect;
mod encoding;
pub mod fixed;
pub mod guess;
pub mod json;
mod json_fields;
pub(crate) mod json_path;
mod notes;
mod options;
mod record;
mod rows;
mod scan;
pub(crate) mod stored;
mod syntax;
#[cfg(test)]
mod tests;

pub(crate) use decoded::{Charset, Decoded};
pub use delimited::Delimited;
pub use description::TableDescription;
pub use dialect::{Dialect, Escape, Spacing};
pub use encoding::Encoding;
pub use notes::{CodePage, Doubts, Notes, Uncounted};
pub use options::{Delimiter, Header, TableOptions};
pub use record::{Record, RowFilter, line_ends};
pub use rows::{Layout, TableFormat};
pub use scan::RecordBounds;
pub(crate) use syntax::{FieldText, Keys, Syntax};
