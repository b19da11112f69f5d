//! The fields that all lines of a log start with, whatever their message: a time, a host, a process.

use std::ops::Range;

use foldhash::HashSet;

use super::templates::Templates;
use crate::split::draft::{Part, Span, spread};
use crate::split::runs::StringRuns;
use crate::split::typing::are_times;

/// No log starts its lines with more.
const MAX_WORDS: usize = 16;
/// The prefix ends before this many words in a row that are no variables.
const MAX_PLAIN_RUN: usize = 3;
/// As in `Sun Dec 4 04:47:44 2005`.
const MAX_TIME_WORDS: usize = 5;
/// The lines that show whether some words are a time.
const TIME_SAMPLE: usize = 32;
/// A bracket or quote that is not closed this soon is an ordinary byte.
const MAX_GROUP_BYTES: usize = 1024;
/// How far into a line its time may lie.
const TIME_SEARCH_BYTES: usize = 128;
/// With a time in one line in this many, the lines without one continue a message, as in a stack trace.
const LINES_PER_TIME: usize = 8;
/// A word is part of every line's start if this many have it; the rest are damaged or cut short.
const NEARLY_ALL_PERCENT: usize = 98;
/// A word is a variable if it has a digit in this many lines.
const MIN_VARIABLE_PERCENT: usize = 70;
/// A field has templates of its own if one in this many of a sample of its values is a new phrase.
const PHRASE_SAMPLE: usize = 1024;
const VALUES_PER_PHRASE: usize = 4;

pub(super) struct Prefix {
    /// The words that make each field.
    fields: Vec<Range<usize>>,
    /// The words that have a digit in nearly every line with this prefix.
    numbered: Vec<usize>,
}

/// Whether a line has `hh:mm:ss` near its start.
pub(in crate::split) fn has_time(line: &[u8]) -> bool {
    line[..line.len().min(TIME_SEARCH_BYTES)].windows(6).any(|six| {
        six[1] == b':' && six[4] == b':' && [0, 2, 3, 5].iter().all(|&at| six[at].is_ascii_digit())
    })
}

fn has_digit(text: &[u8]) -> bool {
    text.iter().any(u8::is_ascii_digit)
}

/// Appends up to `limit` words of a line. One byte parts two words, and further spaces pad the second.
/// Brackets and quotes hold a word together.
fn cut_into_words(bytes: &[u8], line: Span, limit: usize, words: &mut Vec<Span>) {
    let (text, base, mut at) = (line.of(bytes), line.start as usize, 0);
    for _ in 0..limit {
        let start = at;
        at += text[at..].iter().take_while(|&&byte| byte == b' ').count();
        at += group_len(&text[at..]);
        at +=
            text[at..].iter().take_while(|byte| !matches!(byte, b' ' | b'\t' | b'|' | b'\r' | b'\n')).count();
        words.push(Span::new(base + start, base + at));
        if matches!(text.get(at), None | Some(b'\r' | b'\n')) {
            return;
        }
        at += 1;
    }
}

/// The length of the bracketed or quoted group that starts `text`, or else 0.
fn group_len(text: &[u8]) -> usize {
    let close = match text.first() {
        Some(b'[') => b']',
        Some(b'"') => b'"',
        _ => return 0,
    };
    let mut depth = 1;
    let end = text[1..].iter().take(MAX_GROUP_BYTES).position(|&byte| {
        depth += if byte == close { -1 } else { i32::from(byte == text[0]) };
        depth == 0
    });
    end.map_or(0, |end| end + 2)
}

impl Prefix {
    pub(super) fn find(bytes: &[u8], sample: &[Span]) -> Option<Self> {
        let timed: Vec<Span> = sample.iter().copied().filter(|line| has_time(line.of(bytes))).collect();
        let lines = if timed.len() * LINES_PER_TIME >= sample.len() { &timed } else { sample };
        let cut = |&line: &Span| {
            let mut words = Vec::new();
            cut_into_words(bytes, line, MAX_WORDS, &mut words);
            words
        };
        let rows: Vec<Vec<Span>> = lines.iter().map(cut).collect();
        let (mut len, mut numbered) = (0, Vec::new());
        for word in 0..MAX_WORDS {
            let column = rows.iter().filter_map(|row| row.get(word));
            if column.clone().count() * 100 < rows.len() * NEARLY_ALL_PERCENT || word - len == MAX_PLAIN_RUN {
                break;
            }
            let with_digit = column.filter(|word| has_digit(word.of(bytes))).count();
            if with_digit * 100 >= rows.len() * MIN_VARIABLE_PERCENT {
                len = word + 1;
                numbered.extend((with_digit * 100 >= rows.len() * NEARLY_ALL_PERCENT).then_some(word));
            }
        }
        let (mut fields, mut start) = (Vec::new(), 0);
        while start < len {
            let is_time = |&end: &usize| {
                let rows = spread(&rows, TIME_SAMPLE).filter_map(|row| row.get(start..end));
                rows.clone().next().is_some_and(|words| may_be_time(bytes, words))
                    && are_times(bytes, &rows.map(joined).collect::<Vec<_>>())
            };
            let end = (start + 2..=len.min(start + MAX_TIME_WORDS)).rfind(is_time).unwrap_or(start + 1);
            fields.push(std::mem::replace(&mut start, end)..end);
        }
        (len > 0).then_some(Self { fields, numbered })
    }

    /// Returns the parts of the lines that have this prefix, and whether each line lacks it.
    pub(super) fn split(&self, bytes: &[u8], lines: &[Span]) -> (Vec<Part>, Vec<bool>) {
        let len = self.fields.last().map_or(0, |field| field.end);
        let mut columns: Vec<(StringRuns, Vec<Span>)> =
            self.fields.iter().map(|_| Default::default()).collect();
        let (mut messages, mut words) = (Vec::new(), Vec::new());
        let lacks_prefix = lines.iter().map(|&line| {
            words.clear();
            cut_into_words(bytes, line, len, &mut words);
            if words.len() < len || !self.numbered.iter().all(|&word| has_digit(words[word].of(bytes))) {
                return true;
            }
            let mut at = line.start;
            for ((separators, spans), field) in columns.iter_mut().zip(&self.fields) {
                let field = joined(&words[field.clone()]);
                separators
                    .push(Span { start: std::mem::replace(&mut at, field.end), end: field.start }.of(bytes));
                spans.push(field);
            }
            messages.push(Span { start: at, end: line.end });
            false
        });
        let lacks_prefix = lacks_prefix.collect();
        let fields = columns
            .into_iter()
            .flat_map(|(separators, spans)| [separators.into_part(b""), field_part(bytes, spans)]);
        let message = Templates::find(bytes, &messages, false).into_part(b"message");
        (fields.chain([message]).collect(), lacks_prefix)
    }
}

/// Any number after a time would pass for its fraction, and any two numbers for a date.
fn may_be_time(bytes: &[u8], words: &[Span]) -> bool {
    let word = |index: usize| words[index].of(bytes).trim_ascii();
    let is_clock = |text: &[u8]| {
        text.windows(3).any(|three| three[1] == b':' && has_digit(&three[..1]) && has_digit(&three[2..]))
    };
    let last = word(words.len() - 1);
    let ends_with_year = last.len() == 4 && words.len() >= 4 && !has_digit(word(0));
    let is_packed = words.len() == 2 && last.len() == 6 && word(0).len() >= 6 && !is_clock(word(0));
    is_clock(last) || ends_with_year || is_packed
}

fn joined(words: &[Span]) -> Span {
    Span { start: words[0].start, end: words[words.len() - 1].end }
}

/// A bracketed or quoted field with many values, such as a request, has templates of its own.
fn field_part(bytes: &[u8], spans: Vec<Span>) -> Part {
    let sample: Vec<Span> = spread(&spans, PHRASE_SAMPLE).copied().collect();
    let phrases = sample.iter().map(|span| span.of(bytes).trim_ascii()).filter(|text| text.contains(&b' '));
    if phrases.collect::<HashSet<_>>().len() * VALUES_PER_PHRASE > sample.len()
        && !are_times(bytes, &sample[..sample.len().min(TIME_SAMPLE)])
    {
        return Templates::find(bytes, &spans, false).into_part(b"");
    }
    Part::Field { name: Vec::new(), spans }
}
