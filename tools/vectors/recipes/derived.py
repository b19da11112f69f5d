"""Valid archives for the derived columns of spec/lists.md.

The tables here put derived columns in slots, which `probed` gives to columns that are predicted from them.
In the expected bytes, `-` is odd value 0.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..assemble.bits import GREATEST
from ..assemble.entries import Segment
from ..assemble.headers import LEAST_NUMBER
from ..assemble.integers import Addend, Integers, Product, Sum, Term, odd
from ..assemble.spellings import DICTIONARY, Decimal, Style
from ..assemble.table import Choice, Column, Slot, Table
from .base import Recipe, files, lines
from .list_parts import (
    as_addend,
    as_context,
    as_key,
    counts,
    decimals,
    latest,
    place,
    probed,
    repeat,
    selectors,
)
from .repeats import EXAMPLE


def in_every_use(
    name: str, description: str, table: Table, *pages: bytes, claims: Sequence[str] = ()
) -> Recipe:
    """The name is that of the feature."""
    operands = [page.replace(b"-", b"0") for page in pages]
    return Recipe(
        name.replace(".", "-"),
        f"{description}: as a context, an addend and a key",
        files(
            context=probed(Segment(table, pages), as_context),
            addend=probed(Segment(table, operands), as_addend),
            key=probed(Segment(table, pages), as_key),
        ),
        claims=[name, *claims, "derived.context", "derived.addend", "derived.key"],
    )


def places() -> Iterator[Recipe]:
    flat = Table([[repeat(0, 1), b"\n"], [Slot(1)]], [counts(0, [3, 0, 1, 2], [0], [2]), place(1)], [4, 1, 1])
    yield in_every_use(
        "place.pages", "Places in three pages", flat, lines("0,1,2", "", "0", "0,1"), lines(""), lines("0,1")
    )
    nested = Table(
        [[repeat(0, 1), b"\n"], [Slot(2), b"(", repeat(1, 2), b")"], [Slot(3)]],
        [counts(0, [2, 0, 3], separator=b";"), counts(1, [2, 1, 0, 3, 1], separator=b""), place(1), place(2)],
        records=[3],
    )
    yield in_every_use(
        "place.nested",
        "Places in lists of lists, with one spelling",
        nested,
        lines("0(01);1(0)", "", "0();1(012);2(0)"),
    )
    under_choice = Table(
        [[Choice(0, 1, 2), b"\n"], [b"none"], [repeat(1, 3)], [Slot(2)]],
        [selectors(0, [1, 0, 1, 1]), counts(2, [2, 0, 3]), place(3)],
        records=[4],
    )
    yield in_every_use(
        "place.under-choice",
        "Places in lists that not every record has",
        under_choice,
        lines("0,1", "none", "", "0,1,2"),
    )


def sources_in_line() -> Iterator[Recipe]:
    """The source's kind is the column's own, or lies above or below it."""
    example = Table(
        [[repeat(0, 1), b":", Slot(1), b" ", Slot(5), b"\n"], [Slot(2), b"/", Slot(3), b"/", Slot(4)]],
        [*EXAMPLE.columns, place(1), latest(1, 0), latest(0, 2)],
        records=[3],
    )
    yield in_every_use(
        "derived.example",
        "The derived columns of the specification's example",
        example,
        lines("4/0/3,5/1/3,7/2/3:a -", ":b 7", "9/0/1:a 7"),
    )
    above = Table(
        [[repeat(1, 1), b":", Slot(0), b"\n"], [Choice(2, 2, 2)], [b"x"], [Slot(3)]],
        [decimals(0, [5, 6, 7, 8]), counts(0, [2, 0, 1, 3]), selectors(1, [1, 0, 0, 1, 0, 1]), latest(3, 0)],
        records=[4],
    )
    yield in_every_use(
        "latest.above",
        "A source two kinds above, which is spelled later",
        above,
        lines("5,x:5", ":6", "x:7", "8,x,8:8"),
    )
    own = Table(
        [[repeat(0, 1), b"\n"], [Slot(1), b"<", Slot(2)]],
        [counts(0, [2, 0, 1], [2]), decimals(1, [4, 5, 6], [7, 8]), latest(1, 1)],
        records=[3, 1],
    )
    yield in_every_use(
        "latest.own",
        "A source of the column's own kind, across lists but not across pages",
        own,
        lines("4<-,5<4", "", "6<5"),
        lines("7<-,8<7"),
        claims=["latest.none"],
    )
    below = Table(
        [[repeat(0, 1), b" ", Slot(3), b"\n"], [b"(", repeat(1, 2), b")", Slot(4)], [Slot(2)]],
        [
            counts(0, [2, 1, 0, 1, 0], separator=b";"),
            counts(1, [2, 1, 0, 1]),
            decimals(2, [1, 2, 3, 4]),
            latest(0, 2),
            latest(1, 2),
        ],
        records=[5],
    )
    yield in_every_use(
        "latest.below",
        "A source one and two kinds below, whose rows begin after the row that they are a part of",
        below,
        lines("(1,2)-;(3)2 -", "()3 3", " 3", "(4)3 3", " 4"),
    )


def sources_aside() -> Iterator[Recipe]:
    """The path to the source's kind leads up and then down."""
    siblings = Table(
        [[repeat(1, 2), b"|", repeat(0, 1), b"\n"], [Slot(2), b"<", Slot(4)], [Slot(3), b"<", Slot(5)]],
        [
            counts(0, [1, 2, 1, 0, 1], [1]),
            counts(0, [0, 2, 0, 1, 2], [1]),
            decimals(1, [5, 6, 7, 8, 9], [6]),
            decimals(2, [1, 2, 3, 4, 1], [2]),
            latest(1, 3),
            latest(2, 2),
        ],
        records=[5, 1],
    )
    yield in_every_use(
        "latest.siblings",
        "Sources in an earlier and a later list, whose kinds and counts are numbered the other way round",
        siblings,
        lines("|5<-", "1<5,2<5|6<2,7<2", "|8<2", "3<8|", "4<8,1<8|9<1"),
        lines("2<-|6<2"),
    )
    arms = Table(
        [[Choice(0, 1, 2), b"\n"], [b"a", Slot(1), b"<", Slot(3)], [b"b", Slot(2), b"<", Slot(4)]],
        [
            selectors(0, [0, 1, 1, 0, 0, 1], [1, 1]),
            decimals(1, [1, 2, 3], []),
            decimals(2, [7, 8, 9], [5, 6]),
            latest(1, 2),
            latest(2, 1),
        ],
        records=[6, 2],
    )
    yield in_every_use(
        "latest.arms",
        "Sources in another arm of the same choice, which has no rows in the second page",
        arms,
        lines("a1<-", "b7<1", "b8<1", "a2<8", "a3<8", "b9<3"),
        lines("b5<-", "b6<-"),
    )
    cousins = Table(
        [
            [repeat(0, 1), b"\n"],
            [b"(", repeat(1, 2), b"|", Choice(2, 3, 2), b")"],
            [Slot(4), b"<", Slot(6)],
            [],
            [repeat(3, 5)],
            [Slot(5), b"<", Slot(7)],
        ],
        [
            counts(0, [2, 0, 2], separator=b" "),
            counts(1, [1, 0, 2, 1]),
            selectors(1, [1, 1, 0, 1]),
            counts(4, [2, 1, 1]),
            decimals(2, [1, 2, 3, 4]),
            decimals(5, [6, 7, 8, 9]),
            latest(2, 5),
            latest(5, 4),
        ],
        records=[3],
    )
    yield in_every_use(
        "latest.cousins",
        "Sources at another depth, by a path whose highest kind is an item",
        cousins,
        lines("(1<-|6<1,7<1) (|8<1)", "", "(2<8,3<8|) (4<8|9<4)"),
    )


def source_columns() -> Iterator[Recipe]:
    chained = Table(
        [[repeat(0, 1), b" ", Slot(2), b"\n"], [Slot(1), Slot(4), Slot(3)]],
        [counts(0, [3, 1, 0, 2]), place(1), latest(0, 1), latest(1, 4), latest(1, 1)],
        records=[4],
    )
    yield in_every_use(
        "latest.derived",
        "Sources that are a place, and a latest column with a higher number",
        chained,
        lines("0--,10-,210 -", "021 2", " 0", "002,100 0"),
    )
    same = Table(
        [[Slot(0), b"<", Slot(2), b":", repeat(1, 1), b"\n"], [Slot(3)]],
        [decimals(0, [4, 5]), counts(0, [1, 2]), latest(0, 0), latest(1, 0)],
        records=[2],
    )
    yield in_every_use(
        "latest.same-spelling",
        "A repeated spelling, which keeps the source and not the distance to it",
        same,
        lines("4<-:4", "5<4:5,5"),
    )
    ranked = Integers([[1, 1, -2]], ranks=[3, 6, 9], prediction=Sum([Addend(0, lag=1)]))
    final = Table(
        [
            [Slot(0), b" ", Slot(1), b" ", Choice(2, 1, 2), b" ", Slot(3), Slot(4), Slot(5), b"\n"],
            [b"a"],
            [b"b"],
        ],
        [
            Column(ranked, Decimal(step=100)),
            Column(Integers([[1, 0, 1]]), DICTIONARY, words=[b"no", b"yes"]),
            selectors(0, [0, 1, 1]),
            *(latest(0, source) for source in range(3)),
        ],
        records=[3],
    )
    yield in_every_use(
        "latest.values",
        "Sources with a prediction, ranks and a step, with words, and that select",
        final,
        lines("600 yes a ---", "900 no b 610", "300 yes b 901"),
    )

    def after(*values: int) -> Table:
        return Table([[Slot(1), b"\n"]], [selectors(0, values), latest(0, 0)], [len(values)])

    widest = after(GREATEST, LEAST_NUMBER, odd(1), -1, 0)
    yield Recipe(
        "latest-extremes",
        "Sources that hold odd values and the widest numbers",
        files(
            odd=probed(Segment(after(odd(1), 3, odd(0), odd(2), 0), [lines(*"-~3-?")]), as_context),
            widest=probed(Segment(widest, [lines(0, GREATEST, LEAST_NUMBER, 0, -1)]), as_addend),
        ),
        claims=["latest.odd"],
    )


def other_uses() -> Iterator[Recipe]:
    sums = Table(
        [[repeat(1, 1), b"\n"], [Slot(4), b"/", Slot(5), b"/", Slot(6)]],
        [
            selectors(0, [10, 7]),
            counts(0, [3, 2]),
            place(1),
            latest(1, 0),
            decimals(1, [0, 0, 0, 0, 1], prediction=Product(2, 3)),
            decimals(1, [0, 0, 0, 0, 0], prediction=Sum([Addend(2, lag=1), Addend(3, lag=2)])),
            decimals(
                1,
                [5, 6, 6, 5, 5],
                terms=[Term(Sum([Addend(2), Addend(3)]), [11])],
                contexts=[[0, 1, 1, 0, 0]],
                cluster_map=[0, 1],
            ),
        ],
        records=[2],
    )
    # Each inner count is 1 more than its place, and each selector is the place of its item.
    triangle = Table(
        [[repeat(0, 1), b"\n"], [repeat(2, 2)], [Choice(4, 3, 3)], [b"a"], [b"b"], [b"c"]],
        [
            counts(0, [3, 2], separator=b" "),
            place(1),
            counts(1, [1] * 5, separator=b"", prediction=Sum([Addend(1)])),
            place(2),
            selectors(2, [0] * 9, prediction=Sum([Addend(3)])),
        ],
        records=[2],
    )
    # No cycle: the first list's count depends on the second list's items, but not the other way round.
    from_sibling = Table(
        [[repeat(0, 1), b"|", repeat(1, 2), b"\n"], [b"x"], [Slot(2)]],
        [
            counts(0, [0, 0, 0], prediction=Sum([Addend(3)])),
            counts(0, [2, 1, 0]),
            decimals(2, [1, 3, 2]),
            latest(0, 2),
        ],
        records=[3],
    )
    unnamed = Table(
        [[repeat(0, 1)], [b"x"]],
        [counts(0, [2]), replace(place(1), name=b"place", words=[b"never"]), latest(0, 1)],
        records=[1],
    )
    # A style column is used only if the column that names it is in a slot.
    styled = [Column(Integers([[0]]), Decimal([Style(), Style(1)], style_column=column)) for column in (0, 2)]
    yield Recipe(
        "list-styles-unused",
        "Columns in no slot, which name a count and a derived column as their style columns",
        files(file=Segment(replace(unnamed, columns=[*unnamed.columns, *styled]), [b"x,x"])),
        claims=["count.unused-style", "derived.unused-style"],
    )
    yield Recipe(
        "derived-uses",
        "Derived columns in products and sums, that predict counts and selectors, and that nothing names",
        files(
            sums=Segment(sums, [lines("0/0/5,10/0/6,20/11/6", "0/12/5,8/10/5")]),
            triangle=Segment(triangle, [lines("a ab abc", "a ab")]),
            from_sibling=Segment(from_sibling, [lines("|1,3", "x,x,x|2", "x,x|")]),
            unnamed=Segment(unnamed, [b"x,x"]),
        ),
        claims=[f"derived.{use}" for use in ("product", "lagged", "term-sum", "predicts-rows", "unused")],
    )


def recipes() -> Iterator[Recipe]:
    for group in (places, sources_in_line, sources_aside, source_columns, other_uses):
        yield from group()
