//! Fields inside fields: a field's values are cut into smaller fields, and those again, wherever that is smaller.
//!
//! A sample of the values proposes a few cuts. Each is typed, which cuts its own fields in turn, and priced.

mod cuts;
mod price;
mod propose;
mod scan;

use apar_format::Revision;
pub(super) use cuts::{Cut, Rows, WHOLE, common_classes};
pub(super) use price::bits;
use rayon::prelude::*;
pub(super) use scan::closing_quote;

use super::draft::{Draft, Part, Span, spread};
use super::typing::{Subdivide, Typing, type_draft};
use crate::level::{Level, Settings};

/// How often a value may be cut. A line, its field, brackets, a list, a pair and its value are six.
const MAX_DEPTH: usize = 9;
/// A field whose distinct values take fewer bytes has too little to save.
const MIN_BYTES: usize = 1536;
/// The values that propose cuts: at most so many, and only as many as have about so many bytes.
const SAMPLE_ROWS: usize = 192;
const SAMPLE_BYTES: usize = 16 << 10;
/// Cuts are compared on this many runs of rows, with about so many rows and bytes in all.
const TRIAL_RUNS: usize = 4;
const TRIAL_ROWS: usize = 2048;
const TRIAL_BYTES: usize = 96 << 10;
/// More cuts are tried at the top, as the work multiplies with each level.
const TRIED_CUTS: [usize; 3] = [4, 3, 2];
/// A cut must leave at most this share: prices are rough, and more columns are slower to read.
const MAX_SHARE: f64 = 0.95;

/// What decides how the fields of one table are cut.
#[derive(Clone, Copy)]
pub(super) struct Nesting<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) record_ends: &'a [u32],
    pub(super) settings: Settings,
    depth: usize,
}

impl<'a> Nesting<'a> {
    pub(super) fn new(bytes: &'a [u8], record_ends: &'a [u32], settings: Settings) -> Self {
        Self { bytes, record_ends, settings, depth: 0 }
    }

    pub(super) fn has_repeats(&self) -> bool {
        self.settings.revision >= Revision::V1_1
    }

    /// How to type fields so that they are cut.
    pub(super) fn typing(&self) -> Typing<'_> {
        let is_allowed = self.settings.level > Level::Fast && self.depth < MAX_DEPTH;
        Typing { subdivide: is_allowed.then_some(self), ..Typing::FLAT }
    }

    pub(super) fn typed(&self, mut draft: Draft) -> Draft {
        type_draft(self.bytes, &mut draft, self.typing());
        draft
    }

    pub(super) fn rows(&self, spans: &'a [Span], name: &'a [u8]) -> Rows<'a> {
        Rows { bytes: self.bytes, record_ends: self.record_ends, spans, name }
    }

    pub(super) fn propose(&self, spans: &[Span]) -> Vec<Cut> {
        let mean_len = mean_len(spans);
        let count = (SAMPLE_BYTES / mean_len).clamp(16, SAMPLE_ROWS);
        let sample: Vec<&[u8]> = spread(spans, count).map(|span| span.of(self.bytes)).collect();
        let mut cuts = propose::propose(&sample, self.has_repeats());
        cuts.truncate(TRIED_CUTS[self.depth.min(TRIED_CUTS.len() - 1)]);
        cuts
    }

    /// Some values, cut and typed.
    pub(super) fn cut(&self, cut: Cut, spans: &[Span], name: &[u8]) -> Option<Draft> {
        Some(Self { depth: self.depth + 1, ..*self }.typed(cut.apply(self.rows(spans, name))?))
    }

    /// The cheapest of some cuts, with its price and its result.
    pub(super) fn best_cut(&self, cuts: &[Cut], spans: &[Span], name: &[u8]) -> Option<(f64, Draft, Cut)> {
        let tried = |&cut: &Cut| self.cut(cut, spans, name).map(|draft| (bits(&draft.parts), draft, cut));
        cuts.par_iter().filter_map(tried).collect::<Vec<_>>().into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The price of some values as one field.
    fn whole_bits(&self, spans: &[Span]) -> f64 {
        let mut draft = Draft { parts: vec![Part::Field { name: Vec::new(), spans: spans.to_vec() }] };
        type_draft(self.bytes, &mut draft, Typing::FLAT);
        bits(&draft.parts)
    }
}

impl Subdivide for Nesting<'_> {
    fn min_bytes(&self) -> usize {
        MIN_BYTES
    }

    fn subdivide(&self, spans: &[Span], name: &[u8]) -> Option<Vec<Part>> {
        let mut cuts = self.propose(spans);
        if cuts.is_empty() {
            return None;
        }
        if let Some(trial) = trial_rows(spans) {
            let (bits, _, cut) = self.best_cut(&cuts, &trial, name)?;
            cuts = (bits < self.whole_bits(&trial)).then_some(vec![cut])?;
        }
        // On all rows a dictionary does better than on a few, so the price is taken again.
        let whole_bits = self.whole_bits(spans);
        let (bits, draft, _) = self.best_cut(&cuts, spans, name)?;
        (bits < MAX_SHARE * whole_bits).then_some(draft.parts)
    }
}

/// At least 1.
fn mean_len(spans: &[Span]) -> usize {
    let sample = spread(spans, 1024);
    1 + sample.clone().map(|span| span.len()).sum::<usize>() / sample.count().max(1)
}

/// A few runs of rows to compare cuts on, unless there are hardly more in all.
pub(super) fn trial_rows(spans: &[Span]) -> Option<Vec<Span>> {
    let run = ((TRIAL_BYTES / mean_len(spans)).min(TRIAL_ROWS) / TRIAL_RUNS).max(1);
    let starts = (0..TRIAL_RUNS).map(|nth| (2 * nth + 1) * spans.len() / (2 * TRIAL_RUNS) - run / 2);
    (spans.len() > 3 * run * TRIAL_RUNS)
        .then(|| starts.flat_map(|start| &spans[start..start + run]).copied().collect())
}
