"""The header, the footer and the framing of sections (container.md, "Header" and "Sections")."""

import os
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from .errors import Corrupt, Truncated, Unsupported, at_most, require
from .fields import Fields

MAGIC = b"\x89APAR\r\n\x1a"
MARKER = b"\xa7\x9c\xe1"
HEADER_SIZE = 16
FOOTER_SIZE = 20
FRAMING_SIZE = 12  # marker, type, length and checksum
LONGEST_PAYLOAD = 1 << 27


class Place(NamedTuple):
    offset: int
    length: int

    @property
    def end(self) -> int:
        return self.offset + FRAMING_SIZE + self.length


def stated_place(offset: int, length: int) -> Place:
    """A place that the archive gives is checked even if it is never followed."""
    at_most(length, LONGEST_PAYLOAD, "a section's length")
    require(offset < 1 << 63, f"the offset {offset} is beyond any archive")
    return Place(offset, length)


def identified(payload: bytes, identifier: bytes) -> bytes | None:
    """The rest of the payload of a section of type `x`, if it has this identifier."""
    fields = Fields(payload)
    try:
        return fields.rest() if fields.take(fields.varint()) == identifier else None
    except Corrupt:  # too short to hold one
        return None


class Sections:
    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.size = file.seek(0, os.SEEK_END)
        self._check_header()

    def root(self) -> bytes:
        return self.payload(self._root_place(), b"R")

    def after_root(self, identifier: bytes) -> bytes | None:
        """What the first optional section with this identifier holds, of those between root and footer."""
        for section_type, payload in self.walk(self._root_place().end):
            if section_type == b"x" and (rest := identified(payload, identifier)) is not None:
                return rest
        return None

    def _root_place(self) -> Place:
        footer = Place(self.size - FOOTER_SIZE, 8)
        if footer.offset < HEADER_SIZE or self._read(footer.offset, 8) != MARKER + b"F\x08\0\0\0":
            raise Truncated("the archive has no footer")
        offset = int.from_bytes(self.payload(footer, b"F"), "little")
        return self._place_at(offset, must_end_by=footer.offset)

    def payload(self, place: Place, expected_type: bytes) -> bytes:
        section_type, payload = self._section(place)
        require(section_type == expected_type, f"the section at {place.offset} has the wrong type")
        return payload

    def walk(self, offset: int = HEADER_SIZE) -> Iterator[tuple[bytes, bytes]]:
        """Yields the type and payload of every section from the offset on."""
        while offset < self.size:
            place = self._place_at(offset, must_end_by=self.size)
            yield self._section(place)
            offset = place.end

    def _check_header(self) -> None:
        require(MAGIC.startswith(self._read(0, min(self.size, 8))), "this is not an apar archive")
        header = self._read(0, HEADER_SIZE)
        require(zlib.crc32(header[:12]) == int.from_bytes(header[12:], "little"), "the header fails its CRC")
        version = int.from_bytes(header[8:12], "little")
        if version != 1:
            raise Unsupported(f"version {version}")

    def _place_at(self, offset: int, must_end_by: int) -> Place:
        """For sections whose length only they state. The footer is there, so nothing is truncated."""
        require(offset + FRAMING_SIZE <= must_end_by, f"no section fits at {offset}")
        start = self._read(offset, 8)
        place = Place(offset, int.from_bytes(start[4:], "little"))
        require(start.startswith(MARKER) and place.end <= must_end_by, f"no section fits at {offset}")
        return place

    def _section(self, place: Place) -> tuple[bytes, bytes]:
        at_most(place.length, LONGEST_PAYLOAD, "a section's length")
        section = self._read(place.offset, FRAMING_SIZE + place.length)
        require(section.startswith(MARKER), f"no section starts at {place.offset}")
        length = int.from_bytes(section[4:8], "little")
        require(length == place.length, f"the section at {place.offset} has the wrong length")
        checksum = (zlib.crc32(section[:-4]) + place.offset) % (1 << 32)
        stated = int.from_bytes(section[-4:], "little")
        require(checksum == stated, f"the section at {place.offset} fails its checksum")
        section_type = section[3:4]
        if section_type not in b"FRILHP" and not section_type.islower():
            raise Unsupported(f"section type 0x{section_type.hex()} at {place.offset}")
        return section_type, section[8:-4]

    def _read(self, offset: int, count: int) -> bytes:
        if offset + count > self.size:
            raise Truncated(f"{count} bytes at {offset} reach past the end of the archive")
        self.file.seek(offset)
        return self.file.read(count)
