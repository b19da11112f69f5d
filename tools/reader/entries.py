"""Entry lists: index pages and `L` sections (container.md, "Entry lists")."""

from enum import IntEnum
from itertools import accumulate, islice
from typing import NamedTuple

from .bits import wrap
from .errors import Unsupported, at_most, require
from .fields import MAX_NAME, Fields, packed_fields
from .sections import Place, stated_place

MAX_SEGMENT = 1 << 26


class Kind(IntEnum):
    FILE = 0
    SPARSE_FILE = 1
    FOLDER = 2
    SYMBOLIC_LINK = 3
    BEGUN_FILE = 4


class Extent(NamedTuple):
    head: Place | None  # None for a hole
    offset: int
    length: int


class Content(NamedTuple):
    extents: list[Extent]
    size: int
    crc: int
    link_group: int


class Entry(NamedTuple):
    name: bytes
    kind: Kind
    mode: int
    modified_ns: int
    target: bytes  # empty unless it is a symbolic link
    content: Content | None  # None unless it is a file


def read_entry_list(payload: bytes, in_index: bool) -> list[Entry]:
    fields = packed_fields(payload)
    count = at_most(fields.varint(), 4096, "the number of entries in a list")
    names = fields.names(count)
    kinds = [_kind(number) for number in fields.varints(count)]
    require(not (in_index and Kind.BEGUN_FILE in kinds), "an index page has a begun file")
    modes = fields.varints(count)
    require(all(mode <= 0o7777 for mode in modes), "a mode exceeds 0o7777")
    times = _read_times(fields, count)
    targets = {index: _read_target(fields) for index in range(count) if kinds[index] == Kind.SYMBOLIC_LINK}
    files = [index for index in range(count) if kinds[index] in (Kind.FILE, Kind.SPARSE_FILE)]
    contents = dict(zip(files, _read_contents(fields, len(files), in_index), strict=True))
    fields.end()
    for index, content in contents.items():
        has_hole = any(extent.head is None for extent in content.extents)
        require(kinds[index] == Kind.SPARSE_FILE or not has_hole, "a file that is not sparse has a hole")
    return [
        Entry(name, kinds[index], modes[index], times[index], targets.get(index, b""), contents.get(index))
        for index, name in enumerate(names)
    ]


def _kind(number: int) -> Kind:
    if number > Kind.BEGUN_FILE:
        raise Unsupported(f"kind of entry {number}")
    return Kind(number)


def _read_times(fields: Fields, count: int) -> list[int]:
    seconds = [wrap(total) for total in accumulate(fields.signed() for _ in range(count))]
    nanoseconds = [wrap(total) for total in accumulate(fields.signed() for _ in range(count))]
    require(all(0 <= part < 10**9 for part in nanoseconds), "a time's nanoseconds are out of range")
    return [whole * 10**9 + part for whole, part in zip(seconds, nanoseconds, strict=True)]


def _read_target(fields: Fields) -> bytes:
    target = fields.byte_string(MAX_NAME, "the length of a link's target")
    require(target and 0 not in target, "a link's target is empty or holds a zero byte")
    return target


def _read_contents(fields: Fields, count: int, in_index: bool) -> list[Content]:
    link_groups = fields.varints(count)
    for _ in range(count):
        fields.byte_string(1 << 16, "a layout's length")
    extent_counts = fields.varints(count)
    all_extents = iter(read_extents(fields, sum(extent_counts), in_index))
    contents = []
    for link_group, extent_count in zip(link_groups, extent_counts, strict=True):
        extents = list(islice(all_extents, extent_count))
        size = sum(extent.length for extent in extents)
        require(size < 1 << 63, "a file has 2^63 bytes or more")
        contents.append(Content(extents, size, fields.u32le(), link_group))
    return contents


def _read_heads(fields: Fields, in_index: bool) -> list[Place]:
    heads = []
    offset = 0
    for _ in range(at_most(fields.varint(), 1 << 19, "the number of segments in a list")):
        offset += fields.varint()
        require(offset or not in_index, "an index page has a head at offset 0")
        heads.append(stated_place(offset, fields.varint()))
    return heads


def read_extents(fields: Fields, count: int, in_index: bool) -> list[Extent]:
    """Reads the five fields from the number of segments to the numbers of rows."""
    at_most(count, 1 << 19, "the number of extents in a list")
    heads = _read_heads(fields, in_index)
    starts = []
    for _ in range(count):
        segment = fields.varint()
        require(segment <= len(heads), "an extent's segment is not in the list")
        starts.append((segment, fields.signed(), fields.signed()) if segment else (0, 0, 0))
    lengths = fields.varints(count)
    row_counts = fields.varints(count)

    extents = []
    ends: dict[int, tuple[int, int]] = {}
    for (segment, offset_step, row_step), length, rows in zip(starts, lengths, row_counts, strict=True):
        require(length and rows <= length, "an extent is empty or has more rows than bytes")
        if segment == 0:
            require(rows == 0, "a hole has rows")
            extents.append(Extent(None, 0, length))
            continue
        end_offset, end_row = ends.get(segment, (0, 0))
        offset, first_row = end_offset + offset_step, end_row + row_step
        require(0 <= first_row <= offset, "an extent's first row is not from 0 to its offset")
        ends[segment] = at_most(offset + length, MAX_SEGMENT, "an extent's end"), first_row + rows
        extents.append(Extent(heads[segment - 1], offset, length))
    return extents
