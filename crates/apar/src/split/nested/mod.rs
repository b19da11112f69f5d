//! Fields inside fields: a field's values are cut into smaller fields, and those again, wherever that is smaller.
//!
//! A sample of the values proposes a few cuts. Each is typed, which cuts its own fields in turn, and priced.

mod cuts;
mod density;
mod price;
mod propose;
mod scan;

use apar_format::Revision;
use apar_format::values::Values;
pub(super) use cuts::{Cut, Rows, WHOLE, common_classes};
pub(crate) use density::inner_values;
use price::Pricing;
use rayon::prelude::*;
pub(super) use scan::closing_quote;

use super::draft::{Draft, Part, Span, spread, spread_indexes};
use super::typing::{Subdivide, Typing, type_draft};
use crate::level::{Level, Settings};

/// How often a value may be cut. A line, its field, brackets, a list, a pair and its value are six.
const MAX_DEPTH: usize = 9;
/// A field has too little to save if its distinct values take fewer bytes, or less than one part in this many
/// of the table's, or if its price is lower.
const MIN_BYTES: usize = 1536;
const MIN_TABLE_PART: usize = 2048;
const MIN_BITS: f64 = 8.0 * 512.0;
/// A first cut starts a search of several levels, so it needs more to gain.
const MIN_OUTERMOST_BITS: f64 = 8.0 * 2048.0;
/// The values that propose cuts: as many as have about so many bytes, within these numbers.
const SAMPLE_BYTES: usize = 12 << 10;
const SAMPLE_ROWS: (usize, usize) = (16, 128);
/// Cuts are compared on one part in this many of the rows, within these numbers of bytes.
const TRIAL_PART: usize = 32;
const TRIAL_BYTES: (usize, usize) = (48 << 10, 512 << 10);
/// A shorter row takes about as long to try as one of this many bytes.
const MIN_TRIAL_ROW_BYTES: usize = 32;
/// Those rows come in runs, which must be long enough to show how a row follows from the one before, and many
/// enough to show how the values change along the file.
const TRIAL_RUN_ROWS: usize = 96;
const MIN_TRIAL_RUNS: usize = 4;
/// The rows that show the mean length.
const MEASURED_ROWS: usize = 1024;
/// Later proposals hardly ever win.
const MAX_TRIED_CUTS: usize = 4;
/// A cut must leave at most this share: prices are rough, and more columns are slower to read.
const MAX_SHARE_OF_TEXT: f64 = 0.95;
/// A dictionary often costs less than its price, as other columns of the table predict it or are predicted.
const MAX_SHARE_OF_DICTIONARY: f64 = 0.8;

/// A rough price settles it for a cut that leaves less than this share.
const MIN_DOUBTFUL_SHARE: f64 = 0.5;

/// The share beyond which a rough price settles it against a cut.
fn max_doubtful_share(cut: Cut) -> f64 {
    match cut {
        // The estimate flatters text that is close to random, and these cuts leave no text to share the error.
        Cut::Bytes | Cut::Words(_) => 1.15,
        // Just under 1, as a cut that only takes off quotes has the price of the whole.
        _ => 0.998,
    }
}

/// What decides how the fields of one table are cut.
#[derive(Clone, Copy)]
pub(super) struct Nesting<'a> {
    pub(super) bytes: &'a [u8],
    record_ends: &'a [u32],
    pub(super) settings: Settings,
    depth: usize,
    /// Only a price is wanted, so each field tries just its likeliest cut. The work would otherwise multiply
    /// with each level.
    is_trial: bool,
    /// The rows that there are in all, for each at hand.
    growth: f64,
}

impl<'a> Nesting<'a> {
    pub(super) fn new(bytes: &'a [u8], record_ends: &'a [u32], settings: Settings) -> Self {
        Self { bytes, record_ends, settings, depth: 0, is_trial: false, growth: 1.0 }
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

    /// For working on only `tried` of so many rows.
    pub(super) fn on_part(&self, tried: usize, all: usize) -> Self {
        Self { growth: self.growth * all as f64 / tried.max(1) as f64, ..*self }
    }

    fn pricing(&self) -> Pricing {
        Pricing { growth: self.growth, codes_text: false }
    }

    /// About the bits that a draft would take once it is typed.
    pub(super) fn price(&self, draft: Draft) -> f64 {
        self.pricing().bits(&Self { is_trial: true, ..*self }.typed(draft).parts)
    }

    pub(super) fn rows(&self, spans: &'a [Span], name: &'a [u8]) -> Rows<'a> {
        Rows { bytes: self.bytes, record_ends: self.record_ends, spans, name }
    }

    pub(super) fn propose(&self, spans: &[Span]) -> Vec<Cut> {
        let count = (SAMPLE_BYTES / mean_len(spans)).clamp(SAMPLE_ROWS.0, SAMPLE_ROWS.1);
        let sample: Vec<&[u8]> = spread(spans, count).map(|span| span.of(self.bytes)).collect();
        let mut cuts = propose::propose(&sample, self.has_repeats());
        cuts.truncate(if self.is_trial { 1 } else { MAX_TRIED_CUTS });
        cuts
    }

    fn deeper(&self) -> Self {
        Self { depth: self.depth + 1, ..*self }
    }

    /// Some values, cut and typed.
    pub(super) fn cut(&self, cut: Cut, spans: &[Span], name: &[u8]) -> Option<Draft> {
        Some(self.deeper().typed(cut.apply(self.rows(spans, name))?))
    }

    /// The cheapest of some cuts, and its price.
    pub(super) fn best_cut(&self, cuts: &[Cut], spans: &[Span]) -> Option<(f64, Cut)> {
        let tried = |&cut: &Cut| Some((self.deeper().price(cut.apply(self.rows(spans, b""))?), cut));
        cuts.par_iter().filter_map(tried).collect::<Vec<_>>().into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Some values as one field, typed.
    fn whole(&self, spans: &[Span]) -> Vec<Part> {
        let mut draft = Draft { parts: vec![Part::Field { name: Vec::new(), spans: spans.to_vec() }] };
        type_draft(self.bytes, &mut draft, Typing::FLAT);
        draft.parts
    }

    fn price_if_worth_cutting(&self, whole: &[Part]) -> Option<f64> {
        let least = if self.depth == 0 { MIN_OUTERMOST_BITS } else { MIN_BITS };
        Some(self.pricing().bits(whole)).filter(|&bits| bits >= least)
    }

    /// The cheapest of some cuts, unless it is plainly no better than leaving the values whole.
    fn promising_cut(&self, cuts: &[Cut], spans: &[Span], whole_bits: f64) -> Option<Cut> {
        let (bits, cut) = self.best_cut(cuts, spans)?;
        (bits <= max_doubtful_share(cut) * whole_bits).then_some(cut)
    }

    fn is_smaller(&self, cut: Cut, parts: &[Part], whole: &[Part], whole_bits: f64) -> bool {
        let is_dictionary =
            |part: &Part| matches!(part, Part::Typed { words, values, .. } if 2 * words.len() < values.len());
        let mut share = self.pricing().bits(parts) / whole_bits;
        if !self.is_trial && (MIN_DOUBTFUL_SHARE..=max_doubtful_share(cut)).contains(&share) {
            let pricing = Pricing { codes_text: true, ..self.pricing() };
            let (cut_bits, whole_bits) = rayon::join(|| pricing.bits(parts), || pricing.bits(whole));
            share = cut_bits / whole_bits;
        }
        share < if whole.iter().any(is_dictionary) { MAX_SHARE_OF_DICTIONARY } else { MAX_SHARE_OF_TEXT }
    }
}

impl Subdivide for Nesting<'_> {
    fn min_bytes(&self) -> usize {
        if self.is_trial { MIN_BYTES } else { MIN_BYTES.max(self.bytes.len() / MIN_TABLE_PART) }
    }

    fn subdivide(&self, spans: &[Span], name: &[u8]) -> Option<Vec<Part>> {
        let cuts = Some(self.propose(spans)).filter(|cuts| !cuts.is_empty())?;
        let (mut cut, trial) = (cuts[0], trial_rows(spans));
        if let Some(trial) = trial.as_ref().filter(|_| !self.is_trial) {
            let part = self.on_part(trial.len(), spans.len());
            cut = part.promising_cut(&cuts, trial, part.price_if_worth_cutting(&part.whole(trial))?)?;
        }
        // Only all rows show whether values come again far apart, so the prices are taken again.
        let whole = self.whole(spans);
        let whole_bits = self.price_if_worth_cutting(&whole)?;
        // Typing has found every number, and only a list could bring like ones together.
        if string_bytes(&whole) < MIN_BYTES && !cuts.iter().any(|cut| matches!(cut, Cut::List(_))) {
            return None;
        }
        if trial.is_none() && !self.is_trial {
            cut = self.promising_cut(&cuts, spans, whole_bits)?;
        }
        let parts = self.cut(cut, spans, name)?.parts;
        self.is_smaller(cut, &parts, &whole, whole_bits).then_some(parts)
    }
}

/// The bytes of all text and words in some typed parts.
fn string_bytes(parts: &[Part]) -> usize {
    let bytes = |part: &Part| match part {
        Part::Column { values: Values::Text(strings), .. } => strings.bytes.len(),
        Part::Column { words, .. } | Part::Typed { words, .. } => words.bytes.len(),
        Part::Choice { arms, .. } => arms.iter().map(|arm| string_bytes(&arm.parts)).sum(),
        _ => 0,
    };
    parts.iter().map(bytes).sum()
}

/// At least 1.
fn mean_len(spans: &[Span]) -> usize {
    let sample = spread(spans, MEASURED_ROWS);
    1 + sample.clone().map(|span| span.len()).sum::<usize>() / sample.count().max(1)
}

/// A few runs of rows to compare cuts on, unless there are hardly more in all.
pub(super) fn trial_rows(spans: &[Span]) -> Option<Vec<Span>> {
    let mean_len = mean_len(spans);
    let rows = (spans.len() * mean_len / TRIAL_PART).clamp(TRIAL_BYTES.0, TRIAL_BYTES.1)
        / mean_len.max(MIN_TRIAL_ROW_BYTES);
    let run = (rows / MIN_TRIAL_RUNS).clamp(1, TRIAL_RUN_ROWS);
    let runs = (rows / run).max(MIN_TRIAL_RUNS);
    let starts = spread_indexes(spans.len() / run, runs).map(|nth| nth * run);
    (spans.len() > 2 * run * runs)
        .then(|| starts.flat_map(|start| &spans[start..start + run]).copied().collect())
}
