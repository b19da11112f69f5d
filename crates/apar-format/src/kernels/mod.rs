//! The inner loops of decoding, which run four pages in lockstep. They hold nearly all of the crate's `unsafe`.

mod lagged;
mod lanes;
mod offsets;
mod runs;
mod snippets;
mod symbols;
mod text;

pub use lagged::{LaggedTerm, lagged_quantities};
pub(crate) use lanes::Lanes;
pub use offsets::OffsetCode;
pub(crate) use offsets::OffsetDecoder;
pub use runs::{ENDLESS_RUN, MAX_RUN, RUN_CLASSES, classify_run};
pub(crate) use snippets::{MAX_BATCH_ROWS, Snippet, SnippetBatch, ValueRange, WholeSnippets};
pub(crate) use symbols::SymbolDecoder;
pub use symbols::{ClusterCode, Runs};
pub(crate) use text::TextDecoder;

/// The pages that are decoded in lockstep, each of which hides the others' latency.
pub const LANES: usize = 4;
