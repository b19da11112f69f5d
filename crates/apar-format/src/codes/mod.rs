//! The headers that models are made of, each with its reading beside its writing: see `spec/codes.md`.

pub mod boundaries;
pub mod clusters;
pub mod lengths;
