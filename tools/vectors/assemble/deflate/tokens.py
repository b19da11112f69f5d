"""The matcher, and tokens as their differences from what it finds."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..workbench import named, note
from .decisions import Decisions
from .stream import Token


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


def lg(value: int) -> int:
    return value.bit_length() - 1


class Matcher:
    def __init__(self, content: bytes, settings: Settings) -> None:
        self.content, self.settings = content, settings
        self.by_hash: defaultdict[int, list[int]] = defaultdict(list)
        self.by_triple: dict[int, int] = {}
        self.next_position = 0

    def hashes(self, position: int) -> tuple[int, int] | None:
        multiplier, bits = self.settings[:2]
        four = self.content[position : position + 4]
        if len(four) < (4 if multiplier else 3):
            return None
        triple = int.from_bytes(four[:3], "little") * 0x1E35A7BD % 2**32 >> 17
        if multiplier:
            return int.from_bytes(four, "little") * multiplier % 2**32 >> 32 - bits, triple
        shift = (bits + 2) // 3
        return (four[0] << 2 * shift ^ four[1] << shift ^ four[2]) % 2**bits, triple

    def enter_before(self, end: int) -> None:
        for position in range(self.next_position, end):
            if hashes := self.hashes(position):
                self.by_hash[hashes[0]].append(position)
                self.by_triple[hashes[1]] = position
        self.next_position = max(self.next_position, end)

    def pass_over(self, position: int, token: Token) -> None:
        if token.distance and token.length > self.settings.enter:
            note("deflate.matcher.tail" if self.settings.tail else "deflate.matcher.enter")
            self.enter_before(position + 1)
            self.next_position = max(position + 1, position + token.length - self.settings.tail)

    def forget_before(self, position: int) -> None:
        self.by_hash.clear()
        self.by_triple.clear()
        self.next_position = position

    def match(self, earlier: int, position: int) -> Token:
        length, most = 0, min(258, len(self.content) - position)
        while length < most and self.content[earlier + length] == self.content[position + length]:
            length += 1
        return Token(length, position - earlier)

    def candidates(self, position: int, count: int, window: int) -> Iterator[Token]:
        self.enter_before(position)
        hashes = self.hashes(position)
        nearest = (
            [earlier for earlier in reversed(self.by_hash[hashes[0]]) if earlier < position] if hashes else []
        )
        return (self.match(earlier, position) for earlier in nearest[:count] if position - earlier <= window)

    def search(self, position: int, least: int, count: int) -> Token | None:
        best = None
        for candidate in self.candidates(position, count, self.settings.window):
            if candidate.length >= (best.length + 1 if best else least):
                best = candidate
                if best.length >= self.settings.nice:
                    break
        hashes = self.hashes(position)
        if not best and least == 3 and self.settings.triples and hashes and hashes[1] in self.by_triple:
            length, distance = self.match(self.by_triple[hashes[1]], position)
            if length >= 3 and distance <= self.settings.window:
                note("deflate.matcher.triple")
                return Token(3, distance)
        return best


class Guess(NamedTuple):
    found: Token | None
    rival: Token | None
    expected: Token
    situation: int


class Tokens:
    """Writes the tokens of one run."""

    def __init__(self, out: Decisions, matcher: Matcher, position: int) -> None:
        self.out, self.matcher, self.position = out, matcher, position
        self.handed_on: Token | None = None
        self.was_surprise = False

    def guess(self) -> Guess:
        settings = self.matcher.settings
        found = self.handed_on or self.matcher.search(self.position, 3, settings.depth)
        if not found:
            return Guess(None, None, Token(), 0)
        if found.length == 3 and found.distance > settings.far:
            note("deflate.guess.too-far")
            return Guess(found, None, Token(), lg(found.distance))
        depth = settings.depth if found.length < settings.good else settings.lazy_depth
        rival = (
            self.matcher.search(self.position + 1, found.length, depth)
            if found.length < settings.lazy
            else None
        )
        if not rival:
            return Guess(found, None, found, lg(found.distance))
        gain = 4 * (rival.length - found.length) + lg(found.distance) - lg(rival.distance)
        if rival.length == found.length:
            note("deflate.guess.equal-rival")
            return Guess(found, rival, found, 16 + min(max(gain, 0), 5))
        note("deflate.guess.longer-rival")
        return Guess(found, rival, Token(), 24 + min(max(gain, -2), 7))

    def write(self, guess: Guess, token: Token) -> None:
        found, history = guess.found, self.was_surprise
        size = 0 if not found else found.length - 2 if found.length <= 9 else min(lg(found.length) + 5, 11)
        self.was_surprise = bool(token.distance) != bool(guess.expected.distance)
        note(f"deflate.unexpected.{'match' if token.distance else 'literal'}", self.was_surprise)
        self.out.decide("other kind", self.was_surprise, size, guess.situation, history)
        self.handed_on = None if token.distance else guess.rival
        if token.distance and found:
            self.out.decide("other match", token != found, size, history)
        if token.distance and token != found:
            self.was_surprise = True
            self.correct(found, size, token)
        self.matcher.pass_over(self.position, token)
        self.position += token.length

    def correct(self, found: Token | None, size: int, token: Token) -> None:
        base = found.length if found else 3
        if base > 3:
            self.out.decide("is shorter", token.length < base, size)
        if token.length < base:
            self.out.number("shorter", base - 1 - token.length, size)
        else:
            self.out.number("longer", token.length - base, bool(found))
        order = 2 if not found or token.length > base else int(token.length == base)
        candidates = self.matcher.candidates(self.position, 4096, 32768)
        distances = [distance for length, distance in candidates if length >= token.length]
        rank = distances.index(token.distance) + 1 if token.distance in distances else 0
        note(f"deflate.correction.{('shorter', 'as-long', 'longer')[order]}")
        note(f"deflate.correction.{'rank' if rank else 'distance'}")
        self.out.number("rank", rank, order)
        if not rank:
            self.out.bits(15, named("deflate distance", token.distance) - 1)
