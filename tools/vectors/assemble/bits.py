"""Bit strings, canonical codes and lists: spec/bits.md."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from .workbench import named, note

LEAST = -(2**63)
GREATEST = 2**63 - 1


def wrap(value: int) -> int:
    return (value - LEAST) % 2**64 + LEAST


def zigzag(value: int) -> int:
    return 2 * value if value >= 0 else -2 * value - 1


def differences(values: Iterable[int]) -> list[int]:
    return [wrap(value - before) for before, value in pairwise([0, *values])]


def shared_length(one: bytes, other: bytes) -> int:
    """How many first bytes they have in common."""
    unequal = (at for at, (a, b) in enumerate(zip(one, other, strict=False)) if a != b)
    return next(unequal, min(len(one), len(other)))


def low_bits(value: int, count: int) -> str:
    return f"{value % 2**count:0{count}b}"[::-1] if count else ""


def number_bits(value: int) -> str:
    length = value.bit_length()
    zeros = (length + 1).bit_length() - 1
    return "0" * zeros + "1" + low_bits(length + 1, zeros) + low_bits(value, max(length - 1, 0))


def to_bytes(bits: str) -> bytes:
    return int(bits[::-1] or "0", 2).to_bytes((len(bits) + 7) // 8, "little")


class Bits:
    """A bit string being written. Each field is kept as 0s and 1s in the order that they are read."""

    def __init__(self) -> None:
        self.fields: list[str] = []
        self.length = 0

    def put(self, bits: str) -> None:
        self.fields.append(bits)
        self.length += len(bits)

    def bits(self, value: int, count: int, name: str = "") -> None:
        self.put(low_bits(named(name, value), count))

    def flag(self, value: object) -> bool:
        self.put("1" if value else "0")
        return bool(value)

    def number(self, value: int, name: str = "") -> None:
        note("number.64-bits", value.bit_length() == 64)
        self.put(number_bits(named(name, value)))

    def signed(self, value: int, name: str = "") -> None:
        self.number(zigzag(named(name, value)))

    def raw(self, data: bytes) -> None:
        padding = named("padding bit", "0") * (-self.length % 8)
        note("padding.ones", "1" in padding)
        self.put(padding)
        self.put(low_bits(int.from_bytes(data, "little"), 8 * len(data)))

    def blob(self, data: bytes, name: str = "") -> None:
        self.number(len(data), name)
        self.raw(data)

    def finish(self, name: str) -> bytes:
        self.raw(b"")
        return named(name, to_bytes("".join(self.fields)))


class Code:
    """A canonical code, from each symbol's length. Nothing checks that it is complete."""

    def __init__(self, lengths: Mapping[int, int]) -> None:
        self.lengths = dict(sorted(lengths.items()))
        self.words: dict[int, str] = {}
        word, last_length = -1, 0
        for length, symbol in sorted((max(length, 0), symbol) for symbol, length in lengths.items()):
            word = (word + 1) << (length - last_length)
            self.words[symbol], last_length = low_bits(word, length)[::-1], length

    @classmethod
    def fitting(cls, symbols: Iterable[int]) -> "Code":
        """Huffman's code for these occurrences. Without any, symbol 0 stands alone."""
        trees = sorted((count, [symbol]) for symbol, count in (Counter(symbols) or {0: 1}).items())
        lengths = {members[0]: 0 for _, members in trees}
        while len(trees) > 1:
            (count, members), (other_count, others) = heapq.heappop(trees), heapq.heappop(trees)
            for symbol in members + others:
                lengths[symbol] += 1
            heapq.heappush(trees, (count + other_count, members + others))
        return cls(lengths)

    def write(self, out: Bits, symbol: int) -> None:
        note(f"code.length.{self.lengths[symbol]}")
        out.put(self.words[symbol])


@dataclass(frozen=True)
class Plain:
    low_bits: int = 0

    def write(self, out: Bits, items: Sequence[int]) -> None:
        note("list.plain")
        note("list.low-bits", self.low_bits)
        note("list.wraps", max(items) >= 2**64)
        out.flag(False)
        out.number(self.low_bits)
        for item in items:
            out.number(item >> self.low_bits)
            out.bits(item, self.low_bits)

    def size(self, items: Sequence[int]) -> int:
        counts = Counter(items).items()
        return len(number_bits(self.low_bits)) + sum(
            count * (len(number_bits(item >> self.low_bits)) + self.low_bits) for item, count in counts
        )


@dataclass(frozen=True)
class Coded:
    least_repeat: int = 4
    code: Code | None = None

    def tokens(self, items: Sequence[int]) -> Iterator[tuple[int, str]]:
        """Each token, with the bits that follow it."""
        last = 0
        for item, run in groupby(items):
            left = len(list(run))
            while left:
                if item == last and left >= self.least_repeat:
                    copies = min(left, 4095)
                    token = copies.bit_length() - 1
                    yield token, low_bits(copies, token)
                    left -= copies
                    continue
                if item < 16:
                    yield 12 + item, ""
                else:
                    extra = item.bit_length() - 2
                    yield 28 + 2 * (extra - 3) + (item >> extra) % 2, low_bits(item, extra)
                last, left = item, left - 1

    def fields(self, tokens: Sequence[tuple[int, str]]) -> Iterator[str]:
        code = self.code or Code.fitting(token for token, _ in tokens)
        yield number_bits(len(code.lengths) - 1)
        for (before, length_before), (token, length) in pairwise([(-1, 0), *code.lengths.items()]):
            yield number_bits(token - before - 1)
            yield number_bits(zigzag(length - length_before))
        for token, extra in tokens:
            yield code.words[token] + extra

    def write(self, out: Bits, items: Sequence[int]) -> None:
        tokens = list(self.tokens(items))
        used = {token for token, _ in tokens}
        note("list.coded")
        note("list.leading-repeat", tokens[0][0] < 12)
        note("list.lone-token", len(used) == 1 and self.code is None)
        note("list.every-token", used == set(range(148)))
        out.flag(True)
        for bits in self.fields(tokens):
            out.put(bits)

    def size(self, items: Sequence[int]) -> int:
        return sum(map(len, self.fields(list(self.tokens(items)))))


def smallest_form(items: Sequence[int]) -> Plain | Coded:
    forms: list[Plain | Coded] = [Plain(low) for low in range(min(max(items).bit_length(), 63) + 1)]
    return min([*forms, Coded()] if len(items) > 8 else forms, key=lambda form: form.size(items))


def write_list(out: Bits, name: str, items: Sequence[int]) -> None:
    if items := named(name, items):
        form: Plain | Coded | None = named(f"form of {name}", named("form of lists", None))
        (form or smallest_form(items)).write(out, items)


def write_signed_list(out: Bits, name: str, items: Sequence[int], as_differences: bool) -> None:
    note("signed-list.differences" if out.flag(as_differences) else "signed-list.values")
    write_list(out, name, [zigzag(item) for item in (differences(items) if as_differences else items)])
