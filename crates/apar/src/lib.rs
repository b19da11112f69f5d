//! A lossless dataset archive with per-column models and random access.

mod error;
mod layout;
mod level;
mod model;
mod plan;
mod segment;
mod split;
mod stream;
mod table;

pub use error::{Error, Result};
pub use level::Level;
