//! The static models: one file per header in the spec, its reading beside its writing.

pub(crate) mod boundaries;
pub(crate) mod classes;
pub(crate) mod clusters;
pub(crate) mod context;
pub(crate) mod guesses;
pub(crate) mod lengths;
pub(crate) mod list;
pub(crate) mod numbers;
pub(crate) mod prediction;
pub(crate) mod strings;
pub(crate) mod sum;
pub(crate) mod text;
mod values;

pub(crate) use values::{LEAST_NUMBER, PageColumns, Strings, Values, is_odd, odd_index, odd_value};
