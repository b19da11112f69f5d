//! Guessing the patterns that a sample of dates and times is written in.

use apar_format::limits::MAX_STYLES;
use apar_format::records::{MONTHS, Pad, Pattern, TimeToken, Unit, WEEKDAYS};

use super::numeric::MAX_SAMPLED_NULLS;
use super::parse_time::{read_time, take_name};
use crate::split::draft::spread;

/// Longer text is no time.
const MAX_BYTES: usize = 64;

/// The texts whose possible patterns are tried in each round.
const WITNESSES: usize = 4;
/// One text in this many may be no time, in a column of times.
const TEXTS_PER_MISFIT: usize = 8;
/// A pattern after the first must spell this many, or it only fits by chance.
const MIN_LATER_PATTERN_TEXTS: usize = 3;

/// The patterns, most used first, if they spell nearly all of the sample.
pub(super) fn guess_patterns(sample: &[&[u8]]) -> Option<Vec<Pattern>> {
    let could_be_time =
        |text: &&[u8]| (4..=MAX_BYTES).contains(&text.len()) && text.iter().any(u8::is_ascii_digit);
    let mut left: Vec<&[u8]> = sample.iter().copied().filter(could_be_time).collect();
    let (count, mut patterns) = (left.len(), Vec::new());
    let is_enough = |spelled: usize| {
        spelled >= 2
            && (spelled + MAX_SAMPLED_NULLS) * TEXTS_PER_MISFIT >= sample.len() * (TEXTS_PER_MISFIT - 1)
    };
    while is_enough(count) && !left.is_empty() && patterns.len() < MAX_STYLES {
        let mut candidates = Vec::new();
        for pattern in spread(&left, WITNESSES).flat_map(|text| possible_patterns(text)) {
            if !candidates.contains(&pattern) {
                candidates.push(pattern);
            }
        }
        let Some(best) = candidates.into_iter().min_by_key(|pattern| misfits_and_roughness(pattern, &left))
        else {
            break;
        };
        let unspelled: Vec<&[u8]> =
            left.iter().copied().filter(|text| read_time(&best, text).is_none()).collect();
        if left.len() - unspelled.len() < if patterns.is_empty() { 1 } else { MIN_LATER_PATTERN_TEXTS } {
            break;
        }
        patterns.push(best);
        left = unspelled;
    }
    is_enough(count - left.len()).then_some(patterns)
}

/// Where day and month could be swapped, the right order is the one with the smaller steps.
fn misfits_and_roughness(pattern: &Pattern, texts: &[&[u8]]) -> (usize, u32) {
    let times: Vec<i64> =
        texts.iter().filter_map(|text| read_time(pattern, text)).map(|time| time.seconds).collect();
    (texts.len() - times.len(), times.windows(2).map(|pair| (pair[0].abs_diff(pair[1]) + 1).ilog2()).sum())
}

/// A run of digits whose meaning is still open, or a token.
#[derive(Clone, Copy, PartialEq)]
enum Item {
    Digits { len: usize, first: u8 },
    TimeToken(TimeToken),
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Year,
    Unit(Unit),
    Fraction,
}

const YEAR: Role = Role::Year;
const MONTH: Role = Role::Unit(Unit::Month);
const DAY: Role = Role::Unit(Unit::Day);

fn possible_patterns(text: &[u8]) -> Vec<Pattern> {
    let Some(items) = itemise(text) else { return Vec::new() };
    let has = |test: fn(TimeToken) -> bool| {
        items.iter().filter(|item| matches!(item, Item::TimeToken(token) if test(*token))).count()
    };
    let month_names = has(|token| matches!(token, TimeToken::MonthName { .. }));
    let halves = has(|token| token == TimeToken::AmOrPm);
    if month_names > 1 || halves > 1 || has(|token| matches!(token, TimeToken::Weekday { .. })) > 1 {
        return Vec::new();
    }
    let runs: Vec<usize> = (0..items.len()).filter(|&at| matches!(items[at], Item::Digits { .. })).collect();
    let has_colon_after =
        |run: usize| items.get(runs[run] + 1) == Some(&Item::TimeToken(TimeToken::Byte(b':')));
    let dates: &[&[Role]] = match month_names {
        0 => &[
            &[YEAR, MONTH, DAY],
            &[MONTH, DAY, YEAR],
            &[DAY, MONTH, YEAR],
            &[MONTH, DAY],
            &[DAY, MONTH],
            &[],
        ],
        _ => &[&[DAY, YEAR], &[YEAR, DAY], &[DAY]],
    };
    let mut patterns = Vec::new();
    for date in dates {
        let Some(time_len @ (0 | 2..=4)) = runs.len().checked_sub(date.len()) else { continue };
        let hours: &[Unit] = match (halves, date.len()) {
            (1, _) => &[Unit::HourOfTwelve],
            (_, 0) => &[Unit::Hour, Unit::AllHours],
            _ => &[Unit::Hour],
        };
        // The time comes last, first, or before the year.
        for (at, &hour) in (0..=date.len()).rev().flat_map(|at| hours.iter().map(move |hour| (at, hour))) {
            let is_whole_date = date.len() + month_names == 3;
            let is_plausible = match time_len {
                0 => at == date.len() && halves == 0 && (is_whole_date || month_names == 1),
                _ => {
                    (is_whole_date && at == date.len())
                        || (has_colon_after(at) && (at == 0 || at + 1 >= date.len()))
                }
            };
            if is_plausible {
                let time =
                    [Role::Unit(hour), Role::Unit(Unit::Minute), Role::Unit(Unit::Second), Role::Fraction];
                add_variants(&items, &[&date[..at], &time[..time_len], &date[at..]].concat(), &mut patterns);
            }
        }
    }
    patterns.retain(|pattern| read_time(pattern, text).is_some());
    patterns
}

/// Adds a pattern for each way to pad the numbers that this text does not show the padding of.
fn add_variants(items: &[Item], roles: &[Role], patterns: &mut Vec<Pattern>) {
    let paddings = [
        [Pad::Zero, Pad::Zero, Pad::Zero],
        [Pad::Nothing, Pad::Nothing, Pad::Zero],
        [Pad::Nothing, Pad::Zero, Pad::Zero],
        [Pad::Zero, Pad::Nothing, Pad::Zero],
        [Pad::Space, Pad::Zero, Pad::Zero],
        [Pad::Zero, Pad::Nothing, Pad::Nothing],
    ];
    for pattern in paddings.into_iter().filter_map(|pads| assign(items, roles, pads)) {
        let is_fraction =
            |pair: &[TimeToken]| matches!(pair, [TimeToken::Byte(b'.'), TimeToken::Fraction(_)]);
        let trimmed = pattern.tokens.windows(2).position(is_fraction).map(|at| Pattern {
            tokens: [&pattern.tokens[..at], &[TimeToken::TrimmedFraction], &pattern.tokens[at + 2..]]
                .concat(),
        });
        patterns.extend([pattern].into_iter().chain(trimmed));
    }
}

fn assign(items: &[Item], roles: &[Role], [date_pad, hour_pad, other_pad]: [Pad; 3]) -> Option<Pattern> {
    let (mut tokens, mut roles) = (Vec::new(), roles.iter());
    for (at, &item) in items.iter().enumerate() {
        let (len, first) = match item {
            Item::Digits { len, first } => (len, first),
            Item::TimeToken(token) => {
                tokens.push(token);
                continue;
            }
        };
        let is_digits = |item: Option<&Item>| matches!(item, Some(Item::Digits { .. }));
        let touches = is_digits(items.get(at + 1)) || is_digits(items[..at].last());
        let token = match (*roles.next()?, len) {
            (Role::Year, 4) if matches!(first, b'1' | b'2') => TimeToken::Year,
            (Role::Year, 2) => TimeToken::Number(Unit::YearOfCentury, Pad::Zero),
            (Role::Fraction, 1..=9) if matches!(tokens.last(), Some(TimeToken::Byte(b'.' | b',' | b':'))) => {
                TimeToken::Fraction(len as u8)
            }
            (Role::Unit(unit), 1) if tokens.ends_with(&[TimeToken::Byte(b' '); 2]) => {
                tokens.pop();
                TimeToken::Number(unit, Pad::Space)
            }
            (Role::Unit(unit), 1) => TimeToken::Number(unit, Pad::Nothing),
            (Role::Unit(unit), 2) if first == b'0' || touches => TimeToken::Number(unit, Pad::Zero),
            (Role::Unit(unit @ (Unit::Month | Unit::Day)), 2) => TimeToken::Number(unit, date_pad),
            (Role::Unit(unit @ (Unit::Minute | Unit::Second)), 2) => TimeToken::Number(unit, other_pad),
            (Role::Unit(unit), 2) | (Role::Unit(unit @ Unit::AllHours), _) => {
                TimeToken::Number(unit, hour_pad)
            }
            _ => return None,
        };
        tokens.push(token);
    }
    Some(Pattern { tokens })
}

fn itemise(text: &[u8]) -> Option<Vec<Item>> {
    let mut items = Vec::new();
    let mut rest = text;
    while let Some(&first) = rest.first() {
        let runs = items.iter().filter(|item| matches!(item, Item::Digits { .. })).count();
        let len = rest.iter().take_while(|byte| byte.is_ascii_digit() == first.is_ascii_digit()).count();
        if first.is_ascii_digit() {
            // Before the seconds, a long run is several numbers that touch.
            let is_fraction = runs >= 3 && matches!(text[text.len() - rest.len() - 1], b'.' | b',');
            let lens: &[usize] = match len {
                _ if is_fraction || runs >= 6 => &[len],
                4 if runs == 3 && !text.contains(&b':') => &[2, 2],
                6 if runs > 0 || rest.iter().filter(|byte| byte.is_ascii_digit()).count() >= 12 => &[2, 2, 2],
                8 | 12 | 14 if runs == 0 => &[4, 2, 2, 2, 2, 2][..len / 2 - 1],
                _ => &[len],
            };
            for &len in lens {
                items.push(Item::Digits { len, first: rest.split_off(..len)?[0] });
            }
        } else if let Some(len) =
            offset_len(rest).filter(|_| runs >= 3 && text[..text.len() - rest.len()].contains(&b':'))
        {
            items.extend(rest.split_off(..len)?.iter().map(|&byte| Item::TimeToken(TimeToken::Byte(byte))));
        } else {
            items.push(Item::TimeToken(
                take_word(&mut rest).or_else(|| rest.split_off_first().map(|&byte| TimeToken::Byte(byte)))?,
            ));
        }
    }
    Some(items)
}

/// The length of an offset from UTC such as `+01:00`, which is a literal part of a pattern.
fn offset_len(text: &[u8]) -> Option<usize> {
    let len = 1 + text.get(1..)?.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b':').count();
    (matches!(text[0], b'+' | b'-') && matches!(len, 3 | 5 | 6)).then_some(len)
}

fn take_word(text: &mut &[u8]) -> Option<TimeToken> {
    // A short name comes first where it is the full one too, as with May.
    [false, true].into_iter().find_map(|full| {
        let lists: [(&[&str], bool, TimeToken); 3] = [
            (&MONTHS, full, TimeToken::MonthName { full }),
            (&WEEKDAYS, full, TimeToken::Weekday { full }),
            (&["AM", "PM"], true, TimeToken::AmOrPm),
        ];
        lists.into_iter().find_map(|(names, full, token)| {
            let mut rest = *text;
            take_name(&mut rest, names, full)
                .filter(|_| !rest.first().is_some_and(u8::is_ascii_lowercase))?;
            *text = rest;
            Some(token)
        })
    })
}
