"""Valid archives for spec/container.md."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.archive import Footer, Index, Listing, Root, Section, assemble
from ..assemble.entries import Entry, Extent, Kind, Segment, Zstd
from .base import HELLO, HELLO_FILE, Recipe, archive, file, files, indexed, stored


def rising_names(count: int, stem: bytes = b"") -> list[bytes]:
    letters = range(ord("a"), ord("q"))
    names = [stem]
    while len(names) < count:
        names = [name + bytes([letter]) for name in names for letter in letters]
    return names[:count]


def entries() -> Iterator[Recipe]:
    yield Recipe("empty", "An archive without entries", [Root([]), Footer()])
    yield Recipe("stored", "One stored file", archive(HELLO_FILE))
    yield Recipe(
        "entries",
        "Every kind of entry, with modes and times; one file lies in folders that have no entries",
        archive(
            Entry(b"data", kind=Kind.FOLDER, mode=0o750, seconds=1_000_000_000, nanoseconds=999_999_999),
            file(b"data-old", HELLO, mode=0o400, seconds=-86_400, nanoseconds=1),
            Entry(b"data/empty", mode=0o600, seconds=0),
            Entry(b"data/folder", kind=Kind.FOLDER, mode=0o1777),
            Entry(b"data/link", kind=Kind.LINK, mode=0o777, target=b"../data-old", seconds=1234),
            Entry(b"data/nowhere", kind=Kind.LINK, mode=0o777, target=b"no such file"),
            file(b"data/run", stored(b"#!/bin/sh\n"), mode=0o6755, seconds=2**32 + 5),
            file(b"implied/folders/file", HELLO),
        ),
        claims=["entry.implied-folder"],
    )
    names = [b" ", b"...", b"..a", b"100%", b"a\nb", b"a\\b", b"z", "é".encode(), b"\xff\xfe"]
    yield Recipe(
        "names",
        "Unusual names, in the order of unsigned bytes; the last is not UTF-8",
        archive(*(file(name, HELLO) for name in names)),
    )
    yield Recipe(
        "short-shares",
        "Names that share less with the name before than they could",
        archive(*(file(name, HELLO) for name in (b"data-a", b"data-b", b"data-c"))),
        {"entry shares": [0, 0, 2]},
    )
    yield Recipe(
        "hard-links",
        "Two groups of hard links, a copy in no group, and a file of one group with other content",
        archive(
            *(file(name, HELLO, group=7) for name in (b"a", b"c", b"folder/a")),
            *(file(name, HELLO, group=2**64 - 1) for name in (b"b", b"d")),
            file(b"copy", HELLO),
            file(b"other", stored(b"HELLO\n"), group=7),
        ),
        claims=["entry.unequal-links"],
    )
    yield Recipe(
        "through-a-link",
        "A file below a symbolic link that leads out of the destination",
        archive(Entry(b"out", kind=Kind.LINK, mode=0o777, target=b".."), file(b"out/file", HELLO)),
        claims=["restore.through-a-link"],
        unsafe=True,
    )
    yield Recipe(
        "below-a-file",
        "A file below another file",
        archive(file(b"a", HELLO), file(b"a/b", HELLO)),
        claims=["restore.below-a-file"],
        unsafe=True,
    )


def extents() -> Iterator[Recipe]:
    letters, digits = stored(b"abcd", b"efgh", b"ij"), Segment(Zstd(), [b"01234", b"56789"])
    hole = Extent(None, 0, 5000)
    mixed = [Extent(digits, 9, 1), Extent(letters, 9, 1), Extent(digits, 4, 3), Extent(letters, 0, 1)]
    yield Recipe(
        "extents",
        "Extents that cross pages, overlap, go backwards and mix segments; holes in every position",
        archive(
            Entry(b"across", b"cdefghi", [Extent(letters, 2, 7)]),
            Entry(b"again", b"abab", [Extent(letters, 0, 2), Extent(letters, 0, 2)]),
            Entry(b"mixed", b"9j456a", mixed),
            Entry(b"only-a-hole", bytes(5000), [hole], Kind.SPARSE),
            Entry(
                b"sparse",
                bytes(5000) + b"ab" + bytes(5000) + b"cd" + bytes(5000),
                [hole, Extent(letters, 0, 2), hole, Extent(letters, 2, 2), hole],
                Kind.SPARSE,
            ),
            Entry(b"sparse-without-holes", b"0123", [Extent(digits, 0, 4)], Kind.SPARSE),
        ),
    )


def sections() -> Iterator[Recipe]:
    a, b, c, d = (file(name, stored(name * 3)) for name in (b"a", b"b", b"c", b"d"))
    segments = [extent.segment for entry in (a, b, c, d) for extent in entry.extents if extent.segment]
    first, second, third = Index([a]), Index([b, c], is_compressed=True), Index([d])
    yield Recipe(
        "index-pages",
        "Three index pages that lie out of order, and packed fields of both forms",
        [*segments, third, first, second, Root([first, second, third], True, True), Footer()],
    )
    page = Index([a, b])
    yield Recipe(
        "optional-sections",
        "Optional sections wherever they may lie; the last stands for a later version's page statistics",
        [
            *(Section("a"), segments[0], Section("m", b"between segments"), segments[1]),
            *(Section("z", b"\xa7\x9c\xe1"), page, Section("q"), Root([page])),
            *(Section("s", b"least and greatest of each page"), Footer()),
        ],
        claims=["later.statistics"],
    )
    identified = [Section("x", payload) for payload in (b"\x10org.example.notehello", b"\x10org.", b"")]
    yield Recipe(
        "optional-identifiers",
        "Optional sections with a third party's identifier, one that is cut short, and none",
        [*identified, *archive(HELLO_FILE)],
        claims=["optional.identifier"],
    )
    old, replaced, new = Index([a]), Index([b]), Index([replace(c, name=b"b"), d])
    yield Recipe(
        "appended",
        "Appended to: the second root keeps one index page, replaces the file b, and adds d",
        [
            *(segments[0], segments[1], old, replaced, Root([old, replaced]), Footer()),
            *(segments[2], segments[3], new, Root([old, new]), Footer()),
        ],
        claims=["later.appended-entries"],
    )
    start, end = stored(b"first half, "), stored(b"second half\n")
    long = Entry(b"long", b"first half, second half\n", [Extent(start, 0, 12), Extent(end, 0, 12)])
    begun = Entry(b"long", kind=Kind.BEGUN)
    yield Recipe(
        "listings",
        "Lists for salvage: an empty one, a begun file, and heads that are earlier and next",
        [
            *(Listing([]), Listing([HELLO_FILE, begun]), HELLO, start),
            *(Listing([long], is_compressed=True), end, *indexed(HELLO_FILE, long)),
        ],
    )
    yield Recipe(
        "nested",
        "An archive stored inside an archive",
        files(inner=stored(assemble(archive(HELLO_FILE)))),
        claims=["archive.nested"],
    )
    yield Recipe(
        "unused-segment",
        "A segment that no entry refers to, and a total size in the root that is wrong",
        [stored(b"unused"), *archive(HELLO_FILE)],
        {"total size": 2**64 - 1},
        claims=["archive.unused-segment", "root.wrong-total"],
    )
    stale = Listing([Entry(b"gone", extents=[Extent(HELLO, 0, 99)])])
    yield Recipe(
        "stale-sections",
        "A list for salvage whose extent passes its segment, and junk in sections that nothing refers to",
        [*(Section(letter, b"junk") for letter in "HPIR"), stale, *archive(HELLO_FILE)],
        claims=["archive.stale-sections"],
    )
    linked = [Index([file(name, HELLO, group=1)]) for name in (b"a", b"b")]
    yield Recipe(
        "links-across-pages",
        "Two hard links on different index pages",
        [HELLO, *linked, Root(linked), Footer()],
        claims=["entry.links-across-pages"],
    )
    link = Entry(b"link", kind=Kind.LINK, mode=0o777, target=b"hello")
    for length in (2, 10):
        yield Recipe(
            f"varints-of-{length}",
            f"Every varint is padded to {length} bytes",
            [Listing([HELLO_FILE]), *archive(HELLO_FILE, link)],
            {"varint bytes": length},
        )


def frames() -> Iterator[Recipe]:
    text = b"".join(b"line %d\n" % line for line in range(30))
    yield Recipe(
        "zstd-blocks",
        "zstd frames with raw, run-length and compressed blocks",
        files(blocks=Segment(Zstd(), [text * 3 + b"-" * 1000 + b"\n", b"a second page\n"])),
    )
    yield Recipe(
        "zstd-window",
        "A zstd frame that omits its size and asks for the largest window, 2^27",
        files(file=Segment(Zstd(), [b"no size\n"])),
        {"zstd header": bytes([0, (27 - 10) << 3])},
    )
    yield Recipe(
        "zstd-checksum",
        "A zstd frame with a checksum of its own",
        files(file=Segment(Zstd(), [b"checked by XXH64\n"])),
        {"zstd header": b"\x24\x11", "zstd frame": lambda frame: frame + bytes.fromhex("97dee0db")},
    )


def limits() -> Iterator[Recipe]:
    many = [Entry(name, kind=Kind.FOLDER) for name in rising_names(4096)]
    extremes = [
        Entry(b"latest", seconds=2**63 - 1),
        Entry(b"link", kind=Kind.LINK, target=b"t" * 4096, seconds=-(2**63)),
        Entry(b"longest", extents=[Extent(None, 0, 2**63 - 1)], kind=Kind.SPARSE),
        Entry(b"n" * 4096, layout=bytes(2**16)),
    ]
    yield Recipe(
        "list-limits",
        "Entries at their limits, in lists for salvage because few file systems could hold them",
        [Listing(many, is_compressed=True), Listing(extremes, is_compressed=True), *archive(HELLO_FILE)],
        claims=["limit.entries", "limit.name", "limit.target", "limit.layout", "limit.file", "wrap.time"],
    )
    largest = Segment(Zstd(), [bytes(2**26 - 4) + b"end\n"])
    yield Recipe(
        "largest-segment",
        "The last bytes of a page of 2^26",
        archive(Entry(b"end", b"end\n", [Extent(largest, 2**26 - 4, 4)])),
        claims=["limit.segment"],
    )


def recipes() -> Iterator[Recipe]:
    for group in (entries, extents, sections, frames, limits):
        yield from group()
