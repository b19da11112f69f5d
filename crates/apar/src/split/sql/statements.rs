//! Finding the rows in SQL text. Whatever is not understood is a line like any other.

use crate::split::draft::Span;
use crate::split::nested::closing_quote;

/// A statement's `VALUES` lies within this many bytes of its start.
const MAX_HEAD_BYTES: usize = 16 << 10;
/// A row that does not close within this many bytes is none.
const MAX_ROW_BYTES: usize = 1 << 20;
/// Other text is cut into records of at most this length.
const MAX_LINE_BYTES: usize = 1 << 16;
/// The most of a table's name that is kept.
const MAX_NAME_BYTES: usize = 64;

pub(super) struct Record<'a> {
    pub(super) span: Span,
    pub(super) row: Option<Row<'a>>,
}

pub(super) struct Row<'a> {
    /// Empty if the statement began before the text.
    pub(super) table: &'a [u8],
    pub(super) delimiter: u8,
    /// Without brackets or line end.
    pub(super) values: Span,
}

#[derive(Clone, Copy)]
enum State<'a> {
    Between,
    Values(&'a [u8]),
    Copy(&'a [u8]),
}

/// The records that cover `bytes` from `at` on.
pub(super) fn records(bytes: &[u8], mut at: usize) -> impl Iterator<Item = Record<'_>> {
    let mut state = State::Between;
    // Rows are not looked for again in text where one was sought in vain, which keeps the time linear.
    let mut searched = 0;
    std::iter::from_fn(move || {
        let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
        let start = at;
        let row = |table, delimiter, from: usize, to: usize| Row {
            table,
            delimiter,
            values: Span::new(start + from, start + to),
        };
        let tuple = match state {
            State::Copy(_) => None,
            _ if at < searched => None,
            State::Values(table) => tuple_start(rest, 0).map(|open| (table, open)).or_else(|| insert(rest)),
            State::Between => insert(rest).or((rest[0] == b'(').then_some((&[], 0))),
        };
        if let Some((table, open)) = tuple {
            match tuple_end(&rest[..rest.len().min(MAX_ROW_BYTES)], open) {
                Some(close) => {
                    let (len, goes_on) = tail(&rest[close + 1..]);
                    (at, state) =
                        (at + close + 1 + len, if goes_on { State::Values(table) } else { State::Between });
                    return Some(Record {
                        span: Span::new(start, at),
                        row: Some(row(table, b',', open + 1, close)),
                    });
                }
                None => searched = at + MAX_ROW_BYTES / 4,
            }
        }
        let reach = &rest[..rest.len().min(MAX_LINE_BYTES)];
        let line = memchr::memchr(b'\n', reach).map_or(reach, |end| &reach[..=end]);
        let text = line.strip_suffix(b"\n").map_or(line, |text| text.strip_suffix(b"\r").unwrap_or(text));
        at += line.len();
        let row = match state {
            State::Copy(table) if text != b"\\." => Some(row(table, b'\t', 0, text.len())),
            _ => {
                let copied = text.strip_prefix(b"COPY ").filter(|_| text.ends_with(b"FROM stdin;"));
                state = copied.map_or(State::Between, |rest| State::Copy(table_name(rest)));
                None
            }
        };
        Some(Record { span: Span::new(start, at), row })
    })
}

/// The table of an `INSERT` that starts `text`, and where its first row opens.
fn insert(text: &[u8]) -> Option<(&[u8], usize)> {
    let starts_with =
        |word: &[u8]| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    if !starts_with(b"INSERT ") && !starts_with(b"REPLACE ") {
        return None;
    }
    let head = &text[..text.len().min(MAX_HEAD_BYTES)];
    let after = |word: &[u8], head: &[u8]| {
        let mut places = head.windows(word.len()).take_while(|place| place[0] != b';');
        places.position(|place| place.eq_ignore_ascii_case(word)).map(|at| at + word.len())
    };
    let mut values = after(b"VALUES", head)?;
    let open = loop {
        match tuple_start(head, values) {
            Some(open) => break open,
            None => values += after(b"VALUES", &head[values..])?,
        }
    };
    let name = after(b"INTO ", &head[..values]).or_else(|| after(b" ", head))?;
    Some((table_name(&head[name..]), open))
}

fn table_name(text: &[u8]) -> &[u8] {
    let len = text
        .iter()
        .take(MAX_NAME_BYTES)
        .take_while(|byte| !byte.is_ascii_whitespace() && **byte != b'(')
        .count();
    &text[..len]
}

/// The place of the opening bracket, if only a little white space lies before it from `at` on.
fn tuple_start(text: &[u8], at: usize) -> Option<usize> {
    let open =
        at + text[at..].iter().take(MAX_NAME_BYTES).take_while(|byte| byte.is_ascii_whitespace()).count();
    (text.get(open) == Some(&b'(')).then_some(open)
}

fn tuple_end(text: &[u8], mut at: usize) -> Option<usize> {
    let mut depth = 0;
    loop {
        at += memchr::memchr3(b'(', b')', b'\'', text.get(at..)?)?;
        match text[at] {
            b'(' => depth += 1,
            b')' if depth == 1 => return Some(at),
            b')' => depth -= 1,
            _ => at = closing_quote(text, at)?,
        }
        at += 1;
    }
}

/// The length of the comma or semicolon and the line end that follow a row, and whether another row may come.
fn tail(text: &[u8]) -> (usize, bool) {
    let mark = usize::from(matches!(text.first(), Some(b',' | b';')));
    let line_end = match text[mark..] {
        [b'\n', ..] => 1,
        [b'\r', b'\n', ..] => 2,
        _ => 0,
    };
    (mark + line_end, text.first() == Some(&b','))
}
