"""Segments: their heads, their codecs, and ranges of what they decode to (container.md, "Segments")."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import lru_cache

from .deflate import DeflateModel, Recipe
from .entries import MAX_SEGMENT
from .errors import Unsupported, at_most, require
from .fields import Fields, decode_zstd
from .lzma_pages import decode_lzma
from .sections import Place, Sections, stated_place
from .table import Table
from .text import TextModel

STORED, ZSTD, TEXT, TABLE = range(4)
LZMA, DEFLATE = 5, 8

# Takes a page's payload and its decoded length.
PageDecoder = Callable[[bytes, int], bytes]

DECODERS_WITHOUT_MODEL: dict[int, PageDecoder] = {
    STORED: lambda payload, _length: payload,
    ZSTD: decode_zstd,
    LZMA: decode_lzma,
}


class Segment:
    def __init__(self, sections: Sections, head: Place) -> None:
        self.sections = sections
        fields = Fields(sections.payload(head, b"H"))
        codec = fields.varint()
        page_count = at_most(fields.varint(), 1 << 16, "the number of pages in a segment")
        require(page_count, "a segment has no pages")
        self.places: list[Place] = []
        self.bounds = [0]  # page i decodes to the bytes from bounds[i] to bounds[i + 1]
        place = head
        for _ in range(page_count):
            payload_length, length, rows = fields.varints(3)
            require(length and rows <= length, "a page is empty or has more rows than bytes")
            if codec == TEXT:
                at_most(length, 1 << 16, "a text page's decoded length")
            place = stated_place(place.end, payload_length)
            self.places.append(place)
            self.bounds.append(at_most(self.bounds[-1] + length, MAX_SEGMENT, "a segment's decoded length"))
        model = fields.rest()
        self.model = DeflateModel(model, page_count) if codec == DEFLATE else _page_decoder(codec, model)
        self.pages: dict[int, bytes] = {}

    def read(self, start: int, end: int) -> Iterator[bytes]:
        require(end <= self.bounds[-1], "an extent reaches past its segment")
        while start < end:
            index = bisect_right(self.bounds, start) - 1
            chunk = self._page(index)[start - self.bounds[index] : end - self.bounds[index]]
            yield chunk
            start += len(chunk)

    def _page(self, index: int) -> bytes:
        if index not in self.pages:
            length = self.bounds[index + 1] - self.bounds[index]
            payload = self.sections.payload(self.places[index], b"P")
            if isinstance(self.model, DeflateModel):
                page = Recipe(payload, self._content(self.model, index), length).decode()
            else:
                page = self.model(payload, length)
            require(len(page) == length, "a page does not decode to its stated length")
            self.pages[index] = page
        return self.pages[index]

    def _content(self, model: DeflateModel, index: int) -> bytes:
        chunks: list[bytes] = []
        for head, offset, length in model.contents[index]:
            source = open_segment(self.sections, head)
            if isinstance(source.model, DeflateModel):
                require(source.model.level > model.level, "a deflate segment needs one of no greater level")
            chunks += source.read(offset, offset + length)
        return b"".join(chunks)


@lru_cache(maxsize=8)
def open_segment(sections: Sections, head: Place) -> Segment:
    """Files share pages, so the last few segments are kept with all that was decoded of them."""
    return Segment(sections, head)


def _page_decoder(codec: int, model: bytes) -> PageDecoder:
    if codec == TEXT:
        return TextModel(model).decode
    if codec == TABLE:
        return Table(model).decode
    if codec not in DECODERS_WITHOUT_MODEL:
        raise Unsupported(f"codec {codec}")
    require(not model, f"a segment of codec {codec} has a model")
    return DECODERS_WITHOUT_MODEL[codec]
