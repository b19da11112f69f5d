//! Coding one column by a given recipe, with no search and no table around it: for tests and benchmarks.

use apar_format::columns::context::Term;
use apar_format::columns::numbers::{NumberDecoder, NumberModel, NumberScratch, NumberStream, Transform};
use apar_format::error::Result;
use apar_format::kernels::LANES;
use apar_format::values::Values;

use super::effort::Effort;
use super::encode::encode_numbers;
use super::pages::{PageSlice, Pages};
use super::recipe::{Grain, KindRows, Recipe};
use crate::Level;

/// The last of some columns, coded.
pub(crate) struct Trial {
    columns: Vec<Values>,
    pages: Pages,
    streams: Vec<Vec<u8>>,
    decoder: NumberDecoder,
    scratch: NumberScratch,
    decoded: [Vec<i64>; LANES],
}

impl Trial {
    pub(crate) fn new(
        columns: Vec<Vec<i64>>,
        page_rows: usize,
        transform: Transform,
        terms: Vec<Term>,
        level: Level,
    ) -> Result<Self> {
        let (own, pages) = (columns.len() - 1, Pages::even(columns[0].len(), page_rows));
        let columns: Vec<Values> = columns.into_iter().map(Values::Numbers).collect();
        let recipe =
            Recipe { transform, grain: if terms.is_empty() { Grain::Free } else { Grain::Values }, terms };
        let (model, streams) =
            encode_numbers(own, recipe, KindRows { columns: &columns, pages: &pages }, &Effort::of(level));
        let decoder = NumberDecoder::new(NumberModel::read(&model, own)?, own);
        Ok(Self {
            columns,
            pages,
            streams,
            decoder,
            scratch: Default::default(),
            decoded: Default::default(),
        })
    }

    /// Decodes `lanes` pages at a time, and shows each page's values to `visit`.
    pub(crate) fn decode(&mut self, lanes: usize, mut visit: impl FnMut(&[i64])) -> Result<()> {
        let pages = self.pages.ranges().zip(&self.streams);
        let streams: Vec<_> = pages
            .map(|(rows, bytes)| NumberStream {
                bytes,
                rows: rows.len(),
                page: PageSlice { columns: &self.columns, rows },
            })
            .collect();
        for streams in streams.chunks(lanes) {
            let decoded = &mut self.decoded[..streams.len()];
            self.decoder.decode(streams, decoded, &mut self.scratch)?;
            decoded.iter().for_each(|values| visit(values));
        }
        Ok(())
    }
}

/// Seeded noise, from the mixing function of SplitMix64.
pub(crate) fn noise(seed: u64, row: usize) -> u64 {
    let mixed = (seed << 32 | row as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ mixed >> 31
}
