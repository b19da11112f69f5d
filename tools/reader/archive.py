"""From the index to each file's checked content (container.md, "Entry lists" and "Verifying")."""

import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from .entries import Content, Entry, read_entry_list
from .errors import require
from .index import Index
from .members import read_members
from .sections import Sections
from .segments import open_segment

CRC_POLYNOMIAL = 0xEDB88320


class Archive:
    def __init__(self, file: BinaryIO) -> None:
        self.sections = Sections(file)
        self.index = Index(self.sections.root(), lambda place: self.sections.payload(place, b"I"))

    def entries(self) -> Iterator[Entry]:
        return self.index.entries()

    def read(self, name: bytes, content: Content) -> Iterator[bytes | int]:
        """Yields a file's bytes, but only the length of a hole. The CRC is checked after the last."""
        crc = 0
        for head, offset, length in content.extents:
            if head is None:
                crc = _crc_after_zeros(crc, length)
                yield length
                continue
            for chunk in open_segment(self.sections, head).read(offset, offset + length):
                crc = zlib.crc32(chunk, crc)
                yield chunk
        require(crc == content.crc, f"{printable(name)} fails its CRC")

    def verify(self) -> None:
        for section_type, payload in self.sections.walk():
            if section_type == b"L":
                read_entry_list(payload, in_index=False)
        for entry, content in files_in_stored_order([*self.entries(), *read_members(self.sections)]):
            for _ in self.read(entry.name, content):
                pass


def files_in_stored_order(entries: Iterable[Entry]) -> list[tuple[Entry, Content]]:
    """In order of name, files may hop between segments, which would be decoded again and again."""
    files = [(entry, entry.content) for entry in entries if entry.content is not None]
    return sorted(files, key=lambda file: [extent.head for extent in file[1].extents if extent.head])


def printable(name: bytes) -> str:
    """Escapes whatever a terminal might act on, and the backslash so that no two names look alike."""
    return "".join(
        character
        if character.isprintable()
        else "".join(f"\\x{byte:02x}" for byte in character.encode(errors="surrogateescape"))
        for character in name.replace(b"\\", b"\\\\").decode(errors="surrogateescape")
    )


def _crc_after_zeros(crc: int, count: int) -> int:
    """A hole may be too long to feed to zlib. Each zero byte multiplies the CRC's register by x^8."""
    register = crc ^ 0xFFFFFFFF
    power = 1 << (31 - 8)  # the top bit is x^0
    while count:
        if count & 1:
            register = _multiply_polynomials(register, power)
        power = _multiply_polynomials(power, power)
        count >>= 1
    return register ^ 0xFFFFFFFF


def _multiply_polynomials(left: int, right: int) -> int:
    product = 0
    for bit in reversed(range(32)):
        if left >> bit & 1:
            product ^= right
        right = right >> 1 ^ (CRC_POLYNOMIAL if right & 1 else 0)
    return product
