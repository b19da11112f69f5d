//! How many values a text may come to once its fields are cut, which decides how much memory that takes.

use super::propose::MIN_SEQUENCE_LEN;

/// An element takes about as much memory while it is split as this many values, for each of its tags.
const VALUES_PER_TAG: usize = 3;

/// Counts the numbers, the tags, and the bytes of sequences.
pub(crate) fn inner_values(text: &[u8]) -> usize {
    let tokens = text.split(|byte| !byte.is_ascii_alphanumeric() && !b".-".contains(byte));
    let numbers =
        tokens.filter(|token| token.iter().any(|byte| byte.is_ascii_digit() || *byte == b'.')).count();
    let tags = memchr::memchr_iter(b'>', text).count();
    let is_sequence =
        |word: &&[u8]| word.len() >= MIN_SEQUENCE_LEN && !word.iter().any(u8::is_ascii_lowercase);
    let words = text.split(|byte| byte.is_ascii_whitespace() || *byte == b',');
    let sequences = words
        .filter(is_sequence)
        .filter(|word| word.iter().filter(|byte| byte.is_ascii_uppercase()).count() * 2 > word.len());
    numbers + VALUES_PER_TAG * tags + sequences.map(<[u8]>::len).sum::<usize>()
}
