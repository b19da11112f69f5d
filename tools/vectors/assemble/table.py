"""A table segment's template, model and pages: spec/records.md and spec/columns.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from .bits import Bits, write_list
from .integers import Integers
from .spellings import DECIMAL, HIDDEN, Spelling
from .text import Block, Texts, write_strings
from .workbench import named, note


@dataclass(frozen=True)
class Slot:
    column: int


@dataclass(frozen=True)
class Choice:
    selector: int
    first_arm: int
    arms: int


@dataclass(frozen=True)
class Separator:
    """A literal that ends a field."""

    literal: bytes


Piece = bytes | Separator | Slot | Choice


@dataclass(frozen=True)
class Verbatim:
    """A model and streams that are given as bytes. By default there are none, as in a derived column."""

    model: bytes = b""
    pages: Sequence[bytes] = ()

    def encode(self, own: int) -> tuple[bytes, list[bytes]]:
        return self.model, list(self.pages)


@dataclass(frozen=True)
class Column:
    # If they state no pages, the stream is empty in every page.
    values: Integers | Texts | Verbatim
    spelling: Spelling = DECIMAL
    kind: int = 0
    name: bytes = b""
    words: Sequence[bytes] = ()
    # With a block, the words are a list of their own, not shared strings.
    word_block: Block | None = None


@dataclass(frozen=True)
class Table:
    tag: ClassVar[int] = 3

    kinds: Sequence[Sequence[Piece]]
    columns: Sequence[Column]
    # For each page.
    records: Sequence[int]
    encoding: int = 0
    shared_block: Block = field(default_factory=Block)

    def encode(self, pages: Sequence[bytes]) -> tuple[bytes, list[bytes]]:
        """The model and the payloads. They come from the columns alone, not from the expected `pages`."""
        columns = [column.values.encode(own) for own, column in enumerate(self.columns)]
        model = Bits()
        model.blob(TemplateWriter().write(self), "template length")
        write_parts(model, "model lengths", [column_model for column_model, _ in columns])
        payloads = []
        for page, records in enumerate(self.records):
            out = Bits()
            out.number(records, "record count")
            write_parts(out, "stream lengths", [streams[page] if streams else b"" for _, streams in columns])
            payloads.append(out.finish("table page"))
        return model.finish("table model"), payloads


def write_parts(out: Bits, name: str, parts: Sequence[bytes]) -> None:
    write_list(out, name, [len(part) for part in parts])
    for part in parts:
        out.raw(part)


class TemplateWriter:
    def __init__(self) -> None:
        self.out = Bits()
        self.shared: dict[bytes, int] = {}
        self.last_literal = b""
        self.next_column = 0

    def write(self, table: Table) -> bytes:
        note(f"encoding.{table.encoding}")
        note("template.no-columns", not table.columns)
        self.out.number(table.encoding)
        self.out.number(len(table.kinds), "kind count")
        self.out.number(len(table.columns), "column count")
        for own, pieces in enumerate(table.kinds):
            self.kind(own, pieces)
        before = Column(Integers([]), HIDDEN)
        for own, column in enumerate(table.columns):
            self.column(own, column, before)
            before = column
        for column in table.columns:
            self.words(column)
        template = Bits()
        write_strings(template, "shared", named("shared strings", list(self.shared)), table.shared_block)
        template.raw(b"")
        for bits in self.out.fields:
            template.put(bits)
        return template.finish("template")

    def string(self, string: bytes) -> None:
        pick = 1 if not string else 2 + self.shared[string] if string in self.shared else 0
        note(("string.next", "string.empty", "string.again")[min(pick, 2)])
        if pick == 0:
            self.shared[string] = len(self.shared)
        self.out.number(pick, "string")

    def kind(self, own: int, pieces: Sequence[Piece]) -> None:
        note("kind.empty", not pieces)
        self.out.number(len(pieces), "piece count")
        has_fields = self.out.flag(any(isinstance(piece, Separator) for piece in pieces))
        note("kind.fields", has_fields)
        for piece in pieces:
            if isinstance(piece, Slot):
                self.piece_with_column(2, piece.column)
            elif isinstance(piece, Choice):
                note("choice.nested", own)
                self.piece_with_column(3, piece.selector)
                self.out.number(piece.first_arm - own - 1)
                self.out.number(piece.arms - 1)
            else:
                self.literal(piece if isinstance(piece, bytes) else piece.literal)
            if has_fields:
                self.out.flag(isinstance(piece, Separator))

    def piece_with_column(self, tag: int, column: int) -> None:
        note(f"piece.{tag}")
        self.out.bits(tag, 2)
        self.out.signed(column - self.next_column)
        self.next_column = column + 1

    def literal(self, literal: bytes) -> None:
        is_new = literal != self.last_literal
        note(f"piece.{is_new:d}")
        self.out.bits(is_new, 2)
        if is_new:
            self.string(literal)
        self.last_literal = literal

    def column(self, own: int, column: Column, before: Column) -> None:
        self.out.signed(column.kind - before.kind)
        note("name.same", column.name and column.name == before.name)
        if self.out.flag(column.name != before.name):
            note("name.new")
            self.string(column.name)
        note("spelling.same", column.spelling == before.spelling)
        if self.out.flag(column.spelling != before.spelling):
            note(f"spelling.{column.spelling.tag}")
            self.out.number(column.spelling.tag)
            column.spelling.write(self.out, own, self.string)

    def words(self, column: Column) -> None:
        note(f"words.of-spelling.{column.spelling.tag}", column.words and column.spelling.tag not in (2, 3))
        if column.word_block:
            note("words.list")
            self.out.number(2)
            write_strings(self.out, "word", column.words, column.word_block)
            return
        count = len(column.words)
        note(("words.none", "words.one", "words.several")[min(count, 2)])
        self.out.number(count + (count >= 2))
        for word in column.words:
            self.string(word)
