//! Long runs of like fields, as in a matrix or the samples of a VCF, which may be smaller as one list.

use std::ops::Range;

use crate::split::draft::{Draft, Part, Span, spread_indexes};
use crate::split::nested::Nesting;
use crate::split::typing::Fields;

/// Fewer fields lose little by having a model each, and are then quick to query.
const MIN_RUN: usize = 48;
/// With more, planning each field would take too long and too much memory, whatever it saved.
const MAX_SEPARATE_FIELDS: usize = 20_000;
/// The rows that show what each field holds.
const SAMPLE_ROWS: usize = 16;
/// The longest of the codes that count as alike.
const MAX_CODE_LEN: usize = 4;
/// A run is priced both ways by so many of its fields, and so many rows of those.
const TRIAL_NUMBERS: usize = 96;
const TRIAL_COMPOUNDS: usize = 16;
const TRIAL_ROWS: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    /// Numbers, or codes of a few bytes.
    Numbers,
    /// Numbers with punctuation between them.
    Compounds,
    Other,
}

fn content(text: &[u8]) -> Content {
    let text = text.trim_ascii();
    if text.len() <= MAX_CODE_LEN
        || text.iter().all(|byte| byte.is_ascii_digit() || b"+-.,eE\"".contains(byte))
    {
        return Content::Numbers;
    }
    let letters = text.iter().filter(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii()).count();
    if 2 * letters < text.len() { Content::Compounds } else { Content::Other }
}

/// The runs among the first `count` fields that are better off as lists.
pub(super) fn find<F: Fields>(
    fields: &F,
    count: usize,
    delimiter: u8,
    nesting: &Nesting,
) -> Vec<Range<usize>> {
    if count < MIN_RUN || !nesting.has_repeats() {
        return Vec::new();
    }
    let (mut contents, mut tile) = (vec![Content::Numbers; count], F::Tile::default());
    for row in spread_indexes(fields.row_count(), SAMPLE_ROWS) {
        fields.load(row..row + 1, &mut tile);
        for (field, known) in contents.iter_mut().enumerate() {
            fields.spans(&tile, field).for_each(|span| *known = content(span.of(nesting.bytes)).max(*known));
        }
    }
    let (mut runs, mut start) = (Vec::new(), 0);
    for like in contents.chunk_by(|a, b| a == b) {
        let run = start..start + like.len();
        start = run.end;
        let trial_len = match like[0] {
            _ if count > MAX_SEPARATE_FIELDS => 0,
            Content::Numbers => TRIAL_NUMBERS,
            Content::Compounds => TRIAL_COMPOUNDS,
            Content::Other => continue,
        };
        if run.len() >= MIN_RUN
            && (trial_len == 0 || is_smaller_as_list(fields, &run, trial_len, delimiter, nesting))
        {
            runs.push(run);
        }
    }
    runs
}

fn is_smaller_as_list<F: Fields>(
    fields: &F,
    run: &Range<usize>,
    trial_len: usize,
    delimiter: u8,
    nesting: &Nesting,
) -> bool {
    let first = run.start + run.len().saturating_sub(trial_len) / 2;
    let (trial, rows) = (first..run.end.min(first + trial_len), 0..fields.row_count().min(TRIAL_ROWS));
    let as_list = list(fields, rows.clone(), trial.clone(), delimiter, Vec::new());
    let spans = spans(fields, rows.clone(), trial.clone());
    let field = |nth| Part::Field {
        name: Vec::new(),
        spans: spans[nth..].iter().step_by(trial.len()).copied().collect(),
    };
    let apart = Draft { parts: (0..trial.len()).map(field).collect() };
    // A list's one model serves the whole run, where each field would have its own.
    let (nesting, copies) =
        (nesting.on_part(rows.len(), fields.row_count()), run.len() as f64 / trial.len() as f64);
    let (as_list, apart) = rayon::join(
        || nesting.on_part(trial.len(), run.len()).price(as_list),
        || copies * nesting.price(apart),
    );
    as_list < apart
}

/// A run of fields in some rows, row by row.
fn spans<F: Fields>(fields: &F, rows: Range<usize>, run: Range<usize>) -> Vec<Span> {
    let (mut spans, mut tile) = (Vec::with_capacity(rows.len() * run.len()), F::Tile::default());
    for row in rows {
        fields.load(row..row + 1, &mut tile);
        run.clone().for_each(|field| spans.extend(fields.spans(&tile, field)));
    }
    spans
}

/// A run of fields in some rows, as a list.
pub(super) fn list<F: Fields>(
    fields: &F,
    rows: Range<usize>,
    run: Range<usize>,
    delimiter: u8,
    name: Vec<u8>,
) -> Draft {
    let counts = vec![run.len() as u32; rows.len()];
    let item = Draft { parts: vec![Part::Field { name: name.clone(), spans: spans(fields, rows, run) }] };
    Draft { parts: vec![Part::Repeat { name, counts, separator: vec![delimiter], item }] }
}
