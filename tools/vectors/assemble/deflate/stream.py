"""The bits of a deflate stream: RFC 1951."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

END_OF_BLOCK = 256
FIXED_LENGTHS = [8] * 144 + [9] * 112 + [7] * 24 + [8] * 8, [5] * 32


class Token(NamedTuple):
    """At distance 0, a literal."""

    length: int = 1
    distance: int = 0


class Symbol(NamedTuple):
    """Of code 0, for literals and lengths, or of code 1, for distances."""

    code: int
    number: int
    extra: int = 0
    extra_bits: int = 0


def ranged(code: int, first: int, value: int, per_power: int) -> Symbol:
    number, bits = 0, 0
    while value >= 2**bits:
        value, number = value - 2**bits, number + 1
        bits = max(number // per_power - 1, 0)
    return Symbol(code, first + number, value, bits)


def symbols_of(tokens: Sequence[Token], content: bytes) -> Iterator[Symbol]:
    position = 0
    for length, distance in tokens:
        if distance:
            yield Symbol(0, 285) if length == 258 else ranged(0, 257, length - 3, 4)
            yield ranged(1, 0, distance - 1, 2)
        else:
            yield Symbol(0, content[position])
        position += length


class Bits:
    def __init__(self) -> None:
        self.value = self.count = 0

    def put(self, count: int, value: int) -> None:
        self.value, self.count = self.value | value << self.count, self.count + count

    def pad(self, value: int) -> None:
        self.put(-self.count % 8, value)

    def put_symbols(self, symbols: Sequence[Symbol], lengths: Sequence[Sequence[int]]) -> None:
        words = [words_of(own) for own in lengths]
        for code, number, extra, extra_bits in symbols:
            self.put(lengths[code][number], words[code][number])
            self.put(extra_bits, extra)

    def whole_bytes(self) -> bytes:
        return self.value.to_bytes(self.count // 8 + 1, "little")[: self.count // 8]

    def rest(self) -> tuple[int, int]:
        """The bits after the whole bytes: how many, and their value."""
        return self.count % 8, self.value >> self.count // 8 * 8


def words_of(lengths: Sequence[int]) -> dict[int, int]:
    """Each symbol's word, with its first bit lowest."""
    words, word, last = {}, 0, 0
    for length, symbol in sorted((length, symbol) for symbol, length in enumerate(lengths) if length):
        word, last = word << length - last, length
        words[symbol] = int(f"{word:0{length}b}"[::-1], 2)
        word += 1
    return words
