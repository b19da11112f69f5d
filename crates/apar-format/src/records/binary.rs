//! Numbers of a fixed width in bytes: integers, IEEE 754 floats, and floats that are short decimals.

use super::decimal::{Decimal, Mapping};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, Result};
use crate::limits::{MAX_BINARY_SCALE, MAX_PRECISION};

/// The bits that eight groups of seven hold.
const BASE_128_MASK: u64 = (1 << 56) - 1;

const POWERS_OF_FIVE: [u64; MAX_BINARY_SCALE as usize + 1] = {
    let mut powers = [1; MAX_BINARY_SCALE as usize + 1];
    let mut index = 1;
    while index < powers.len() {
        powers[index] = powers[index - 1] * 5;
        index += 1;
    }
    powers
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Binary {
    /// 1, 2, 4 or 8 bytes; 8 in the forms whose length varies.
    pub width: usize,
    pub big_endian: bool,
    pub form: Form,
    /// The value gives a 4-byte float, which is written as the equal 8-byte one.
    pub widened: bool,
}

/// What a column's integers mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Two's complement, cut to the width.
    Integer,
    /// A float's place in the order of all floats: 0 is +0.0 and -1 is -0.0.
    Float,
    /// The float nearest to a decimal number.
    Decimal { mapping: Mapping, scale: i32 },
    /// Two's complement in the fewest bytes that hold it, or else the most. Bit `n` of `widths` allows `n + 1` bytes.
    Shortest { widths: u8 },
    /// The lowest 56 bits, in as few groups of seven as hold them. All bytes but the last have their top bit set.
    Base128,
}

impl Binary {
    pub fn width(&self) -> usize {
        self.width
    }

    /// The width of the number before any widening.
    pub fn narrow_width(&self) -> usize {
        if self.widened { 4 } else { self.width }
    }

    /// Whether values differ in their number of bytes, or have a number that is no power of two.
    pub fn is_variable(&self) -> bool {
        matches!(self.form, Form::Shortest { .. } | Form::Base128)
    }

    /// The number of a value's bytes.
    #[inline]
    pub fn len_of(&self, value: i64) -> usize {
        match self.form {
            Form::Shortest { widths } => {
                let needed = (64 - (value ^ value >> 63).leading_zeros()) / 8;
                let enough = widths >> needed << needed;
                1 + if enough == 0 { widths.ilog2() } else { enough.trailing_zeros() } as usize
            }
            Form::Base128 => 1 + (value as u64 & BASE_128_MASK | 1).ilog2() as usize / 7,
            _ => self.width,
        }
    }

    /// The value's bytes are the first [`Self::len_of`] of these.
    #[inline]
    pub fn spell(&self, value: i64) -> Result<[u8; 8]> {
        let too_long = move || Error::corrupt(format!("the binary decimal {value} has too many digits"));
        let bits = self.bits(value).ok_or_else(too_long)?;
        Ok(if self.big_endian {
            (bits << (64 - 8 * self.len_of(value))).to_be_bytes()
        } else {
            bits.to_le_bytes()
        })
    }

    /// The value's bytes as a number, in the lowest [`Self::len_of`] bytes.
    #[inline]
    pub fn bits(&self, value: i64) -> Option<u64> {
        let sign = u64::from(value < 0) << (8 * self.narrow_width() - 1);
        let bits = match self.form {
            Form::Integer | Form::Shortest { .. } => value as u64,
            Form::Base128 => {
                let len = self.len_of(value);
                let last = if self.big_endian { 0 } else { len - 1 };
                let byte = |group: usize| {
                    (value as u64 >> (7 * group) & 0x7f | u64::from(group != last) << 7) << (8 * group)
                };
                (0..len).map(byte).sum()
            }
            Form::Float => sign | (value ^ (value >> 63)) as u64,
            Form::Decimal { mapping, scale } => {
                sign | nearest_float(mapping.decimal(value, scale)?, self.narrow_width())?
            }
        };
        Some(if self.widened { widen(bits as u32) } else { bits })
    }

    pub fn write(&self, writer: &mut BitWriter) {
        writer.bits(self.width.ilog2().into(), 2);
        writer.flag(self.big_endian);
        writer.flag(self.widened);
        match self.form {
            Form::Integer => writer.count(0),
            Form::Float => writer.count(1),
            Form::Shortest { widths } => {
                writer.count(4);
                writer.bits(widths.into(), 8);
            }
            Form::Base128 => writer.count(5),
            Form::Decimal { mapping, scale } => {
                writer.count(2);
                writer.count(scale as usize);
                writer.count(if let Mapping::Significant(precision) = mapping { precision } else { 0 });
            }
        }
    }

    pub fn read(reader: &mut BitReader) -> Result<Self> {
        let (width, big_endian, widened) = (1 << reader.bits(2)?, reader.flag()?, reader.flag()?);
        let (form, least_width) = match reader.number()? {
            0 => (Form::Integer, 1),
            1 => (Form::Float, 2),
            2 => {
                let scale = reader.index("a binary decimal's scale", POWERS_OF_FIVE.len())? as i32;
                let mapping = match reader.index("a binary decimal's precision", MAX_PRECISION + 1)? {
                    0 => Mapping::Plain,
                    precision => Mapping::Significant(precision),
                };
                (Form::Decimal { mapping, scale }, 4)
            }
            4 => match reader.bits(8)? as u8 {
                0 => return Err(Error::corrupt("a binary integer's form allows no length")),
                widths => (Form::Shortest { widths }, 8),
            },
            5 => (Form::Base128, 8),
            tag => return Err(Error::unsupported(format!("binary form {tag}"))),
        };
        let is_float = matches!(form, Form::Float | Form::Decimal { .. });
        if width < least_width || widened && (width != 8 || !is_float) {
            return Err(Error::corrupt(format!("a binary number's form does not come in {width} bytes")));
        }
        Ok(Self { width, big_endian, form, widened })
    }
}

/// The bits of the float of 4 or 8 bytes that is nearest to a number's magnitude, ties going to even.
/// `None` if the exponent is above 0. Every result is zero or normal.
#[inline]
fn nearest_float(Decimal { digits, exponent, .. }: Decimal, width: usize) -> Option<u64> {
    let fives = *POWERS_OF_FIVE.get(usize::try_from(-exponent).ok()?)?;
    if digits == 0 {
        return Some(0);
    }
    let (fraction_bits, bias) = if width == 4 { (23, 127) } else { (52, 1023) };
    // With the top bit of both sides set, the quotient has 63 or 64 bits.
    let dividend = u128::from(digits << digits.leading_zeros()) << 63;
    let divisor = u128::from(fives << fives.leading_zeros());
    let quotient = (dividend / divisor) as u64;
    let is_inexact = u128::from(quotient) * divisor != dividend;

    let top = quotient.ilog2();
    let power = top as i32 - 63 - digits.leading_zeros() as i32 + fives.leading_zeros() as i32 + exponent;
    let kept = quotient >> (top - fraction_bits);
    let dropped = quotient << (64 - (top - fraction_bits)) | u64::from(is_inexact);
    let rounds_up = dropped | (kept & 1) > 1 << 63;
    // The leading bit of `kept`, and any carry out of it, add to the exponent field.
    Some((((power + bias - 1) as u64) << fraction_bits) + kept + u64::from(rounds_up))
}

/// A 4-byte float as an 8-byte one. Unlike the processor's conversion, this keeps signalling NaNs as they are.
#[inline]
fn widen(single: u32) -> u64 {
    let magnitude = u64::from(single & 0x7fff_ffff);
    let wide = match magnitude >> 23 {
        _ if magnitude == 0 => 0,
        0 => (magnitude << (52 - magnitude.ilog2())) + (u64::from(1022 - 149 + magnitude.ilog2()) << 52),
        255 => magnitude << 29 | 0x7ff << 52,
        _ => (magnitude << 29) + ((1023 - 127) << 52),
    };
    u64::from(single >> 31) << 63 | wide
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn decimal(width: usize, mapping: Mapping, scale: i32) -> Binary {
        Binary { width, big_endian: false, form: Form::Decimal { mapping, scale }, widened: false }
    }

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn decimals_round_as_the_standard_parser_does(value: i64, shift in 0..64, scale in 0..=MAX_BINARY_SCALE) {
            let text = format!("{}e-{scale}", value >> shift);
            let bits = |width| decimal(width, Mapping::Plain, scale).bits(value >> shift);
            prop_assert_eq!(bits(8), Some(text.parse::<f64>().unwrap().to_bits()));
            prop_assert_eq!(bits(4), Some(text.parse::<f32>().unwrap().to_bits().into()));
        }

        #[test]
        fn widening_agrees_with_the_processor(bits: u32, shift in 0..32) {
            let single = f32::from_bits(bits >> shift);
            prop_assert!(single.is_nan() || widen(single.to_bits()) == f64::from(single).to_bits());
        }
    }

    #[test]
    fn ties_go_to_even() {
        let bits = |value| decimal(4, Mapping::Plain, 0).bits(value).unwrap() as u32;
        assert_eq!(f32::from_bits(bits(16_777_217)), 16_777_216.0);
        assert_eq!(f32::from_bits(bits(16_777_219)), 16_777_220.0);
    }

    #[test]
    fn floats_keep_their_order_and_their_payloads() {
        let half = Binary { width: 2, big_endian: true, form: Form::Float, widened: false };
        assert_eq!(half.spell(-1).unwrap()[..2], [0x80, 0]);
        assert_eq!(half.spell(-2).unwrap()[..2], [0x80, 1]);
        assert_eq!(half.spell(0x7c01).unwrap()[..2], [0x7c, 1]);
        assert_eq!(widen(0xff80_0001), 0xfff0_0000_2000_0000);
    }

    #[test]
    fn a_positive_exponent_is_corrupt() {
        let binary = decimal(8, Mapping::Significant(2), 1);
        assert_eq!(binary.spell(189).unwrap(), 99f64.to_le_bytes());
        assert!(matches!(binary.spell(190), Err(Error::Corrupt { .. })));
    }

    #[test]
    fn only_forms_that_fit_their_width_are_read() {
        let read = |binary: Binary| {
            let mut writer = BitWriter::new();
            binary.write(&mut writer);
            Binary::read(&mut BitReader::new(&writer.finish())).ok()
        };
        let double = Binary { widened: true, ..decimal(8, Mapping::Significant(6), 9) };
        assert_eq!(read(double), Some(double));
        assert_eq!(read(Binary { width: 4, ..double }), None);
        assert_eq!(read(Binary { form: Form::Integer, ..double }), None);
        assert_eq!(read(decimal(2, Mapping::Plain, 0)), None);
    }
}
