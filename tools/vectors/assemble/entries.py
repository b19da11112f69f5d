"""Segments, and the lists of entries that refer to them: spec/container.md."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from typing import ClassVar, NamedTuple, Protocol, runtime_checkable

from . import zstd
from .bits import differences, shared_length, zigzag
from .workbench import named, note


def varint(value: int, least_bytes: int = 1) -> bytes:
    count = max(least_bytes, -(-value.bit_length() // 7))
    note("varint.not-shortest", count > 1 and not value >> 7 * (count - 1))
    note("varint.ten-bytes", count == 10)
    return bytes(value >> 7 * index & 0x7F | 0x80 * (index < count - 1) for index in range(count))


class Fields(bytearray):
    def varint(self, name: str, value: int) -> None:
        self.extend(varint(named(name, value), named("varint bytes", 1)))

    def varints(self, name: str, values: Iterable[int]) -> None:
        for value in values:
            self.varint(name, value)

    def strings(self, name: str, strings: Iterable[bytes]) -> None:
        for string in strings:
            self.varint(name, len(string))
            self.extend(string)

    def names(self, name: str, names: Sequence[bytes]) -> None:
        shares = named(name, [shared_length(*pair) for pair in pairwise([b"", *names])])
        note("names.shared", any(shares))
        self.varints("share", shares)
        self.extend(b"".join(whole[share:] + b"\0" for whole, share in zip(names, shares, strict=True)))

    def pack(self, name: str, is_compressed: bool) -> bytes:
        fields = named(f"{name} fields", bytes(self))
        note(f"{name}.{'zstd' if is_compressed else 'plain'}")
        packed = Fields()
        packed.varint(f"unpacked length of {name}", len(fields) if is_compressed else 0)
        return bytes(packed) + (zstd.frame(fields) if is_compressed else fields)


class Place(NamedTuple):
    offset: int
    length: int


class Codec(Protocol):
    tag: ClassVar[int]

    def encode(self, pages: Sequence[bytes], /) -> tuple[bytes, list[bytes]]:
        """The model, and each page's payload."""


@runtime_checkable
class Dependent(Protocol):
    def after(self, heads: Mapping["Segment", Place], /) -> Codec:
        """The codec, once it knows where the segments lie that its model refers to."""


class Stored:
    tag: ClassVar[int] = 0

    def encode(self, pages: Sequence[bytes]) -> tuple[bytes, list[bytes]]:
        return b"", list(pages)


class Zstd:
    tag: ClassVar[int] = 1

    def encode(self, pages: Sequence[bytes]) -> tuple[bytes, list[bytes]]:
        return b"", [zstd.frame(page) for page in pages]


@dataclass(frozen=True, eq=False)
class Segment:
    codec: Codec
    # What each page must decode to.
    pages: Sequence[bytes]
    rows: Sequence[int] = ()

    def encode(self, heads: Mapping["Segment", Place] | None = None) -> tuple[bytes, list[bytes]]:
        """The payloads of the head and of the pages."""
        codec = self.codec.after(heads or {}) if isinstance(self.codec, Dependent) else self.codec
        model, payloads = codec.encode(self.pages)
        note(f"codec.{self.codec.tag}")
        note(f"pages.of-codec.{self.codec.tag}", len(payloads) > 1)
        head = Fields()
        head.varint("codec", self.codec.tag)
        head.varint("page count", len(payloads))
        for payload, page, rows in zip(payloads, self.pages, self.rows or [0] * len(payloads), strict=True):
            head.varint("payload length", len(payload))
            head.varint("decoded length", len(page))
            head.varint("page rows", rows)
        return named("head", bytes(head) + model), payloads


class Extent(NamedTuple):
    """Without a segment, a hole."""

    segment: Segment | None
    offset: int
    length: int
    first_row: int = 0
    rows: int = 0


class Kind(IntEnum):
    FILE = 0
    SPARSE = 1
    FOLDER = 2
    LINK = 3
    BEGUN = 4


@dataclass(frozen=True)
class Entry:
    name: bytes
    # What the file must decode to. Only its checksum is stored.
    content: bytes = b""
    extents: Sequence[Extent] = ()
    kind: Kind = Kind.FILE
    mode: int = 0o644
    seconds: int = 1_700_000_000
    nanoseconds: int = 0
    target: bytes = b""
    group: int = 0
    layout: bytes = b""
    # What the layout must find.
    rows: Sequence[bytes] | None = None

    @property
    def is_file(self) -> bool:
        return self.kind in (Kind.FILE, Kind.SPARSE)


def write_entries(entries: Sequence[Entry], heads: Mapping[Segment, Place]) -> Fields:
    out = Fields()
    files = [entry for entry in entries if entry.is_file]
    for entry in entries:
        note(f"entry.{entry.kind.value}")
        note("entry.nanoseconds", entry.nanoseconds)
        note("entry.before-1970", entry.seconds < 0)
        note("entry.special-mode", entry.mode > 0o777)
        note("entry.link-group", entry.group)
        note("entry.not-utf-8", entry.name.decode(errors="ignore").encode() != entry.name)
    for file in files:
        note("file.empty", not file.extents)
        note("file.several-segments", len({extent.segment for extent in file.extents} - {None}) > 1)
        note(f"layout.{'empty' if not file.layout else file.layout[0] if file.layout[0] <= 6 else 'unknown'}")
    out.varint("entry count", len(entries))
    out.names("entry shares", [entry.name for entry in entries])
    out.varints("kind", [entry.kind for entry in entries])
    out.varints("mode", [entry.mode for entry in entries])
    out.varints("seconds", map(zigzag, differences(entry.seconds for entry in entries)))
    out.varints("nanoseconds", map(zigzag, differences(entry.nanoseconds for entry in entries)))
    out.strings("target length", [entry.target for entry in entries if entry.kind == Kind.LINK])
    out.varints("link group", [file.group for file in files])
    out.strings("layout length", [file.layout for file in files])
    out.varints("extent count", [len(file.extents) for file in files])
    write_extents(out, [extent for file in files for extent in file.extents], heads)
    for file in files:
        out.extend(named("content checksum", zlib.crc32(file.content)).to_bytes(4, "little"))
    return out


def write_extents(out: Fields, extents: Sequence[Extent], heads: Mapping[Segment, Place]) -> None:
    segments = sorted({extent.segment for extent in extents if extent.segment}, key=heads.__getitem__)
    out.varint("segment count", len(segments))
    for before, place in pairwise([Place(0, 0), *(heads[segment] for segment in segments)]):
        note("extent.next-section", place.offset == 0)
        out.varint("head offset", place.offset - before.offset)
        out.varint("head length", place.length)
    ends = dict.fromkeys(segments, (0, 0))
    for segment, offset, length, first_row, rows in extents:
        note("extent.hole", segment is None)
        note("extent.rows", rows)
        out.varint("segment number", segments.index(segment) + 1 if segment else 0)
        if segment:
            note("extent.backwards", offset < ends[segment][0])
            note("extent.skips", offset > ends[segment][0])
            out.varint("extent offset", zigzag(offset - ends[segment][0]))
            out.varint("first row", zigzag(first_row - ends[segment][1]))
            ends[segment] = offset + length, first_row + rows
    out.varints("extent length", [extent.length for extent in extents])
    out.varints("extent rows", [extent.rows for extent in extents])
