//! Encoder only: finding the records and columns in a stretch of input.

mod draft;
