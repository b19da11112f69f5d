"""The pages of an LZMA segment: spec/container.md."""

import lzma
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from .workbench import named, note

END = b"\0"


def stored_chunk(content: bytes, resets_dictionary: bool = True) -> bytes:
    return bytes([1 if resets_dictionary else 2]) + (len(content) - 1).to_bytes(2, "big") + content


@dataclass(frozen=True)
class Lzma:
    tag: ClassVar[int] = 5

    is_x86: bool = False
    window_log: int = 12
    # LZMA's lc, lp and pb.
    contexts: tuple[int, int, int] = (3, 0, 2)
    # If set, each so many bytes are compressed alone, and their chunks joined.
    reset_every: int | None = None

    def encode(self, pages: Sequence[bytes]) -> tuple[bytes, list[bytes]]:
        note(f"lzma.filter.{int(self.is_x86)}")
        note(f"lzma.window.{self.window_log}")
        note("lzma.contexts", self.contexts != (3, 0, 2))
        note("lzma.resets", self.reset_every)
        head = bytes([named("lzma filter", int(self.is_x86)), named("lzma window", self.window_log)])
        return b"", [named("lzma page", head + named("lzma stream", self.stream(page))) for page in pages]

    def stream(self, page: bytes) -> bytes:
        step = self.reset_every or len(page)
        return b"".join(self.chunks(page[at : at + step]) for at in range(0, len(page), step)) + END

    def chunks(self, content: bytes) -> bytes:
        lc, lp, pb = self.contexts
        window = max(1 << 12, min(len(content), 1 << self.window_log))
        filters = [{"id": lzma.FILTER_X86}] * self.is_x86
        filters.append({"id": lzma.FILTER_LZMA2, "dict_size": window, "lc": lc, "lp": lp, "pb": pb})
        chunks = lzma.compress(content, lzma.FORMAT_RAW, filters=filters).removesuffix(END)
        note("lzma.stored-chunk", chunks[0] == 1)
        return chunks
