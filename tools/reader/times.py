"""Values spelled as dates and times (records.md, "Times")."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from .bits import Bits
from .errors import Unsupported, require
from .numeric import NumericSpelling, limit_length

MONTHS = b"January February March April May June July August September October November December".split()
WEEKDAYS = b"Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()
DAYS_IN_400_YEARS = 146097
EPOCH_ORDINAL = date(1970, 1, 1).toordinal()


class Time(NamedTuple):
    year: int
    month: int
    day: int
    weekday: int
    seconds: int  # since 1970
    fraction: bytes  # nine digits

    @property
    def hour(self) -> int:
        return self.seconds // 3600 % 24

    @property
    def hours_since_1970(self) -> int:
        require(self.seconds >= 0, "%K spells a time before 1970")
        return self.seconds // 3600


Speller = Callable[[Time], bytes]

PADDINGS = {b"": b"%02d", b"_": b"%2d", b"-": b"%d"}
NUMBERS: dict[bytes, Callable[[Time], int]] = {
    b"y": lambda time: time.year % 100,
    b"m": lambda time: time.month,
    b"d": lambda time: time.day,
    b"H": lambda time: time.hour,
    b"M": lambda time: time.seconds // 60 % 60,
    b"S": lambda time: time.seconds % 60,
    b"I": lambda time: time.hour % 12 or 12,
    b"K": lambda time: time.hours_since_1970,
}
OTHER_TOKENS: dict[bytes, Speller] = {
    b"%Y": lambda time: b"%04d" % time.year,
    b"%p": lambda time: b"AM" if time.hour < 12 else b"PM",
    b"%B": lambda time: MONTHS[time.month - 1],
    b"%b": lambda time: MONTHS[time.month - 1][:3],
    b"%A": lambda time: WEEKDAYS[time.weekday],
    b"%a": lambda time: WEEKDAYS[time.weekday][:3],
    b"%f": lambda time: (b"." + time.fraction).rstrip(b".0"),
    b"%%": lambda _: b"%",
}


class TimeSpelling(NumericSpelling):
    def __init__(self, bits: Bits, column: int, read_string: Callable[[], bytes]) -> None:
        super().__init__(bits, column)
        require(0 <= self.scale <= 9, "a time's scale is outside 0 to 9")
        self.strings = [limit_length(read_string(), 255, "a pattern") for _ in range(self.style_count)]
        self.patterns = [
            [_speller(part) for part in re.findall(rb"(?s)[^%]+|%[_-]?.?", pattern)]
            for pattern in self.strings
        ]

    def spell(self, value: int, style: int) -> bytes:
        time = _time(self.checked_units(value, style) * 10 ** (9 - self.scale))
        return b"".join([speller(time) for speller in self.patterns[style]])


def _speller(part: bytes) -> Speller:
    if not part.startswith(b"%"):
        return lambda _: part
    if part in OTHER_TOKENS:
        return OTHER_TOKENS[part]
    padding, letter = part[1:-1], part[-1:]
    if letter in NUMBERS:
        return lambda time: PADDINGS[padding] % NUMBERS[letter](time)
    if not padding and letter in b"123456789":
        return lambda time: time.fraction[: int(letter)]
    raise Unsupported(f"time token {part!r}")


def _time(nanoseconds: int) -> Time:
    seconds, fraction = divmod(nanoseconds, 10**9)
    # Python has no year 0, but dates and weekdays repeat every 400 years.
    cycles, day_in_cycle = divmod(EPOCH_ORDINAL - 1 + seconds // 86400, DAYS_IN_400_YEARS)
    day = date.fromordinal(day_in_cycle + 1)
    year = day.year + 400 * cycles
    require(0 <= year <= 9999, "a year is outside 0 to 9999")
    return Time(year, day.month, day.day, day.weekday(), seconds, b"%09d" % fraction)
