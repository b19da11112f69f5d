"""A dynamic block's header."""

import heapq
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

from ..workbench import named, note
from .decisions import Decisions
from .stream import END_OF_BLOCK, Bits, Symbol
from .tokens import lg

ORDER = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
# For each repeating symbol: its least and greatest span, and its extra bits.
SPANS = {16: (3, 6, 2), 17: (3, 10, 3), 18: (11, 138, 7)}

Step = tuple[int, int]


def huffman_lengths(counts: Sequence[int], longest: int) -> list[int]:
    """Evens the counts out until the code is short enough."""
    lengths = [0] * len(counts)
    trees = [(count, [symbol]) for symbol, count in enumerate(counts) if count]
    heapq.heapify(trees)
    while len(trees) > 1:
        (left, lefts), (right, rights) = heapq.heappop(trees), heapq.heappop(trees)
        heapq.heappush(trees, (left + right, lefts + rights))
        for symbol in lefts + rights:
            lengths[symbol] += 1
    if max(lengths) > longest:
        return huffman_lengths([(count + 1) // 2 for count in counts], longest)
    return [max(length, min(count, 1)) for length, count in zip(lengths, counts, strict=True)]


def expected_step(lengths: Sequence[int], at: int) -> Step:
    length = lengths[at]
    equal = len(list(takewhile(lambda other: other == length, lengths[at:])))
    if equal < 3 or (length and (at == 0 or lengths[at - 1] != length)):
        return length, 1
    symbol = 16 if length else 17 if equal < 11 else 18
    return symbol, min(equal, SPANS[symbol][1])


def counts_of(symbols: Sequence[Symbol]) -> list[list[int]]:
    """For each code, up to its last symbol in use."""
    counted = Counter((code, number) for code, number, *_ in [*symbols, Symbol(0, END_OF_BLOCK)])
    last = [max((number for own, number in counted if own == code), default=0) for code in (0, 1)]
    return [[counted[code, number] for number in range(last[code] + 1)] for code in (0, 1)]


@dataclass(frozen=True)
class Header:
    lengths: Sequence[Sequence[int]]
    # Its steps are not those of zlib, and it lists all their lengths.
    is_odd: bool = False

    @classmethod
    def of(cls, symbols: Sequence[Symbol]) -> "Header":
        return cls([huffman_lengths(counts, 15) for counts in counts_of(symbols)])

    def steps(self) -> list[tuple[Step, Step]]:
        """Each with the one that is expected in its place."""
        literals, distances = self.lengths
        joined, at = [*literals, *distances], 0
        steps: list[tuple[Step, Step]] = []
        while at < len(joined):
            own = (literals, at) if at < len(literals) else (distances, at - len(literals))
            step = expected = expected_step(*own)
            if self.is_odd:
                symbol, span = step = expected_step(joined, at)
                if symbol in SPANS and len(steps) % 3 == 0:
                    step = (
                        (joined[at], 1) if span == 3 else (17 if symbol == 18 else symbol, min(span - 1, 10))
                    )
                note("deflate.header.across-codes", at < len(literals) < at + step[1])
            steps.append((step, expected))
            at += step[1]
        return steps

    def step_code(self) -> tuple[list[int], list[int], int]:
        """The symbols' counts and lengths, and how many of those must be listed."""
        counted = Counter(symbol for (symbol, _), _ in self.steps())
        counts = [counted[symbol] for symbol in range(19)]
        lengths = huffman_lengths(counts, 7)
        return counts, lengths, max(4, *(place + 1 for place, symbol in enumerate(ORDER) if lengths[symbol]))

    def put(self, bits: Bits) -> None:
        _, lengths, needed = self.step_code()
        listed = 19 if self.is_odd else needed
        bits.put(5, len(self.lengths[0]) - 257)
        bits.put(5, len(self.lengths[1]) - 1)
        bits.put(4, listed - 4)
        for symbol in ORDER[:listed]:
            bits.put(3, lengths[symbol])
        ranges = [(symbol, span, *SPANS.get(symbol, (1, 1, 0))) for (symbol, span), _ in self.steps()]
        bits.put_symbols(
            [Symbol(0, symbol, span - least, extra) for symbol, span, least, _, extra in ranges], [lengths]
        )

    def write(self, out: Decisions, symbols: Sequence[Symbol]) -> None:
        for counts, lengths in zip(counts_of(symbols), self.lengths, strict=True):
            spare = len(lengths) - len(counts)
            note("deflate.header.spare", spare)
            out.number("spare", spare)
            write_lengths(out, counts + [0] * spare, lengths, 15)
        for (symbol, span), expected in named("deflate steps", self.steps()):
            out.decide("other step", (symbol, span) != expected)
            if (symbol, span) != expected:
                note(f"deflate.header.step.{max(symbol - 15, 0)}")
                out.number("step", max(symbol - 15, 0))
                out.number("span", span - SPANS.get(symbol, (1,))[0])
        counts, step_lengths, needed = self.step_code()
        write_lengths(out, counts, named("deflate step lengths", step_lengths), 7)
        out.number("spare", 19 - needed if self.is_odd else 0)


def write_lengths(out: Decisions, counts: Sequence[int], lengths: Sequence[int], longest: int) -> None:
    total = sum(counts)
    note("deflate.header.incomplete", 0 < sum(2.0**-length for length in lengths if length) < 1)
    for count, length in zip(counts, lengths, strict=True):
        if not count:
            note("deflate.header.unused-word", length)
            out.number("unused", length)
            continue
        rarity = 4 * total // count
        whole = lg(rarity) - 2
        guess = min(whole, longest)
        out.number(
            "length",
            2 * (length - guess) - 1 if length > guess else 2 * (guess - length),
            (rarity >> whole) - 4,
        )
