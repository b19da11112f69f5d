//! The static models: one file per header in the spec, its reading beside its writing.

pub(crate) mod strings;
pub(crate) mod text;
mod values;

pub(crate) use values::{Strings, Values, is_odd, odd_index, odd_value};
