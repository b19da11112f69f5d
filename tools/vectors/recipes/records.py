"""Valid archives for the templates of spec/records.md."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.entries import Segment
from ..assemble.integers import Addend, Integers, Sum, odd
from ..assemble.spellings import DICTIONARY, HIDDEN, TEXT, Binary, Decimal, Style, Time
from ..assemble.table import Choice, Column, Piece, Slot, Table
from ..assemble.text import Block, Coding, Form, TextModel, Texts
from .base import Recipe, files, hidden, lines, numbers, table


def nested(depth: int) -> Segment:
    """Brackets around a dot, each pair a kind of its own."""
    kinds: list[list[Piece]] = [[b"(", Choice(kind, kind + 1, 1), b")"] for kind in range(depth)]
    selectors = [hidden(0, kind=kind) for kind in range(depth)]
    return Segment(Table([*kinds, [b"."]], selectors, [1]), [b"(" * depth + b"." + b")" * depth])


def kinds() -> Iterator[Recipe]:
    objects = Table(
        [
            [b"{", Choice(0, 3, 2), Choice(1, 1, 2), b"}\n"],
            [],
            [b",tag:", Choice(2, 5, 2)],
            [b"id:", Slot(3)],
            [b"name:", Slot(4)],
            [b"none"],
            [Slot(5)],
        ],
        [
            Column(Integers([[0, 1, 0], [1], [0]]), HIDDEN),
            Column(Integers([[1, 0, 1], [1], [0]]), HIDDEN),
            Column(Integers([[1, 0], [1], []]), HIDDEN, kind=2),
            Column(Integers([[7, 8], [], [9]]), kind=3, name=b"id"),
            Column(Texts([[b"Ada"], [b"Bo"], []], [Block(), Block(), Block(Form.FIXED)]), TEXT, 4, b"name"),
            Column(Integers([[1], [0], []]), DICTIONARY, 6, b"name", [b"red", b"blue"]),
        ],
        records=[3, 1, 1],
    )
    pages = [b"{id:7,tag:blue}\n{name:Ada}\n{id:8,tag:none}\n", b"{name:Bo,tag:red}\n", b"{id:9}\n"]
    out_of_order = Table(
        [[b"", Slot(2), b"-", b"-", Slot(0), b"", b"\n"]],
        [numbers(1, 2), numbers(odd(5), 0), numbers(10, 20, prediction=Sum([Addend(1)]))],
        records=[2],
    )
    yield Recipe(
        "kinds",
        "Choices within choices, kinds without pieces or rows, and columns out of order or in no slot",
        files(
            objects=Segment(objects, pages),
            only_literals=Segment(Table([[b"again\n"]], [], [3]), [b"again\n" * 3]),
            out_of_order=Segment(out_of_order, [b"10--1\n20--2\n"]),
        ),
        claims=["template.unused-column"],
    )
    yield Recipe("deepest-kind", "A kind under 64 choices", files(file=nested(64)), claims=["limit.depth"])


def words() -> Iterator[Recipe]:
    odd_words = [b"", b"n/a", b"-"]
    padded = Decimal([Style(prefix=b"$", width=4), Style(suffix=b"%")], style_column=1)
    yield Recipe(
        "words",
        "Word lists of each length, and odd values in each spelling, which ignore their row's style",
        files(
            dictionaries=table(
                lines("only|no|", "only|yes|no", "only|no|maybe"),
                Column(Integers([[0, 0, 0]]), DICTIONARY, words=[b"only"]),
                Column(Integers([[0, 1, 0]]), DICTIONARY, words=[b"no", b"yes"]),
                Column(Integers([[0, 1, 2]]), DICTIONARY, words=[b"", b"no", b"maybe"]),
            ),
            odd_values=table(
                lines("$   5|n/a|A", "|1970|-", "n/a|-|", "6%||B"),
                replace(numbers(5, odd(0), odd(1), 6, spelling=padded), words=odd_words),
                hidden(0, 0, 99, 1),
                replace(numbers(odd(1), 0, odd(2), odd(0), spelling=Time([b"%Y"])), words=odd_words),
                replace(numbers(65, odd(2), odd(0), 66, spelling=Binary(1)), words=odd_words),
            ),
            empty_list=table(b"1\n", Column(Integers([[1]]), word_block=Block())),
            shared_by_model=table(
                lines("east", "west"),
                Column(Integers([[0, 1]]), DICTIONARY, name=b"side", words=[b"east", b"west"]),
                shared_block=Block(Form.PREFIXED, Coding.MODEL, TextModel([b"st"])),
            ),
        ),
        claims=["words.odd-ignores-style"],
    )
    yield Recipe(
        "spare-strings",
        "A shared string that nothing takes",
        files(file=table(b"1\n", numbers(1))),
        {"shared strings": lambda strings: [*strings, b"spare"]},
        claims=["string.spare"],
    )


def encodings() -> Iterator[Recipe]:
    values = ["\ufeffa", "é€", "\U0001f6b2", "語語語語語語語語語語"]
    texts = Column(Texts([[value.encode() for value in values]]), TEXT)
    expected = "".join(f"{value}|{row}\n" for row, value in enumerate(values))
    # The bytes of one character may come from several pieces.
    halves = Table([[b"\xc3", Slot(0)]], [Column(Texts([[b"\xa9"]]), TEXT)], [1], encoding=1)
    yield Recipe(
        "utf-16",
        "Records converted to UTF-16 of both orders, with a surrogate pair",
        files(
            little=table(expected.encode("utf-16-le"), texts, numbers(0, 1, 2, 3), encoding=1),
            big=table(expected.encode("utf-16-be"), texts, numbers(0, 1, 2, 3), encoding=2),
            split_character=Segment(halves, [b"\xe9\0"]),
        ),
    )
    # Two lone surrogates, a pair that is spelled as two, and two stray bytes.
    loose = [
        b"a\xed\xa0\x80",
        b"\xed\xbf\xbf\xc3\xa9",
        b"\xed\xa0\xbd\xed\xba\xb2",
        b"\xf8\x8a\xf0\x9f\x9a\xb2\xfb\xbf",
    ]

    def widened(codec: str) -> bytes:
        def wide(text: str) -> bytes:
            return text.encode(codec, "surrogatepass")

        return wide("a\ud800\n\udfffé\n\U0001f6b2\n") + b"\n" + wide("\U0001f6b2") + b"\xff" + wide("\n")

    yield Recipe(
        "utf-16-loose",
        "Records converted to UTF-16 of both orders, with lone surrogates and stray bytes",
        files(
            little=table(widened("utf-16-le"), Column(Texts([loose]), TEXT), encoding=4),
            big=table(widened("utf-16-be"), Column(Texts([loose]), TEXT), encoding=5),
        ),
    )


def recipes() -> Iterator[Recipe]:
    for group in (kinds, words, encodings):
        yield from group()
