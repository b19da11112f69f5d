//! Quick ways to spell the usual numbers and times. Each has its plain twin in `Numeric::spell`, and
//! leaves to it whatever is unusual.

use super::decimal::{Decimal, POWERS_OF_TEN, Style};
use super::time::{Pad, Pattern, TimeToken, Unit, pair};

/// The bytes that may be written for one value. At most twice [`RUN`] of them lie past its end.
pub(super) const WINDOW: usize = 192;

/// Digits, spaces and affixes are copied this many at a time.
const RUN: usize = 32;

const EIGHT: u64 = POWERS_OF_TEN[8];
const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The eight digits of `value` as numbers, the first in the lowest byte.
#[inline(always)]
fn eight_digits(value: u64) -> u64 {
    let fours = (value / 10_000) | (value % 10_000) << 32;
    let hundreds = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
    let twos = hundreds | (fours - hundreds * 100) << 16;
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - tens * 10) << 8
}

/// Whether [`spell_decimal`] can write a style.
pub(super) fn is_quick(style: &Style) -> bool {
    let lengths = [style.least_integer_digits, style.least_fraction_digits, style.width];
    style.thousands.is_empty()
        && lengths.into_iter().chain([style.prefix.len(), style.suffix.len()]).all(|len| len <= RUN)
        && style.exponent.is_none_or(|form| form.least_digits <= 3)
}

/// A style for numbers of up to 16 digits, which it spells in registers and without branches.
#[derive(Clone, Copy)]
pub(super) struct Short {
    prefix: ([u8; 16], usize),
    suffix: ([u8; 16], usize),
    least_whole: i32,
    least_fraction: i32,
    width: usize,
    mark: u8,
    /// The magnitudes that have no exponent.
    low: i32,
    high: i32,
}

impl Short {
    pub(super) fn new(style: &Style) -> Option<Self> {
        let padded = |affix: &[u8]| {
            let mut block = [0; 16];
            block.get_mut(..affix.len())?.copy_from_slice(affix);
            Some((block, affix.len()))
        };
        let (low, high) = style.exponent.map_or((i32::MIN, i32::MAX), |form| (form.low, form.high));
        let is_usual = !(style.plus || style.keeps_mark || style.pads_after) && low < high;
        (is_usual && is_quick(style) && style.least_fraction_digits <= 16).then_some(Self {
            prefix: padded(&style.prefix)?,
            suffix: padded(&style.suffix)?,
            least_whole: style.least_integer_digits as i32,
            least_fraction: style.least_fraction_digits as i32,
            width: style.width,
            mark: style.mark,
            low,
            high,
        })
    }

    /// Writes a number, and returns its length.
    #[inline(always)]
    pub(super) fn spell(&self, number: Decimal, out: &mut [u8; WINDOW]) -> Option<usize> {
        const ALL_ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);
        let digits = match number.digits {
            ..EIGHT => u128::from(eight_digits(number.digits)) << 64,
            value if value < EIGHT * EIGHT => {
                u128::from(eight_digits(value % EIGHT)) << 64 | u128::from(eight_digits(value / EIGHT))
            }
            _ => return None,
        };
        let (places, count) = (-number.exponent, 16 - digits.trailing_zeros() as i32 / 8);
        let whole = (count - places).max(self.least_whole);
        let magnitude = if count == 0 { 0 } else { count - places - 1 };
        if places < 0 || whole + places > 16 || !(self.low..self.high).contains(&magnitude) {
            return None;
        }
        let fraction = (places - digits.leading_zeros() as i32 / 8).max(self.least_fraction) as usize;
        let last = |count: i32| (digits.unbounded_shr(128 - 8 * count as u32) | ALL_ZEROS).to_le_bytes();
        let (signs, marks) = (usize::from(number.negative), usize::from(fraction > 0));

        out[..16].copy_from_slice(&self.prefix.0);
        let mut at = self.prefix.1;
        if self.width > 0 {
            out[at..at + RUN].fill(b' ');
            at += self.width.saturating_sub(signs + whole as usize + marks + fraction);
        }
        out[at] = b'-';
        at += signs;
        out[at..at + 16].copy_from_slice(&last(whole + places));
        at += whole as usize;
        out[at] = self.mark;
        at += marks;
        out[at..at + 16].copy_from_slice(&last(places));
        at += fraction;
        out[at..at + 16].copy_from_slice(&self.suffix.0);
        Some(at + self.suffix.1)
    }
}

/// Twenty-four digits between zeros, from which any run around the decimal mark can be copied.
pub(super) struct DigitRow([u8; 128]);

impl DigitRow {
    const END: usize = 64;

    pub(super) fn new() -> Self {
        Self([b'0'; 128])
    }

    /// Returns the number of digits, and of trailing zeros among them.
    #[inline(always)]
    fn set(&mut self, value: u64) -> (i32, i32) {
        let words = match value {
            ..EIGHT => [0, 0, eight_digits(value)],
            _ => [value / EIGHT / EIGHT, value / EIGHT % EIGHT, value % EIGHT].map(eight_digits),
        };
        for (word, target) in words.into_iter().zip(self.0[Self::END - 24..].as_chunks_mut().0) {
            *target = (word | ZEROS).to_le_bytes();
        }
        let count = |zero_bits: fn(u64) -> u32, [first, second, third]: [u64; 3]| match (first, second) {
            (0, 0) => 16 + zero_bits(third) as i32 / 8,
            (0, _) => 8 + zero_bits(second) as i32 / 8,
            _ => zero_bits(first) as i32 / 8,
        };
        (24 - count(u64::trailing_zeros, words), count(u64::leading_zeros, [words[2], words[1], words[0]]))
    }
}

/// Writes a number in a style that [`is_quick`], and returns its length.
#[inline(never)]
pub(super) fn spell_decimal(
    style: &Style,
    number: Decimal,
    row: &mut DigitRow,
    out: &mut [u8; WINDOW],
) -> Option<usize> {
    let (count, zeros) = row.set(number.digits);
    let (mut places, magnitude) =
        if count == 0 { (0, 0) } else { (-number.exponent, number.exponent + count - 1) };
    let form = style.exponent.filter(|form| form.applies_to(magnitude));
    if form.is_some() {
        places += magnitude;
    }
    if !(-8..=RUN as i32).contains(&places) {
        return None;
    }
    let point = (DigitRow::END as i32 - places) as usize;
    let whole = ((count - places).max(0) as usize).max(style.least_integer_digits).min(RUN);
    let fraction = ((places - zeros).max(0) as usize).max(style.least_fraction_digits).min(RUN);
    let (signs, marks) =
        (usize::from(number.negative | style.plus), usize::from((fraction > 0) | style.keeps_mark));

    let mut at = 0;
    if !style.prefix.is_empty() || style.width > 0 {
        if style.width > 0 && form.is_some() {
            return None;
        }
        push_short(&style.prefix, out, &mut at);
        out[at..at + RUN].fill(b' ');
        at += if style.pads_after { 0 } else { style.width.saturating_sub(signs + whole + marks + fraction) };
    }
    out[at] = if number.negative { b'-' } else { b'+' };
    at += signs;
    out[at..at + RUN].copy_from_slice(&row.0[point - whole..][..RUN]);
    at += whole;
    out[at] = style.mark;
    at += marks;
    out[at..at + RUN].copy_from_slice(&row.0[point..][..RUN]);
    at += fraction;
    if let Some(form) = form {
        out[at..at + 2].copy_from_slice(&[form.letter, if magnitude < 0 { b'-' } else { b'+' }]);
        at += 1 + usize::from(magnitude < 0 || form.plus);
        let power = eight_digits(magnitude.unsigned_abs().into());
        let len = (8 - power.trailing_zeros() as usize / 8).max(form.least_digits);
        out[at..at + 8].copy_from_slice(&(power | ZEROS).unbounded_shr(64 - 8 * len as u32).to_le_bytes());
        at += len;
    }
    if style.pads_after {
        out[at..at + RUN].fill(b' ');
        at = at.max(style.prefix.len() + style.width);
    }
    push_short(&style.suffix, out, &mut at);
    Some(at)
}

#[inline(always)]
fn push_short(affix: &[u8], out: &mut [u8; WINDOW], at: &mut usize) {
    match affix {
        [] => {}
        [byte] => out[*at] = *byte,
        _ => out[*at..][..affix.len()].copy_from_slice(affix),
    }
    *at += affix.len();
}

/// One day in a pattern, in which only the digits of the time of day need to change.
pub(super) struct Day<'a> {
    pattern: &'a Pattern,
    scale: usize,
    /// Its first tick, once there is one.
    start: Option<i64>,
    text: Vec<u8>,
    len: usize,
    places: Vec<(TimeToken, usize)>,
}

impl<'a> Day<'a> {
    /// `None` if the time of day changes the length or letters of the text.
    pub(super) fn new(pattern: &'a Pattern, scale: usize) -> Option<Self> {
        let is_steady = |token: &TimeToken| match *token {
            TimeToken::Number(Unit::Hour | Unit::Minute | Unit::Second, pad) => pad == Pad::Zero,
            TimeToken::Number(Unit::HourOfTwelve | Unit::AllHours, _)
            | TimeToken::AmOrPm
            | TimeToken::TrimmedFraction => false,
            _ => true,
        };
        let day = || Self { pattern, scale, start: None, text: Vec::new(), len: 0, places: Vec::new() };
        pattern.tokens.iter().all(is_steady).then(day)
    }

    /// Writes a time, and returns its length.
    #[inline]
    pub(super) fn spell(&mut self, ticks: i64, out: &mut [u8; WINDOW]) -> Option<usize> {
        let per_second = POWERS_OF_TEN[self.scale];
        let of_day = self.start.and_then(|start| u64::try_from(ticks.checked_sub(start)?).ok());
        let of_day = of_day.filter(|&of_day| of_day < 86_400 * per_second).or_else(|| self.move_to(ticks))?;
        out[..2 * RUN].copy_from_slice(&self.text);
        let (seconds, fraction) = ((of_day / per_second) as i64, of_day % per_second);
        for &(token, at) in &self.places {
            let value = match token {
                TimeToken::Number(Unit::Hour, _) => seconds / 3600,
                TimeToken::Number(Unit::Minute, _) => seconds / 60 % 60,
                TimeToken::Fraction(count) => {
                    let count = usize::from(count);
                    let mut rest = fraction * POWERS_OF_TEN[9 - self.scale] / POWERS_OF_TEN[9 - count];
                    for digit in out[at..at + count].iter_mut().rev() {
                        (*digit, rest) = (b'0' + (rest % 10) as u8, rest / 10);
                    }
                    continue;
                }
                _ => seconds % 60,
            };
            out[at..at + 2].copy_from_slice(&pair(value));
        }
        Some(self.len)
    }

    /// Returns the ticks since the new day's start.
    fn move_to(&mut self, ticks: i64) -> Option<u64> {
        self.start = None;
        self.text.clear();
        self.places.clear();
        self.pattern.spell_noting(ticks, self.scale, &mut self.text, |token, at| {
            if matches!(
                token,
                TimeToken::Number(Unit::Hour | Unit::Minute | Unit::Second, _) | TimeToken::Fraction(_)
            ) {
                self.places.push((token, at));
            }
        })?;
        self.len = Some(self.text.len()).filter(|&len| len <= 2 * RUN)?;
        self.text.resize(2 * RUN, 0);
        let of_day = ticks.rem_euclid(86_400 * POWERS_OF_TEN[self.scale] as i64);
        self.start = Some(ticks.checked_sub(of_day)?);
        Some(of_day as u64)
    }
}
