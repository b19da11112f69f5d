"""Text models, blocks, text columns and lists of strings: spec/text.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar

from . import zstd
from .bits import Bits, Code, shared_length
from .headers import write_cluster_map, write_codes
from .workbench import named, note


class Form(IntEnum):
    TERMINATED = 0
    PREFIXED = 1
    FIXED = 2


class Coding(IntEnum):
    STORED = 0
    ZSTD = 1
    MODEL = 2


@dataclass(frozen=True)
class Block:
    """How values are stored. In a column, the model is the column's."""

    form: Form = Form.TERMINATED
    coding: Coding = Coding.STORED
    model: "TextModel | None" = None

    def write_head(self, out: Bits, place: str, text: bytes) -> None:
        note(f"{place}.{self.form.name.lower()}.{self.coding.name.lower()}")
        out.bits(self.form, 2, f"{place} form")
        out.bits(self.coding, 2, f"{place} coding")
        out.number(len(text), f"{place} text length")

    def join(self, values: Sequence[bytes]) -> bytes:
        if self.form == Form.FIXED:
            return b"".join(values)
        if self.form == Form.TERMINATED:
            return b"".join(value + b"\xff" for value in values)
        pieces, last = [], b""
        for value in values:
            shared = shared_length(last, value)
            keeps_all = last and shared == len(last) and (value == last or shared > 252)
            lead = 254 if keeps_all else min(shared, 252)
            rest = value[shared if keeps_all else lead :]
            note("lead.whole" if keeps_all else "lead.part")
            note("lead.continue", 255 in rest)
            pieces.append(bytes([lead]) + rest.replace(b"\xff", b"\xff\xfd") + b"\xff")
            last = value
        return b"".join(pieces)


@dataclass(frozen=True)
class TextModel:
    """Symbols are named by their bytes. The codes are fitted to the texts, which are parsed greedily."""

    tag: ClassVar[int] = 2

    strings: Sequence[bytes] = ()
    # The symbols that lead to each cluster but the first.
    clusters: Sequence[Sequence[bytes]] = ()
    # For each escape, the symbols that only it leads to.
    escapes: Sequence[Sequence[bytes]] = ()
    block: Block = Block()

    def parse(self, text: bytes) -> list[int]:
        learned = sorted(enumerate(self.strings, 256), key=lambda item: -len(item[1]))
        symbols, at = [], 0
        while at < len(text):
            matches = (item for item in learned if item[1] and text.startswith(item[1], at))
            symbol, string = next(matches, (text[at], text[at : at + 1]))
            for escape, members in enumerate(self.escapes, 256 + len(self.strings)):
                note("text.escape", string in members)
                symbols += [escape] * (string in members)
            note("text.learned-string", symbol >= 256)
            symbols.append(symbol)
            at += len(string)
        return symbols

    def cluster_map(self) -> list[int]:
        labels = {string: label for label, members in enumerate(self.clusters, 1) for string in members}
        strings = [*(bytes([byte]) for byte in range(256)), *self.strings]
        escape_labels = range(-1, -1 - len(self.escapes), -1)
        numbers: dict[int, int] = {}
        every_label = [*(labels.get(string, 0) for string in strings), *escape_labels]
        return named("text clusters", [numbers.setdefault(label, len(numbers)) for label in every_label])

    def encode(self, texts: Sequence[bytes], depth: int = 0) -> tuple[bytes, list[bytes]]:
        """The model, and a stream for each text."""
        cluster_of = self.cluster_map()
        parses = [self.parse(text) for text in texts]
        steps = [list(zip([0, *(cluster_of[s] for s in parse)], parse, strict=False)) for parse in parses]
        codes = [
            Code.fitting(symbol for text in steps for within, symbol in text if within == cluster)
            for cluster in range(max(cluster_of) + 1)
        ]
        codes = named("text codes", codes)
        note(f"text.depth.{depth}")
        note("text.clusters", len(codes) > 1)
        model = Bits()
        if depth < 2:
            write_strings(model, "learned", self.strings, self.block, depth + 1)
        model.number(len(self.escapes), "escape count")
        write_cluster_map(model, cluster_of)
        write_codes(model, codes)
        streams = [Bits() for _ in texts]
        for stream, text in zip(streams, steps, strict=True):
            for cluster, symbol in text:
                codes[cluster].write(stream, symbol)
        return model.finish("text model"), [stream.finish("text stream") for stream in streams]


def write_strings(out: Bits, name: str, strings: Sequence[bytes], block: Block, depth: int = 0) -> None:
    note("strings.empty", not strings)
    out.number(len(strings), f"count of {name} strings")
    if not strings:
        return
    text = named(f"text of {name} strings", block.join(strings))
    block.write_head(out, "strings", text)
    if block.coding == Coding.STORED:
        out.raw(text)
    elif block.coding == Coding.ZSTD:
        out.blob(zstd.frame(text)[4:])
    else:
        model, [stream] = (block.model or TextModel()).encode([text], depth)
        out.blob(model)
        out.blob(stream)


@dataclass(frozen=True)
class Texts:
    """A text column: each page's values, and the blocks that the pages use in turn."""

    pages: Sequence[Sequence[bytes]]
    blocks: Sequence[Block] = (Block(),)
    model: TextModel | None = None

    def encode(self, own: int) -> tuple[bytes, list[bytes]]:
        blocks = [self.blocks[page % len(self.blocks)] for page in range(len(self.pages))]
        texts = [named("column text", b.join(values)) for b, values in zip(blocks, self.pages, strict=True)]
        note("column.no-values", not all(self.pages))
        note("column.no-model", self.model is None)
        model, coded = self.model.encode(texts) if self.model else (b"", texts)
        streams = []
        for block, text, stream in zip(blocks, texts, coded, strict=True):
            out = Bits()
            block.write_head(out, "column", text)
            if block.coding == Coding.ZSTD:
                out.raw(zstd.frame(text)[4:])
            else:
                out.raw(stream if block.coding == Coding.MODEL else text)
            streams.append(out.finish("column block"))
        return model, streams
