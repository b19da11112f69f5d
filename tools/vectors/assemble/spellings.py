"""How a column's values are spelled: spec/records.md, spec/binary.md and spec/lists.md."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import ClassVar

from .bits import Bits
from .workbench import note

WriteString = Callable[[bytes], None]

PLAIN, CLOCK = range(2)


def significant(digits: int) -> int:
    return 1 + digits


@dataclass(frozen=True)
class Exponent:
    letter: bytes = b"e"
    plus: bool = False
    least_digits: int = 1
    low: int = 0
    high: int = 0


@dataclass(frozen=True)
class Style:
    least_fraction_digits: int = 0
    prefix: bytes = b""
    suffix: bytes = b""
    thousands: bytes = b""
    least_integer_digits: int = 1
    width: int = 0
    mark: bytes = b"."
    plus: bool = False
    keeps_mark: bool = False
    pads_after: bool = False
    exponent: Exponent | None = None

    def write(self, out: Bits, write_string: WriteString) -> None:
        for item in fields(self):
            note(f"style.{item.name.replace('_', '-')}", getattr(self, item.name) != item.default)
        out.number(self.least_fraction_digits)
        if not out.flag(replace(self, least_fraction_digits=0) != Style()):
            note("style.short")
            return
        for string in (self.prefix, self.suffix, self.thousands):
            write_string(string)
        out.number(self.least_integer_digits)
        out.number(self.width)
        out.bits(self.mark[0], 8)
        for flag in (self.plus, self.keeps_mark, self.pads_after, self.exponent):
            out.flag(flag)
        if self.exponent:
            for item in fields(self.exponent):
                note(
                    f"exponent.{item.name.replace('_', '-')}",
                    getattr(self.exponent, item.name) != item.default,
                )
            out.bits(self.exponent.letter[0], 8)
            out.flag(self.exponent.plus)
            out.number(self.exponent.least_digits)
            out.signed(self.exponent.low)
            out.signed(self.exponent.high)


@dataclass(frozen=True, kw_only=True)
class NumericHead:
    step: int = 1
    scale: int = 0
    # The start and the count.
    hint: tuple[int, int] = (0, 0)
    style_column: int = 0

    def write_head(self, out: Bits, own: int, styles: int) -> None:
        note("numeric.step", self.step > 1)
        note("numeric.scale", self.scale > 0)
        note("numeric.negative-scale", self.scale < 0)
        out.number(self.step - 1)
        out.signed(self.scale)
        out.number(self.hint[1])
        if self.hint[1]:
            note("numeric.range")
            out.signed(self.hint[0])
        out.number(styles - 1)
        if styles > 1:
            note("numeric.style-column")
            out.signed(self.style_column - own)


@dataclass(frozen=True)
class Decimal(NumericHead):
    tag: ClassVar[int] = 0

    styles: Sequence[Style] = (Style(),)
    mapping: int = PLAIN

    def write(self, out: Bits, own: int, write_string: WriteString) -> None:
        self.write_head(out, own, len(self.styles))
        note(f"mapping.{self.mapping}")
        out.number(self.mapping)
        for style in self.styles:
            style.write(out, write_string)


@dataclass(frozen=True)
class Time(NumericHead):
    tag: ClassVar[int] = 4

    patterns: Sequence[bytes]

    def write(self, out: Bits, own: int, write_string: WriteString) -> None:
        self.write_head(out, own, len(self.patterns))
        note(f"time.scale.{self.scale}")
        for pattern in self.patterns:
            for token in re.findall("%[-_]?.", pattern.decode("latin-1")):
                note(f"time.{token}")
            write_string(pattern)


class BinaryForm(IntEnum):
    INTEGER = 0
    FLOAT = 1
    DECIMAL = 2
    SHORTEST = 4
    BASE128 = 5


@dataclass(frozen=True)
class Binary:
    tag: ClassVar[int] = 5

    width: int
    form: BinaryForm = BinaryForm.INTEGER
    big_endian: bool = True
    widened: bool = False
    scale: int = 0
    precision: int = 0
    # The numbers of bytes that the shortest form allows.
    lengths: Sequence[int] = ()

    def write(self, out: Bits, own: int, write_string: WriteString) -> None:
        note(f"binary.{self.form.name.lower()}.{'widened' if self.widened else self.width}")
        out.bits(self.width.bit_length() - 1, 2)
        note("binary.big-endian" if out.flag(self.big_endian) else "binary.little-endian")
        out.flag(self.widened)
        out.number(self.form, "binary form")
        if self.form == BinaryForm.DECIMAL:
            note("binary.precision", self.precision)
            out.number(self.scale)
            out.number(self.precision)
        elif self.form == BinaryForm.SHORTEST:
            out.bits(sum(1 << length - 1 for length in self.lengths), 8)


@dataclass(frozen=True)
class Count:
    tag: ClassVar[int] = 7

    separator: bytes

    def write(self, out: Bits, own: int, write_string: WriteString) -> None:
        note("repeat.empty-separator", not self.separator)
        write_string(self.separator)


@dataclass(frozen=True)
class Derived:
    """A latest or a length column if it has a source, and a place column if not."""

    tag: ClassVar[int] = 8

    source: int | None = None
    is_length: bool = False

    def write(self, out: Bits, own: int, write_string: WriteString) -> None:
        derivation = 0 if self.source is None else 3 if self.is_length else 1
        note(f"derivation.{derivation}")
        out.number(derivation, "derivation")
        if self.source is not None:
            out.signed(self.source - own)


@dataclass(frozen=True)
class Bare:
    """A spelling without fields."""

    tag: int

    def write(self, out: Bits, own: int, write_string: WriteString) -> None:
        pass


DICTIONARY, HIDDEN, TEXT = Bare(1), Bare(2), Bare(3)
DECIMAL = Decimal()

Spelling = Decimal | Time | Binary | Count | Derived | Bare
