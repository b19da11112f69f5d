//! Telling a header line from data.

use std::borrow::Cow;

use super::lines::comment_mark;
use crate::layout::dialect::Dialect;
use crate::scalar::{is_number, may_be_missing, parse_boolean, parse_infinity};

/// A field with so many digits, and fewer letters, is a date or a time.
const MIN_TIME_DIGITS: usize = 6;
/// One class of field prevails if it is this many times as common as the other.
const MAJORITY: usize = 4;
/// Lines of units and the like that may lie between a header and its values.
pub const MAX_UNIT_LINES: usize = 3;
/// Numbers that are likelier years than measurements.
const YEARS: std::ops::Range<f64> = 1800.0..2200.0;
/// So many numbers in even steps are the labels of an axis, and so are more that only rise or fall.
const MIN_EVEN_LABELS: usize = 3;
const MIN_SORTED_LABELS: usize = 5;
/// So many are never in order by chance.
const MIN_SURE_LABELS: usize = 16;
/// So many rows show the range of a column.
const MIN_RANGE_ROWS: usize = 5;
/// Steps this close are even, as labels are often rounded.
const STEP_TOLERANCE: f64 = 1e-6;

/// A record's fields without their quotes.
pub type Texts<'a> = Vec<Cow<'a, [u8]>>;

pub fn field_texts(dialect: Dialect, bytes: &[u8], start: usize) -> Texts<'_> {
    let mut fields = Vec::new();
    dialect.fields(bytes, start, &mut fields);
    fields.into_iter().map(|field| dialect.unquote(&bytes[field])).collect()
}

pub fn is_comment(line: &[u8]) -> bool {
    comment_mark(line).is_some()
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    Missing,
    /// A number, a date, a time or a truth value.
    Value,
    Word,
}

pub(super) fn classify(field: &[u8]) -> Class {
    let field = field.trim_ascii();
    let digits = field.iter().filter(|byte| byte.is_ascii_digit()).count();
    // An exponent has one letter between digits, and a time a few among many.
    let letters = field.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
    let is_value = match (digits, letters) {
        (0, _) => parse_boolean(field).is_some() || parse_infinity(field).is_some(),
        (_, 0) => !field.starts_with(b"["),
        (MIN_TIME_DIGITS.., _) if letters < digits && !field.contains(&b'_') => true,
        _ => letters == 1 && is_number(field),
    };
    if is_value {
        Class::Value
    } else if may_be_missing(field) {
        Class::Missing
    } else {
        Class::Word
    }
}

pub(super) fn count_class(line: &Texts, class: Class) -> usize {
    line.iter().filter(|field| classify(field) == class).count()
}

pub fn is_mostly_words(line: &Texts) -> bool {
    count_class(line, Class::Word) > MAJORITY * count_class(line, Class::Value)
}

pub(super) fn column<'a>(body: &'a [Texts], index: usize) -> impl Iterator<Item = &'a [u8]> + Clone {
    body.iter().filter_map(move |row| row.get(index)).map(|field| &field[..])
}

/// Whether a column holds values, below any lines of units.
pub(super) fn holds_values(body: &[Texts], index: usize) -> bool {
    let (mut words, mut values) = (0, 0);
    for class in column(body, index).map(classify) {
        words += usize::from(class == Class::Word);
        values += usize::from(class == Class::Value);
    }
    values > 0
        && (values > MAJORITY * words
            || values + MAX_UNIT_LINES >= body.len().max(2 * words + MAX_UNIT_LINES))
}

/// Among the columns of values, how many `line` tops with a word, and which with a value.
fn votes(line: &Texts, body: &[Texts]) -> (usize, Vec<usize>) {
    let (mut words, mut values) = (0, Vec::new());
    for (index, field) in line.iter().enumerate().filter(|&(index, _)| holds_values(body, index)) {
        match classify(field) {
            Class::Word if !column(body, index).skip(MAX_UNIT_LINES).any(|below| below == &field[..]) => {
                words += 1
            }
            Class::Value => values.push(index),
            _ => {}
        }
    }
    (words, values)
}

/// Whether `line` has words where the rows of `body` have values.
pub fn heads_values(line: &Texts, body: &[Texts]) -> bool {
    let (words, values) = votes(line, body);
    words > 0 && words * MAJORITY >= values.len()
}

/// What a table's first line is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Header,
    LikelyHeader,
    LikelyRow,
    Row,
}

impl Verdict {
    pub(super) fn is_header(self) -> bool {
        matches!(self, Self::Header | Self::LikelyHeader)
    }
}

pub(super) fn judge(line: &Texts, body: &[Texts]) -> Verdict {
    let (words, values) = votes(line, body);
    if has_blank_corner(line, body) || (words > 0 && words * MAJORITY >= values.len()) {
        Verdict::Header
    } else if values.is_empty() {
        judge_words(line, body)
    } else {
        judge_values(line, body, &values, words > 0)
    }
}

/// Whether only the first field is empty, above labels for the rows, as R and pandas write a table.
fn has_blank_corner(line: &Texts, body: &[Texts]) -> bool {
    let is_filled = |field: &[u8]| !field.is_empty();
    matches!(&line[..], [corner, names @ ..] if corner.is_empty() && !names.is_empty() && names.iter().all(|name| is_filled(name)))
        && body.len() >= 2
        && column(body, 0).filter(|label| !is_filled(label)).count() * MAJORITY * MAJORITY < body.len()
}

/// Among words alone, a line is a header unless it looks like the rest.
fn judge_words(line: &Texts, body: &[Texts]) -> Verdict {
    let digit_places = |field: &[u8]| field.iter().map(u8::is_ascii_digit).collect::<Vec<bool>>();
    let is_like_the_rest = |(index, field): (usize, &Cow<[u8]>)| {
        let below = column(body, index);
        let is_code = field.iter().any(u8::is_ascii_digit) && body.len() > 1;
        classify(field) == Class::Value
            || (!field.is_empty() && below.clone().any(|other| other == &field[..]))
            || (is_code && below.clone().all(|other| digit_places(other) == digit_places(field)))
    };
    // Its case or its lack of digits sets it apart, or the fields below repeat and it does not.
    let stands_out = |(index, field): (usize, &Cow<[u8]>)| {
        let form = |field: &[u8]| {
            [u8::is_ascii_digit, u8::is_ascii_uppercase, u8::is_ascii_lowercase]
                .map(|is| field.iter().any(is))
        };
        let mut below: Vec<_> = column(body, index).collect();
        below.sort_unstable();
        below.dedup();
        below.iter().all(|other| form(other) != form(field)) || below.len() * MAJORITY <= body.len()
    };
    let named = line.iter().filter(|field| !field.is_empty()).count();
    let alike = line.iter().enumerate().filter(|&field| is_like_the_rest(field)).count();
    match alike {
        0 if named * 2 < line.len() => Verdict::LikelyRow,
        0 if line.iter().enumerate().any(stands_out) => Verdict::Header,
        0 => Verdict::LikelyHeader,
        _ if alike * 2 < named && !body.is_empty() => Verdict::LikelyRow,
        _ => Verdict::Row,
    }
}

fn number(field: &[u8]) -> Option<f64> {
    str::from_utf8(field.trim_ascii()).ok()?.replace(',', ".").parse().ok()
}

fn is_year(field: &[u8]) -> bool {
    field.trim_ascii().len() == 4 && number(field).is_some_and(|number| YEARS.contains(&number))
}

/// A line with values over the `columns` of values is a header if those are years, dates or points on an axis.
fn judge_values(line: &Texts, body: &[Texts], columns: &[usize], has_names: bool) -> Verdict {
    let below = |index| column(body, index).filter(|field| classify(field) == Class::Value);
    let is_period = |&index: &usize| match number(&line[index]) {
        Some(_) => {
            is_year(&line[index])
                && below(index).filter(|field| is_year(field)).count() * 2 < below(index).count()
        }
        None => {
            below(index).all(|field| number(field).is_some())
                && line[index].iter().any(|byte| b"-/:".contains(byte))
        }
    };
    let numbers =
        |row: &Texts| columns.iter().map(|&index| number(row.get(index)?)).collect::<Option<Vec<f64>>>();
    let is_axis = |row: &Texts| numbers(row).is_some_and(|numbers| is_axis(&numbers));
    let repeats_below = |(index, field): (usize, &Cow<[u8]>)| {
        classify(field) == Class::Word && column(body, index).any(|other| other == &field[..])
    };
    // It lies further outside the range of the numbers below than that is wide.
    let is_far_off = |&index: &usize| {
        let (least, most) = below(index)
            .filter_map(number)
            .fold((f64::MAX, f64::MIN), |(least, most), own| (least.min(own), most.max(own)));
        least < most
            && number(&line[index])
                .is_some_and(|own| own < least - (most - least) || own > most + (most - least))
    };
    let has_label = classify(&line[0]) != Class::Value;
    let periods = columns.iter().filter(|index| is_period(index)).count();
    if line.iter().enumerate().any(repeats_below) {
        Verdict::Row
    } else if periods == columns.len() && (has_label || periods > 1) {
        Verdict::Header
    } else if is_axis(line) && !body.iter().any(is_axis) {
        if columns.len() >= MIN_SURE_LABELS || columns.iter().all(|&index| is_year(&line[index])) {
            Verdict::Header
        } else {
            Verdict::LikelyHeader
        }
    } else if is_axis(line) && (has_names || body.iter().filter(|row| is_axis(row)).count() * 2 < body.len())
    {
        Verdict::LikelyHeader
    } else if has_label && body.len() >= MIN_RANGE_ROWS && columns.iter().all(is_far_off) {
        let rises =
            numbers(line).is_some_and(|numbers| numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b));
        if rises { Verdict::LikelyHeader } else { Verdict::LikelyRow }
    } else {
        let has_fraction = |field: &[u8]| field.iter().any(|byte| b".,".contains(byte));
        let is_rounder = |&index: &usize| !has_fraction(&line[index]) && below(index).all(has_fraction);
        let is_odd_one = has_names || periods > 0 || (has_label && columns.iter().all(is_rounder));
        if is_odd_one { Verdict::LikelyRow } else { Verdict::Row }
    }
}

fn is_axis(numbers: &[f64]) -> bool {
    let steps: Vec<f64> = numbers.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let is_sorted = steps.iter().all(|&step| step > 0.0) || steps.iter().all(|&step| step < 0.0);
    let is_even = steps.iter().all(|step| (step - steps[0]).abs() <= STEP_TOLERANCE * step.abs());
    let is_years =
        numbers.len() > 1 && numbers.iter().all(|number| YEARS.contains(number) && number.fract() == 0.0);
    is_sorted
        && (numbers.len() >= MIN_SORTED_LABELS || (is_even && (is_years || numbers.len() >= MIN_EVEN_LABELS)))
}
