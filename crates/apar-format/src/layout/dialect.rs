//! How delimited text marks its fields: delimiters, quotes, escapes and spaces.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

/// Without long quotes, a quote that does not close within this many code units is an ordinary byte.
pub(super) const MAX_QUOTED: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dialect {
    pub delimiter: u8,
    pub quote: Option<u8>,
    pub escape: Escape,
    pub spacing: Spacing,
    /// A quoted field may have any length.
    pub has_long_quotes: bool,
}

/// A byte that hides the one after it, and where it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Escape {
    None,
    InQuotes(u8),
    Anywhere(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Spacing {
    /// Spaces are bytes like any other.
    None,
    /// Spaces around a field, and so around its quotes, are padding.
    Padded,
    /// Spaces and tabs delimit. The first of a run is the delimiter, and the others are padding.
    Runs,
}

/// What becomes of a quote at the start of a field.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quote {
    Closes(usize),
    /// It is an ordinary byte.
    Stray,
    /// The bytes end first, which also makes it an ordinary byte if they are the file's last.
    Undecided,
}

impl Escape {
    pub fn byte(self) -> Option<u8> {
        match self {
            Self::None => None,
            Self::InQuotes(byte) | Self::Anywhere(byte) => Some(byte),
        }
    }
}

impl Dialect {
    /// As in RFC 4180.
    pub const fn new(delimiter: u8) -> Self {
        Self {
            delimiter,
            quote: Some(b'"'),
            escape: Escape::None,
            spacing: Spacing::None,
            has_long_quotes: false,
        }
    }

    /// Whether every delimiter and line end that is not in quotes ends a field.
    pub(crate) fn splits_at_every_delimiter(self) -> bool {
        self.spacing != Spacing::Runs && !matches!(self.escape, Escape::Anywhere(_))
    }

    fn is_padding(self, byte: u8) -> bool {
        match self.spacing {
            Spacing::None => false,
            Spacing::Padded => byte == b' ' && self.delimiter != b' ',
            Spacing::Runs => byte == b' ' || byte == b'\t',
        }
    }

    fn skip_padding(self, bytes: &[u8], start: usize) -> usize {
        start + bytes[start..].iter().take_while(|&&byte| self.is_padding(byte)).count()
    }

    fn ends_field(self, byte: Option<&u8>) -> bool {
        byte.is_none_or(|&byte| match self.spacing {
            Spacing::Runs => matches!(byte, b' ' | b'\t' | b'\n' | b'\r'),
            _ => byte == self.delimiter || byte == b'\n' || byte == b'\r',
        })
    }

    /// Whether a record without its line end has only spaces and tabs, and one field.
    #[inline]
    pub fn is_spaces(self, content: &[u8]) -> bool {
        let is_space = |&byte: &u8| {
            matches!(byte, b' ' | b'\t') && (byte != self.delimiter || self.spacing == Spacing::Runs)
        };
        content.iter().all(is_space)
    }

    /// Where the field at `start` ends: at a delimiter, at a line end, or with the bytes.
    pub(super) fn field_end(self, bytes: &[u8], start: usize) -> usize {
        let mut at = self.skip_padding(bytes, start);
        if bytes.get(at).is_some_and(|&byte| Some(byte) == self.quote)
            && let Quote::Closes(close) = self.follow_quote(bytes, at)
        {
            at = close + 1;
        }
        while !self.ends_field(bytes.get(at)) {
            at = bytes.len().min(at + if self.escape == Escape::Anywhere(bytes[at]) { 2 } else { 1 });
        }
        let next = self.skip_padding(bytes, at);
        if matches!(bytes.get(next), None | Some(b'\n' | b'\r')) { next } else { at }
    }

    /// Follows the quote at `open` to the one that decides whether it starts a quoted field.
    pub(super) fn follow_quote(self, bytes: &[u8], open: usize) -> Quote {
        let reach =
            if self.has_long_quotes { bytes } else { &bytes[..bytes.len().min(open + 1 + MAX_QUOTED)] };
        let (quote, mut at) = (bytes[open], open + 1);
        let escape = self.escape.byte().unwrap_or(quote);
        while let Some(found) = reach.get(at..).and_then(|rest| memchr::memchr2(quote, escape, rest)) {
            at += found;
            if bytes[at] != quote || bytes.get(at + 1) == Some(&quote) {
                at += 2;
                continue;
            }
            let next =
                if self.spacing == Spacing::Padded { self.skip_padding(bytes, at + 1) } else { at + 1 };
            return if self.ends_field(bytes.get(next)) { Quote::Closes(at) } else { Quote::Stray };
        }
        if reach.len() < bytes.len() { Quote::Stray } else { Quote::Undecided }
    }

    /// Where the quote is that the field at `start` starts with, after any padding.
    pub(super) fn opening_quote(self, bytes: &[u8], start: usize) -> Option<usize> {
        let at = self.skip_padding(bytes, start);
        (Some(*bytes.get(at)?) == self.quote).then_some(at)
    }

    fn trim(self, field: &[u8]) -> &[u8] {
        let field = &field[self.skip_padding(field, 0)..];
        &field[..field.len() - field.iter().rev().take_while(|&&byte| self.is_padding(byte)).count()]
    }

    /// What lies between the quotes of a field, if it is quoted.
    #[inline]
    pub(super) fn inside_quotes(self, field: &[u8]) -> Option<&[u8]> {
        let field = self.trim(field);
        let is_quoted = Some(*field.first()?) == self.quote
            && self.follow_quote(field, 0) == Quote::Closes(field.len() - 1);
        is_quoted.then(|| &field[1..field.len() - 1])
    }

    /// A field's text without its padding, quotes and escapes.
    #[inline]
    pub fn unquote(self, field: &[u8]) -> Cow<'_, [u8]> {
        let quoted = self.inside_quotes(field);
        let text = quoted.unwrap_or_else(|| self.trim(field));
        let is_special = |byte: u8| Some(byte) == self.quote || Some(byte) == self.escape.byte();
        match (self.escape, quoted) {
            (Escape::Anywhere(escape), _) => replace_pairs(text, |first, second| match first == escape {
                true => self.escaped(second),
                false => (quoted.is_some() && Some(first) == self.quote && first == second).then_some(second),
            }),
            (_, Some(_)) => replace_pairs(text, |first, second| {
                (is_special(first) && is_special(second)).then_some(second)
            }),
            (_, None) => text.into(),
        }
    }

    /// What an escape that counts anywhere stands for with `byte`, as in the dumps of MySQL and PostgreSQL.
    fn escaped(self, byte: u8) -> Option<u8> {
        match byte {
            b'n' => Some(b'\n'),
            b'r' => Some(b'\r'),
            b't' => Some(b'\t'),
            b'0' => Some(0),
            _ => (self.ends_field(Some(&byte)) || !byte.is_ascii_alphanumeric()).then_some(byte),
        }
    }
}

/// From the left, replaces each two bytes for which `replacement` gives one.
#[inline]
fn replace_pairs(text: &[u8], replacement: impl Fn(u8, u8) -> Option<u8>) -> Cow<'_, [u8]> {
    let Some(mut at) = text.windows(2).position(|pair| replacement(pair[0], pair[1]).is_some()) else {
        return text.into();
    };
    let mut replaced = text[..at].to_vec();
    while let Some(&first) = text.get(at) {
        let byte = text.get(at + 1).and_then(|&second| replacement(first, second));
        replaced.push(byte.unwrap_or(first));
        at += if byte.is_some() { 2 } else { 1 };
    }
    replaced.into()
}
