//! Telling a header line from data.

use std::borrow::Cow;

use apar_format::layout::Dialect;
use apar_format::scalar::{is_number, may_be_missing, parse_boolean, parse_infinity};

/// A record's fields without their quotes.
pub(super) type Cells<'a> = Vec<Cow<'a, [u8]>>;

pub(super) fn cells(dialect: Dialect, bytes: &[u8], start: usize) -> Cells<'_> {
    let mut fields = Vec::new();
    dialect.fields(bytes, start, &mut fields);
    fields.into_iter().map(|field| dialect.unquote(&bytes[field])).collect()
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%', ..] | [b'/', b'/', ..])
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Missing,
    /// A number, a date, a time or a truth value.
    Value,
    Word,
}

pub(super) fn classify(cell: &[u8]) -> Class {
    let cell = cell.trim_ascii();
    if may_be_missing(cell) {
        return Class::Missing;
    }
    let digits = cell.iter().filter(|byte| byte.is_ascii_digit()).count();
    if digits == 0 {
        let is_value = parse_boolean(cell).is_some() || parse_infinity(cell).is_some();
        return if is_value { Class::Value } else { Class::Word };
    }
    // An exponent has one letter between digits, and a time a few among many.
    let letters = cell.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
    let is_exponent = letters == 1 && is_number(cell);
    let is_time = digits >= 6 && letters < digits && !cell.contains(&b'_');
    if letters == 0 && !cell.starts_with(b"[") || is_exponent || is_time { Class::Value } else { Class::Word }
}

pub(super) fn is_mostly_words(line: &Cells) -> bool {
    let count = |class: Class| line.iter().filter(|cell| classify(cell) == class).count();
    count(Class::Word) > 4 * count(Class::Value)
}

fn column<'a>(body: &'a [Cells], index: usize) -> impl Iterator<Item = &'a [u8]> + Clone {
    body.iter().filter_map(move |row| row.get(index)).map(|cell| &cell[..])
}

/// Among the columns of values, how many `line` tops with a word, and how many with a value.
fn votes(line: &Cells, body: &[Cells]) -> (usize, usize) {
    let (mut words, mut values) = (0, 0);
    for (index, cell) in line.iter().enumerate() {
        let (mut word_count, mut value_count) = (0, 0);
        for class in column(body, index).map(classify) {
            word_count += usize::from(class == Class::Word);
            value_count += usize::from(class == Class::Value);
        }
        // Lines of units may lie between a header and its values.
        if value_count > 0
            && (value_count > 4 * word_count || value_count + 3 >= body.len().max(2 * word_count + 3))
        {
            match classify(cell) {
                Class::Word if !column(body, index).skip(3).any(|below| below == &cell[..]) => words += 1,
                Class::Value => values += 1,
                _ => {}
            }
        }
    }
    (words, values)
}

/// Whether `line` has words where the rows of `body` have values.
pub(super) fn heads_values(line: &Cells, body: &[Cells]) -> bool {
    let (words, values) = votes(line, body);
    words > 0 && words * 4 >= values
}

/// Whether `line` is the header of `body`. Among words alone it is, unless it looks like the rest.
pub(super) fn is_header(line: &Cells, body: &[Cells]) -> bool {
    if has_blank_corner(line, body) {
        return true;
    }
    let (words, values) = votes(line, body);
    if words > 0 || values > 0 {
        return (words > 0 && words * 4 >= values)
            || (counts_up(line) && !body.iter().take(4).any(counts_up));
    }
    let is_like_the_rest = |(index, cell): (usize, &Cow<[u8]>)| {
        let below = column(body, index);
        let form = |cell: &[u8]| cell.iter().map(u8::is_ascii_digit).collect::<Vec<bool>>();
        let is_code = cell.iter().any(u8::is_ascii_digit) && body.len() > 1;
        classify(cell) == Class::Value
            || (!cell.is_empty() && below.clone().any(|other| other == &cell[..]))
            || (is_code && below.clone().all(|other| form(other) == form(cell)))
    };
    let named = line.iter().filter(|cell| !cell.is_empty()).count();
    named * 2 >= line.len() && !line.iter().enumerate().any(is_like_the_rest)
}

/// Whether only the first cell is empty, above labels for the rows, as R and pandas write a table.
fn has_blank_corner(line: &Cells, body: &[Cells]) -> bool {
    let is_filled = |cell: &[u8]| !cell.is_empty();
    matches!(&line[..], [corner, names @ ..] if corner.is_empty() && !names.is_empty() && names.iter().all(|name| is_filled(name)))
        && body.len() >= 2
        && column(body, 0).all(is_filled)
}

/// Whether a line ends with years in even steps, as the header of a wide table does.
fn counts_up(line: &Cells) -> bool {
    let integer = |cell: &Cow<[u8]>| str::from_utf8(cell).ok()?.parse::<i32>().ok().map(i64::from);
    let numbers: Vec<i64> = line.iter().rev().map_while(integer).collect();
    let labels = &line[..line.len() - numbers.len()];
    let is_even =
        numbers.len() >= 2 && numbers.windows(2).all(|pair| pair[0] - pair[1] == numbers[0] - numbers[1]);
    let is_years = numbers.iter().all(|year| (1800..2200).contains(year));

    is_even
        && numbers[0] > numbers[1]
        && is_years
        && labels.iter().all(|label| classify(label) != Class::Value)
}
