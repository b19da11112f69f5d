"""An integer column's model and streams: spec/columns.md. Columns are named by their own numbers."""

import struct
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from .bits import LEAST, Bits, Code, low_bits, write_list, write_signed_list
from .headers import LEAST_NUMBER, Cell, write_ascending, write_cells, write_cluster_map, write_codes
from .workbench import note

REPEAT, FRESH, RECALL = range(LEAST, LEAST + 3)
GUESS_NAMES = {REPEAT: "repeat", FRESH: "fresh", RECALL: "recall"}

RUN_LENGTHS = (1, 2, 3, 4, 5, 7, 9, 17, 25, 33, 65, 129, 257, 513, 1025, 2049, 2**30)
RUN_BITS = (0, 0, 0, 0, 1, 1, 3, 3, 3, 5, 6, 7, 8, 9, 10, 11, 0)
LONGEST_COUNTED_RUN = 4096


def odd(index: int) -> int:
    return LEAST + 16 + index


class Addend(NamedTuple):
    column: int
    lag: int = 0
    weight: int = 1


@dataclass(frozen=True)
class Sum:
    addends: Sequence[Addend]
    shift: int = 0

    def write(self, out: Bits, own: int) -> None:
        note("sum.empty", not self.addends)
        note("sum.shift", self.shift)
        out.number(len(self.addends))
        out.number(self.shift)
        for column, lag, weight in self.addends:
            note("sum.history" if column == own else "sum.other-lagged" if lag else "sum.other")
            note("sum.later-column", column > own)
            out.signed(column - own)
            out.number(lag)
            out.signed(weight)


@dataclass(frozen=True)
class Product:
    left: int
    right: int


@dataclass(frozen=True)
class Lattice:
    points: int
    step: float = 1.0
    origin: float = 0.0
    divisor: int = 1
    # A column, in place of the divisor.
    divisors: int | None = None
    is_single: bool = False

    def write(self, out: Bits, own: int) -> None:
        out.signed(self.points - own)
        note("lattice.single" if out.flag(self.is_single) else "lattice.double")
        for double in (self.step, self.origin):
            out.number(int.from_bytes(struct.pack(">d", double)))
        note("lattice.divisors", self.divisors is not None)
        out.number(self.divisor if self.divisors is None else 0)
        if self.divisors is not None:
            out.signed(self.divisors - own)


@dataclass(frozen=True)
class EarlierCells:
    lags: Sequence[int]
    centre: int = 0

    def write(self, out: Bits, own: int) -> None:
        note("earlier-cells.centre", self.centre)
        note("earlier-cells.no-lags", not self.lags)
        for number in (self.centre, len(self.lags), *self.lags):
            out.number(number)


SOURCE_TAGS: Mapping[type, int] = {type(None): 0, int: 1, Sum: 2, EarlierCells: 4}
PREDICTION_TAGS: Mapping[type, int] = {type(None): 0, Sum: 1, Product: 2, Lattice: 4}


@dataclass(frozen=True)
class Lookup:
    key: int
    origin: int = 0
    slots: int = 0
    subtracts: bool = False
    table: Sequence[int] | None = None
    as_differences: bool = False

    def write(self, out: Bits, own: int) -> None:
        out.signed(self.key - own)
        out.signed(self.origin)
        out.number(self.slots)
        note("look-up.no-slots", not self.slots)
        note("look-up.subtracts" if out.flag(self.subtracts) else "look-up.recalls")
        note("look-up.table" if out.flag(self.table is not None) else "look-up.no-table")
        if self.table is not None:
            write_signed_list(out, "look-up table", self.table, self.as_differences)


@dataclass(frozen=True)
class Term:
    """The source is None for the previous cell, a column's number, a sum, or earlier cells."""

    source: int | Sum | EarlierCells | None
    boundaries: Sequence[int] = ()

    def write(self, out: Bits, own: int) -> None:
        tag = SOURCE_TAGS[type(self.source)]
        note(f"source.{tag}")
        note("term.one-class", not self.boundaries)
        note("term.reserved-boundary", min(self.boundaries, default=0) < LEAST_NUMBER)
        out.number(tag, "source")
        if isinstance(self.source, int):
            out.signed(self.source - own)
        elif self.source is not None:
            self.source.write(out, own)
        write_ascending(out, "boundaries", self.boundaries)


class Step(NamedTuple):
    """A symbol in a stream."""

    cluster: int
    is_closing: bool
    symbol: int
    extra: str = ""


@dataclass(frozen=True)
class Integers:
    """The recipe states each row's code and context, so nothing here predicts or classifies."""

    pages: Sequence[Sequence[int]]
    # By default, one for each distinct code.
    cells: Sequence[Cell] | None = None
    ranks: Sequence[int] = ()
    prediction: Sum | Product | Lattice | None = None
    lookup: Lookup | None = None
    terms: Sequence[Term] = ()
    # For each page, each row's context.
    contexts: Sequence[Sequence[int]] | None = None
    cluster_map: Sequence[int] = (0,)
    # The dominant cell of each cluster that has runs.
    dominant: Mapping[int, int] = field(default_factory=dict)
    # The stated length of a run that ends its cluster's rows, if it is to reach past the page.
    last_run: int | None = None
    # By default, fitted to the streams.
    codes: Sequence[Code] | None = None

    def steps(self, row_cells: Sequence[int], row_clusters: Sequence[int], cell_count: int) -> list[Step]:
        """Starts a run wherever one can start, and makes it as long as it can be."""
        ahead: dict[int, list[int]] = defaultdict(list)
        for cell, cluster in reversed(list(zip(row_cells, row_clusters, strict=True))):
            ahead[cluster].append(cell)
        left, is_closing = dict.fromkeys(ahead, 0), dict.fromkeys(ahead, False)
        steps, previous_cluster = [], None
        for cell, cluster in zip(row_cells, row_clusters, strict=True):
            is_dominant = cell == self.dominant.get(cluster)
            if left[cluster]:
                note("run.interleaved", cluster != previous_cluster)
            elif is_closing[cluster] or not is_dominant:
                note("run.closed-by-dominant", is_dominant)
                steps.append(Step(cluster, is_closing[cluster], cell))
                left[cluster], is_closing[cluster] = 1, False
            else:
                rows = len(list(takewhile(cell.__eq__, reversed(ahead[cluster]))))
                length = min(rows, LONGEST_COUNTED_RUN)
                if self.last_run and rows == len(ahead[cluster]):
                    length = self.last_run
                run_class = bisect_right(RUN_LENGTHS, length) - 1
                note(f"run.class.{run_class}")
                note("run.past-the-end", length > rows)
                extra = low_bits(length - RUN_LENGTHS[run_class], RUN_BITS[run_class])
                steps.append(Step(cluster, False, cell_count + run_class, extra))
                left[cluster], is_closing[cluster] = length, True
            left[cluster] -= 1
            ahead[cluster].pop()
            previous_cluster = cluster
        return steps

    def encode(self, own: int) -> tuple[bytes, list[bytes]]:
        """The model, and a stream for each page."""
        distinct = sorted({code for page in self.pages for code in page})
        for code in distinct:
            note(f"guess.{GUESS_NAMES.get(code)}", code in GUESS_NAMES)
        cells = self.cells or [Cell(code) for code in distinct or [0]]
        lows = [cell.low for cell in cells]
        page_cells = [[bisect_right(lows, code) - 1 for code in page] for page in self.pages]
        contexts = self.contexts or [[0] * len(page) for page in self.pages]
        page_steps = [
            self.steps(row_cells, [self.cluster_map[context] for context in row_contexts], len(cells))
            for row_cells, row_contexts in zip(page_cells, contexts, strict=True)
        ]
        symbols: dict[tuple[int, bool], list[int]] = {
            (c, False): [] for c in range(max(self.cluster_map) + 1)
        }
        symbols |= {(cluster, True): [] for cluster in sorted(self.dominant)}
        for step in (step for steps in page_steps for step in steps):
            symbols[step.cluster, step.is_closing].append(step.symbol)
        codes = dict(zip(symbols, self.codes or map(Code.fitting, symbols.values()), strict=True))
        streams = []
        for page, row_cells, steps in zip(self.pages, page_cells, page_steps, strict=True):
            note("integers.no-rows", not page)
            out = Bits()
            for step in steps:
                codes[step.cluster, step.is_closing].write(out, step.symbol)
                out.put(step.extra)
            for code, cell in zip(page, row_cells, strict=True):
                cells[cell].write_offset(out, code)
            streams.append(out.finish("integer stream"))
        return self.model(own, cells, list(codes.values())), streams

    def model(self, own: int, cells: Sequence[Cell], codes: Sequence[Code]) -> bytes:
        out = Bits()
        note("ranks", self.ranks)
        write_ascending(out, "ranks", self.ranks)
        tag = PREDICTION_TAGS[type(self.prediction)]
        note(f"prediction.{tag}")
        out.number(tag, "prediction")
        if isinstance(self.prediction, Sum | Lattice):
            self.prediction.write(out, own)
        elif self.prediction:
            out.signed(self.prediction.left - own)
            out.signed(self.prediction.right - own)
        out.flag(self.lookup)
        if self.lookup:
            self.lookup.write(out, own)
        write_cells(out, cells)
        note(f"terms.{len(self.terms)}")
        out.number(len(self.terms))
        for term in self.terms:
            term.write(out, own)
        write_cluster_map(out, self.cluster_map)
        dominants = [self.dominant.get(cluster, -1) + 1 for cluster in range(max(self.cluster_map) + 1)]
        write_list(out, "dominant cells", dominants)
        write_codes(out, codes)
        return out.finish("integer model")
