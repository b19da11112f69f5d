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


def row_filter(first: int = 0, footer: int | None = None, comment: bytes = b"") -> bytes:
    return (
        varint(first) + (b"\0" if footer is None else b"\1" + varint(footer)) + varint(len(comment)) + comment
    )


def general_delimited(
    header: range,
    delimiter: bytes = b",",
    *,
    quote: bytes = b'"',
    escaping: bytes = b"\0",
    spacing: int = 0,
    long_quotes: bool = False,
    row_names: bool = False,
    skips_spaces: bool = False,
    rows: bytes = row_filter(),
) -> bytes:
    dialect = delimiter + bytes([len(quote)]) + quote + escaping + bytes([spacing, long_quotes])
    return (
        b"\5\0"
        + dialect
        + varint(header.start)
        + varint(header.stop)
        + bytes([row_names, skips_spaces])
        + rows
    )


def general_fixed_width(starts: list[int], header: range, gaps: list[int], rows: bytes) -> bytes:
    """It counts characters, and has no header starts."""
    numbers = [6, len(starts), *starts, header.start, header.stop, len(gaps), *gaps, 0, 1]
    return b"".join(map(varint, numbers)) + rows


def general_layouts() -> Iterator[Recipe]:
    none = range(0)
    filtered = general_delimited(range(4), skips_spaces=True, rows=row_filter(8, 25, b"#"))
    yield Recipe(
        "layouts-general",
        "The general layouts, with each of their fields in use",
        archive(
            with_rows(b"no-quote", general_delimited(none, quote=b""), [b'1,"a\n', b'2,b"\n']),
            with_rows(
                b"in-quotes", general_delimited(none, escaping=b"\1^"), [b'"a^",\n",1\n', b"b^\n", b"c\n"]
            ),
            with_rows(
                b"anywhere", general_delimited(none, escaping=b"\2\\"), [b"a\\\nb,1\n", b"c\\\\\n", b"d\n"]
            ),
            with_rows(b"padded", general_delimited(none, spacing=1), [b'1,  "a\nb" ,2\n', b"3,4,5\n"]),
            with_rows(b"runs", general_delimited(none, b" ", spacing=2), [b' 1 \t"a\nb"\t2 \n', b"3 4 5\n"]),
            with_rows(
                b"long-quotes", general_delimited(none, long_quotes=True), [b'"a\nb",1\n', b'"open\n', b"2\n"]
            ),
            with_rows(b"row-names", general_delimited(range(2), row_names=True), b"a\n", [b"x,1\n"]),
            with_rows(
                b"filter",
                filtered,
                b"a,b\nm,s\n",
                [b"1,2\n"],
                b" \t\n# c\n",
                [b",\n", b"3,45"],
                b"\x1a\n5,6\n",
            ),
            with_rows(
                b"fixed",
                general_fixed_width([2], range(3, 3), [2], row_filter(comment=b"#")),
                b"\xef\xbb\xbf",
                ["Ås  1\n".encode()],
                b"# c\n",
                [b"Ely 2\n"],
            ),
        ),
    )
    # Doubts, a decimal comma, a code page, a null word, padding, a keyword, and a note of a later revision.
    notes = b"\1" + b"\0\x41" + b"\1\1" + b"\2\6latin1\0" + b"\3\1?" + b"\4" + b"\5\2@a" + b"\x63later"
    yield Recipe(
        "layout-notes",
        "Notes after a layout, which leave its rows as they are",
        archive(
            with_rows(b"none", delimited(range(4)) + b"\1", b"a,b\n", [b"1,2\n"]),
            with_rows(
                b"all", delimited(range(10, 10), b';"') + notes, b"@a x\n@a y\n", [b"\xe9; 1,5\n", b"?; 2\n"]
            ),
        ),
        claims=["layout.notes"],
    )
    document = b'{"n": {"m": 1}, "data": [{"a": 1}, {"a": 2}], "next": [{"a": 3}]}\n'
    wide = '\ufeff// é\n{"a":1}\n'.encode("utf-16-le")
    yield Recipe(
        "layout-uncounted",
        "Tables that only a note describes: JSON records under a key, and JSON Lines in UTF-16",
        archive(
            file(
                b"wrapped",
                Segment(Stored(), [document], [1]),
                layout=LINES + b"\1\6\0" + JSON_OBJECTS + b"\0\1\1\4data",
                rows=[b'{"a": 1}', b'{"a": 2}'],
            ),
            file(
                b"wide",
                Segment(Stored(), [wide]),
                layout=b"\0\1\6\1" + JSON_LINES + b"\x09\0",
                rows=[b'{"a":1}\n'],
            ),
        ),
        claims=["layout.uncounted"],
    )


def recipes() -> Iterator[Recipe]:
    yield from general_layouts()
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
