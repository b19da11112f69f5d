"""An archive's header and sections, in the order that a recipe gives: spec/container.md."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from .entries import Entry, Fields, Place, Segment, write_entries
from .workbench import named, note

MAGIC = b"\x89APAR\r\n\x1a"
MARKER = b"\xa7\x9c\xe1"


@dataclass(frozen=True, eq=False)
class Index:
    entries: Sequence[Entry]
    is_compressed: bool = False
    of_members: bool = False


@dataclass(frozen=True)
class Listing:
    """An `L` section. It may refer to earlier segments, and to one that follows it at once."""

    entries: Sequence[Entry]
    is_compressed: bool = False


@dataclass(frozen=True)
class Root:
    pages: Sequence[Index]
    is_compressed: bool = False
    is_whole_folder: bool = False
    of_members: bool = False


@dataclass(frozen=True)
class Footer:
    """Points to the latest root."""


@dataclass(frozen=True)
class Section:
    letter: str
    payload: bytes = b""


Part = Segment | Index | Listing | Root | Footer | Section


def entries_of(parts: Sequence[Part], of_members: bool = False) -> list[Entry]:
    roots = [part for part in parts if isinstance(part, Root) and part.of_members == of_members]
    return [entry for root in roots[-1:] for page in root.pages for entry in page.entries]


def assemble(parts: Sequence[Part]) -> bytes:
    return named("archive", Assembler(parts).archive())


class Assembler:
    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self.out = bytearray()
        self.heads: dict[Segment, Place] = {}
        self.index_pages: dict[Index, Place] = {}
        self.root_offset = 0

    def archive(self) -> bytes:
        start = named("magic", MAGIC) + named("version", 1).to_bytes(4, "little")
        self.out += start + named("header checksum", zlib.crc32(start)).to_bytes(4, "little")
        for part, following in zip_longest(self.parts, self.parts[1:]):
            self.part(part, following)
        note("archive.appended", sum(isinstance(part, Footer) for part in self.parts) > 1)
        return bytes(self.out)

    def part(self, part: Part, following: Part | None) -> None:
        if isinstance(part, Segment):
            head, payloads = part.encode(self.heads)
            self.heads[part] = self.section("H", head)
            for payload in payloads:
                self.section("P", payload)
        elif isinstance(part, Listing):
            heads = dict(self.heads)
            if isinstance(following, Segment):
                heads[following] = Place(0, len(following.encode(self.heads)[0]))
            self.section("L", write_entries(part.entries, heads).pack("listing", part.is_compressed))
        elif isinstance(part, Index):
            payload = write_entries(part.entries, self.heads).pack("index", part.is_compressed)
            place = self.optional("memberpage", payload) if part.of_members else self.section("I", payload)
            self.index_pages[part] = place
        elif isinstance(part, Root) and part.of_members:
            self.optional("members", self.root(part))
        elif isinstance(part, Root):
            self.root_offset = self.section("R", self.root(part)).offset
        elif isinstance(part, Footer):
            self.section("F", named("root offset", self.root_offset).to_bytes(8, "little"))
        else:
            where = "before-footer" if isinstance(following, Footer) else "elsewhere"
            note(f"optional.{where}", part.letter.islower())
            self.section(part.letter, part.payload)

    def root(self, root: Root) -> bytes:
        note("root.no-pages", not root.pages)
        note("root.several-pages", len(root.pages) > 1)
        note("root.whole-folder", root.is_whole_folder)
        is_old = any(self.index_pages[page].offset < self.root_offset for page in root.pages)
        note("root.old-page", is_old and not root.of_members)
        out = Fields()
        out.varint("required features", 0)
        out.append(named("whole folder", int(root.is_whole_folder)))
        out.varint("total size", sum(len(entry.content) for page in root.pages for entry in page.entries))
        names = named("first names", [entry.name for page in root.pages for entry in page.entries[:1]])
        out.varint("index page count", len(names))
        out.names("root shares", names)
        for page in root.pages:
            out.varint("index offset", self.index_pages[page].offset)
            out.varint("index length", self.index_pages[page].length)
        return out.pack("root", root.is_compressed)

    def optional(self, identifier: str, rest: bytes) -> Place:
        note(f"optional.{identifier}")
        return self.section("x", bytes([len(identifier)]) + identifier.encode() + rest)

    def section(self, letter: str, payload: bytes) -> Place:
        note(f"section.{letter}", letter.isupper())
        offset, payload = len(self.out), named(f"payload of {letter}", payload)
        checked = (
            named(f"marker of {letter}", MARKER)
            + named(f"type of {letter}", letter).encode("latin-1")
            + named(f"length of {letter}", len(payload)).to_bytes(4, "little")
            + payload
        )
        checksum = zlib.crc32(checked) + named(f"offset in checksum of {letter}", offset)
        self.out += checked + (checksum % 2**32).to_bytes(4, "little")
        return Place(offset, len(payload))
