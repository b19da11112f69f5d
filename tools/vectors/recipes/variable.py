"""Binary integers whose length varies (spec/binary.md), and the lengths of texts (spec/lists.md)."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.bits import GREATEST
from ..assemble.entries import Segment
from ..assemble.spellings import TEXT, Binary, BinaryForm, Derived
from ..assemble.table import Column, Slot, Table, Verbatim
from ..assemble.text import Texts
from .base import Recipe, corrupt, files, numbers
from .list_parts import as_addend, counts, probed, repeat
from .spellings import binary

SHORTEST = Binary(8, BinaryForm.SHORTEST, lengths=[1, 2, 3, 4, 6, 8])
BASE128 = Binary(8, BinaryForm.BASE128)


def integers() -> Iterator[Recipe]:
    yield Recipe(
        "binary-variable",
        "Integers in their fewest bytes, and in groups of seven bits",
        files(
            shortest=binary(
                SHORTEST,
                {0: "00", 127: "7f", 128: "0080", -128: "80", -129: "ff7f", 2**23: "00800000"}
                | {2**31: "000080000000", -(2**47) - 1: "ffff7fffffffffff", GREATEST: "7fffffffffffffff"},
            ),
            three_bytes=binary(
                replace(SHORTEST, big_endian=False, lengths=[3]),
                {1: "010000", -2: "feffff", 0x1FFFFFE: "feffff"},
            ),
            cut=binary(replace(SHORTEST, lengths=[1, 2]), {0x123456: "3456", 5: "05"}),
            big_endian=binary(
                BASE128, {0: "00", 127: "7f", 128: "8100", 300: "822c", 2**56 + 1: "01", -1: "ff" * 7 + "7f"}
            ),
            little_endian=binary(replace(BASE128, big_endian=False), {0: "00", 128: "8001", 300: "ac02"}),
        ),
    )
    for rule, description, spelling in [
        ("no-lengths", "The shortest form allows no length", replace(SHORTEST, lengths=[])),
        ("narrow-shortest", "The shortest form has a width of 4", replace(SHORTEST, width=4)),
        ("narrow-base128", "Base 128 has a width of 4", replace(BASE128, width=4)),
        ("widened-shortest", "The shortest form is widened", replace(SHORTEST, widened=True)),
        ("widened-base128", "Base 128 is widened", replace(BASE128, widened=True)),
    ]:
        yield corrupt(f"binary.{rule}", description, binary(spelling, {0: "00"}))


def length_of(source: int, kind: int = 0) -> Column:
    return Column(Verbatim(), Derived(source, is_length=True), kind)


def lengths() -> Iterator[Recipe]:
    texts = Column(Texts([[b"quay", b"", "\u00e9".encode()], [b"mill race"]]), TEXT)
    stated = Table([[Slot(0), b":", Slot(1), b","]], [length_of(1), texts], [3, 1])
    expected = ["4:quay,0:,2:\u00e9,".encode(), b"9:mill race,"]
    yield Recipe(
        "text-lengths",
        "A column is the length of a later text",
        files(file=probed(Segment(stated, expected), as_addend)),
    )
    of_numbers = Table([[Slot(0)]], [numbers(7), length_of(0)], [1])
    yield corrupt("length.not-text", "A length's source holds integers", Segment(of_numbers, [b"7"]))
    one_text = Column(Texts([[b"a"]]), TEXT)
    across = Table([[Slot(0), repeat(1, 1)], [b"b"]], [one_text, counts(0, [1]), length_of(0, kind=1)], [1])
    yield corrupt("length.other-kind", "A length's source is of another kind", Segment(across, [b"ab"]))


def recipes() -> Iterator[Recipe]:
    yield from integers()
    yield from lengths()
