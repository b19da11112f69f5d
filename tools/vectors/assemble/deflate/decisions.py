"""The range coder of a deflate page."""

from collections.abc import Hashable

from ..workbench import named, note

RARE = ("other kind", "other match")


class Decisions:
    """Keeps the low end of the range as one exact number, so that there is nothing to carry."""

    def __init__(self) -> None:
        self.low, self.range, self.shifts = 0, 2**32 - 1, 0
        self.contexts: dict[Hashable, list[int]] = {}

    def decide(self, name: str, answer: object, *index: Hashable) -> None:
        self.code(self.contexts.setdefault((name, *index), [31, 1] if name in RARE else [12, 12]), answer)

    def code(self, weights: list[int], answer: object) -> None:
        share = self.range // sum(weights) * weights[1]
        if answer:
            self.range = share
        else:
            self.low, self.range = self.low + share, self.range - share
        weights[bool(answer)] += 32
        if sum(weights) > 2**16:
            note("deflate.weights-halved")
            weights[:] = [(weight + 1) // 2 for weight in weights]
        while self.range < 2**24:
            self.low, self.range, self.shifts = self.low * 256, self.range * 256, self.shifts + 1

    def bits(self, count: int, value: int) -> None:
        for place in reversed(range(count)):
            self.code([12, 12], value >> place & 1)

    def number(self, name: str, value: int, *index: Hashable) -> None:
        marked = named(f"deflate {name}", value) + 1
        width = marked.bit_length() - 1
        for count in range(width + 1):
            self.decide(name, count < width, *index, count, 0)
        for done in range(min(width, 2)):
            self.decide(name, marked >> width - done - 1 & 1, *index, width, marked >> width - done)
        self.bits(max(width - 2, 0), marked)

    def payload(self) -> bytes:
        """The shortest that will do, as a reader supplies zeros after the end."""
        rounded = -(-self.low // 2**24) * 2**24
        return rounded.to_bytes(4 + self.shifts, "big").rstrip(b"\0")
