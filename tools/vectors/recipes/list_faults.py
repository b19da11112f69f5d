"""Invalid archives for spec/lists.md. Those that pass a limit by one are in list_limits.py."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.bits import GREATEST
from ..assemble.entries import Segment
from ..assemble.integers import Addend, Integers, Sum, Term, odd
from ..assemble.spellings import TEXT, Decimal
from ..assemble.table import Choice, Column, Slot, Table, Verbatim
from ..assemble.text import Texts
from .base import Recipe, corrupt, numbers, over_limit, unsupported
from .list_parts import counts, decimals, latest, place, repeat, selectors
from .record_faults import TWO_STYLES, record


def counted(expected: bytes, *values: int) -> Segment:
    return Segment(Table([[repeat(0, 1), b"\n"], [b"x"]], [counts(0, values)], [len(values)]), [expected])


def beside_list(*columns: Column) -> Segment:
    """Column 0 counts two items, of kind 1. The columns after it are in no slot."""
    return record(b"x,x", [[repeat(0, 1)], [b"x"]], counts(0, [2]), *columns)


def repeats() -> Iterator[Recipe]:
    yield corrupt(
        "repeat.arms",
        "A repeat of two arms",
        record(b"a", [[Choice(0, 1, 2)], [b"a"], [b"a"]], counts(0, [1])),
    )
    yield corrupt(
        "repeat.arm-twice",
        "Two repeats lead to kind 1",
        record(b"aa", [[repeat(0, 1), repeat(1, 1)], [b"a"]], counts(0, [1]), counts(0, [1])),
    )
    yield corrupt("repeat.shorter", "A list spells less than stated", counted(b"x,x,\n", 2))
    yield corrupt("repeat.longer", "A list spells more than stated", counted(b"xx\n", 2))
    stray = Table([[repeat(0, 1)], [b"x"]], [counts(0, [2], separator=b"\x80")], [1], encoding=1)
    yield corrupt(
        "repeat.utf-8", "A UTF-16 record holds the list separator 0x80", Segment(stray, [b"x\0\x80\0x\0"])
    )
    yield corrupt("count.negative", "The counts 2 and -1", counted(b"x,x\n\n", 2, -1))
    yield corrupt("count.reserved", "A count is odd value 0", counted(b"x\n\n", 1, odd(0)))
    yield over_limit(
        "count.wraps", "Counts that add up to 2^64 + 1", counted(b"x\n\n\n", GREATEST, GREATEST, 3)
    )
    yield corrupt("count.slot", "A slot of a count", record(b"1", [[Slot(0)]], counts(0, [1])))
    styled = numbers(1, spelling=Decimal(TWO_STYLES, style_column=0))
    yield corrupt(
        "count.style", "A count is a style column", record(b"1", [[Slot(1)]], counts(0, [0]), styled)
    )
    yield corrupt(
        "count.twice",
        "Two repeats have one count",
        record(b"ab", [[repeat(0, 1), repeat(0, 2)], [b"a"], [b"b"]], counts(0, [1])),
    )
    yield corrupt(
        "count.other-kind",
        "A repeat's count is of another kind",
        record(b"a", [[Choice(0, 1, 1)], [repeat(1, 2)], [b"a"]], selectors(0, [0]), counts(0, [1])),
    )


def derived() -> Iterator[Recipe]:
    yield unsupported("derived.derivation", "Derivation 2", beside_list(place(1)), {"derivation": 2})
    model, _ = Integers([]).encode(1)
    for rule, description, column in (
        ("model", "A place column has a model", replace(place(1), values=Verbatim(model))),
        ("stream", "A latest column has a stream", replace(latest(1, 0), values=Verbatim(pages=[b"\0"]))),
    ):
        yield corrupt(f"derived.{rule}", description, beside_list(column))
    no_rows = Table(
        [[repeat(0, 1), b"\n"], []],
        [counts(0, [1], [0]), replace(place(1), values=Verbatim(pages=[b"", b"\0"]))],
        records=[1, 1],
    )
    yield corrupt(
        "derived.stream-no-rows",
        "A place column has a stream in a second page, where it has no rows",
        Segment(no_rows, [b"\n", b"\n"]),
    )
    one_item = counts(0, [1]), place(1)
    yield corrupt(
        "derived.slot", "A slot of a place column", record(b"0", [[repeat(0, 1)], [Slot(1)]], *one_item)
    )
    yield corrupt(
        "derived.selector",
        "A place column is a selector",
        record(b"a", [[repeat(0, 1)], [Choice(1, 2, 1)], [b"a"]], *one_item),
    )
    styled = Column(Integers([[1]]), Decimal(TWO_STYLES, style_column=1), 1)
    yield corrupt(
        "derived.style",
        "A place column is a style column",
        record(b"1", [[repeat(0, 1)], [Slot(2)]], *one_item, styled),
    )
    yield corrupt(
        "derived.other-kind",
        "A sum names a derived column of another kind",
        beside_list(latest(0, 0), decimals(1, [0, 0], prediction=Sum([Addend(1)]))),
    )


def places() -> Iterator[Recipe]:
    yield corrupt("derived.place-of-record", "A place column of kind 0", beside_list(place(0)))
    yield corrupt(
        "derived.place-of-choice",
        "A place column of a choice's only arm",
        record(b"a", [[Choice(0, 1, 1)], [b"a"]], selectors(0, [0]), place(1)),
    )
    yield corrupt(
        "derived.place-below-item",
        "A place column of a choice's arm within an item",
        record(
            b"a", [[repeat(0, 1)], [Choice(1, 2, 1)], [b"a"]], counts(0, [1]), selectors(1, [0]), place(2)
        ),
    )


def sources() -> Iterator[Recipe]:
    for rule, description, columns in (
        ("missing", "The source is column 2 of 2", [latest(1, 2)]),
        ("negative", "The source is column -1", [latest(1, -1)]),
        ("far", "The source is 2^63 - 1 columns on", [latest(1, 1 + GREATEST)]),
        ("text", "The source is a text column", [latest(1, 2), Column(Texts([[b"a"]]), TEXT)]),
        ("itself", "A column is its own source", [latest(1, 1)]),
        ("itself-repeated", "A repeated spelling makes a column its own source", [latest(1, 2)] * 2),
        ("each-other", "Two columns are each other's source", [latest(0, 2), latest(1, 1)]),
        (
            "cycle",
            "A term of the source names the latest column",
            [latest(1, 2), decimals(1, [0, 0], terms=[Term(1)])],
        ),
    ):
        yield corrupt(f"latest.{rule}", description, beside_list(*columns))
    for rule, description, source in (
        ("cycle-count", "A count is predicted from the latest of its own items", selectors(1, [0, 0])),
        ("cycle-place", "A count is predicted from the latest place of its own items", place(1)),
    ):
        count = counts(0, [2], prediction=Sum([Addend(1)]))
        yield corrupt(
            f"latest.{rule}",
            description,
            record(b"x,x", [[repeat(0, 1)], [b"x"]], count, latest(0, 2), source),
        )


def recipes() -> Iterator[Recipe]:
    for group in (repeats, derived, places, sources):
        yield from group()
