//! Numbers with a decimal comma, or with separators between their thousands.

use serde::{Deserialize, Serialize};

use super::digits::split_digits;

/// Never a decimal mark: an apostrophe, straight or curly, and the no-break, thin and narrow no-break spaces.
const NEUTRAL_SEPARATORS: [&str; 5] = ["'", "\u{2019}", "\u{a0}", "\u{2009}", "\u{202f}"];
const MINUS_SIGN: &str = "\u{2212}";
/// The digits between two separators.
const GROUP_LEN: usize = 3;

/// What comes before the fraction of a table's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DecimalMark {
    /// A point, and commas may separate thousands: `1,234.5`.
    Point,
    /// A comma, and points or spaces may separate thousands: `1.234,5`.
    Comma,
    /// A point, and a field with a comma is no number.
    PointAlone,
    /// A point or a comma, and neither separates thousands.
    Either,
}

impl DecimalMark {
    /// Where nothing says otherwise. Those who delimit with commas write fractions with points.
    pub(crate) fn usual(delimiter: Option<u8>) -> Self {
        if delimiter == Some(b',') { Self::Point } else { Self::PointAlone }
    }

    /// Replaces `plain` with the number in `text`, with a point and no separators. `None` if the marks are out of
    /// place; the rest is left for a parser of plain numbers to check.
    pub(crate) fn to_plain(self, text: &[u8], plain: &mut Vec<u8>) -> Option<()> {
        let (marks, separators): (&[u8], &[&str]) = match self {
            Self::Point => (b".", &[","]),
            Self::Comma => (b",", &[".", " "]),
            Self::PointAlone => (b".", &[]),
            Self::Either => (b".,", &[]),
        };
        plain.clear();
        let unsigned = match (text, text.strip_prefix(MINUS_SIGN.as_bytes())) {
            ([b'-', rest @ ..], _) | (_, Some(rest)) => {
                plain.push(b'-');
                rest
            }
            _ => text.strip_prefix(b"+").unwrap_or(text),
        };
        let (first, mut rest) = split_digits(unsigned);
        plain.extend_from_slice(first);
        let mut separators =
            separators.iter().chain(&NEUTRAL_SEPARATORS).map(|separator| separator.as_bytes());
        if let Some(separator) = separators.find(|separator| rest.starts_with(separator)) {
            if !(1..=GROUP_LEN).contains(&first.len()) || first[0] == b'0' {
                return None;
            }
            while let Some((group, after)) = rest.strip_prefix(separator).map(split_digits) {
                if group.len() != GROUP_LEN {
                    return None;
                }
                plain.extend_from_slice(group);
                rest = after;
            }
        }
        match rest {
            [] | [b'e' | b'E', ..] => plain.extend_from_slice(rest),
            // A comma needs digits on both sides, or a list that ends with one would be a number.
            [b',', fraction @ ..] if first.is_empty() || split_digits(fraction).0.is_empty() => return None,
            [mark, fraction @ ..] if marks.contains(mark) => plain.extend(b".".iter().chain(fraction)),
            _ => return None,
        }
        Some(())
    }
}
