"""Bit strings, canonical codes and lists (bits.md)."""

from bisect import bisect_right
from itertools import accumulate

from .errors import Corrupt, at_most, require

MIN_INT64 = -(1 << 63)
MAX_INT64 = (1 << 63) - 1
UINT64_MASK = (1 << 64) - 1
MAX_WORD_LENGTH = 15
LIST_TOKENS = 148
MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def unzigzag(value: int) -> int:
    return (value >> 1) ^ -(value & 1)


def wrap(value: int) -> int:
    """Reduces to 64 bits in two's complement."""
    return value if MIN_INT64 <= value <= MAX_INT64 else ((value - MIN_INT64) & UINT64_MASK) + MIN_INT64


class Code:
    """A canonical code, as a table of its words padded with zeros to 15 bits.

    Those ascend, so the next 15 bits of input belong to the last word at or below them. Unlike a table
    with a slot for every input, this costs little to build for a model with thousands of codes.
    """

    def __init__(self, lengths: dict[int, int]) -> None:
        require(all(0 <= n <= MAX_WORD_LENGTH for n in lengths.values()), "a code length is out of range")
        self.symbols = list(lengths)
        self.lengths_and_symbols = sorted((length, symbol) for symbol, length in lengths.items())
        # Each word ends where the next begins.
        self.ends = list(accumulate(1 << MAX_WORD_LENGTH - length for length, _ in self.lengths_and_symbols))
        require(self.ends[-1] == 1 << MAX_WORD_LENGTH, "a code is not complete")


class Bits:
    def __init__(self, data: bytes) -> None:
        self.data = data
        # Words are read from their highest bit. The padding lets us look ahead at the very end.
        self.mirrored = data.translate(MIRRORED_BYTES) + bytes(3)
        self.position = 0
        self.size = 8 * len(data)

    def end(self) -> None:
        require(self.size - self.position < 8, "bytes follow the end of a bit string")

    def bits(self, count: int) -> int:
        start = self.position
        self.position = end = start + count
        if end > self.size:
            raise Corrupt("a bit string ends too early")
        covering = int.from_bytes(self.data[start >> 3 : (end + 7) >> 3], "little")
        return covering >> (start & 7) & ((1 << count) - 1)

    def flag(self) -> bool:
        return self.bits(1) == 1

    def number(self) -> int:
        zeros = 0
        while not self.flag():
            zeros += 1
            require(zeros <= 6, "a number starts with more than 6 zeros")
        length = (1 << zeros) + self.bits(zeros) - 1
        require(length <= 64, "a number exceeds 64 bits")
        return (1 << length - 1) + self.bits(length - 1) if length else 0

    def at_most(self, limit: int, what: str) -> int:
        return at_most(self.number(), limit, what)

    def below(self, count: int, what: str) -> int:
        value = self.number()
        require(value < count, f"{what} is out of range")
        return value

    def signed(self) -> int:
        return unzigzag(self.number())

    def aligned_bytes(self, count: int) -> bytes:
        start = (self.position + 7) >> 3
        self.position = 8 * (start + count)
        require(self.position <= self.size, "a bit string ends too early")
        return self.data[start : start + count]

    def remaining_bytes(self) -> bytes:
        return self.aligned_bytes((self.size - self.position) >> 3)

    def blob(self) -> bytes:
        return self.aligned_bytes(self.number())

    def symbol(self, code: Code) -> int:
        position, mirrored = self.position, self.mirrored
        byte = position >> 3
        ahead = mirrored[byte] << 16 | mirrored[byte + 1] << 8 | mirrored[byte + 2]
        length, symbol = code.lengths_and_symbols[
            bisect_right(code.ends, ahead >> 9 - (position & 7) & 0x7FFF)
        ]
        self.position = position + length
        if self.position > self.size:
            raise Corrupt("a bit string ends too early")
        return symbol

    def unsigned_list(self, count: int) -> list[int]:
        if count == 0:
            return []
        if self.flag():
            return self._coded_list(count)
        low_bits = self.below(64, "a list's number of low bits")
        return [((self.number() << low_bits) + self.bits(low_bits)) & UINT64_MASK for _ in range(count)]

    def signed_list(self, count: int) -> list[int]:
        are_differences = self.flag()
        items = [unzigzag(item) for item in self.unsigned_list(count)]
        return [wrap(total) for total in accumulate(items)] if are_differences else items

    def _coded_list(self, count: int) -> list[int]:
        code = self._token_code()
        items: list[int] = []
        while len(items) < count:
            token = self.symbol(code)
            if token < 12:
                copies = (1 << token) + self.bits(token)
                require(len(items) + copies <= count, "a run passes the end of its list")
                items += [items[-1] if items else 0] * copies
            elif token < 28:
                items.append(token - 12)
            else:
                exponent = (token - 28) // 2 + 3
                items.append(((2 + token % 2) << exponent) + self.bits(exponent))
        return items

    def _token_code(self) -> Code:
        lengths = {}
        token, length = -1, 0
        for _ in range(self.below(LIST_TOKENS, "a list's number of tokens") + 1):
            token += 1 + self.number()
            require(token < LIST_TOKENS, "a list's token is out of range")
            length += self.signed()
            lengths[token] = length
        return Code(lengths)
