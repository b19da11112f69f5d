//! Giving types to raw fields. A value is typed only if spelling it returns the same bytes.

mod gather;
mod ids;
mod integers;
mod interner;
mod mapping;
mod number;
mod numeric;
mod parse_number;
mod parse_time;
mod pattern;
mod skeleton;
mod style;
mod swar;
#[cfg(test)]
mod tests;
mod time;

use apar_format::records::Spelling;
use apar_format::values::{Strings, Values};
use rayon::prelude::*;

pub(super) use self::gather::Fields;
use self::gather::{Field, Gathered, gather};
use self::interner::distinct_sample;
use self::skeleton::Skeleton;
use super::draft::{Draft, Part, Span};

/// The items that a spelling is guessed from.
const SAMPLE: usize = 256;

/// A column with no more rows is always searched for repeats.
const FEW_ROWS: usize = 4096;

/// Where each value has this many rows or more, a dictionary has little left to gain from parts.
const MAX_ROWS_PER_VARIED_VALUE: usize = 4;
/// One part in this many of a long column is searched for repeats first, and as small a part of it must repeat.
const PROBE_PART: usize = 8;

/// Reading any row means reading the whole dictionary, so only a small one may do without repeats.
const SMALL_DICTIONARY_BYTES: usize = 32 << 10;
const MAX_DICTIONARY_BYTES: usize = 4 << 20;

/// Whether a field may become several columns.
#[derive(Clone, Copy)]
pub(super) struct Typing<'a> {
    /// By being cut at its runs of digits.
    pub(super) has_skeletons: bool,
    pub(super) subdivide: Option<&'a dyn Subdivide>,
}

impl Typing<'_> {
    pub(super) const FLAT: Self = Self { has_skeletons: true, subdivide: None };
}

/// Cuts a field that is no plain number into smaller ones.
pub(super) trait Subdivide: Sync {
    /// It is not asked about a field whose distinct values take fewer bytes.
    fn min_bytes(&self) -> usize;

    /// The typed parts that replace the field, if they are smaller.
    fn subdivide(&self, spans: &[Span], name: &[u8]) -> Option<Vec<Part>>;
}

/// Replaces every [`Part::Field`], in arms too.
pub(super) fn type_draft(bytes: &[u8], draft: &mut Draft, typing: Typing) {
    let (mut names, mut fields) = (Vec::new(), Vec::new());
    for part in &mut draft.parts {
        match part {
            Part::Field { name, spans } => {
                names.push(std::mem::take(name));
                fields.push(std::mem::take(spans));
            }
            Part::Choice { arms, .. } => arms.par_iter_mut().for_each(|arm| type_draft(bytes, arm, typing)),
            Part::Repeat { item, .. } => type_draft(bytes, item, typing),
            Part::Separator(separator) => {
                if let Part::Field { spans, .. } = &mut **separator {
                    **separator = type_separator(
                        bytes,
                        Field::Strings(Gathered { items: std::mem::take(spans), ids: None }),
                    );
                }
            }
            _ => {}
        }
    }
    if fields.is_empty() {
        return;
    }
    let gathered = gather(bytes, &fields[..]);
    drop(fields);
    let typed =
        gathered.into_par_iter().zip(names).map(|(field, name)| type_field(bytes, field, name, typing));
    let mut typed = typed.collect::<Vec<_>>().into_iter();
    for part in std::mem::take(&mut draft.parts) {
        match part {
            Part::Field { .. } => draft.parts.extend(typed.next().into_iter().flatten()),
            _ => draft.parts.push(part),
        }
    }
}

/// Types fields that are found a tile at a time. One without a name is a separator.
pub(super) fn type_fields(
    bytes: &[u8],
    fields: &impl Fields,
    names: Vec<Option<Vec<u8>>>,
    typing: Typing,
) -> Vec<Vec<Part>> {
    let type_one = |(field, name)| match name {
        Some(name) => type_field(bytes, field, name, typing),
        None => vec![Part::Separator(Box::new(type_separator(bytes, field)))],
    };
    gather(bytes, fields).into_par_iter().zip(names).with_max_len(1).map(type_one).collect()
}

/// Whether a sample of a field's spans would become a column of times.
pub(super) fn are_times(bytes: &[u8], spans: &[Span]) -> bool {
    pattern::guess_patterns(&spans.iter().map(|span| span.of(bytes)).collect::<Vec<_>>()).is_some()
}

fn type_separator(bytes: &[u8], field: Field) -> Part {
    match field {
        Field::Integers(part) => part,
        Field::Strings(mut field) => {
            field.intern(bytes, usize::MAX);
            constant(bytes, &field).unwrap_or_else(|| dictionary(bytes, field, Vec::new()))
        }
    }
}

fn type_field(bytes: &[u8], field: Field, name: Vec<u8>, typing: Typing) -> Vec<Part> {
    let mut field = match field {
        Field::Strings(field) => field,
        Field::Integers(mut part) => {
            if let Part::Column { name: unnamed, .. } = &mut part {
                *unnamed = name;
            }
            return vec![part];
        }
    };
    let rows = field.row_count();
    if rows <= FEW_ROWS {
        field.intern(bytes, usize::MAX);
    }
    if let Some(literal) = constant(bytes, &field) {
        return vec![literal];
    }
    let sample = distinct_sample(bytes, &field.items, SAMPLE);
    let numbers = time::read_times(bytes, &field.items, &sample)
        .or_else(|| number::read_numbers(bytes, &field.items, &sample, rows));
    let is_clean = numbers.as_ref().is_some_and(numeric::Numbers::has_few_odd_values);
    if field.ids.is_none() && numbers.is_none() {
        intern_if_it_may_pay(bytes, &mut field);
    }
    if let Some(nested) =
        typing.subdivide.filter(|nested| !is_clean && total_bytes(&field.items) >= nested.min_bytes())
        && let Some(parts) = nested.subdivide(&field.row_spans(), &name)
    {
        return parts;
    }
    let is_varied = field.items.len() * MAX_ROWS_PER_VARIED_VALUE > rows;
    if let Some(skeleton) =
        (typing.has_skeletons && is_varied && !is_clean).then(|| Skeleton::find(&sample)).flatten()
    {
        let mut draft = skeleton.split(bytes, &field.into_row_spans(), &name);
        type_draft(bytes, &mut draft, Typing { has_skeletons: false, subdivide: None });
        return draft.parts;
    }
    match numbers {
        Some(numbers) => vec![numbers.into_column(field.ids, name)],
        None => type_strings(bytes, field, name),
    }
}

fn constant(bytes: &[u8], field: &Gathered) -> Option<Part> {
    let first = field.items.first().map_or(&[][..], |span| span.of(bytes));
    field.items.iter().all(|span| span.of(bytes) == first).then(|| Part::Literal(first.to_vec()))
}

fn total_bytes(spans: &[Span]) -> usize {
    spans.iter().map(|span| span.len() + 1).sum()
}

fn most_dictionary_bytes(row_spans: &[Span]) -> usize {
    (total_bytes(row_spans) / 2).clamp(SMALL_DICTIONARY_BYTES, MAX_DICTIONARY_BYTES)
}

/// Hashing every row of free text would be wasted, so a part of the rows must show repeats first.
fn intern_if_it_may_pay(bytes: &[u8], field: &mut Gathered) {
    let most_bytes = most_dictionary_bytes(&field.items);
    let part = &field.items[field.items.len() / 2..][..field.items.len() / PROBE_PART];
    let mut part = Gathered { items: part.to_vec(), ids: None };
    part.intern(bytes, total_bytes(&part.items) / PROBE_PART * (PROBE_PART - 1));
    if part.ids.is_some() || total_bytes(&field.items) <= most_bytes {
        field.intern(bytes, most_bytes);
    }
}

/// A dictionary or text, with what all values start and end with moved into literals.
fn type_strings(bytes: &[u8], mut field: Gathered, name: Vec<u8>) -> Vec<Part> {
    let word_bytes = total_bytes(&field.items);
    let is_dictionary = field.ids.as_ref().is_some_and(|ids| {
        word_bytes <= SMALL_DICTIONARY_BYTES
            || word_bytes <= most_dictionary_bytes(&ids.to_rows(&field.items))
    });
    let (prefix, suffix) = strip_common_ends(bytes, &mut field.items);
    let column = if is_dictionary {
        dictionary(bytes, field, name)
    } else {
        let values = Values::Text(collect_strings(bytes, &field.into_row_spans()));
        Part::Column { name, spelling: Spelling::Text, words: Strings::default(), values, styles: None }
    };
    vec![Part::Literal(prefix.to_vec()), column, Part::Literal(suffix.to_vec())]
}

fn strip_common_ends<'a>(bytes: &'a [u8], spans: &mut [Span]) -> (&'a [u8], &'a [u8]) {
    let mut prefix = spans[0].of(bytes);
    for span in &*spans {
        prefix = &prefix[..prefix.iter().zip(span.of(bytes)).take_while(|(a, b)| a == b).count()];
        if prefix.is_empty() {
            break;
        }
    }
    let mut suffix = &spans[0].of(bytes)[prefix.len()..];
    for span in &*spans {
        let rest = span.of(bytes)[prefix.len()..].iter().rev();
        suffix = &suffix[suffix.len() - suffix.iter().rev().zip(rest).take_while(|(a, b)| a == b).count()..];
        if suffix.is_empty() {
            break;
        }
    }
    for span in spans {
        span.start += prefix.len() as u32;
        span.end -= suffix.len() as u32;
    }
    (prefix, suffix)
}

fn dictionary(bytes: &[u8], field: Gathered, name: Vec<u8>) -> Part {
    let ids: Vec<i64> = (0..field.items.len() as i64).collect();
    let values = field.ids.map(|rows| rows.into_rows(&ids)).unwrap_or(ids);
    Part::Typed { name, spelling: Spelling::Dictionary, words: collect_strings(bytes, &field.items), values }
}

fn collect_strings(bytes: &[u8], spans: &[Span]) -> Strings {
    let mut strings =
        Strings { bytes: Vec::with_capacity(total_bytes(spans)), ends: Vec::with_capacity(spans.len()) };
    spans.iter().for_each(|span| strings.push(span.of(bytes)));
    strings
}
