//! Dates as people write them: `31/01/2024`, `1/31/2024 2:05 PM`, `2024/01/31`, `31 Jan 2024`, `Jan 31, 2024`.

use super::digits::{small_number, split_digits};
use super::time::DateTime;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// A month's name may be cut to so many letters.
const SHORT_MONTH_LEN: usize = 3;

/// What a date means if its day comes before its month, and if after. They are equal where the text settles that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LocalDate {
    pub(crate) day_first: Option<DateTime>,
    pub(crate) month_first: Option<DateTime>,
}

#[derive(Clone, Copy)]
enum Part {
    /// One or two digits.
    Small(i64),
    /// Four digits. Two leave the century open.
    Year(i64),
    Month(i64),
}

impl LocalDate {
    pub(crate) fn parse(mut text: &[u8]) -> Option<Self> {
        let first = take_part(&mut text)?;
        let separator = take_separator(&mut text)?;
        let second = take_part(&mut text)?;
        let is_same_separator = take_separator(&mut text)? == separator;
        let third = take_part(&mut text)?;
        let is_numeric = is_same_separator && matches!(separator, b"/" | b"." | b"-" | b". ");
        let date = |year, month, day| with_time(DateTime::date(year, month, day)?, text);
        let (day_first, month_first) = match (first, second, third) {
            (Part::Small(a), Part::Small(b), Part::Year(year)) if is_numeric => {
                (date(year, b, a), date(year, a, b))
            }
            (Part::Year(year), Part::Small(month), Part::Small(day)) if is_numeric => {
                (date(year, month, day), date(year, month, day))
            }
            (Part::Small(day), Part::Month(month), Part::Year(year))
            | (Part::Month(month), Part::Small(day), Part::Year(year))
            | (Part::Year(year), Part::Month(month), Part::Small(day)) => {
                (date(year, month, day), date(year, month, day))
            }
            _ => return None,
        };
        day_first.or(month_first).map(|_| Self { day_first, month_first })
    }
}

fn take_part(text: &mut &[u8]) -> Option<Part> {
    let (digits, rest) = split_digits(text);
    let (part, rest) = match digits.len() {
        1 | 2 => (Part::Small(small_number(digits)?), rest),
        4 if digits[0] != b'0' => (Part::Year(small_number(digits)?), rest),
        0 => {
            let (word, rest) =
                text.split_at(text.iter().take_while(|byte| byte.is_ascii_alphabetic()).count());
            let is_named = |month: &&str| {
                let name = month.as_bytes();
                word.eq_ignore_ascii_case(name) || word.eq_ignore_ascii_case(&name[..SHORT_MONTH_LEN])
            };
            (Part::Month(MONTHS.iter().position(is_named)? as i64 + 1), rest)
        }
        _ => return None,
    };
    *text = rest;
    Some(part)
}

fn take_separator(text: &mut &[u8]) -> Option<&'static [u8]> {
    let separator = [&b", "[..], b". ", b"/", b".", b"-", b" "]
        .into_iter()
        .find(|separator| text.starts_with(separator))?;
    *text = &text[separator.len()..];
    Some(separator)
}

/// `date` at the time in `text`, if there is one, on a clock of 24 or 12 hours.
fn with_time(date: DateTime, text: &[u8]) -> Option<DateTime> {
    let (hour, rest) = match text {
        [] => return Some(date),
        [b',', b' ', rest @ ..] | [b' ' | b'T', rest @ ..] => split_digits(rest),
        _ => return None,
    };
    let hour = small_number(hour).filter(|&number| hour.len() <= 2 && number < 24)?;
    match rest {
        [rest @ .., half @ (b'A' | b'a' | b'P' | b'p'), b'M' | b'm'] if (1..=12).contains(&hour) => {
            date.at(hour % 12 + if half.eq_ignore_ascii_case(&b'p') { 12 } else { 0 }, rest.trim_ascii_end())
        }
        _ => date.at(hour, rest),
    }
}
