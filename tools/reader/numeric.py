"""What decimal and time spellings share (records.md, "The numeric head")."""

from .bits import MAX_INT64, MIN_INT64, Bits
from .errors import at_most, require


class NumericSpelling:
    strings: list[bytes]  # those in its styles or patterns, which count towards a template's limit

    def __init__(self, bits: Bits, column: int) -> None:
        self.step = bits.below(MAX_INT64, "a step") + 1
        self.scale = read_power_of_ten(bits)
        if bits.at_most(65536, "a range count"):
            bits.signed()  # the range is only a hint
        self.style_count = bits.at_most(15, "the number of further styles") + 1
        self.style_column = column + bits.signed() if self.style_count > 1 else None

    def checked_units(self, value: int, style: int) -> int:
        require(0 <= style < self.style_count, "a style or pattern does not exist")
        units = value * self.step
        require(MIN_INT64 <= units <= MAX_INT64, "a value times its step exceeds 64 bits")
        return units


def read_power_of_ten(bits: Bits) -> int:
    power = bits.signed()
    at_most(abs(power), 400, "a power of ten")
    return power


def limit_length(string: bytes, limit: int, what: str) -> bytes:
    at_most(len(string), limit, f"the length of {what}")
    return string
