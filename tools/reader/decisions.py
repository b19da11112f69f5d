"""The binary range decoder of a deflate page (deflate.md, "Decisions and numbers")."""

from .errors import require

# A context's name, and then its indices.
Context = tuple[str | int, ...]

EVEN_WEIGHTS = (12, 12)
FIRST_WEIGHTS: dict[str | int, tuple[int, int]] = {"other kind": (31, 1), "other match": (31, 1)}


class Decisions:
    def __init__(self, payload: bytes) -> None:
        self.range = (1 << 32) - 1
        self.code = int.from_bytes(payload[:4].ljust(4, b"\0"), "big")
        require(self.code < self.range, "a range decoder's code does not start below its range")
        self.input = iter(payload[4:])
        self.weights: dict[Context, tuple[int, int]] = {}

    def decision(self, *context: str | int) -> bool:
        no, yes = self.weights.get(context) or FIRST_WEIGHTS.get(context[0], EVEN_WEIGHTS)
        answer = self._decide(no, yes)
        if answer:
            yes += 32
        else:
            no += 32
        self.weights[context] = (no, yes) if no + yes <= 65536 else ((no + 1) // 2, (yes + 1) // 2)
        return answer

    def bits(self, count: int) -> int:
        value = 0
        for _ in range(count):
            value = 2 * value + self._decide(*EVEN_WEIGHTS)
        return value

    def number(self, *context: str | int, to: int = 1 << 32) -> int:
        length = 0
        while self.decision(*context, length, 0):
            length += 1
            require(length < 32, "a recipe's number exceeds 32 bits")
        value = 1
        for _ in range(min(length, 2)):
            value = 2 * value + self.decision(*context, length, value)
        if length > 2:
            value = value << length - 2 | self.bits(length - 2)
        require(value - 1 <= to, f"a recipe's number in `{context[0]}` is too large")
        return value - 1

    def _decide(self, no: int, yes: int) -> bool:
        share = self.range // (no + yes) * yes
        answer = self.code < share
        if answer:
            self.range = share
        else:
            self.code -= share
            self.range -= share
        while self.range < 1 << 24:
            self.range <<= 8
            self.code = self.code << 8 | next(self.input, 0)
        return answer
