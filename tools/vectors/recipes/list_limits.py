"""Archives that reach each limit of spec/lists.md exactly, and those that pass it by one."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.entries import Segment
from ..assemble.integers import Integers, Term
from ..assemble.spellings import HIDDEN
from ..assemble.table import Choice, Column, Piece, Slot, Table, Verbatim
from ..assemble.text import Block, Coding
from .base import Recipe, files, over_limit
from .list_parts import as_addend, counts, latest, place, probed, repeat, selectors

MOST_ITEMS = 65536


def separated(length: int) -> Segment:
    separator = b"," * length
    return Segment(
        Table([[repeat(0, 1)], [b"x"]], [counts(0, [2], separator=separator)], [1]), [b"x" + separator + b"x"]
    )


def dots(*pages: list[int]) -> Segment:
    table = Table([[repeat(0, 1)], [b"."]], [counts(0, *pages, separator=b"")], [len(page) for page in pages])
    return Segment(table, [b"." * sum(page) for page in pages])


def nested(depth: int) -> Segment:
    """Lists of one item around a list of two, whose items spell the outermost count."""
    kinds: list[list[Piece]] = [[b"(", repeat(kind, kind + 1), b")"] for kind in range(depth)]
    columns = [*(counts(kind, [1]) for kind in range(depth - 1)), counts(depth - 1, [2])]
    table = Table([*kinds, [Slot(depth)]], [*columns, latest(depth, 0)], [1])
    return probed(Segment(table, [b"(" * depth + b"1,1" + b")" * depth]), as_addend)


def with_values(total: int, *derived: tuple[Column, int]) -> Segment:
    """A page that counts as so many values. Each derived column is given with what it counts as."""
    # Kinds 0 to 4 have 1, 2, 5, 3 and 3 rows. Kinds 5 and 6 spell nothing, and make up the total.
    kinds: list[list[Piece]] = [
        [repeat(0, 1), repeat(5, 5), repeat(6, 6)],
        [repeat(1, 2), repeat(2, 3)],
        [b"a"],
        [Choice(3, 4, 1)],
        [b"b"],
        [],
        [],
    ]
    columns = [
        counts(0, [2]),
        counts(1, [4, 1]),
        counts(1, [1, 2]),
        selectors(3, [0] * 3),
        selectors(4, [7] * 3),
    ]
    stored, items = 1 + 2 + 2 + 3 + 3 + 1 + 1, 2 + 5 + 3
    places = [place(5)] * 14
    rest = total - stored - items - (1 + len(places)) * MOST_ITEMS - sum(values for _, values in derived)
    columns += [counts(0, [MOST_ITEMS], separator=b""), counts(0, [rest], separator=b""), *places]
    return Segment(Table(kinds, [*columns, *(column for column, _ in derived)], [1]), [b"a,a,a,ab,ab,b"])


PATHS = [
    (latest(2, 4), 5 + 2 + 3 + 3),
    (latest(4, 0), 3 + 3 + 2 + 1),
    (latest(1, 4), 2 + 3 + 3),
    (latest(3, 3), 3),
]


def with_strings(total: int) -> Segment:
    """A template whose strings have this size. Of its three counts, one is read and one is unused."""
    literals, separators = 2 * (1 + 4), (1 + 3) * (3 + 4)
    # Each of these words adds 2^16, and a last one adds the rest.
    whole, rest = divmod(total - literals - separators, 2**16)
    words = [b"x" * (2**16 - 4)] * whole + [b"x" * (rest - 4)]
    count = counts(0, [2], separator=b" + ")
    table = Table(
        [[repeat(0, 1), repeat(1, 2)], [b"a"], [b"b"]],
        [count, count, count, replace(selectors(0, [0]), words=words)],
        [1],
        shared_block=Block(coding=Coding.ZSTD),
    )
    return Segment(table, [b"a + ab + b"])


def heaviest() -> Segment:
    """Stored columns that weigh 127 * (2^16 + 2) + (255 * 256 + 2), which is 2^23, and a derived one."""

    def with_contexts(classes: int) -> Column:
        terms = [Term(None, range(1, 256)), Term(None, range(1, classes))]
        model, _ = Integers([], terms=terms, cluster_map=[0] * 256 * classes).encode(0)
        # Encoded once, as it names no column.
        return Column(Verbatim(model), HIDDEN)

    return Segment(
        Table([[b"a"]], [*[with_contexts(256)] * 127, with_contexts(255), latest(0, 0)], [1]), [b"a"]
    )


def recipes() -> Iterator[Recipe]:
    every_place = Table([[repeat(0, 1)], [Slot(1)]], [counts(0, [MOST_ITEMS]), place(1)], [1])
    numbered = b",".join(b"%d" % number for number in range(MOST_ITEMS))
    yield Recipe(
        "repeat-limits",
        "A list separator of 255 bytes, 65,536 items in a list and in two pages, and 64 nested repeats",
        files(
            separator=separated(255),
            one_list=probed(Segment(every_place, [numbered]), as_addend),
            two_pages=dots([65535, 0, 1], [1, 65535]),
            deepest=nested(64),
        ),
        claims=["limit.list-separator", "limit.items", "limit.depth"],
    )
    yield over_limit("count.separator", "A list separator of 256 bytes", separated(256))
    yield over_limit("count.items", "A list of 65,537 items", dots([65537]))
    yield over_limit("count.total", "Lists of 65,537 items together", dots([65535, 0, 2]))
    yield over_limit("repeat.depth", "A kind under 65 repeats", nested(65))

    yield Recipe(
        "list-values",
        "Pages of 2^20 values, with items, places, and the paths of latest columns",
        files(items=with_values(2**20), paths=with_values(2**20, *PATHS)),
        claims=["limit.values"],
    )
    yield over_limit("repeat.values", "2^20 + 1 values, with items and places", with_values(2**20 + 1))
    yield over_limit(
        "latest.values", "2^20 + 1 values, with the kinds on paths", with_values(2**20 + 1, *PATHS)
    )

    yield Recipe(
        "list-strings",
        "Strings of size 2^27, with list separators that are read and repeated",
        files(file=with_strings(2**27)),
        claims=["limit.strings"],
    )
    yield over_limit(
        "count.strings", "Strings of size 2^27 + 1, with list separators", with_strings(2**27 + 1)
    )

    yield Recipe(
        "derived-weight",
        "Models that weigh 2^23, beside a derived column",
        files(file=heaviest()),
        claims=["limit.weight"],
    )
