"""Invalid archives for spec/container.md."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.archive import MAGIC, Footer, Index, Listing, Part, Root, Section, assemble
from ..assemble.entries import Entry, Extent, Kind, Segment, Stored, Zstd
from ..assemble.text import TextModel
from .base import (
    HELLO,
    HELLO_FILE,
    Recipe,
    archive,
    corrupt,
    file,
    indexed,
    one_less,
    one_more,
    over_limit,
    stored,
    truncated,
    unsupported,
    with_spare_byte,
    without_last_byte,
)
from .container import rising_names

HELLO_ZSTD = Segment(Zstd(), [b"hello\n"])


def header_and_footer() -> Iterator[Recipe]:
    yield corrupt("header.magic", "The magic's CR became LF", HELLO, {"magic": MAGIC.replace(b"\r", b"\n")})
    yield corrupt("header.short-magic", "Three bytes that start no archive", HELLO, {"archive": b"PK\3"})
    yield corrupt(
        "header.checksum", "Version 2 with a wrong CRC", HELLO, {"version": 2, "header checksum": 0}
    )
    yield truncated("header.empty", "A file of no bytes", HELLO, {"archive": b""})
    yield truncated("header.cut", "15 bytes of a header", HELLO, {"archive": lambda whole: whole[:15]})
    yield unsupported("header.version-0", "Version 0", HELLO, {"version": 0})
    yield unsupported("header.version-2", "Version 2", HELLO, {"version": 2})
    yield truncated("footer.only-header", "A header and nothing else", [])
    yield truncated("footer.missing", "It ends after the root", archive(HELLO_FILE)[:-1])
    yield truncated("footer.cut", "The last byte is missing", HELLO, {"archive": without_last_byte})
    yield truncated("footer.byte-after", "A byte follows the footer", HELLO, {"archive": with_spare_byte})
    yield truncated(
        "footer.section-after", "An optional section ends it", [*archive(HELLO_FILE), Section("a")]
    )
    yield truncated("footer.length", "The footer states the length 9", HELLO, {"length of F": 9})
    yield corrupt("footer.root-is-head", "The root's offset leads to a head", HELLO, {"root offset": 16})
    yield corrupt(
        "footer.root-astray", "The root's offset leads to no marker", HELLO, {"root offset": one_more}
    )
    yield corrupt("footer.root-beyond", "The root's offset is past the end", HELLO, {"root offset": 2**40})
    yield corrupt(
        "footer.root-overlaps", "The root reaches into the footer", HELLO, {"length of R": one_more}
    )


def sections() -> Iterator[Recipe]:
    for letter, name in zip("FRIHP", ("footer", "root", "index", "head", "page"), strict=True):
        description = f"The {name}'s checksum leaves out its offset"
        yield corrupt(f"checksum.{name}", description, HELLO, {f"offset in checksum of {letter}": 0})
    yield corrupt.on_verifying(
        "checksum.listing", "A list's checksum is wrong", Listing([]), {"offset in checksum of L": 0}
    )
    yield corrupt.on_verifying(
        "checksum.optional",
        "An optional section's checksum is wrong",
        Section("a"),
        {"offset in checksum of a": 0},
    )
    yield corrupt.on_verifying(
        "checksum.unknown",
        "An unknown section's checksum is wrong",
        Section("X"),
        {"offset in checksum of X": 0},
    )
    yield corrupt("checksum.content", "A file's CRC-32 is wrong", HELLO, {"content checksum": one_more})
    yield corrupt(
        "checksum.empty-file", "An empty file's CRC-32 is 1", Entry(b"file"), {"content checksum": 1}
    )
    yield corrupt("section.marker", "A page's marker is wrong", HELLO, {"marker of P": b"\xa7\x9c\xe0"})
    yield corrupt("section.type", "A list lies in an index page's place", HELLO, {"type of I": "L"})
    yield corrupt(
        "section.optional-page", "An optional section lies in a page's place", HELLO, {"type of P": "p"}
    )
    yield corrupt(
        "section.length", "An index page is longer than its place", HELLO, {"index length": one_less}
    )
    yield corrupt.on_verifying(
        "section.walk-overruns",
        "An optional section reaches past the end",
        Section("a"),
        {"length of a": 999},
    )
    yield corrupt.on_verifying(
        "section.bad-listing", "A list for salvage has the name ..", Listing([Entry(b"..")])
    )
    yield unsupported.on_verifying("section.unknown", "A required section of type X", Section("X"))
    yield unsupported.on_verifying("section.unknown-byte", "A required section of type 0xE1", Section("\xe1"))
    yield unsupported("section.unknown-in-place", "A head's place holds type X", HELLO, {"type of H": "X"})
    yield truncated("place.index-beyond", "An index page lies past the end", HELLO, {"index offset": 999})
    yield truncated("place.head-beyond", "A head lies past the end", HELLO, {"head offset": 999})
    yield truncated("place.page-beyond", "A page reaches past the end", HELLO_ZSTD, {"payload length": 999})
    yield corrupt("place.offset", "An index page's offset is 2^63", HELLO, {"index offset": 2**63})
    yield over_limit("place.length", "An index page of 2^27 + 1 bytes", HELLO, {"index length": 2**27 + 1})
    yield over_limit(
        "place.page-length", "A page of 2^27 + 1 bytes", HELLO_ZSTD, {"payload length": 2**27 + 1}
    )


def fields() -> Iterator[Recipe]:
    yield corrupt("field.bool", "A bool is 2", HELLO, {"whole folder": 2})
    yield corrupt("field.varint-long", "Varints of 11 bytes", [Root([]), Footer()], {"varint bytes": 11})
    yield corrupt("field.varint-large", "A varint is 2^64", HELLO, {"total size": 2**64})
    yield corrupt("field.bytes-cut", "A layout runs past its list's end", HELLO, {"layout length": 99})
    for name in ("root", "index"):
        yield corrupt(
            f"field.{name}-cut", f"The {name} lacks a byte", HELLO, {f"{name} fields": without_last_byte}
        )
        yield corrupt(
            f"field.{name}-spare", f"A byte follows the {name}", HELLO, {f"{name} fields": with_spare_byte}
        )
    yield corrupt("field.no-payload", "The root's payload is empty", HELLO, {"payload of R": b""})
    packed: list[Part] = [Root([], is_compressed=True), Footer()]
    yield corrupt(
        "packed.length", "Fields unpack to less than stated", packed, {"unpacked length of root": 5}
    )
    yield over_limit(
        "packed.size", "Fields of 2^25 + 1 bytes", packed, {"root fields": lambda _: bytes(2**25 + 1)}
    )
    skippable, empty = bytes.fromhex("502a4d1800000000"), bytes.fromhex("28b52ffd2000010000")
    for rule, description, overrides in (
        ("cut", "A frame lacks its last byte", {"zstd frame": without_last_byte}),
        ("spare", "A byte follows a frame", {"zstd frame": with_spare_byte}),
        ("two-frames", "An empty frame follows a frame", {"zstd frame": lambda frame: frame + empty}),
        ("skippable", "A skippable frame comes first", {"zstd frame": lambda frame: skippable + frame}),
        ("dictionary", "A frame needs dictionary 7", {"zstd header": b"\x21\x07\x06"}),
        (
            "checksum",
            "A frame's own checksum is wrong",
            {"zstd header": b"\x24\x06", "zstd frame": lambda frame: frame + bytes(4)},
        ),
        ("shorter", "A frame decodes to less than stated", {"decoded length": 7}),
    ):
        yield corrupt(f"zstd.{rule}", description, HELLO_ZSTD, overrides)
    yield corrupt(
        "zstd.longer",
        "A frame that omits its size decodes to more than stated",
        Entry(b"file", b"hello", [Extent(HELLO_ZSTD, 0, 5)]),
        {"decoded length": 5, "zstd header": b"\0\0"},
    )


def root() -> Iterator[Recipe]:
    def with_pages(*pages: list[bytes]) -> list[Part]:
        index = [Index([Entry(name) for name in names]) for names in pages]
        return [*index, Root(index), Footer()]

    yield unsupported("root.feature", "Required feature 0", HELLO, {"required features": 1})
    yield unsupported("root.last-feature", "Required feature 63", HELLO, {"required features": 2**63})
    yield corrupt("root.empty-page", "An index page without entries", with_pages([]), {"first names": [b"a"]})
    yield corrupt("root.first-name", "A page starts with another name", HELLO, {"first names": [b"a"]})
    yield corrupt("root.name-twice", "A page ends with the next one's name", with_pages([b"a", b"b"], [b"b"]))
    yield corrupt("root.order", "The pages' first names fall", with_pages([b"b"], [b"a"]))
    yield over_limit("root.pages", "2^19 + 1 index pages", HELLO, {"index page count": 2**19 + 1})
    yield over_limit(
        "root.names",
        "8,193 first names of 4,096 bytes",
        [Root([], is_compressed=True), Footer()],
        {"first names": rising_names(8193, b"n" * 4092)},
    )
    for rule, description, names in (
        ("order", "Names fall", [b"b", b"a"]),
        ("signed-order", "Names rise only as signed bytes", ["é".encode(), b"z"]),
        ("twice", "A name occurs twice", [b"a", b"a"]),
        ("empty", "An empty name", [b""]),
        ("absolute", "A name starts with /", [b"-", b"/dev/null/file"]),
        ("last-slash", "A name ends with /", [b"-", b"a/"]),
        ("empty-part", "A name has //", [b"-", b"a//b"]),
        ("dot", "A part is .", [b"-", b"a/./b"]),
        ("parent", "A name starts with ../", [b"-", b"../file"]),
        ("last-parent", "A name ends with /..", [b"-", b"a/.."]),
    ):
        yield corrupt(f"name.{rule}", description, with_pages(names))
    yield corrupt(
        "name.share", "A name shares 2 bytes of 1", with_pages([b"a", b"abc"]), {"entry shares": [0, 2]}
    )
    yield corrupt("name.unended", "A name has no zero byte", HELLO, {"index fields": b"\1\0file"})
    yield over_limit("name.length", "A name of 4,097 bytes", named_at_length(4097))


def named_at_length(length: int) -> list[Part]:
    page = Index([Entry(b"a"), Entry(b"n" * length)], is_compressed=True)
    return [page, Root([page]), Footer()]


def entries() -> Iterator[Recipe]:
    link = Entry(b"link", kind=Kind.LINK, target=b"file")
    yield corrupt("entry.begun", "A begun file in the index", Entry(b"file", kind=Kind.BEGUN))
    yield unsupported("entry.kind", "An entry of kind 5", Entry(b"file", kind=Kind.FOLDER), {"kind": 5})
    yield corrupt("entry.mode", "The mode 0o10000", Entry(b"file", mode=0o10000))
    yield corrupt("entry.many-nanoseconds", "10^9 nanoseconds", Entry(b"file", nanoseconds=10**9))
    yield corrupt("entry.negative-nanoseconds", "-1 nanoseconds", Entry(b"file", nanoseconds=-1))
    yield corrupt("entry.empty-target", "A link to nothing", replace(link, target=b""))
    yield corrupt("entry.zero-in-target", "A target holds a zero byte", replace(link, target=b"a\0b"))
    yield over_limit("entry.target", "A target of 4,097 bytes", link, {"target length": 4097})
    yield over_limit("entry.layout", "A layout of 2^16 + 1 bytes", HELLO, {"layout length": 2**16 + 1})
    page = Index([Entry(name, kind=Kind.FOLDER) for name in rising_names(4097)], is_compressed=True)
    yield over_limit("entry.count", "4,097 entries in a list", [page, Root([page]), Footer()])
    two_files = archive(file(b"a", HELLO), file(b"b", HELLO))
    yield over_limit("extent.count", "Two files of 2^18 + 1 extents", two_files, {"extent count": 2**18 + 1})
    yield over_limit("extent.segments", "2^19 + 1 segments in a list", HELLO, {"segment count": 2**19 + 1})
    yield over_limit("extent.end", "An extent ends at 2^26 + 1", HELLO, {"extent length": 2**26 + 1})
    yield corrupt("extent.head-at-0", "A head's offset is 0 in the index", HELLO, {"head offset": 0})
    yield corrupt("extent.segment", "An extent in segment 2 of 1", HELLO, {"segment number": 2})
    for rule, description, content, extents in (
        ("empty", "An extent of no bytes", b"", [Extent(HELLO, 0, 0)]),
        ("rows", "More rows than bytes", b"he", [Extent(HELLO, 0, 2, rows=3)]),
        ("negative-offset", "An extent starts at -1", b"\n", [Extent(HELLO, -1, 1)]),
        ("negative-row", "A first row of -1", b"e", [Extent(HELLO, 1, 1, first_row=-1)]),
        ("late-row", "A first row above the offset", b"e", [Extent(HELLO, 1, 1, first_row=2)]),
        ("beyond", "An extent ends past its segment", b"hello\n", [Extent(HELLO, 0, 7)]),
        ("hole-not-sparse", "A hole in a file that is not sparse", b"\0", [Extent(None, 0, 1)]),
    ):
        yield corrupt(f"extent.{rule}", description, Entry(b"file", content, extents))
    hole = Entry(b"file", b"\0", [Extent(None, 0, 1, rows=1)], Kind.SPARSE)
    yield corrupt("extent.hole-rows", "A hole with a row", hole)
    yield corrupt(
        "extent.file-size", "A file of 2^63 bytes", replace(hole, extents=[Extent(None, 0, 2**62)] * 2)
    )


def segments() -> Iterator[Recipe]:
    def start_of(segment: Segment) -> Entry:
        return Entry(b"file", segment.pages[0][:1], [Extent(segment, 0, 1)])

    yield unsupported("segment.codec", "Codec 4", HELLO, {"codec": 4})
    yield corrupt("segment.no-pages", "A segment without pages", HELLO, {"head": b"\0\0"})
    yield corrupt("segment.head-cut", "A head lacks its last field", HELLO, {"head": without_last_byte})
    yield corrupt("segment.empty-page", "A page of no bytes", stored(b"hello\n", b""))
    yield corrupt("segment.rows", "A page of more rows than bytes", start_of(Segment(Stored(), [b"a"], [2])))
    yield corrupt("segment.stored-model", "A stored segment has a model", HELLO, {"head": with_spare_byte})
    yield corrupt("segment.zstd-model", "A zstd segment has a model", HELLO_ZSTD, {"head": with_spare_byte})
    yield corrupt(
        "segment.stored-length", "A stored page is too long", start_of(HELLO), {"decoded length": 5}
    )
    yield over_limit("segment.pages", "2^16 + 1 pages", HELLO, {"page count": 2**16 + 1})
    yield over_limit(
        "segment.size",
        "Two pages that state 2^25 + 1 bytes each",
        start_of(Segment(Zstd(), [b"a", b"b"])),
        {"decoded length": 2**25 + 1},
    )
    yield over_limit(
        "segment.text-page", "A text page of 2^16 + 1 bytes", Segment(TextModel(), [b"a" * 65537])
    )


def salvage() -> Iterator[Recipe]:
    first, second, third = stored(b"first\n"), stored(b"second\n"), stored(b"third\n")
    a, b, c = file(b"a", first), file(b"b", second), file(b"c", third)
    begun = Entry(b"c", kind=Kind.BEGUN)
    listed: list[Part] = [Listing([a]), first, Listing([b, begun]), second, Listing([c]), third]
    cut = truncated("salvage.cut-off", "Cut off where one file is only begun", listed[:4])
    yield replace(cut, salvaged=[a, b])
    whole = [*listed, *indexed(a, b, c)]
    flipped = {"archive": lambda data: data.replace(b"second", b"sec0nd")}
    yield replace(
        corrupt("salvage.bad-page", "A byte of one page has changed", whole, flipped), salvaged=[a, c]
    )
    removed = {"archive": lambda data: data.replace(b"second", b"")}
    yield replace(
        corrupt("salvage.bytes-cut-out", "A page has lost 6 bytes", whole, removed), salvaged=[a, c]
    )
    newer = replace(b, name=b"a")
    relisted: list[Part] = [
        Listing([a]),
        first,
        Listing([newer]),
        second,
        Listing([Entry(b"a", kind=Kind.BEGUN)]),
    ]
    yield replace(
        truncated("salvage.listed-again", "Cut off after a name is listed twice and then begun", relisted),
        salvaged=[newer],
    )
    yield replace(
        truncated("salvage.only-index", "Cut off after an index page, without lists", archive(a, b)[:-2]),
        salvaged=[a, b],
    )
    inner = stored(assemble([Listing([HELLO_FILE]), *archive(HELLO_FILE)]))
    nested = truncated(
        "salvage.nested",
        "Cut off in a stored archive, whose entries are not this one's",
        [Listing([a]), first, Listing([file(b"inner", inner)]), inner],
        {"archive": lambda data: data[:-10]},
    )
    yield replace(nested, salvaged=[a])


def recipes() -> Iterator[Recipe]:
    for group in (header_and_footer, sections, fields, root, entries, segments, salvage):
        yield from group()
