"""A root and the pages that it leads to (container.md, "Root")."""

from collections.abc import Callable, Iterator

from .entries import Entry, read_entry_list
from .errors import Unsupported, at_most, require
from .fields import packed_fields
from .sections import Place, stated_place


class Index:
    def __init__(self, root: bytes, read_page: Callable[[Place], bytes]) -> None:
        self.read_page = read_page
        fields = packed_fields(root)
        if features := fields.varint():
            raise Unsupported(f"required features {features:#x}")
        fields.boolean()  # two hints that restoring does not need
        fields.varint()
        count = at_most(fields.varint(), 1 << 19, "the number of index pages")
        self.first_names = fields.names(count)
        self.pages = [stated_place(fields.varint(), fields.varint()) for _ in range(count)]
        fields.end()

    def entries(self) -> Iterator[Entry]:
        last_name = b""
        for first_name, place in zip(self.first_names, self.pages, strict=True):
            require(last_name < first_name, "index pages overlap")
            page = read_entry_list(self.read_page(place), in_index=True)
            require(page and page[0].name == first_name, "an index page does not start as the root says")
            last_name = page[-1].name
            yield from page
