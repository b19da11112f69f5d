"""Valid archives for spec/layout.md."""

from collections.abc import Iterator

from ..assemble.entries import Entry, Extent, Segment, Stored, varint
from ..assemble.integers import Integers
from ..assemble.spellings import HIDDEN, TEXT
from ..assemble.table import Choice, Column, Separator, Slot, Table
from ..assemble.text import Texts
from .base import HELLO, Recipe, archive, file

LINES, JSON_LINES, JSON_OBJECTS = b"\1", b"\3\0", b"\3\1"


def delimited(header: range, marks: bytes = b',"', encoding: int = 0, backslash: bool = False) -> bytes:
    return bytes([2, encoding, *marks, backslash]) + varint(header.start) + varint(header.stop)


def fixed_width(starts: list[int], header: range) -> bytes:
    return b"".join(map(varint, [4, len(starts), *starts, header.start, header.stop]))


def with_rows(name: bytes, layout: bytes, *parts: bytes | list[bytes]) -> Entry:
    """Each part is a list of rows, or bytes that belong to no row."""
    rows = [row for part in parts if isinstance(part, list) for row in part]
    content = b"".join(b"".join(part) if isinstance(part, list) else part for part in parts)
    return file(name, Segment(Stored(), [content], [len(rows)]), layout=layout, rows=rows)


def in_utf_16(name: bytes, encoding: int, codec: str) -> Entry:
    # U+0A0A has the byte of a line feed in both halves.
    header, *rows = (text.encode(codec) for text in ("\ufeffa\tb\r\n", "1\t\u0a0a\r\n", "2\té\r\n"))
    return with_rows(name, delimited(range(2, 12), b'\t"', encoding), header, rows)


def padded(*numbers: int) -> bytes:
    return b"".join(varint(number, least_bytes=10) for number in numbers)


def unusual_layouts() -> Iterator[Recipe]:
    yield Recipe(
        "layouts-padded",
        "Layouts whose varints all take ten bytes",
        archive(
            with_rows(b"lines", padded(1), [b"one\n"]),
            with_rows(b"csv", padded(2, 0) + b',"\0' + padded(0, 4), b"a,b\n", [b"1,2\n"]),
            with_rows(b"json", padded(3, 1), b"[", [b'{"a":1}'], b"]"),
            with_rows(b"fixed", padded(4, 1, 3, 0, 6), b"id  n\n", [b" 1 10\n"]),
        ),
        claims=["layout.padded"],
    )
    yield Recipe(
        "header-backwards",
        "A header that starts above its end, so that the table has none",
        archive(with_rows(b"csv", delimited(range(9, 6)), b"title\n", [b"1,2\n"])),
        claims=["layout.header-backwards"],
    )
    escapes = [rb'{"a":"\"}"}', rb'{"a":"\\"}']
    malformed = [b'{"a":1,', b'{"a":"x,"b":1}', b'{"a":[{},1}', b'{"a":"\\\n}', b'{"a":{"b":1}']
    yield Recipe(
        "json-malformed",
        "JSON rows with escapes, a stray quote, and brackets and a string that are left open",
        archive(with_rows(b"json", JSON_OBJECTS, b'["{",', escapes, b"}]", malformed)),
        claims=["layout.json-escapes", "layout.json-malformed"],
    )


def recipes() -> Iterator[Recipe]:
    quoted = [b'1,"two\nlines"\n', b'2,"say ""hi"""\r\n', b'3,"stray\r']
    yield Recipe(
        "layouts",
        "A file for each layout, with the rows that it finds",
        archive(
            with_rows(b"lines", LINES, [b"one\n", b"\n", b"three\rstill\n", b"no end"]),
            with_rows(b"csv", delimited(range(6, 10)), b"title\na,b\n", quoted, b"\r\n", [b"4"]),
            with_rows(b"backslash", delimited(range(0), b";'", backslash=True), [b"'a\\';\n';1\n", b"b;2\n"]),
            in_utf_16(b"utf-16le", 1, "utf-16-le"),
            in_utf_16(b"utf-16be", 2, "utf-16-be"),
            with_rows(b"json-lines", JSON_LINES, [b'{"a":1}\n'], b" \n", [b'{"a":2}\n']),
            with_rows(b"json", JSON_OBJECTS, b"[", [b'{"a":"}"}'], b",\n", [b'{"a":{"b":2}}'], b"]\n"),
            with_rows(b"fixed", fixed_width([3], range(6)), b"id  n\n", [b" 1 10\n"], b"  \n", [b" 2  7\n"]),
        ),
        claims=["layout.utf-16", "layout.backslash", "layout.json-objects"],
    )
    yield Recipe(
        "layouts-without-rows",
        "Layouts that are empty, tag 0, unknown and malformed, and one with bytes after it",
        archive(
            file(b"empty", HELLO, rows=[]),
            file(b"bytes", HELLO, layout=b"\0", rows=[]),
            file(b"unknown", HELLO, layout=b"\x63later", rows=[]),
            file(b"malformed", HELLO, layout=b"\2\0,", rows=[]),
            with_rows(b"spare-bytes", LINES + b"later", [b"hello\n"]),
        ),
        claims=["layout.malformed", "layout.spare-bytes", "later.layout"],
    )
    yield from unusual_layouts()
    shared = Segment(Stored(), [b"a1\na2\nb1\n", b"b2\nb3\n"], [3, 2])
    csv = Table(
        [[Choice(0, 1, 2)], [Slot(1), Separator(b","), b'"', Slot(2), b'"', Separator(b"\n")], [b"n,s\n"]],
        [
            Column(Integers([[1, 0, 0], [0]]), HIDDEN),
            Column(Integers([[1, 2], [3]]), kind=1, name=b"n"),
            Column(Texts([[b"x", b"y"], [b"z"]]), TEXT, kind=1, name=b"s"),
        ],
        records=[3, 1],
    )
    yield Recipe(
        "rows",
        "Counts of rows in pages and extents, for files that share a segment and for a table with fields",
        archive(
            Entry(b"a", b"a1\na2\n", [Extent(shared, 0, 6, 0, 2)], layout=LINES, rows=[b"a1\n", b"a2\n"]),
            Entry(
                b"b",
                b"b1\nb2\nb3\na2\n",
                [Extent(shared, 6, 9, 2, 3), Extent(shared, 3, 3, 1, 1)],
                layout=LINES,
                rows=[b"b1\n", b"b2\n", b"b3\n", b"a2\n"],
            ),
            file(
                b"table.csv",
                Segment(csv, [b'n,s\n1,"x"\n2,"y"\n', b'3,"z"\n'], [2, 1]),
                layout=delimited(range(4)),
                rows=[b'1,"x"\n', b'2,"y"\n', b'3,"z"\n'],
            ),
        ),
    )
