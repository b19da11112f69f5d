//! Parsing one number in a given style.

use apar_format::limits::MAX_EXPONENT;
use apar_format::records::{Decimal, POWERS_OF_TEN, Style};

use super::swar::{ZEROS, non_digits, value_of_digits, word_at};

/// The trimmed number that `style` spells as exactly `text`.
pub(super) fn read_number(style: &Style, text: &[u8]) -> Option<Decimal> {
    read_within(style, text, text)
}

/// `text` is a part of `bytes`, which lets whole words be loaded.
#[inline(always)]
pub(super) fn read_within(style: &Style, text: &[u8], bytes: &[u8]) -> Option<Decimal> {
    let mut text = strip_affixes(style, text)?;
    let negative = take_sign(&mut text, style.plus)?;
    let mut digits = Digits::default();

    let whole = text;
    let mut whole_len = digits.take(&mut text, bytes)?;
    if !style.thousands.is_empty() {
        let first_group = whole_len;
        while let Some(mut rest) = text.strip_prefix(&style.thousands[..]) {
            (digits.take(&mut rest, bytes)? == 3).then_some(())?;
            (text, whole_len) = (rest, whole_len + 3);
        }
        (first_group <= 3 && (first_group > 0 || whole_len == 0)).then_some(())?;
    }
    has_least_digits(whole_len, whole.first(), style.least_integer_digits).then_some(())?;
    let whole_is_zero = digits.value == 0;

    let has_mark = text.first() == Some(&style.mark);
    let fraction = &text[usize::from(has_mark)..];
    text = fraction;
    let places = digits.take(&mut text, bytes)?;
    has_least_digits(places, fraction[..places].last(), style.least_fraction_digits).then_some(())?;
    (has_mark == (places > 0 || style.keeps_mark) && whole_len + places > 0).then_some(())?;

    let mut number =
        Decimal { negative, digits: digits.value, exponent: digits.zeros as i32 - places as i32 }.trimmed();
    if let Some(form) = style.exponent {
        let has_exponent = text.first() == Some(&form.letter);
        if has_exponent {
            text = &text[1..];
            let is_below_one = take_sign(&mut text, form.plus)?;
            let (written, mut power) = (text, Digits::default());
            has_least_digits(power.take(&mut text, bytes)?, written.first(), form.least_digits)
                .then_some(())?;
            let is_normal = number.magnitude() == 0 && (!whole_is_zero || power.value == 0);
            (is_normal && power.value <= MAX_EXPONENT as u64 && (power.value > 0 || !is_below_one))
                .then_some(())?;
            number.exponent += if is_below_one { -(power.value as i32) } else { power.value as i32 };
        }
        (has_exponent == form.applies_to(number.magnitude())).then_some(())?;
    }
    (text.is_empty() && number.exponent.abs() <= MAX_EXPONENT - 20).then_some(number)
}

#[inline(always)]
fn strip_affixes<'a>(style: &Style, mut text: &'a [u8]) -> Option<&'a [u8]> {
    if !(style.prefix.is_empty() && style.suffix.is_empty()) {
        let (prefix, rest) = text.split_at_checked(style.prefix.len())?;
        let (inner, suffix) = rest.split_at_checked(rest.len().checked_sub(style.suffix.len())?)?;
        // Affixes are too short to be worth a call.
        (prefix.iter().eq(&style.prefix) && suffix.iter().eq(&style.suffix)).then_some(())?;
        text = inner;
    }
    if text.len() != style.width {
        return (text.len() > style.width && text.len() <= MAX_EXPONENT as usize).then_some(text);
    }
    let is_space = |byte: &&u8| **byte == b' ';
    Some(match style.pads_after {
        true => &text[..text.len() - text.iter().rev().take_while(is_space).count()],
        false => &text[text.iter().take_while(is_space).count()..],
    })
}

/// Says whether the sign is a minus.
#[inline(always)]
fn take_sign(text: &mut &[u8], plus: bool) -> Option<bool> {
    let first = *text.first()?;
    let negative = first == b'-';
    *text = &text[usize::from(negative || plus)..];
    (negative || !plus || first == b'+').then_some(negative)
}

/// Zeros pad `len` digits only as far as `least`; `outermost` is the digit on the padded side.
#[inline(always)]
fn has_least_digits(len: usize, outermost: Option<&u8>, least: usize) -> bool {
    len == least || (len > least && outermost != Some(&b'0'))
}

/// `value * 10^zeros`.
#[derive(Default)]
struct Digits {
    value: u64,
    zeros: usize,
}

impl Digits {
    /// Appends the digits at the start of `text`, and counts them.
    #[inline(always)]
    fn take(&mut self, text: &mut &[u8], bytes: &[u8]) -> Option<usize> {
        let (start, mut len) = (text.as_ptr().addr() - bytes.as_ptr().addr(), 0);
        while self.value < POWERS_OF_TEN[11] {
            let digits = word_at(bytes, start + len) ^ ZEROS;
            let count = (non_digits(digits).trailing_zeros() as usize / 8).min(text.len() - len);
            self.value = self.value * POWERS_OF_TEN[count]
                + value_of_digits(digits.unbounded_shl(64 - 8 * count as u32));
            len += count;
            if count < 8 {
                return text.split_off(..len).map(<[u8]>::len);
            }
        }
        while let Some(digit @ 0..10) = text.get(len).map(|byte| byte.wrapping_sub(b'0')) {
            if self.value < 1_000_000_000_000_000_000 {
                self.value = self.value * 10 + u64::from(digit);
            } else {
                (digit == 0).then_some(())?;
                self.zeros += 1;
            }
            len += 1;
        }
        *text = &text[len..];
        Some(len)
    }
}
