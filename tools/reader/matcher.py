"""The matcher that predicts a deflate stream's tokens (deflate.md, "The matcher")."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

MIN_MATCH, MAX_MATCH = 3, 258
MAX_DISTANCE = 32768
MAX_DEPTH = 4096
TRIPLE_MULTIPLIER = 0x1E35A7BD


class Settings(NamedTuple):
    multiplier: int = 0
    hash_bits: int = 15
    triples: int = 0
    window: int = 32505
    far: int = 4096
    depth: int = 128
    nice: int = 128
    lazy: int = 16
    good: int = 8
    lazy_depth: int = 32
    enter: int = 258
    tail: int = 0


GREATEST_SETTINGS = Settings((1 << 32) - 2, 16, 1, 32768, 32768, 4096, 258, 258, 258, 4096, 258, 258)


class Match(NamedTuple):
    length: int
    distance: int


class Matcher:
    def __init__(self, content: bytes, settings: Settings) -> None:
        self.content = content
        self.settings = settings
        self.hashed_bytes = 4 if settings.multiplier else 3
        self.by_hash: defaultdict[int, list[int]] = defaultdict(list)  # entered positions, ascending
        self.by_triple_hash: dict[int, int] = {}  # the last of them

    def enter(self, start: int, end: int) -> None:
        for position in range(start, min(end, len(self.content) - self.hashed_bytes + 1)):
            self.by_hash[self._hash(position)].append(position)
            if self.settings.triples:
                self.by_triple_hash[self._triple_hash(position)] = position

    def enter_rest_of_match(self, position: int, length: int) -> None:
        end = position + length
        first = position + 1 if length <= self.settings.enter else max(position + 1, end - self.settings.tail)
        self.enter(first, end)

    def forget(self) -> None:
        self.by_hash.clear()
        self.by_triple_hash.clear()

    def search(self, position: int, least: int, depth: int) -> Match | None:
        """The position must not be entered yet."""
        content, settings = self.content, self.settings
        best = None
        wanted = content[position : position + least]  # what a candidate starts with if it is the best
        needed = least
        for candidate in self._candidates(position, depth, settings.window):
            if len(wanted) < needed or needed > MAX_MATCH:
                break
            if content.startswith(wanted, candidate):
                best = Match(self._length(position, candidate), position - candidate)
                if best.length >= settings.nice:
                    break
                needed = best.length + 1
                wanted = content[position : position + needed]
        if best is None and least == MIN_MATCH and settings.triples and self._has_hash(position):
            return self._search_triples(position)
        return best

    def ranked_distance(self, position: int, length: int, rank: int) -> int | None:
        wanted = self.content[position : position + length]
        distances = (
            position - candidate
            for candidate in self._candidates(position, MAX_DEPTH, MAX_DISTANCE)
            if self.content.startswith(wanted, candidate)
        )
        return next(islice(distances, rank - 1, None), None)

    def _search_triples(self, position: int) -> Match | None:
        nearest = self.by_triple_hash.get(self._triple_hash(position))
        if nearest is None or position - nearest > self.settings.window:
            return None
        return Match(MIN_MATCH, position - nearest) if self._length(position, nearest) >= MIN_MATCH else None

    def _candidates(self, position: int, count: int, window: int) -> Iterator[int]:
        entered = self.by_hash.get(self._hash(position)) if self._has_hash(position) else None
        if not entered:
            return
        own = entered[-1] == position  # a token's position is entered before its correction is read
        for candidate in islice(reversed(entered), own, own + count):
            if position - candidate > window:
                return
            yield candidate

    def _length(self, position: int, candidate: int) -> int:
        most = min(MAX_MATCH, len(self.content) - position)
        here = int.from_bytes(self.content[position : position + most], "big")
        there = int.from_bytes(self.content[candidate : candidate + most], "big")
        return most - ((here ^ there).bit_length() + 7) // 8

    def _has_hash(self, position: int) -> bool:
        return position + self.hashed_bytes <= len(self.content)

    def _hash(self, position: int) -> int:
        bits, multiplier = self.settings.hash_bits, self.settings.multiplier
        if multiplier:
            return _multiplied(self.content[position : position + 4], multiplier, bits)
        shift = (bits + 2) // 3
        first, second, third = self.content[position : position + 3]
        return (first << 2 * shift ^ second << shift ^ third) % (1 << bits)

    def _triple_hash(self, position: int) -> int:
        return _multiplied(self.content[position : position + 3], TRIPLE_MULTIPLIER, 15)


def _multiplied(string: bytes, multiplier: int, bits: int) -> int:
    return int.from_bytes(string, "little") * multiplier % (1 << 32) >> 32 - bits
