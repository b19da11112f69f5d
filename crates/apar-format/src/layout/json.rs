//! JSON's tokens, and the rows of a file of JSON records.
//!
//! Nothing here validates. Any bytes have tokens and rows, and damage spreads no further than it must.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::record::Record;

pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// What a row is in a file of JSON records.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum JsonRows {
    /// A line that is not blank, with its line end.
    Lines,
    /// An object that lies in no other object, from brace to brace.
    Objects,
}

impl JsonRows {
    /// The records that cover `bytes`, which lie at `file_offset` and start with a record.
    pub fn records(self, bytes: &[u8], file_offset: u64) -> impl Iterator<Item = Record> {
        let mut at = 0;
        std::iter::from_fn(move || {
            let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
            let (len, is_row) = match self {
                _ if file_offset == 0 && at == 0 && rest.starts_with(BYTE_ORDER_MARK) => {
                    (BYTE_ORDER_MARK.len(), false)
                }
                Self::Lines => {
                    let len = memchr::memchr(b'\n', rest).map_or(rest.len(), |at| at + 1);
                    (len, !rest[..len].trim_ascii_start().is_empty())
                }
                Self::Objects if rest[0] == b'{' => (object_len(rest), true),
                Self::Objects => {
                    let brace = Tokens::new(rest, 0).find(|token| rest[token.start] == b'{');
                    (brace.map_or(rest.len(), |token| token.start), false)
                }
            };
            at += len;
            Some(Record { end: at, is_row })
        })
    }
}

/// The length of the object that starts `bytes`. If it is left open, it ends where the next one begins.
fn object_len(bytes: &[u8]) -> usize {
    let (mut braces, mut brackets, mut follows_key) = (1usize, 0usize, false);
    for token in Tokens::new(bytes, 1) {
        match bytes[token.start] {
            b'{' if braces == 1 && brackets == 0 && !follows_key => return token.start,
            b'{' => braces += 1,
            b'}' if braces == 1 => return token.end,
            b'}' => braces -= 1,
            b'[' if braces == 1 => brackets += 1,
            b']' if braces == 1 => brackets = brackets.saturating_sub(1),
            _ => {}
        }
        follows_key = token.class == Class::Key;
    }
    bytes.len()
}

/// A row's top-level keys, with their quotes, and their values.
pub fn members(row: &[u8]) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
    let mut tokens = Tokens::new(row, 0);
    let is_object = tokens.next().is_some_and(|token| row[token.start] == b'{');
    let (mut key, mut value_start, mut depth) = (None, 0, 0usize);
    let tokens = tokens.take_while(move |_| is_object).map_while(move |token| {
        match (token.class, depth) {
            (Class::Key, 0) => key = Some(token.start..token.end),
            (Class::Close, 0) => return None,
            (Class::Open, 0) => (value_start, depth) = (token.start, 1),
            (Class::Scalar, 0) => return Some(key.take().map(|key| (key, token.start..token.end))),
            (Class::Close, 1) => {
                depth = 0;
                return Some(key.take().map(|key| (key, value_start..token.end)));
            }
            (Class::Open, _) => depth += 1,
            (Class::Close, _) => depth -= 1,
            (Class::Key | Class::Scalar, _) => {}
        }
        Some(None)
    });
    tokens.flatten()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A brace or a bracket.
    Open,
    Close,
    /// A string that a colon follows.
    Key,
    /// Any other string, or a run of other bytes.
    Scalar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub class: Class,
    pub start: usize,
    pub end: usize,
}

/// Passes over white space, commas and colons.
pub struct Tokens<'a> {
    bytes: &'a [u8],
    at: usize,
}

const SKIPPED: u8 = 1;
const ENDS_WORD: u8 = 2;
const STOPS_STRING: u8 = 4;

const ROLES: [u8; 256] = {
    let mut roles = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        roles[byte] = match byte as u8 {
            b' ' | b'\t' | b'\r' | b',' | b':' => SKIPPED | ENDS_WORD,
            b'\n' => SKIPPED | ENDS_WORD | STOPS_STRING,
            b'{' | b'}' | b'[' | b']' => ENDS_WORD,
            b'"' | b'\\' => STOPS_STRING,
            _ => 0,
        };
        byte += 1;
    }
    roles
};

impl<'a> Tokens<'a> {
    pub fn new(bytes: &'a [u8], start: usize) -> Self {
        Self { bytes, at: start }
    }

    /// Where the last token ended.
    pub(super) fn offset(&self) -> usize {
        self.at
    }

    /// The first place from `at` on where a byte's having `role` equals `wanted`, or the end.
    #[inline]
    fn seek(&self, mut at: usize, role: u8, wanted: bool) -> usize {
        while self.bytes.get(at).is_some_and(|&byte| (ROLES[usize::from(byte)] & role != 0) != wanted) {
            at += 1;
        }
        at
    }

    /// A quote opens a string only if that closes on the same line, and what follows may follow a string.
    /// So a stray quote does not turn the rest of the file inside out.
    #[inline]
    fn string(&self, start: usize) -> Option<(Class, usize)> {
        let mut end = start + 1;
        loop {
            end = self.seek(end, STOPS_STRING, true);
            match *self.bytes.get(end)? {
                b'"' => break,
                b'\\' => end += 1 + usize::from(self.bytes.get(end + 1) != Some(&b'\n')),
                _ => return None,
            }
        }
        match self.bytes[end + 1..].iter().find(|&&byte| byte != b' ' && byte != b'\t') {
            Some(b':') => Some((Class::Key, end + 1)),
            None | Some(b',' | b'}' | b']' | b'\r' | b'\n') => Some((Class::Scalar, end + 1)),
            Some(_) => None,
        }
    }
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    #[inline(always)]
    fn next(&mut self) -> Option<Token> {
        let start = self.seek(self.at, SKIPPED, false);
        let word = || (Class::Scalar, self.seek(start + 1, ENDS_WORD, true));
        let (class, end) = match *self.bytes.get(start)? {
            b'{' | b'[' => (Class::Open, start + 1),
            b'}' | b']' => (Class::Close, start + 1),
            b'"' => self.string(start).unwrap_or_else(word),
            _ => word(),
        };
        self.at = end;
        Some(Token { class, start, end })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rows(layout: JsonRows, text: &str) -> Vec<&str> {
        let mut start = 0;
        let records = layout
            .records(text.as_bytes(), 0)
            .map(|record| (std::mem::replace(&mut start, record.end), record));
        records.filter(|(_, record)| record.is_row).map(|(start, record)| &text[start..record.end]).collect()
    }

    #[test]
    fn rows_are_the_outermost_objects() {
        let text = r#"[ {"a":"}\"{"}, "{", {"b":[{"c":{}},{}]} ]"#;
        assert_eq!(rows(JsonRows::Objects, text), [r#"{"a":"}\"{"}"#, r#"{"b":[{"c":{}},{}]}"#]);
        assert_eq!(rows(JsonRows::Lines, "\u{feff}{}\r\n \n{\n7"), ["{}\r\n", "{\n", "7"]);
    }

    #[test]
    fn a_damaged_row_leaves_the_next_one_whole() {
        for damaged in [r#"{"a":"x,"b":1}"#, r#"{"a":1"#, r#"{"a":[1}"#, r#"{"a":{"b":1}"#, r#"{"a":1}}]"#] {
            let text = format!(r#"[{damaged},{{"z":"y"}}]"#);
            assert_eq!(rows(JsonRows::Objects, &text)[1..], [r#"{"z":"y"}"#], "{damaged}");
        }
    }

    #[test]
    fn members_are_the_top_level_keys() {
        let row = r#"{ "a" : 1.50, "b":{"a":[2]},"c":"x:y" } "d":0"#;
        let found: Vec<_> = members(row.as_bytes()).map(|(key, value)| (&row[key], &row[value])).collect();
        assert_eq!(found, [(r#""a""#, "1.50"), (r#""b""#, r#"{"a":[2]}"#), (r#""c""#, r#""x:y""#)]);
        assert_eq!(members(br#"["a":1]"#).count(), 0);
    }
}
