//! Entry names: which are safe, how they are printed, and which one a mistyped name may have meant.

use std::fmt::Write;

use crate::limits::MAX_NAME_LEN;

/// Why `name` cannot be an entry's name, worded to follow it.
pub fn fault(name: &[u8]) -> Option<&'static str> {
    let mut parts = name.split(|&byte| byte == b'/');
    match name {
        [b'/', ..] => Some("is absolute"),
        _ if name.len() > MAX_NAME_LEN => Some("is longer than 4,096 bytes"),
        _ if name.contains(&0) => Some("holds a zero byte"),
        _ => parts.any(|part| matches!(part, b"" | b"." | b"..")).then_some("has an empty, '.' or '..' part"),
    }
}

/// The name of the folder that holds `name`, empty at the top, and the last part of `name`.
pub fn split_last(name: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', name).map_or((&[], name), |slash| (&name[..slash], &name[slash + 1..]))
}

/// The name of `part` in the folder called `parent`, which is empty at the top.
pub fn join(parent: &[u8], part: &[u8]) -> Vec<u8> {
    if parent.is_empty() || part.is_empty() { [parent, part].concat() } else { [parent, b"/", part].concat() }
}

/// The names of the folders above `name` from the top down, and then `name`.
pub fn lineage(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    memchr::memchr_iter(b'/', name).map(|slash| &name[..slash]).chain([name])
}

/// Makes a name safe to print, in a way that can be undone.
///
/// A backslash is doubled. Line feed, tab and carriage return become `\n`, `\t` and `\r`. Each byte of any
/// other character that controls a terminal or reorders text, and each that is not UTF-8, becomes `\xHH`.
///
/// ```
/// assert_eq!(apar_format::escape(b"caf\xe9\n\x1b[2J"), r"caf\xe9\n\x1b[2J");
/// ```
pub fn escape(name: &[u8]) -> String {
    let mut text = String::with_capacity(name.len());
    let hex = |text: &mut String, bytes: &[u8]| {
        bytes.iter().try_for_each(|byte| write!(text, "\\x{byte:02x}")).expect("a string takes any text");
    };
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            let reorders = matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            match character {
                '\\' | '\n' | '\t' | '\r' => text.extend(character.escape_default()),
                _ if character.is_control() || reorders => {
                    hex(&mut text, character.encode_utf8(&mut [0; 4]).as_bytes());
                }
                _ => text.push(character),
            }
        }
        hex(&mut text, chunk.invalid());
    }
    text
}

/// Up to three of `names` that are most like `wanted`, escaped. A name's last part counts as much as all of it.
pub(crate) fn nearest(wanted: &[u8], names: impl Iterator<Item = impl AsRef<[u8]>>) -> Vec<String> {
    // Comparing takes quadratic time, so only the ends of long names are compared.
    let plain = |name: &[u8]| String::from_utf8_lossy(&name[name.len().saturating_sub(96)..]).to_lowercase();
    let (whole, last) = (plain(wanted), plain(split_last(wanted).1));
    let mut best: Vec<(usize, String)> = Vec::new();
    for name in names {
        let name = name.as_ref();
        let distance = strsim::osa_distance(&whole, &plain(name))
            .min(1 + strsim::osa_distance(&last, &plain(split_last(name).1)));
        let rank = best.partition_point(|&(better, _)| better <= distance);
        if rank < 3 {
            best.insert(rank, (distance, escape(name)));
            best.truncate(3);
        }
    }
    best.into_iter().map(|(_, name)| name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_relative_names_are_safe() {
        for name in ["", "/etc", "a//b", "a/", ".", "./a", "..", "a/../b", "a/..", "a\0b"] {
            assert!(fault(name.as_bytes()).is_some(), "{name:?}");
        }
        for name in ["a", "a/b", "...", "..a", "a\\b", "a\nb"] {
            assert_eq!(fault(name.as_bytes()), None, "{name:?}");
        }
    }

    #[test]
    fn escaping_hides_controls_and_keeps_letters() {
        assert_eq!(escape("é\\\u{9b}\u{202e}".as_bytes()), r"é\\\xc2\x9b\xe2\x80\xae");
    }

    #[test]
    fn a_missing_folder_or_a_typo_finds_the_name() {
        let names = ["data", "data/airlines.csv", "data/flights.csv", "data/planes.csv"];
        assert_eq!(nearest(b"flights.csv", names.iter())[0], "data/flights.csv");
        assert_eq!(nearest(b"data/plnaes.csv", names.iter())[0], "data/planes.csv");
    }
}
