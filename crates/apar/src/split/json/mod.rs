//! JSON and JSON Lines: each path becomes a column, and the text between values a literal or a dictionary.

mod records;
mod schema;
mod slots;

use std::ops::Range;

use apar_format::layout::guess::json_start;
use apar_format::layout::json::{BYTE_ORDER_MARK, Class, JsonRows, Tokens};
use records::Records;
use schema::Schema;
use slots::Slots;

use super::draft::spread;
use super::shape::{Declined, FileStart, MIXED_SHAPES, Source, Splitter, stable_hash};
use crate::level::Settings;
use crate::table::Table;
use apar_format::layout::Layout;

/// Enough to tell JSON from a log whose lines start with a bracket.
const SNIFFED_TOKENS: usize = 1024;
/// Records have their first key after two brackets at most.
const KEY_SEARCH_TOKENS: usize = 3;
/// Text with more faults than one in so many tokens is no JSON.
const TOKENS_PER_FAULT: usize = 16;
/// Files whose first keys are the same can share a segment.
const SIGNATURE_KEYS: usize = 3;
/// The structure of rows is learned from about this many bytes of them.
const SAMPLE_BYTES: usize = 1 << 20;
const MIN_SAMPLE_TEXTS: usize = 2048;
/// How far before the wanted place a document may be cut, to be cut at a line end.
const LINE_SEARCH_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, PartialEq, Hash)]
pub(crate) struct Json {
    /// `None` for a document that is not a list of records.
    pub(super) rows: Option<JsonRows>,
    first_keys: Vec<Vec<u8>>,
}

impl Splitter for Json {
    fn sniff(file: FileStart) -> Result<Self, Declined> {
        sniff(file.name, file.head)
    }

    fn split(&self, bytes: &[u8], sources: &[Source], settings: Settings) -> Result<Table, Declined> {
        split(bytes, sources, self, settings)
    }

    fn layout(&self) -> Layout {
        self.rows.map_or(Layout::Lines, Layout::Json)
    }

    fn group_key(&self) -> Option<u64> {
        Some(stable_hash(self))
    }

    fn cut(&self, bytes: &[u8], file_offset: u64, want: usize) -> Option<usize> {
        match self.rows {
            Some(rows) => Layout::Json(rows).cut(bytes, file_offset, want),
            None => cut_document(bytes, want),
        }
    }
}

fn sniff(name: &[u8], head: &[u8]) -> Result<Json, Declined> {
    let (before, text) = head.split_at(json_start(head).ok_or(Declined::Unlike)?);
    let has_comments = !before.strip_prefix(BYTE_ORDER_MARK).unwrap_or(before).trim_ascii().is_empty();
    // A table may have comments too, and then a list in its first field.
    if has_comments && !Tokens::new(text, 0).take(KEY_SEARCH_TOKENS).any(|token| token.class == Class::Key) {
        return Err(Declined::Unlike);
    }
    let (mut count, mut faults, mut depth, mut first_keys) = (0, 0, 0usize, Vec::new());
    for token in Tokens::new(text, 0).take(SNIFFED_TOKENS) {
        let word = &text[token.start..token.end];
        match token.class {
            Class::Open => depth += 1,
            Class::Close => depth = depth.saturating_sub(1),
            Class::Key if first_keys.len() < SIGNATURE_KEYS => first_keys.push(word.to_vec()),
            Class::Key => {}
            Class::Scalar if word.starts_with(b"```") => {}
            Class::Scalar => faults += usize::from(depth == 0 || !is_scalar(word)),
        }
        count += 1;
    }
    if faults * TOKENS_PER_FAULT > count {
        return Err(Declined::Because("it starts like JSON, but has too many faults"));
    }
    Ok(Json { rows: find_rows(name, text).filter(|_| !has_comments), first_keys })
}

fn is_scalar(word: &[u8]) -> bool {
    matches!(word, [b'"', .., b'"'] | b"true" | b"false" | b"null")
        || str::from_utf8(word).is_ok_and(|word| word.parse::<f64>().is_ok())
}

/// A file has rows if it is an array that starts with an object, or several objects in a row.
fn find_rows(name: &[u8], text: &[u8]) -> Option<JsonRows> {
    let objects = text.strip_prefix(b"[").map_or(text, <[u8]>::trim_ascii_start);
    let first = JsonRows::Objects.records(objects, 0).next().filter(|first| first.is_row)?;
    let (first, rest) = objects.split_at(first.end);
    if objects.len() < text.len() {
        // An object that fills the head is too large to be a row.
        return (!rest.is_empty()).then_some(JsonRows::Objects);
    }
    let is_line = !first.contains(&b'\n')
        && rest.iter().take_while(|byte| byte.is_ascii_whitespace()).any(|&byte| byte == b'\n');
    let is_named = name.ends_with(b".jsonl") || name.ends_with(b".ndjson");
    match rest.trim_ascii_start().first() {
        Some(b'{') => Some(if is_line { JsonRows::Lines } else { JsonRows::Objects }),
        _ => is_named.then_some(JsonRows::Lines),
    }
}

/// A document is split the same from any place outside a string, and recovers soon from one inside.
fn cut_document(bytes: &[u8], want: usize) -> Option<usize> {
    let want = want.min(bytes.len().checked_sub(1)?);
    let start = want.saturating_sub(LINE_SEARCH_BYTES);
    let last = |byte| memchr::memrchr(byte, &bytes[start..want]).map(|at| start + at + 1);
    last(b'\n').or_else(|| last(b','))
}

fn split(bytes: &[u8], sources: &[Source], first: &Json, settings: Settings) -> Result<Table, Declined> {
    let has_rows = first.rows.is_some();
    let mut texts: Vec<Range<usize>> = Vec::new();
    for source in sources {
        match source.shape()? {
            Json { rows: Some(rows), .. } if has_rows => {
                let mut start = source.range.start;
                for record in rows.records(&bytes[source.range.clone()], source.file_offset) {
                    let end = source.range.start + record.end;
                    texts.extend(record.is_row.then_some(start..end));
                    start = end;
                }
            }
            Json { rows: None, .. } if !has_rows => texts.push(source.range.clone()),
            _ => return Err(MIXED_SHAPES),
        }
    }
    let sample_len = (texts.len() / bytes.len().div_ceil(SAMPLE_BYTES).max(1)).max(MIN_SAMPLE_TEXTS);
    let schema = Schema::learn(bytes, &spread(&texts, sample_len).cloned().collect::<Vec<_>>());
    let slots = Slots::assign(&schema, has_rows);

    let mut records = Records::new(bytes, &schema, &slots);
    let mut texts = texts.into_iter().peekable();
    for source in sources {
        while let Some(text) = texts.next_if(|text| text.end <= source.range.end) {
            records.add_text(text, has_rows);
        }
        records.end_record(source.range.end);
    }
    records.into_table(has_rows, settings)
}
