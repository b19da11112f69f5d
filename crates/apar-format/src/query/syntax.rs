//! A row's fields, and what each says once its quotes, escapes and padding are gone.

use std::borrow::Cow;
use std::ops::Range;

use foldhash::HashMap;

use crate::layout::{Dialect, Encoding, Layout, fixed, json};
use crate::values::Strings;

/// A layout that has columns.
#[derive(Clone, Debug)]
pub(super) enum Syntax {
    Delimited(Encoding, Dialect),
    FixedWidth(Vec<u16>),
    Json,
}

/// What a field says.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum FieldText<'a> {
    /// JSON's `null`, or a key that the row lacks.
    Absent,
    /// Text that may stand for a value of any type.
    Bare(Cow<'a, [u8]>),
    /// A JSON string, which is never a number, a boolean or a null.
    String(Cow<'a, [u8]>),
    /// Half of a surrogate pair leaves UTF-16 without a form in UTF-8.
    Undecodable(&'a [u8]),
}

impl FieldText<'_> {
    pub(super) fn text(&self) -> &[u8] {
        match self {
            Self::Absent => &[],
            Self::Bare(text) | Self::String(text) => text,
            Self::Undecodable(bytes) => bytes,
        }
    }

    pub(super) fn is_utf8(&self) -> bool {
        !matches!(self, Self::Undecodable(_))
            && (self.text().is_ascii() || str::from_utf8(self.text()).is_ok())
    }
}

impl Syntax {
    pub(super) fn of(layout: &Layout) -> Option<Self> {
        match layout {
            Layout::Bytes | Layout::Lines => None,
            Layout::Delimited(layout) => Some(Self::Delimited(layout.encoding, layout.dialect)),
            Layout::FixedWidth(layout) => Some(Self::FixedWidth(layout.starts.clone())),
            Layout::Json(_) => Some(Self::Json),
        }
    }

    pub(super) fn is_json(&self) -> bool {
        matches!(self, Self::Json)
    }

    pub(super) fn encoding(&self) -> Encoding {
        if let Self::Delimited(encoding, _) = self { *encoding } else { Encoding::Bytes }
    }

    /// Visits the fields of a row in order. Those of a JSON row are its values.
    #[inline]
    pub(super) fn each_field(&self, row: &[u8], mut visit: impl FnMut(Range<usize>)) {
        match self {
            Self::Delimited(encoding, dialect) => {
                let (unit, mut start) = (encoding.unit_len(), 0);
                let record = dialect.scan(&encoding.narrow(row), 0, |delimiters| {
                    delimiters.for_each(|at| visit(std::mem::replace(&mut start, at + 1) * unit..at * unit));
                });
                visit(start * unit..record.content_end * unit);
            }
            Self::FixedWidth(starts) => fixed::fields(starts, fixed::content(row).len()).for_each(visit),
            Self::Json => json::members(row).for_each(|(_, value)| visit(value)),
        }
    }

    pub(super) fn count_fields(&self, row: &[u8]) -> usize {
        let mut count = 0;
        self.each_field(row, |_| count += 1);
        count
    }

    #[inline]
    pub(super) fn cell<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        match self {
            Self::Delimited(Encoding::Bytes, dialect) => FieldText::Bare(dialect.unquote(field)),
            Self::Delimited(encoding, dialect) => match encoding.to_utf8(field) {
                Some(text) => FieldText::Bare(dialect.unquote(&text).into_owned().into()),
                None => FieldText::Undecodable(field),
            },
            Self::FixedWidth(_) => FieldText::Bare(field.trim_ascii().into()),
            Self::Json => match field {
                b"" | b"null" => FieldText::Absent,
                [b'"', inner @ .., b'"'] => FieldText::String(unescape(inner)),
                _ => FieldText::Bare(field.into()),
            },
        }
    }
}

/// The text of a JSON string. An escape that stands for no character is kept as it is spelled.
fn unescape(mut rest: &[u8]) -> Cow<'_, [u8]> {
    if !rest.contains(&b'\\') {
        return rest.into();
    }
    let mut text = Vec::with_capacity(rest.len());
    while let Some(at) = memchr::memchr(b'\\', rest) {
        text.extend_from_slice(&rest[..at]);
        let (character, len) = escaped(&rest[at..]).unwrap_or(('\\', 1));
        text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        rest = &rest[at + len..];
    }
    text.extend_from_slice(rest);
    text.into()
}

/// The character of the escape that starts `text`, and the escape's length.
fn escaped(text: &[u8]) -> Option<(char, usize)> {
    if let Some(index) = memchr::memchr(*text.get(1)?, br#""\/bfnrt"#) {
        return Some((b"\"\\/\x08\x0c\n\r\t"[index].into(), 2));
    }
    let unit = |escape: &[u8; 6]| {
        let add = |unit: u16, &digit: &u8| Some(unit << 4 | char::from(digit).to_digit(16)? as u16);
        escape.strip_prefix(b"\\u")?.iter().try_fold(0, add)
    };
    let character = char::decode_utf16(text.as_chunks().0.iter().map_while(unit)).next()?.ok()?;
    Some((character, 6 * character.len_utf16()))
}

/// The text of a JSON key, which is spelled with its quotes.
pub(super) fn key_text(key: &[u8]) -> Cow<'_, [u8]> {
    unescape(&key[1..key.len() - 1])
}

/// Picks some columns out of rows.
pub(super) struct Picker {
    pub(super) syntax: Syntax,
    /// For each column, its position, or for JSON its key's number in `keys`.
    pub(super) slots: Vec<usize>,
    pub(super) keys: HashMap<Vec<u8>, usize>,
}

impl Picker {
    pub(super) fn by_position(syntax: Syntax, positions: &[usize]) -> Self {
        Self { syntax, slots: positions.to_vec(), keys: HashMap::default() }
    }

    pub(super) fn by_key<'a>(spelled_keys: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut keys = HashMap::default();
        let slot = |key| {
            let next = keys.len();
            *keys.entry(key_text(key).into_owned()).or_insert(next)
        };
        Self { syntax: Syntax::Json, slots: spelled_keys.map(slot).collect(), keys }
    }

    /// For each column, its field in each row as it is spelled. A field that a row lacks is empty.
    pub(super) fn pick<'a>(&self, rows: impl Iterator<Item = &'a [u8]>) -> Vec<Strings> {
        let mut columns = vec![Strings::default(); self.slots.len()];
        let (width, mut found) = (self.slots.iter().max().map_or(0, |last| last + 1), Vec::new());
        for row in rows {
            found.clear();
            if self.syntax.is_json() {
                found.resize(width, 0..0);
                for (key, value) in json::members(row) {
                    if let Some(&slot) = self.keys.get(&*key_text(&row[key])) {
                        found[slot] = value;
                    }
                }
            } else {
                self.syntax.each_field(row, |field| found.extend((found.len() < width).then_some(field)));
            }
            for (column, &slot) in columns.iter_mut().zip(&self.slots) {
                column.push(found.get(slot).map_or(&[], |field| &row[field.clone()]));
            }
        }
        columns
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_escapes_are_undone_where_they_mean_something() {
        let text = unescape(br#"a\"\\\/\n\u00e9\ud83d\ude00 \ud83d \x \u12"#);
        assert_eq!(str::from_utf8(&text).unwrap(), "a\"\\/\né😀 \\ud83d \\x \\u12");
    }
}
