"""The headers of dynamic deflate blocks (deflate.md, "Headers")."""

from collections import Counter

from .decisions import Decisions
from .deflate_bits import BitWriter, Field, Symbol, code_words
from .deflate_tokens import lg
from .errors import require

STEP_ORDER = (16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15)
COPIES, FEW_ZEROS, MANY_ZEROS = 16, 17, 18
# Each step's least span and number of extra bits. One that is a length has a span of 1.
SPANS = {COPIES: (3, 2), FEW_ZEROS: (3, 3), MANY_ZEROS: (11, 7)}


class Header:
    def __init__(self, decisions: Decisions, literals: Counter[int], distances: Counter[int]) -> None:
        self.literal_lengths = _read_code(decisions, literals, 288)
        self.distance_lengths = _read_code(decisions, distances, 32)
        self.steps = _read_steps(decisions, self.literal_lengths, self.distance_lengths)
        step_counts = Counter(step.number for step in self.steps)
        self.step_lengths = _read_lengths(decisions, step_counts, len(STEP_ORDER), 7)
        needed = max(4, *(place + 1 for place, step in enumerate(STEP_ORDER) if self.step_lengths[step]))
        self.listed = needed + decisions.number("spare", to=len(STEP_ORDER) - needed)

    def write(self, writer: BitWriter) -> None:
        writer.write(len(self.literal_lengths) - 257, 5)
        writer.write(len(self.distance_lengths) - 1, 5)
        writer.write(self.listed - 4, 4)
        for number in STEP_ORDER[: self.listed]:
            writer.write(self.step_lengths[number], 3)
        words = code_words(self.step_lengths)
        for step in self.steps:
            writer.write_symbol(words, step)


def _read_code(decisions: Decisions, counts: Counter[int], alphabet: int) -> list[int]:
    used = max(counts, default=0) + 1
    return _read_lengths(decisions, counts, used + decisions.number("spare", to=alphabet - used), 15)


def _read_lengths(decisions: Decisions, counts: Counter[int], symbols: int, longest: int) -> list[int]:
    total = counts.total()
    lengths = []
    for symbol in range(symbols):
        if counts[symbol] == 0:
            lengths.append(decisions.number("unused", to=longest))
            continue
        ratio = 4 * total // counts[symbol]
        ideal = lg(ratio) - 2
        folded = decisions.number("length", (ratio >> ideal) - 4, to=2 * longest)
        length = min(ideal, longest) + ((folded + 1) // 2 if folded % 2 else -(folded // 2))
        require(1 <= length <= longest, "a deflate code's length is out of range")
        lengths.append(length)
    room = sum(1 << longest - length for length in lengths if length)
    require(room <= 1 << longest, "a deflate code is overfull")
    return lengths


def _read_steps(
    decisions: Decisions, literal_lengths: list[int], distance_lengths: list[int]
) -> list[Symbol]:
    lengths = literal_lengths + distance_lengths
    steps = []
    covered = 0
    while covered < len(lengths):
        if decisions.decision("other step"):
            number, span = _read_other_step(decisions, lengths, covered)
        elif covered < len(literal_lengths):
            number, span = _expected_step(literal_lengths, covered)
        else:
            number, span = _expected_step(distance_lengths, covered - len(literal_lengths))
        least, extra_bits = SPANS.get(number, (1, 0))
        steps.append(Symbol(number, Field(span - least, extra_bits)))
        covered += span
    return steps


def _expected_step(lengths: list[int], start: int) -> tuple[int, int]:
    length = lengths[start]
    equal = 1
    while start + equal < len(lengths) and lengths[start + equal] == length:
        equal += 1
    if length == 0 and equal >= 11:
        return MANY_ZEROS, min(equal, 138)
    if length == 0 and equal >= 3:
        return FEW_ZEROS, equal
    if equal >= 3 and start > 0 and lengths[start - 1] == length:
        return COPIES, min(equal, 6)
    return length, 1


def _read_other_step(decisions: Decisions, lengths: list[int], start: int) -> tuple[int, int]:
    pick = decisions.number("step", to=3)
    number = 15 + pick if pick else lengths[start]
    least, extra_bits = SPANS.get(number, (1, 0))
    span = least + decisions.number("span", to=(1 << extra_bits) - 1)
    if pick:
        require(number != COPIES or start > 0, "a header's first step copies a length")
        meant = lengths[start - 1] if number == COPIES else 0
        require(lengths[start : start + span] == [meant] * span, "a header's step does not fit its lengths")
    return number, span
