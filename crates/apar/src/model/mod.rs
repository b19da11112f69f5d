//! The static models: one file per header in the spec, its reading beside its writing.

mod values;

pub(crate) use values::{Strings, Values, is_odd, odd_index, odd_value};
