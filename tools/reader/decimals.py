"""Numbers spelled in decimal digits (records.md, "Decimals")."""

from collections.abc import Callable

from .bits import Bits
from .errors import Unsupported, require
from .numeric import NumericSpelling, limit_length, read_power_of_ten

PLAIN, CLOCK, LAST_MAPPING = 0, 1, 19


class Exponent:
    def __init__(self, bits: Bits) -> None:
        self.letter = bytes([bits.bits(8)])
        self.plus = bits.flag()
        self.least_digits = bits.at_most(255, "the least exponent digits")
        self.plain_magnitudes = range(read_power_of_ten(bits), read_power_of_ten(bits))

    def spell(self, magnitude: int) -> bytes:
        digits = _digits(abs(magnitude)).rjust(self.least_digits, b"0")
        return self.letter + _sign(magnitude < 0, self.plus) + digits


class Style:
    prefix = suffix = thousands_separator = b""
    least_integer_digits = 1
    width = 0
    mark = b"."
    plus = keeps_mark = pads_after = False
    exponent: Exponent | None = None

    def __init__(self, bits: Bits, read_string: Callable[[], bytes]) -> None:
        self.least_fraction_digits = bits.at_most(255, "the least fraction digits")
        if not bits.flag():
            return
        self.prefix = limit_length(read_string(), 255, "a prefix")
        self.suffix = limit_length(read_string(), 255, "a suffix")
        self.thousands_separator = limit_length(read_string(), 4, "a thousands separator")
        self.least_integer_digits = bits.at_most(255, "the least integer digits")
        self.width = bits.at_most(255, "a style's width")
        self.mark = bytes([bits.bits(8)])
        self.plus, self.keeps_mark, self.pads_after = bits.flag(), bits.flag(), bits.flag()
        self.exponent = Exponent(bits) if bits.flag() else None

    def spell(self, negative: bool, significand: int, power: int) -> bytes:
        """Spells significand * 10^power."""
        digits = _digits(significand)
        if not digits:
            power = 0
        magnitude = len(digits) - 1 + power if digits else 0
        exponent = b""
        if self.exponent and magnitude not in self.exponent.plain_magnitudes:
            exponent = self.exponent.spell(magnitude)
            power -= magnitude

        if power >= 0:
            integer, fraction = digits + b"0" * power, b""
        else:
            integer, fraction = digits[:power], digits[power:].rjust(-power, b"0").rstrip(b"0")
        integer = integer.rjust(self.least_integer_digits, b"0")
        if self.thousands_separator:
            groups = [integer[max(end - 3, 0) : end] for end in range(len(integer), 0, -3)]
            integer = self.thousands_separator.join(reversed(groups))
        fraction = fraction.ljust(self.least_fraction_digits, b"0")
        mark = self.mark if fraction or self.keeps_mark else b""

        body = _sign(negative, self.plus) + integer + mark + fraction + exponent
        body = body.ljust(self.width) if self.pads_after else body.rjust(self.width)
        return self.prefix + body + self.suffix


class DecimalSpelling(NumericSpelling):
    def __init__(self, bits: Bits, column: int, read_string: Callable[[], bytes]) -> None:
        super().__init__(bits, column)
        self.mapping = bits.number()
        if self.mapping > LAST_MAPPING:
            raise Unsupported(f"mapping {self.mapping}")
        self.styles = [Style(bits, read_string) for _ in range(self.style_count)]
        self.strings = [
            string
            for style in self.styles
            for string in (style.prefix, style.suffix, style.thousands_separator)
        ]

    def spell(self, value: int, style: int) -> bytes:
        units = self.checked_units(value, style)
        significand, decades = abs(units), 0
        if self.mapping == CLOCK:
            significand = significand // 60 * 100 + significand % 60
        elif self.mapping != PLAIN:
            significand, decades = split_significant(significand, precision=self.mapping - 1)
        require(decades - self.scale <= 400, "a decimal is too large")
        return self.styles[style].spell(units < 0, significand, decades - self.scale)


def split_significant(ordinal: int, precision: int) -> tuple[int, int]:
    """Finds the digits and decades of the ordinal-th number with so many significant digits."""
    least = 10 ** (precision - 1)
    decades = max(ordinal - least, 0) // (9 * least)
    return ordinal - decades * 9 * least, decades


def _digits(number: int) -> bytes:
    return b"%d" % number if number else b""


def _sign(negative: bool, plus: bool) -> bytes:
    return b"-" if negative else b"+" if plus else b""
