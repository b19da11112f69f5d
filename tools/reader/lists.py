"""The rows of each kind in a page, and the columns that are derived from them (lists.md)."""

from bisect import bisect_left
from collections import Counter

from .errors import at_most, require
from .integer_model import FIRST_ODD
from .integer_stream import Columns
from .template import Choice, Template

# Where a row lies under some kind: the row of that kind, and the piece of it, or -1 for the row itself.
Position = tuple[int, int]


class PageRows:
    """Knows a kind's rows once the selectors above it are in `integers`, and were given to `add_arms`."""

    def __init__(self, template: Template, records: int, integers: Columns) -> None:
        self.template = template
        self.integers = integers
        self.counts = {0: records}  # by kind

    def add_arms(self, choice: Choice) -> None:
        values = self.integers[choice.selector]
        if self.template.is_repeat(choice):
            require(min(values, default=0) >= 0, "a count is negative")
            self.counts[choice.arms[0]] = at_most(sum(values), 65536, "the number of a repeat's items")
        else:
            counts = Counter(values)
            require(all(0 <= value < len(choice.arms) for value in counts), "a selector's value is no arm")
            self.counts.update((kind, counts[value]) for value, kind in enumerate(choice.arms))

    def places(self, kind: int) -> list[int]:
        counts = self.integers[self.template.parents[kind].choice.selector]
        return [place for count in counts for place in range(count)]

    def latest(self, kind: int, source: int) -> list[int]:
        source_kind = self.template.columns[source].kind
        top = min(self.path(kind, source_kind))  # arms have higher numbers than their parents
        source_positions = self._positions(source_kind, top)
        values = [FIRST_ODD, *self.integers[source]]
        return [values[bisect_left(source_positions, position)] for position in self._positions(kind, top)]

    def path(self, one: int, other: int) -> set[int]:
        """The kinds from one to the other, both included."""
        kinds = {one, other}
        while one != other:
            one, other = min(one, other), self.template.parents[max(one, other)].kind
            kinds.add(other)
        return kinds

    def _positions(self, kind: int, top: int) -> list[Position]:
        """These ascend in the order in which the rows begin."""
        rows, piece = list(range(self.counts[kind])), -1
        while kind != top:
            parent_rows = self._parent_rows(kind)
            rows = [parent_rows[row] for row in rows]
            kind, piece, _ = self.template.parents[kind]
        return [(row, piece) for row in rows]

    def _parent_rows(self, kind: int) -> list[int]:
        choice = self.template.parents[kind].choice
        values = self.integers[choice.selector]
        if self.template.is_repeat(choice):
            return [row for row, count in enumerate(values) for _ in range(count)]
        return [row for row, value in enumerate(values) if choice.arms[value] == kind]
