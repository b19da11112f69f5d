//! Reading eight bytes at once, as one integer.

pub(super) const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The top bit of each byte of `word ^ ZEROS` that is not a digit. Only the lowest is reliable.
#[inline(always)]
pub(super) fn non_digits(digits: u64) -> u64 {
    (digits | digits.wrapping_add(0x7676_7676_7676_7676)) & 0x8080_8080_8080_8080
}

/// The value of eight digits, the first in the lowest byte.
#[inline(always)]
pub(super) fn value_of_digits(digits: u64) -> u64 {
    let twos = digits.wrapping_mul(10 << 8 | 1) >> 8 & 0x00ff_00ff_00ff_00ff;
    let fours = twos.wrapping_mul(100 << 16 | 1) >> 16 & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// The eight bytes from `at` on, with zeros past the end.
#[inline(always)]
pub(super) fn word_at(bytes: &[u8], at: usize) -> u64 {
    #[cold]
    fn last_word(rest: &[u8]) -> u64 {
        rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
    }
    match bytes.get(at..at + 8) {
        Some(word) => u64::from_le_bytes(word.try_into().unwrap_or_default()),
        None => last_word(bytes.get(at..).unwrap_or_default()),
    }
}
