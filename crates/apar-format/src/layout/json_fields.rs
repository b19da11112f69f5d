//! The fields of a row of JSON, and their text.

use std::borrow::Cow;
use std::ops::Range;

use super::json::{Class, JsonRows, Tokens, members};
use super::syntax::{FieldText, Keys, Syntax};

impl Syntax for JsonRows {
    fn header(&self) -> Range<u64> {
        0..0
    }

    fn split(&self, row: &[u8], fields: &mut Vec<Range<usize>>) {
        fields.clear();
        fields.extend(members(row).map(|(_, value)| value));
    }

    fn text<'a>(&self, field: &'a [u8]) -> FieldText<'a> {
        match field {
            b"" | b"null" => FieldText::Absent,
            [b'"', inner @ .., b'"'] => FieldText::String(unescape(inner)),
            _ => FieldText::Bare(field.into()),
        }
    }

    fn separator(&self) -> u8 {
        b','
    }

    fn keys(&self) -> Option<&dyn Keys> {
        Some(self)
    }

    fn rows_end_lines(&self) -> bool {
        *self == Self::Lines
    }
}

impl Keys for JsonRows {
    fn each_member(&self, row: &[u8], visit: &mut dyn FnMut(&[u8], Range<usize>)) {
        members(row).for_each(|(key, value)| visit(&row[key], value));
    }

    fn key_text<'a>(&self, key: &'a [u8]) -> Cow<'a, [u8]> {
        key_text(key)
    }

    fn first_key<'a>(&self, piece: &'a [u8]) -> Option<&'a [u8]> {
        Tokens::new(piece, 0).find(|token| token.class == Class::Key).map(|key| &piece[key.start..key.end])
    }

    fn member_field<'a>(&self, member: &[u8], object: &'a mut Vec<u8>) -> &'a [u8] {
        object.clear();
        if !member.trim_ascii_start().starts_with(b"{") {
            object.push(b'{');
        }
        object.extend_from_slice(member);
        members(object).next().map_or(&[], |(_, value)| &object[value])
    }

    fn may_start_row(&self, text: &[u8]) -> bool {
        text.contains(&b'{')
    }

    fn write_row(&self, members: &mut dyn Iterator<Item = (&[u8], &[u8])>, out: &mut Vec<u8>) {
        out.push(b'{');
        for (index, (key, value)) in members.filter(|(_, value)| !value.is_empty()).enumerate() {
            if index > 0 {
                out.push(b',');
            }
            out.extend_from_slice(key);
            out.push(b':');
            if value.contains(&b'\n') {
                // No string holds a line break, so this only takes out white space.
                out.extend(value.split(|&byte| byte == b'\n').flat_map(<[u8]>::trim_ascii));
            } else {
                out.extend_from_slice(value);
            }
        }
        out.push(b'}');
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
pub(crate) fn key_text(key: &[u8]) -> Cow<'_, [u8]> {
    unescape(&key[1..key.len() - 1])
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
