//! Table segments and integer columns: see `spec/columns.md`.

pub mod classes;
pub mod context;
pub mod guesses;
pub mod lattice;
pub mod numbers;
mod page;
pub mod prediction;
pub mod sum;
mod table;

pub use page::{DecodedPage, Scratch, write_page};
pub use table::{TableModel, write_model};
