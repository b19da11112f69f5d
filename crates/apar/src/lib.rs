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

/// For this repository's tools. No part of the API: any release may change it.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::model::text::measure::{TextSize, clustered_text_size, text_size};
}
