"""Runs and blocks, written at once as a recipe and as the stream that it stands for."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import ClassVar

from ..entries import Extent, Fields, Place, Segment, write_extents
from ..workbench import named, note
from .decisions import Decisions
from .header import Header
from .stream import END_OF_BLOCK, FIXED_LENGTHS, Bits, Symbol, Token, symbols_of
from .tokens import Guess, Matcher, Settings, Tokens

STORED, FIXED, DYNAMIC = range(3)

# Gives the token at a position of a run's content.
Chooser = Callable[[bytes, int, Guess], Token]


def as_expected(content: bytes, position: int, guess: Guess) -> Token:
    return guess.expected


@dataclass(frozen=True)
class Block:
    type: int
    # Its tokens, or a stored block's bytes. None takes the rest of the run.
    count: int | None = None
    is_final: bool = False
    began_earlier: bool = False
    ends_later: bool = False
    is_full_flush: bool = False
    padding: int = 0
    # None fits one to the tokens.
    header: Header | None = None


@dataclass(frozen=True)
class Run:
    content: bytes = b""
    blocks: Sequence[Block] = ()
    choose: Chooser = as_expected
    plain: bytes = b""
    # None keeps those of the run before.
    settings: Settings | None = None
    history: int = 0
    # How many bits, and their value.
    lead: tuple[int, int] = (0, 0)
    padding: int | None = None


class Page:
    def __init__(self, runs: Sequence[Run]) -> None:
        self.out, self.bits, self.decoded = Decisions(), Bits(), b""
        self.settings, self.plain, self.last_count = Settings(), b"", 0
        note("deflate.run.several", len(runs) > 1)
        self.out.number("count", named("deflate runs", len(runs)))
        for run in runs:
            self.write_plain(run.plain)
            self.write_run(run)
            self.decoded += run.plain + self.bits.whole_bytes()

    def write_plain(self, plain: bytes) -> None:
        note("deflate.run.plain", plain)
        self.out.number("plain length", len(plain))
        for place, (byte, last) in enumerate(zip_longest(plain, self.plain[: len(plain)], fillvalue=0)):
            self.out.decide("other byte", byte != last, min(place, 31))
            if byte != last:
                self.out.bits(8, byte)
        self.plain = plain

    def write_run(self, run: Run) -> None:
        for feature in ("settings", "history"):
            note(f"deflate.run.{feature}", getattr(run, feature))
        note("deflate.run.lead", run.lead[0])
        note("deflate.run.padding", run.padding)
        self.out.decide("other settings", run.settings)
        for setting in run.settings or ():
            self.out.number("setting", setting)
        self.settings = run.settings or self.settings
        note("deflate.matcher.multiplier", self.settings.multiplier)
        self.out.number("content length", len(run.content))
        self.out.number("history", run.history)
        self.out.number("lead", run.lead[0])
        self.out.bits(*run.lead)
        self.out.number(
            "padding", named("deflate last padding", 0 if run.padding is None else run.padding + 1)
        )
        self.out.number("count", named("deflate blocks", len(run.blocks)))
        self.bits = Bits()
        self.bits.put(*run.lead)
        tokens = Tokens(self.out, Matcher(run.content, self.settings), run.history)
        for block in run.blocks:
            note(f"deflate.block.{block.type}")
            self.out.number("type", block.type)
            self.out.decide("final", block.is_final)
            if not block.began_earlier:
                self.bits.put(3, block.is_final + 2 * block.type)
            if block.type == STORED:
                self.write_stored(block, run.content[tokens.position :][: block.count], tokens)
            else:
                self.write_coded(block, run, tokens)
        note("deflate.run.content-left", tokens.position < len(run.content))
        if run.padding is not None:
            self.bits.pad(run.padding)

    def write_stored(self, block: Block, content: bytes, tokens: Tokens) -> None:
        note("deflate.block.padding", block.padding)
        note("deflate.block.full-flush", block.is_full_flush)
        self.out.number("padding", named("deflate stored padding", block.padding))
        self.out.number("stored length", len(content))
        self.out.decide("full flush", block.is_full_flush)
        tokens.position, tokens.handed_on = tokens.position + len(content), None
        if block.is_full_flush:
            tokens.matcher.forget_before(tokens.position)
        self.bits.pad(block.padding)
        self.bits.put(16, len(content))
        self.bits.put(16, len(content) ^ 0xFFFF)
        self.bits.put(8 * len(content), int.from_bytes(content, "little"))

    def write_coded(self, block: Block, run: Run, tokens: Tokens) -> None:
        note("deflate.block.began-earlier", block.began_earlier)
        note("deflate.block.ends-later", block.ends_later)
        self.out.decide("cut", block.began_earlier)
        self.out.decide("cut", block.ends_later)
        stated = 1 if block.count is None else 0 if block.count == self.last_count else block.count + 2
        note(f"deflate.token-count.{min(stated, 2)}")
        self.out.number("token count", stated)
        start, chosen = tokens.position, list[Token]()
        while len(chosen) != block.count and tokens.position < len(run.content):
            guess = tokens.guess()
            chosen.append(run.choose(run.content, tokens.position, guess))
            tokens.write(guess, chosen[-1])
        self.last_count = len(chosen)
        symbols = list(symbols_of(chosen, run.content[start:]))
        header = (block.header or Header.of(symbols)) if block.type == DYNAMIC else None
        if header:
            header.write(self.out, symbols)
            if not block.began_earlier:
                header.put(self.bits)
        end = [Symbol(0, END_OF_BLOCK)] * (not block.ends_later)
        self.bits.put_symbols(symbols + end, header.lengths if header else FIXED_LENGTHS)


@dataclass(frozen=True)
class Deflate:
    tag: ClassVar[int] = 8
    # For each page.
    runs: Sequence[Sequence[Run]]
    contents: Sequence[Sequence[Extent]]
    level: int = 0
    is_compressed: bool = False
    heads: Mapping[Segment, Place] | None = None

    def after(self, heads: Mapping[Segment, Place]) -> "Deflate":
        return replace(self, heads=heads)

    def encode(self, pages: Sequence[bytes]) -> tuple[bytes, list[bytes]]:
        note(f"deflate.level.{self.level}")
        model = Fields()
        model.varint("deflate level", self.level)
        model.varints("deflate extent count", map(len, self.contents))
        write_extents(model, [extent for content in self.contents for extent in content], self.heads or {})
        payloads = [named("deflate page", Page(runs).out.payload()) for runs in self.runs]
        return model.pack("deflate.model", self.is_compressed), payloads
