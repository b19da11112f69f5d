"""Values spelled as integers and floats in bytes (binary.md)."""

from .bits import Bits
from .decimals import split_significant
from .errors import Unsupported, require

INTEGER, FLOAT, DECIMAL = range(3)
SHORTEST, BASE_128 = 4, 5
LEAST_SIZES = {INTEGER: 1, FLOAT: 2, DECIMAL: 4, SHORTEST: 8, BASE_128: 8}  # by form


class BinarySpelling:
    def __init__(self, bits: Bits) -> None:
        self.size = 1 << bits.bits(2)
        self.big_endian = bits.flag()
        self.widened = bits.flag()
        self.form = bits.number()
        if self.form not in LEAST_SIZES:
            raise Unsupported(f"binary form {self.form}")
        self.scale = bits.below(28, "a binary scale") if self.form == DECIMAL else 0
        self.precision = bits.below(19, "a binary precision") if self.form == DECIMAL else 0
        self.lengths = [length for length in range(1, 9) if bits.flag()] if self.form == SHORTEST else []
        require(self.lengths or self.form != SHORTEST, "the shortest form allows no length")
        require(self.size >= LEAST_SIZES[self.form], "a binary number is too narrow for its form")
        require(
            not self.widened or (self.form in (FLOAT, DECIMAL) and self.size == 8),
            "this number cannot be widened",
        )
        self.word_bits = 32 if self.widened else 8 * self.size

    def spell(self, value: int, _style: int) -> bytes:
        if self.form == BASE_128:
            return self._base_128(value)
        if self.form == SHORTEST:
            fitting = (n for n in self.lengths if -(1 << 8 * n - 1) <= value < 1 << 8 * n - 1)
            length = next(fitting, self.lengths[-1])
            return self._in_order(value % (1 << 8 * length), length)
        sign = 1 << self.word_bits - 1 if value < 0 else 0
        if self.form == DECIMAL:
            word = sign | self._nearest_float(abs(value))
        elif self.form == FLOAT and value < 0:
            word = sign | -1 - value
        else:
            word = value
        word %= 1 << self.word_bits
        if self.widened:
            word = _widen(word)
        return self._in_order(word, self.size)

    def _in_order(self, word: int, length: int) -> bytes:
        return word.to_bytes(length, "big" if self.big_endian else "little")

    def _base_128(self, value: int) -> bytes:
        value %= 1 << 56
        digits = [value >> shift & 0x7F for shift in range(0, max(value.bit_length(), 1), 7)]
        if self.big_endian:
            digits.reverse()
        return bytes([digit + 128 for digit in digits[:-1]] + digits[-1:])

    def _nearest_float(self, ordinal: int) -> int:
        """Works in integers: going through a double would round twice on the way to 32 bits."""
        digits, decades = split_significant(ordinal, self.precision) if self.precision else (ordinal, 0)
        require(decades <= self.scale, "a binary decimal is too large")
        if digits == 0:
            return 0
        fraction_bits, bias = (23, 127) if self.word_bits == 32 else (52, 1023)
        divisor: int = 10 ** (self.scale - decades)
        # The divisor is below 2^90, so this quotient keeps its highest bit.
        exponent = ((digits << 90) // divisor).bit_length() - 1 - 90
        shift = fraction_bits - exponent
        dividend, divisor = (digits << shift, divisor) if shift >= 0 else (digits, divisor << -shift)
        significand, remainder = divmod(dividend, divisor)
        if 2 * remainder > divisor or (2 * remainder == divisor and significand % 2):
            significand += 1
        return ((exponent + bias - 1) << fraction_bits) + significand


def _widen(word: int) -> int:
    sign, exponent, fraction = word >> 31, word >> 23 & 0xFF, word & 0x7FFFFF
    if exponent:
        term = ((2047 if exponent == 255 else exponent + 896) << 52) + (fraction << 29)
    elif fraction:
        highest = fraction.bit_length() - 1
        term = ((873 + highest) << 52) + (fraction << 52 - highest)
    else:
        term = 0
    return (sign << 63) + term
