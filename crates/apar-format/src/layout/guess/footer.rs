//! Finding where a table's rows end.

use super::lines::{CONTROL_Z, comment_mark, is_annotation, text_lines};
use crate::layout::notes::Doubts;

/// So many lines of notes after a table are a footer. More are likelier rows of another shape.
const MAX_NOTE_LINES: usize = 40;
/// What the last row of a report starts with.
const TOTAL_WORDS: [&str; 4] = ["total", "grand total", "sum", "subtotal"];

/// What a line after a table's header looks like, by the table's own syntax.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Row,
    /// It has the table's fields, and all are empty.
    EmptyRow,
    /// It lacks the table's fields.
    Note,
}

/// The lines of `text` from the last to the first, each with its start.
fn lines_backwards(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let line_end_len =
            if rest.ends_with(b"\r\n") { 2 } else { usize::from(matches!(rest.last()?, b'\n' | b'\r')) };
        let content = &rest[..rest.len() - line_end_len];
        let start = memchr::memrchr2(b'\n', b'\r', content).map_or(0, |at| at + 1);
        rest = &rest[..start];
        Some((start, &content[start..]))
    })
}

/// Where the footer starts in the last of a table's lines, if there is one. `lines` is its length, if that is given.
pub(super) fn find_footer(
    text: &[u8],
    lines: Option<u64>,
    look: impl Fn(&[u8]) -> Look,
    doubts: &mut Doubts,
) -> Option<usize> {
    let last = text.trim_ascii_end();
    let marks = last.iter().rev().take_while(|&&byte| byte == CONTROL_Z).count();
    let mut end = if marks > 0 { last.len() - marks } else { text.len() };
    if let Some(count) = lines {
        let lines = lines_backwards(&text[..end]).skip_while(|(_, line)| line.is_empty());
        end = lines.take(count.try_into().unwrap_or(usize::MAX)).last().map_or(end, |(start, _)| start);
        return (end < text.len()).then_some(end);
    }
    // Notes are a footer only from a blank line, a comment or an empty row on.
    let (body, mut notes, mut may_be_data) = (&text[..end], 0, false);
    for (start, line) in lines_backwards(body) {
        let is_blank = line.trim_ascii().is_empty();
        match look(line) {
            Look::Row if !is_blank && (comment_mark(line).is_some() || !is_annotation(line)) => break,
            Look::EmptyRow => (end, may_be_data) = (start, true),
            // A marked line may start a section of any length in another format.
            _ if !is_blank && is_annotation(line) => (end, may_be_data) = (start, may_be_data || notes > 0),
            _ if is_blank && (1..=MAX_NOTE_LINES).contains(&notes) => (end, may_be_data) = (start, true),
            _ => notes += usize::from(!is_blank),
        }
    }
    // Where empty rows lie among the others, the last ones are rows too.
    let has_empty_rows = |text: &[u8]| text_lines(text).any(|(line, _)| look(&text[line]) == Look::EmptyRow);
    if notes == 0 && may_be_data && has_empty_rows(&body[..end]) {
        (end, may_be_data) = (body.len(), false);
    }
    doubts.add_if(Doubts::FOOTER, may_be_data);
    let last_row = lines_backwards(&text[..end]).find(|(_, line)| !line.trim_ascii().is_empty());
    doubts.add_if(Doubts::TOTALS, last_row.is_some_and(|(_, line)| is_totals(line)));
    (end < text.len()).then_some(end)
}

fn is_totals(line: &[u8]) -> bool {
    let first_word = &line[line.iter().take_while(|byte| !byte.is_ascii_alphanumeric()).count()..];
    TOTAL_WORDS.iter().any(|word| {
        first_word.split_at_checked(word.len()).is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(word.as_bytes())
                && !rest.strip_prefix(b"s").unwrap_or(rest).first().is_some_and(u8::is_ascii_alphanumeric)
        })
    })
}
