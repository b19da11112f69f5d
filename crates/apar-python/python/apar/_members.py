"""Finding a name among the entries and the members alike."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._native import Reader, _EntryFields


def find_entry_or_member(reader: Reader, name: bytes) -> _EntryFields | None:
    return reader.find(name) or next((first for first in reader.members(name, 1) if first[0] == name), None)
