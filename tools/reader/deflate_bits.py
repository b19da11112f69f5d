"""Writes the bits of deflate blocks (RFC 1951, section 3.2)."""

from collections.abc import Sequence
from typing import NamedTuple

from .deflate_tokens import Token, lg
from .errors import require
from .matcher import MAX_MATCH, MIN_MATCH

END_OF_BLOCK = 256
FIXED_LITERAL_LENGTHS = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8
FIXED_DISTANCE_LENGTHS = [5] * 32


class Field(NamedTuple):
    value: int
    width: int


class Symbol(NamedTuple):
    number: int
    extra: Field = Field(0, 0)


class BitWriter:
    def __init__(self) -> None:
        self.output = bytearray()  # whole bytes only
        self.pending = self.pending_width = 0

    def write(self, value: int, width: int) -> None:
        self.pending |= value << self.pending_width
        self.pending_width += width
        while self.pending_width >= 8:
            self.output.append(self.pending & 0xFF)
            self.pending >>= 8
            self.pending_width -= 8

    def write_symbol(self, words: Sequence[Field], symbol: Symbol) -> None:
        self.write(*words[symbol.number])
        self.write(*symbol.extra)

    def pad(self, value: int) -> None:
        width = -self.pending_width % 8
        require(value < 1 << width, "a padding's value does not fit its bits")
        self.write(value, width)

    def drop_unfinished_byte(self) -> None:
        self.pending = self.pending_width = 0


def code_words(lengths: Sequence[int]) -> list[Field]:
    """Each symbol's word, mirrored, as words are written from their most significant bit."""
    words = [Field(0, 0)] * len(lengths)
    word = last_length = 0
    for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths) if length):
        word <<= length - last_length
        words[symbol] = Field(int(f"{word:0{length}b}"[::-1], 2), length)
        word, last_length = word + 1, length
    return words


FIXED_WORDS = code_words(FIXED_LITERAL_LENGTHS), code_words(FIXED_DISTANCE_LENGTHS)


def token_symbols(token: Token) -> tuple[Symbol, Symbol | None]:
    """Returns its literal or length symbol, and any distance symbol."""
    if isinstance(token, int):
        return Symbol(token), None
    length = Symbol(285) if token.length == MAX_MATCH else _bucket(token.length - MIN_MATCH, 2, first=257)
    return length, _bucket(token.distance - 1, 1, first=0)


def _bucket(offset: int, kept_bits: int, first: int) -> Symbol:
    """The tables of section 3.2.5 keep a few bits below the highest in the symbol. The rest are extra."""
    width = max(lg(offset) - kept_bits, 0)
    return Symbol(first + (width << kept_bits) + (offset >> width), Field(offset % (1 << width), width))
