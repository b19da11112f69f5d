"""Invalid archives for spec/records.md and spec/binary.md."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..assemble.bits import GREATEST
from ..assemble.entries import Segment
from ..assemble.integers import Integers, odd
from ..assemble.spellings import (
    DICTIONARY,
    TEXT,
    Bare,
    Binary,
    BinaryForm,
    Decimal,
    Exponent,
    Spelling,
    Style,
    Time,
    significant,
)
from ..assemble.table import Choice, Column, Piece, Slot, Table
from ..assemble.text import Block, Coding, Form, Texts
from .base import Recipe, corrupt, hidden, numbers, over_limit, spelled, table, unsupported
from .records import nested

ONE = table(b"1\n", numbers(1))
TWO_STYLES = (Style(), Style(1))


def record(expected: bytes, kinds: Sequence[Sequence[Piece]], *columns: Column) -> Segment:
    return Segment(Table(kinds, columns, [1]), [expected])


def unused(spelling: Spelling) -> Segment:
    """The spelling spells no value, so that only its fields can be at fault."""
    return record(b"1", [[Slot(0)]], numbers(1), numbers(0, spelling=spelling), hidden(0))


def templates() -> Iterator[Recipe]:
    yield unsupported("template.encoding", "Encoding 3", table(b"1\n", numbers(1), encoding=3))
    yield unsupported("template.spelling", "Spelling 6", unused(Bare(6)))
    yield corrupt("template.no-kinds", "A template without kinds", record(b"1", []))
    literal = record(b"a", [[b"a"]])
    yield corrupt(
        "template.strings-run-out", "There is no shared string to take", literal, {"shared strings": []}
    )
    yield corrupt(
        "template.string-ahead", "A shared string is picked before it is taken", literal, {"string": 2}
    )
    yield corrupt("template.column", "A slot of column 1 of 1", record(b"1", [[Slot(1)]], numbers(1)))
    yield corrupt("template.negative-column", "A slot of column -1", record(b"1", [[Slot(-1)]], numbers(1)))
    yield corrupt(
        "template.arm", "A choice's last arm is no kind", record(b"a", [[Choice(0, 1, 2)], [b"a"]], hidden(0))
    )
    yield corrupt("template.kind", "A column of kind 1 of 1", record(b"a", [[b"a"]], hidden(kind=1)))
    yield corrupt(
        "template.style-column",
        "A style column that is no column",
        unused(Decimal(TWO_STYLES, style_column=3)),
    )
    yield corrupt("template.orphan", "No choice leads to kind 1", record(b"a", [[b"a"], [b"b"]]))
    yield corrupt(
        "template.arm-twice",
        "Two choices lead to kind 1",
        record(b"aa", [[Choice(0, 1, 1), Choice(1, 1, 1)], [b"a"]], hidden(0), hidden(0)),
    )
    yield corrupt(
        "template.slot-twice", "A column in two slots", record(b"11", [[Slot(0), Slot(0)]], numbers(1))
    )
    yield corrupt(
        "template.selector-twice",
        "Two choices have one selector",
        record(b"ab", [[Choice(0, 1, 1), Choice(0, 2, 1)], [b"a"], [b"b"]], hidden(0)),
    )
    styled = numbers(1, spelling=Decimal(TWO_STYLES, style_column=0))
    yield corrupt(
        "template.style-twice", "Two slots have one style column", table(b"1|1\n", hidden(0), styled, styled)
    )
    yield corrupt(
        "template.other-kind",
        "A slot of another kind's column",
        record(b"1", [[Choice(0, 1, 1)], [Slot(1)]], hidden(0), numbers(1)),
    )
    yield corrupt("template.hidden-slot", "A slot of a hidden column", record(b"1", [[Slot(0)]], hidden(1)))
    yield corrupt(
        "template.shown-selector", "A decimal selector", record(b"a", [[Choice(0, 1, 1)], [b"a"]], numbers(0))
    )
    yield corrupt(
        "template.shown-style", "A decimal style column", record(b"1", [[Slot(1)]], numbers(0), styled)
    )
    yield over_limit("template.kinds", "65,537 kinds", ONE, {"kind count": 65537})
    yield over_limit("template.columns", "65,537 columns", ONE, {"column count": 65537})
    yield over_limit("template.pieces", "2^18 + 1 pieces", ONE, {"piece count": 2**18 + 1})
    yield over_limit("template.depth", "A kind under 65 choices", nested(65))
    sixteen = Column(Integers([[0]]), Time([b""] * 16))
    yield over_limit(
        "template.styles",
        "8,193 columns of 16 patterns, in a model that ends after its template",
        record(b"a", [[b"a"]], *[sixteen] * 8193),
        {"integer model": b""},
    )
    long = Table(
        [[b"a"]],
        [replace(hidden(0), words=[b"x" * 2**20] * 128)],
        [1],
        shared_block=Block(coding=Coding.ZSTD),
    )
    yield over_limit("template.strings", "A string of 2^20 bytes is picked 128 times", Segment(long, [b"a"]))


def values() -> Iterator[Recipe]:
    def word(value: int) -> Segment:
        return table(b"a\n", Column(Integers([[value]]), DICTIONARY, words=[b"a"]))

    def with_style(style: int) -> Segment:
        return table(b"1\n", hidden(style), numbers(1, spelling=Decimal(TWO_STYLES, style_column=0)))

    yield corrupt("value.word", "Word 1 of 1", word(1))
    yield corrupt("value.negative-word", "Word -1", word(-1))
    yield corrupt("value.odd-word", "An odd value in a dictionary", word(odd(0)))
    yield corrupt("value.odd", "Odd value 1 of 1", table(b"NA\n", numbers(odd(1))))
    guess = numbers(0, ranks=[odd(0) - 1])
    yield corrupt("value.reserved", "A rank stands for a value that means nothing", table(b"NA\n", guess))
    yield corrupt("value.style", "Style 2 of 2", with_style(2))
    yield corrupt("value.negative-style", "Style -2", with_style(-2))
    yield corrupt("value.units", "2^63 units", spelled(Decimal(step=2), {2**62: str(2**63)}))
    yield corrupt(
        "value.decades", "401 decades", spelled(Decimal(mapping=significant(1)), {3610: "1" + "0" * 401})
    )
    yield corrupt("value.late", "The year 10000", spelled(Time([b"%m"]), {253402300800: "01"}))
    yield corrupt("value.early", "The year -1", spelled(Time([b"%m"]), {-62167219201: "12"}))
    yield corrupt("value.hours", "%K before 1970", spelled(Time([b"%K"]), {-1: "-1"}))
    binary = Binary(4, BinaryForm.DECIMAL, precision=1)
    yield corrupt(
        "value.binary-decades",
        "A binary decimal of more decades than its scale",
        record(b"\x41\x20\0\0", [[Slot(0)]], numbers(10, spelling=binary)),
    )
    for rule, description, texts, expected in (
        ("utf-8", "A UTF-16 record holds the byte 0x80", [b"\x80"], b"\x80\0"),
        ("surrogate", "A UTF-16 record holds a surrogate in UTF-8's form", [b"\xed\xa0\x80"], b"\0\xd8"),
        ("split-character", "A character is split between two UTF-16 records", [b"\xc3", b"\xa9"], b"\xe9\0"),
    ):
        column = Column(Texts([texts], [Block(Form.FIXED)]), TEXT)
        yield corrupt(
            f"value.{rule}", description, Segment(Table([[Slot(0)]], [column], [len(texts)], 1), [expected])
        )
    cut_short = Column(Texts([[b"\xf8"]], [Block(Form.FIXED)]), TEXT)
    yield corrupt(
        "value.stray-byte",
        "A loose UTF-16 record ends inside a stray byte",
        Segment(Table([[Slot(0)]], [cut_short], [1], 4), [b"\0"]),
    )


def spellings() -> Iterator[Recipe]:
    yield corrupt("numeric.step", "A step of 2^63", unused(Decimal(step=GREATEST + 1)))
    yield over_limit("numeric.large-scale", "A scale of 401", unused(Decimal(scale=401)))
    yield over_limit("numeric.small-scale", "A scale of -401", unused(Decimal(scale=-401)))
    yield over_limit("numeric.range", "A range of 65,537", unused(Decimal(hint=(0, 65537))))
    yield over_limit("numeric.styles", "17 styles", unused(Decimal([Style()] * 17, style_column=2)))
    yield unsupported("numeric.mapping", "Mapping 20", unused(Decimal(mapping=20)))
    for rule, description, style in (
        ("fraction-digits", "256 least fraction digits", Style(256)),
        ("integer-digits", "256 least integer digits", Style(least_integer_digits=256)),
        ("width", "A width of 256", Style(width=256)),
        ("prefix", "A prefix of 256 bytes", Style(prefix=b"a" * 256)),
        ("suffix", "A suffix of 256 bytes", Style(suffix=b"a" * 256)),
        ("thousands", "A thousands separator of 5 bytes", Style(thousands=b"<--->")),
        ("exponent-digits", "256 least exponent digits", Style(exponent=Exponent(least_digits=256))),
        ("low", "A low of -401", Style(exponent=Exponent(low=-401))),
        ("high", "A high of 401", Style(exponent=Exponent(high=401))),
    ):
        yield over_limit(f"style.{rule}", description, unused(Decimal([style])))
    yield corrupt("time.large-scale", "A time of scale 10", unused(Time([b"%S"], scale=10)))
    yield corrupt("time.negative-scale", "A time of scale -1", unused(Time([b"%S"], scale=-1)))
    yield over_limit("time.pattern", "A pattern of 256 bytes", unused(Time([b"a" * 256])))
    for rule, pattern in (
        ("token", "%j"),
        ("no-digits", "%0"),
        ("padded-year", "%-Y"),
        ("last-percent", "%"),
    ):
        yield unsupported(f"time.{rule}", f"The pattern {pattern}", unused(Time([pattern.encode()])))
    yield unsupported("binary.form", "Binary form 3", unused(Binary(4)), {"binary form": 3})
    for rule, description, spelling in (
        ("scale", "A binary scale of 28", Binary(8, BinaryForm.DECIMAL, scale=28)),
        ("precision", "A precision of 19", Binary(8, BinaryForm.DECIMAL, precision=19)),
        ("narrow-float", "A float of 1 byte", Binary(1, BinaryForm.FLOAT)),
        ("narrow-decimal", "A decimal of 2 bytes", Binary(2, BinaryForm.DECIMAL)),
        ("widened-integer", "A widened integer", Binary(8, widened=True)),
        ("widened-narrow", "A float widened to 4 bytes", Binary(4, BinaryForm.FLOAT, widened=True)),
    ):
        yield corrupt(f"binary.{rule}", description, unused(spelling))


def recipes() -> Iterator[Recipe]:
    for group in (templates, values, spellings):
        yield from group()
