//! Guessing the styles that a sample of numbers is written in.

use apar_format::limits::{MAX_EXPONENT, MAX_STYLES};
use apar_format::records::{Exponent, Style};

use super::numeric::MAX_SAMPLED_NULLS;
use super::parse_number::read_number;

/// Longer text is not a number with affixes.
const MAX_BYTES: usize = 96;
/// One more style must spell this many more texts, as every row pays for the choice.
const TEXTS_PER_STYLE: usize = 4;
/// With letters around them, numbers may be names that merely contain digits, which do better in a dictionary. They
/// need this many examples, this few styles, and nearly all of the sample.
const MIN_LETTERED: usize = 8;
const MAX_LETTERED_STYLES: usize = 4;
const MIN_LETTERED_PERCENT: usize = 90;
/// A style after the first must spell one text in this many, and at least this many, to pay for its place in a selector.
const TEXTS_PER_LATER_STYLE: usize = 48;
const MIN_LATER_STYLE_TEXTS: usize = 6;

/// A decimal mark, and the thousands separator that goes with it.
const MARKS: [(u8, &str); 9] = [
    (b'.', ","),
    (b',', "."),
    (b',', " "),
    (b'.', " "),
    (b'.', "'"),
    (b',', "\u{a0}"),
    (b',', "\u{202f}"),
    (b'.', "\u{202f}"),
    (b'.', "_"),
];

/// The styles, most used first, if they spell enough of the sample.
pub(super) fn guess_styles(sample: &[&[u8]]) -> Option<Vec<Style>> {
    let with_digits: Vec<&[u8]> = sample
        .iter()
        .copied()
        .filter(|text| text.len() <= MAX_BYTES && text.iter().any(u8::is_ascii_digit))
        .collect();
    if with_digits.is_empty() || with_digits.len() * 2 < sample.len() {
        return None;
    }
    let (mut styles, mut left) = (Vec::new(), with_digits.clone());
    let cost = |styles: &[Style], left: &[&[u8]]| left.len() + TEXTS_PER_STYLE * styles.len();
    for (index, (mark, thousands)) in MARKS.into_iter().enumerate() {
        let occurs =
            |part: &[u8]| left.iter().any(|text| text.windows(part.len()).any(|window| window == part));
        if index == 0 || occurs(thousands.as_bytes()) || (index == 1 && occurs(b",")) {
            let (other_styles, other_left) = cover(&with_digits, mark, thousands.as_bytes());
            if cost(&other_styles, &other_left) < cost(&styles, &left) || index == 0 {
                (styles, left) = (other_styles, other_left);
            }
        }
    }
    let spelled = with_digits.len() - left.len();
    let is_name = |style: &Style| style.prefix.iter().chain(&style.suffix).any(u8::is_ascii_alphabetic);
    let is_enough = match styles.iter().any(is_name) {
        true => {
            spelled >= MIN_LETTERED
                && styles.len() <= MAX_LETTERED_STYLES
                && (spelled + MAX_SAMPLED_NULLS) * 100 >= sample.len() * MIN_LETTERED_PERCENT
        }
        false => spelled * 2 >= sample.len(),
    };
    is_enough.then_some(styles)
}

/// Takes styles while they pay for a place in a selector, and returns the texts that none spells.
fn cover<'a>(texts: &[&'a [u8]], mark: u8, thousands: &[u8]) -> (Vec<Style>, Vec<&'a [u8]>) {
    let (mut styles, mut left) = (Vec::new(), texts.to_vec());
    while !left.is_empty() && styles.len() < MAX_STYLES {
        let looks: Vec<Look> = left.iter().filter_map(|text| Look::of(text, mark, thousands)).collect();
        let Some(affixes) = commonest(looks.iter().map(|look| (look.prefix, look.suffix))) else { break };
        let alike: Vec<&Look> = looks.iter().filter(|look| (look.prefix, look.suffix) == affixes).collect();
        let try_style = |looks: &[&Look]| {
            let style = vote(looks, mark, thousands);
            let unspelled: Vec<&[u8]> =
                left.iter().copied().filter(|text| read_number(&style, text).is_none()).collect();
            (style, unspelled)
        };
        let mut best = try_style(&alike);
        // Votes on each trait alone can mix two styles into one that fits neither.
        if (left.len() - best.1.len()) * 2 < alike.len() {
            best =
                std::cmp::min_by_key(best, try_style(&alike[alike.len() / 2..][..1]), |tried| tried.1.len());
        }
        let least = if styles.is_empty() {
            1
        } else {
            (texts.len() / TEXTS_PER_LATER_STYLE).max(MIN_LATER_STYLE_TEXTS)
        };
        if left.len() - best.1.len() < least {
            break;
        }
        styles.push(best.0);
        left = best.1;
    }
    (styles, left)
}

/// The item that occurs most, and of several the least.
fn commonest<T: Ord + Copy>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut items: Vec<T> = items.collect();
    items.sort_unstable();
    items.chunk_by(T::eq).rev().max_by_key(|run| run.len()).map(|run| run[0])
}

/// A length that was written, and whether it was reached by padding.
#[derive(Clone, Copy)]
struct Length {
    len: usize,
    is_padded: bool,
}

/// The least length that most of `lengths` agree with; of several, `usual` or the shortest.
fn least_length(lengths: impl Iterator<Item = Length>, usual: usize) -> usize {
    let (mut padded, mut natural) = ([0; MAX_BYTES + 1], [0; MAX_BYTES + 1]);
    lengths.for_each(|length| (if length.is_padded { &mut padded } else { &mut natural })[length.len] += 1);
    let (mut best, mut at_least) = ((0, false, usual), 0);
    for len in (0..=MAX_BYTES).rev() {
        at_least += natural[len];
        let votes = (at_least + padded[len], len == usual, len);
        if (votes.0, votes.1) >= (best.0, best.1) {
            best = votes;
        }
    }
    best.2
}

/// How one number is written.
struct Look<'a> {
    prefix: &'a [u8],
    suffix: &'a [u8],
    spaces_before: usize,
    spaces_after: usize,
    /// Without the spaces.
    len: usize,
    sign: Option<u8>,
    whole: Length,
    fraction: Length,
    has_mark: bool,
    is_grouped: bool,
    magnitude: i32,
    exponent: Option<(u8, Option<u8>, Length)>,
}

impl<'a> Look<'a> {
    fn of(text: &'a [u8], mark: u8, thousands: &[u8]) -> Option<Self> {
        let run = |from: usize| text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let sign_at = |at: usize| text.get(at).copied().filter(|byte| matches!(byte, b'+' | b'-'));
        let opens = |at: usize| at == 0 || !text[at - 1].is_ascii_alphanumeric();
        let mut first = text.iter().position(u8::is_ascii_digit)?;
        first -= usize::from(first > 0 && text[first - 1] == mark && opens(first - 1));
        let sign = first.checked_sub(1).filter(|&at| opens(at)).and_then(sign_at);
        let start = first - usize::from(sign.is_some());

        let (mut whole, mut end) = (run(first), first + run(first));
        while text[end..].starts_with(thousands) && run(end + thousands.len()) == 3 {
            (whole, end) = (whole + 3, end + thousands.len() + 3);
        }
        let is_grouped = end > first + whole;
        let has_mark = text.get(end) == Some(&mark);
        let places = if has_mark { run(end + 1) } else { 0 };
        end += usize::from(has_mark) + places;
        let fraction = Length { len: places, is_padded: places > 0 && text[end - 1] == b'0' };
        let mut digits = text[first..end].iter().filter(|byte| byte.is_ascii_digit());
        let mut magnitude =
            digits.position(|&digit| digit != b'0').map_or(0, |zeros| whole as i32 - 1 - zeros as i32);

        let mut exponent = None;
        if let Some(&letter @ (b'e' | b'E' | b'D')) = text.get(end) {
            let (sign, from) = (sign_at(end + 1), end + 1 + usize::from(sign_at(end + 1).is_some()));
            if let len @ 1..=3 = run(from) {
                exponent = Some((letter, sign, Length { len, is_padded: text[from] == b'0' }));
                magnitude += str::from_utf8(&text[end + 1..from + len]).ok()?.parse::<i32>().ok()?;
                end = from + len;
            }
        }
        let spaces_before = text[..start].iter().rev().take_while(|&&byte| byte == b' ').count();
        let spaces_after = text[end..].iter().take_while(|&&byte| byte == b' ').count();
        let suffix = &text[end + spaces_after..];
        (!suffix.iter().any(u8::is_ascii_digit) && magnitude.abs() < MAX_EXPONENT).then_some(Self {
            prefix: &text[..start - spaces_before],
            suffix,
            spaces_before,
            spaces_after,
            len: end - start,
            sign,
            whole: Length { len: whole, is_padded: text[first] == b'0' },
            fraction,
            has_mark,
            is_grouped,
            magnitude,
            exponent,
        })
    }
}

/// The style whose every trait suits most of `looks`, which have the same affixes.
fn vote(looks: &[&Look], mark: u8, thousands: &[u8]) -> Style {
    let count = |test: &dyn Fn(&Look) -> bool| looks.iter().filter(|look| test(look)).count();
    let is_grouped = count(&|look| look.is_grouped) > count(&|look| !look.is_grouped && look.whole.len > 3);
    let mut style = Style {
        prefix: looks[0].prefix.to_vec(),
        suffix: looks[0].suffix.to_vec(),
        plus: count(&|look| look.sign == Some(b'+')) > count(&|look| look.sign.is_none()),
        least_integer_digits: least_length(looks.iter().map(|look| look.whole), 1),
        least_fraction_digits: least_length(looks.iter().map(|look| look.fraction), 0),
        mark: if count(&|look| look.has_mark) > 0 { mark } else { b'.' },
        keeps_mark: count(&|look| look.has_mark && look.fraction.len == 0) > count(&|look| !look.has_mark),
        thousands: if is_grouped { thousands.to_vec() } else { Vec::new() },
        exponent: vote_exponent(looks),
        ..Style::default()
    };
    if is_grouped {
        style.mark = mark;
    }
    if count(&|look| look.spaces_before + look.spaces_after > 0) > 0 {
        vote_spaces(looks, &mut style);
    }
    style
}

/// Spaces on one side may pad to a width. The others are part of the affixes.
fn vote_spaces(looks: &[&Look], style: &mut Style) {
    let usual =
        commonest(looks.iter().map(|look| (look.spaces_before, look.spaces_after))).unwrap_or_default();
    let fixed = looks.iter().filter(|look| (look.spaces_before, look.spaces_after) == usual).count();
    let padded = |pads_after: bool| {
        let sides = move |look: &&Look| match pads_after {
            true => (look.spaces_after, look.spaces_before, look.len),
            false => (look.spaces_before, look.spaces_after, look.len),
        };
        let other = commonest(looks.iter().map(|look| sides(look).1)).unwrap_or(0);
        let alike = looks.iter().map(sides).filter(|sides| sides.1 == other);
        let lengths = alike.map(|(spaces, _, len)| Length { len: len + spaces, is_padded: spaces > 0 });
        let width = least_length(lengths.clone(), 0);
        let fits = lengths.filter(|length| length.len == width || (length.len > width && !length.is_padded));
        (fits.count(), !pads_after, width, other)
    };
    let (fits, pads_before, width, other) = padded(false).max(padded(true));
    let (before, after) = if fits >= fixed {
        (style.width, style.pads_after) = (width, !pads_before);
        if pads_before { (0, other) } else { (other, 0) }
    } else {
        usual
    };
    style.prefix.extend(std::iter::repeat_n(b' ', before));
    style.suffix.splice(..0, std::iter::repeat_n(b' ', after));
}

fn vote_exponent(looks: &[&Look]) -> Option<Exponent> {
    let forms = || looks.iter().filter_map(|look| look.exponent);
    let letter = commonest(forms().map(|form| form.0))?;
    let signed = |sign: Option<u8>| forms().filter(|form| form.1 == sign).count();
    let least_digits = least_length(forms().map(|form| form.2), 1).max(1);

    // The range of magnitudes in which numbers without an exponent lead by most.
    let mut votes: Vec<(i32, i32)> =
        looks.iter().map(|look| (look.magnitude, if look.exponent.is_none() { 1 } else { -1 })).collect();
    votes.sort_unstable();
    let (mut best, mut lead, mut low) = ((0, 0, 0), 0, -MAX_EXPONENT);
    let mut runs = votes.chunk_by(|a, b| a.0 == b.0).peekable();
    while let Some(run) = runs.next() {
        lead += run.iter().map(|vote| vote.1).sum::<i32>();
        if lead < 0 {
            (lead, low) = (0, run[0].0 + 1);
        } else if lead > best.0 {
            best = (lead, low, runs.peek().map_or(MAX_EXPONENT, |next| next[0].0));
        }
    }
    Some(Exponent {
        letter,
        plus: signed(Some(b'+')) >= signed(None),
        least_digits,
        low: best.1,
        high: best.2,
    })
}
