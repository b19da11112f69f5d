"""The index of the files inside containers (members.md)."""

from collections.abc import Iterator

from .entries import Entry
from .errors import Corrupt
from .index import Index
from .sections import Place, Sections, identified


def read_members(sections: Sections) -> Iterator[Entry]:
    def read_page(place: Place) -> bytes:
        page = identified(sections.payload(place, b"x"), b"memberpage")
        if page is None:
            raise Corrupt(f"the section at {place.offset} is no page of members")
        return page

    root = sections.after_root(b"members")
    return iter(()) if root is None else Index(root, read_page).entries()
