//! The words that stand for values. Packing and queries share these lists.

use super::digits::split_sign;

/// The spellings of a missing value that pandas and Arrow know.
const NULL_WORDS: [&str; 16] = [
    "NA", "NaN", "nan", "N/A", "n/a", "NULL", "null", "-NaN", "-nan", "#N/A", "#NA", "#N/A N/A", "1.#IND",
    "-1.#IND", "1.#QNAN", "-1.#QNAN",
];

/// Other marks of a missing value. They may as well be text, so only guesses at a table's shape go by them.
const PLACEHOLDERS: [&str; 5] = ["-", ".", "?", "None", "\\N"];

#[inline]
pub fn is_null_word(text: &[u8]) -> bool {
    NULL_WORDS.iter().any(|word| word.as_bytes() == text)
}

/// Whether `text` is empty, a null word or a placeholder, in any letter case.
pub fn may_be_missing(text: &[u8]) -> bool {
    text.is_empty()
        || NULL_WORDS.iter().chain(&PLACEHOLDERS).any(|word| word.as_bytes().eq_ignore_ascii_case(text))
}

pub fn parse_boolean(text: &[u8]) -> Option<bool> {
    match text {
        b"true" | b"True" | b"TRUE" => Some(true),
        b"false" | b"False" | b"FALSE" => Some(false),
        _ => None,
    }
}

#[inline]
pub fn parse_infinity(text: &[u8]) -> Option<f64> {
    let (is_negative, word) = split_sign(text);
    let is_infinite = word.eq_ignore_ascii_case(b"inf") || word.eq_ignore_ascii_case(b"infinity");
    is_infinite.then_some(if is_negative { f64::NEG_INFINITY } else { f64::INFINITY })
}
