"""Valid archives for the repeats of spec/lists.md."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.entries import Segment
from ..assemble.integers import REPEAT, Addend, Integers, Sum, odd
from ..assemble.spellings import DICTIONARY, TEXT, Binary, Decimal, Style
from ..assemble.table import Choice, Column, Piece, Separator, Slot, Table
from ..assemble.text import Block, Form, Texts
from .base import Recipe, archive, file, files, lines
from .layouts import LINES, delimited
from .list_parts import as_context, counts, decimals, latest, place, probed, repeat, selectors

EXAMPLE = Table(
    [[repeat(0, 1), b":", Slot(1), b"\n"], [Slot(2)]],
    [
        counts(0, [3, 0, 1]),
        Column(Integers([[0, 1, 0]]), DICTIONARY, words=[b"a", b"b"]),
        decimals(1, [4, 5, 7, 9]),
    ],
    records=[3],
)


def flat_lists() -> Iterator[Recipe]:
    yield Recipe(
        "repeat-example",
        "The example of a repeat in the specification",
        files(file=Segment(EXAMPLE, [lines("4,5,7:a", ":b", "9:a")])),
    )
    brackets: list[Piece] = [b"[", repeat(0, 1), b"]"]
    no_items = Table([brackets, [Slot(1)]], [counts(0, [0, 0]), decimals(1, [])], [2])
    no_separator = Table(
        [brackets, [Slot(1)]], [counts(0, [3, 1], separator=b""), decimals(1, [1, 2, 3, 4])], [2]
    )
    no_columns = Table([brackets, [b"ho"]], [counts(0, [3, 0, 1], separator=b", ")], [3])
    no_pieces = Table([brackets, []], [counts(0, [0, 1, 2, 4])], [4])
    no_bytes = Table([[repeat(0, 1)], [b"x"]], [counts(0, [0, 2, 0, 0, 1, 0])], [6])
    yield Recipe(
        "repeats-empty",
        "Lists without items or separators, items without columns or pieces, and records without bytes",
        files(
            no_items=Segment(no_items, [b"[][]"]),
            no_separator=Segment(no_separator, [b"[123][4]"]),
            no_columns=Segment(no_columns, [b"[ho, ho, ho][][ho]"]),
            no_pieces=Segment(no_pieces, [b"[][][,][,,,]"]),
            no_bytes=Segment(no_bytes, [b"x,xx"]),
        ),
        claims=["repeat.empty-list", "repeat.no-columns", "repeat.no-pieces"],
    )
    pages = Table(
        [[repeat(0, 1), b"\n"], [Slot(1)]],
        [
            counts(0, [2, 1], [0], [0, 3]),
            decimals(1, [10, 1, 1], [], [20, 2, 2], prediction=Sum([Addend(1, lag=1)])),
        ],
        records=[2, 1, 2],
    )
    yield Recipe(
        "repeat-pages",
        "Lists in three pages, one without items, whose prediction runs across lists but not across pages",
        files(file=Segment(pages, [lines("10,11", "12"), lines(""), lines("", "20,22,24")])),
        claims=["repeat.pages"],
    )


def shapes() -> Iterator[Recipe]:
    nested = Table(
        [[b"[", repeat(0, 1), b"]\n"], [b"(", repeat(1, 2), b")"], [Slot(2)]],
        [counts(0, [2, 0, 3], separator=b"; "), counts(1, [2, 1, 0, 3, 0]), decimals(2, [1, 2, 3, 4, 5, 6])],
        records=[3],
    )
    under_choice = Table(
        [[Choice(0, 1, 2), b"\n"], [b"null"], [b"[", repeat(1, 3), b"]"], [Slot(2)]],
        [selectors(0, [1, 0, 1, 1], [0]), counts(2, [2, 0, 1], []), decimals(3, [7, 8, 9], [])],
        records=[4, 1],
    )
    over_choice = Table(
        [[repeat(0, 1), b"\n"], [Choice(1, 2, 3)], [Slot(2)], [b"'", Slot(3), b"'"], []],
        [
            counts(0, [3, 2]),
            selectors(1, [0, 1, 2, 1, 0]),
            decimals(2, [1, 2]),
            Column(Texts([[b"a", b"bc"]]), TEXT, 3),
        ],
        records=[2],
    )
    side_by_side = Table(
        [[repeat(1, 2), b"|", repeat(0, 1), b"|", repeat(2, 3), b"\n"], [b"a"], [b"b"], [b"c"]],
        [counts(0, [2, 1], separator=b"+"), counts(0, [3, 0], separator=b"+"), counts(0, [1, 2])],
        records=[2],
    )
    yield Recipe(
        "repeats-nested",
        "Repeats in repeats, under and over choices, and side by side with one spelling",
        files(
            nested=Segment(nested, [lines("[(1,2); (3)]", "[]", "[(); (4,5,6); ()]")]),
            under_choice=Segment(under_choice, [lines("[7,8]", "null", "[]", "[9]"), lines("null")]),
            over_choice=Segment(over_choice, [lines("1,'a',", "'bc',2")]),
            side_by_side=Segment(side_by_side, [lines("b+b+b|a+a|c", "|a|c,c")]),
        ),
        claims=[f"repeat.{what}" for what in ("nested", "under-choice", "over-choice", "same-spelling")],
    )


def columns() -> Iterator[Recipe]:
    # The count's codes are negative and reserved, but its values are 2, 1, 1 and 3.
    predicted = Table(
        [[Slot(0), b":", repeat(1, 1), b"\n"], [b"x"]],
        [decimals(0, [3, 2, 2, 3]), counts(0, [-1, REPEAT, -1, 0], prediction=Sum([Addend(0)]))],
        records=[4],
    )
    predicts = Table(
        [[Slot(0), b":", repeat(1, 1), b"\n"], [b"x"]],
        [decimals(0, [0, 0, 0], prediction=Sum([Addend(1)])), replace(counts(0, [2, 0, 1]), words=[b"no"])],
        records=[3],
    )
    unused = Table(
        [[Slot(1), b"\n"]],
        [counts(0, [-1, odd(0), 2**40]), decimals(0, [0, 0, 0], prediction=Sum([Addend(0)]))],
        records=[3],
    )
    styled = Decimal([Style(), Style(prefix=b"$")], style_column=2)
    spellings = Table(
        [[repeat(0, 1), b"\n"], [Slot(1), Slot(3), Slot(4)]],
        [
            counts(0, [1, 2], separator=b"\0\xff"),
            Column(Integers([[1, odd(0), 3]]), styled, 1, words=[b"NA"]),
            selectors(1, [1, 1, 0]),
            Column(Texts([[b"kg", b"", b"m"]]), TEXT, 1),
            Column(Integers([[65, 66, 67]]), Binary(1), 1),
        ],
        records=[2],
        shared_block=Block(Form.PREFIXED),
    )
    yield Recipe(
        "counts",
        "Counts that are predicted, that predict and that nothing uses, and items of several spellings",
        files(
            predicted=Segment(predicted, [lines("3:x,x", "2:x", "2:x", "3:x,x,x")]),
            predicts=Segment(predicts, [lines("2:x,x", "0:", "1:x")]),
            unused=Segment(unused, [lines(-1, 0, 2**40)]),
            spellings=Segment(spellings, [b"$1kgA\nNAB\0\xff3mC\n"]),
        ),
        claims=["count.predicted", "count.predicts", "count.unused"],
    )


def encodings() -> Iterator[Recipe]:
    def arrows(encoding: int, codec: str) -> Segment:
        items = Column(Texts([[item.encode() for item in ("é", "\U0001f6b2", "語", "a")]]), TEXT, 1)
        count = counts(0, [3, 0, 1], separator="→".encode())
        table = Table([[repeat(0, 1), b"\n"], [Slot(1)]], [count, items], [3], encoding)
        return Segment(table, ["é→\U0001f6b2→語\n\na\n".encode(codec)])

    # Only the whole record is UTF-8: each item starts a character that what follows it ends.
    halves = Table([[repeat(0, 1), b"\xa8"], [b"\xc3"]], [counts(0, [3], separator=b"\xa9")], [1], encoding=1)
    yield Recipe(
        "repeats-utf-16",
        "Lists in UTF-16 of both orders, and characters that are split between items and separators",
        files(
            little=arrows(1, "utf-16-le"),
            big=arrows(2, "utf-16-be"),
            split_characters=Segment(halves, ["ééè".encode("utf-16-le")]),
        ),
        claims=["repeat.utf-16"],
    )


def rows() -> Iterator[Recipe]:
    comma, line_feed = Separator(b","), Separator(b"\n")
    in_field = Table(
        [
            [Choice(0, 1, 2)],
            [Slot(1), comma, repeat(2, 3), comma, Slot(4), line_feed],
            [b"id,list,last\n"],
            [Slot(3)],
        ],
        [
            selectors(0, [1, 0, 0, 0], [0, 0]),
            replace(decimals(1, [1, 2, 3], [4, 5]), name=b"id"),
            counts(1, [2, 0, 1], [3, 0], separator=b";"),
            decimals(3, [7, 8, 9], [4, 5, 6]),
            latest(1, 3),
        ],
        records=[4, 2],
    )
    in_field_pages = [lines("id,list,last", "1,7;8,-", "2,,8", "3,9,8"), lines("4,4;5;6,-", "5,,6")]
    in_field_rows = [b"1,7;8,-\n", b"2,,8\n", b"3,9,8\n", b"4,4;5;6,-\n", b"5,,6\n"]
    # The list separator is the delimiter, and an empty list is a blank line, which is no row.
    ragged = Table([[repeat(0, 1), b"\n"], [Slot(1)]], [counts(0, [3, 0, 1], [2]), place(1)], [3, 1])
    items_are_rows = Table(
        [[repeat(0, 1)], [Slot(1), comma, Slot(2), line_feed]],
        [counts(0, [2, 0, 1], [2], separator=b""), place(1), decimals(1, [7, 8, 9], [5, 6])],
        records=[3, 1],
    )
    items_are_lines = Table(
        [[b">", Slot(0), b"\n", repeat(1, 1), b"\n"], [Slot(2)]],
        [decimals(0, [1, 2], [3]), counts(0, [2, 0], [1], separator=b"\n"), latest(1, 0)],
        records=[2, 1],
    )
    entries = [
        file(
            b"in-field.csv",
            probed(Segment(in_field, in_field_pages, [3, 2]), as_context),
            layout=delimited(range(13)),
            rows=in_field_rows,
        ),
        file(
            b"ragged.csv",
            probed(Segment(ragged, [b"0,1,2\n\n0\n", b"0,1\n"], [2, 1]), as_context),
            layout=delimited(range(0)),
            rows=[b"0,1,2\n", b"0\n", b"0,1\n"],
        ),
        file(
            b"items.csv",
            probed(Segment(items_are_rows, [b"0,7\n1,8\n0,9\n", b"0,5\n1,6\n"], [3, 2]), as_context),
            layout=delimited(range(0)),
            rows=[b"0,7\n", b"1,8\n", b"0,9\n", b"0,5\n", b"1,6\n"],
        ),
        file(
            b"lines",
            probed(Segment(items_are_lines, [b">1\n1\n1\n>2\n\n", b">3\n3\n"], [5, 2]), as_context),
            layout=LINES,
            rows=[b">1\n", b"1\n", b"1\n", b">2\n", b"\n", b">3\n", b"3\n"],
        ),
    ]
    yield Recipe(
        "repeat-rows",
        "Rows of delimited files and of lines, where a list is a field, a row or several rows",
        archive(*entries),
        claims=["repeat.delimited", "repeat.lines"],
    )


def recipes() -> Iterator[Recipe]:
    for group in (flat_lists, shapes, columns, encodings, rows):
        yield from group()
