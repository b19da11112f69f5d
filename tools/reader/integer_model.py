"""An integer column's model (columns.md, "Values" and "An integer column's model")."""

from math import prod
from typing import NamedTuple

from .bits import MIN_INT64, Bits, Code
from .codes import read_ascending, read_cells, read_cluster_map, read_codes
from .errors import Unsupported, at_most, require
from .lattice import Lattice

REPEAT, FRESH, RECALL = MIN_INT64, MIN_INT64 + 1, MIN_INT64 + 2
FIRST_ODD = MIN_INT64 + 16
FIRST_NUMBER = MIN_INT64 + (1 << 32)
RUN_CLASSES = 17


class Addend(NamedTuple):
    column: int
    lag: int
    weight: int


class Sum(NamedTuple):
    shift: int
    addends: list[Addend]  # of other columns
    own_addends: list[Addend]  # of the column's own history


class Product(NamedTuple):
    left: int
    right: int


class LookUp(NamedTuple):
    key: int
    origin: int
    slots: int
    subtracts: bool
    table: list[int]


class EarlierCells(NamedTuple):
    centre: int
    lags: list[int]


Prediction = Sum | Product | Lattice | None
Source = int | Sum | EarlierCells | None  # an int is a column, and None the cell in the row before


class Term(NamedTuple):
    source: Source
    boundaries: list[int]


class Cluster(NamedTuple):
    main: Code
    closing: Code
    dominant: int


class IntegerModel:
    def __init__(self, data: bytes, column: int) -> None:
        self.column = column
        self.named_columns: list[int] = []
        bits = Bits(data)
        self.ranks = read_ascending(bits, 1 << 20)
        self.prediction = self._read_prediction(bits)
        self.look_up = self._read_look_up(bits) if bits.flag() else None
        self.cells = read_cells(bits)
        for cell in self.cells:
            require(not cell.overlaps(RECALL + 1, FIRST_ODD - 1), "a cell holds a value that means nothing")
            require(self.look_up or not cell.overlaps(RECALL, RECALL), "a cell holds recall, with no look-up")
        self.terms = [self._read_term(bits) for _ in range(bits.at_most(4, "the number of context terms"))]
        contexts = at_most(prod(len(term.boundaries) + 1 for term in self.terms), 65536, "the context count")
        self.cluster_map, cluster_count = read_cluster_map(bits, contexts)
        runs = bits.unsigned_list(cluster_count)
        codes = read_codes(bits, cluster_count + sum(map(bool, runs)), len(self.cells) + RUN_CLASSES)
        self.clusters = _pair_codes(runs, codes, len(self.cells))
        bits.end()
        self.weight = len(self.ranks) + len(self.cells) + contexts + sum(len(code.symbols) for code in codes)
        self.weight += len(self.look_up.table) if self.look_up else 0
        for source, _ in self.terms:
            self.weight += len(self.cells) * len(source.lags) if isinstance(source, EarlierCells) else 0

    def _read_column(self, bits: Bits) -> int:
        """A mention of the column itself is recorded like any other, and so is found as a cycle."""
        self.named_columns.append(self.column + bits.signed())
        return self.named_columns[-1]

    def _read_prediction(self, bits: Bits) -> Prediction:
        match bits.number():
            case 0:
                return None
            case 1:
                return self._read_sum(bits, may_use_history=True)
            case 2:
                return Product(self._read_column(bits), self._read_column(bits))
            case 4:
                return Lattice(bits, self._read_column)
            case other:
                raise Unsupported(f"prediction {other}")

    def _read_sum(self, bits: Bits, may_use_history: bool) -> Sum:
        count = bits.at_most(16, "the number of addends")
        total = Sum(bits.at_most(63, "a sum's shift"), [], [])
        for _ in range(count):
            addend = Addend(self.column + bits.signed(), bits.at_most(65536, "a lag"), bits.signed())
            if may_use_history and addend.column == self.column and addend.lag:
                total.own_addends.append(addend)
            else:
                total.addends.append(addend)
                self.named_columns.append(addend.column)
        return total

    def _read_look_up(self, bits: Bits) -> LookUp:
        key, origin = self._read_column(bits), bits.signed()
        slots, subtracts = bits.at_most(1 << 20, "the number of slots"), bits.flag()
        table = bits.signed_list(slots) if bits.flag() else []
        require(min(table, default=0) >= FIRST_ODD, "a look-up's table holds neither number nor odd value")
        return LookUp(key, origin, slots, subtracts, table)

    def _read_term(self, bits: Bits) -> Term:
        source: Source
        match bits.number():
            case 0:
                source = None
            case 1:
                source = self._read_column(bits)
            case 2:
                source = self._read_sum(bits, may_use_history=False)
            case 4:
                source = self._read_earlier_cells(bits)
            case other:
                raise Unsupported(f"context source {other}")
        return Term(source, read_ascending(bits, 65535))

    def _read_earlier_cells(self, bits: Bits) -> EarlierCells:
        centre = bits.below(len(self.cells), "a term's centre")
        lags = [bits.at_most(65536, "a lag") for _ in range(bits.at_most(16, "the number of a term's lags"))]
        require(0 not in lags, "a term needs the cell of its own row")
        return EarlierCells(centre, lags)


def _pair_codes(runs: list[int], codes: list[Code], cell_count: int) -> list[Cluster]:
    closing_codes = iter(codes[len(runs) :])
    clusters = []
    for run, main in zip(runs, codes, strict=False):
        require(run <= cell_count, "a dominant cell does not exist")
        # Without runs the main code stands in: it too may hold only cells.
        closing = next(closing_codes) if run else main
        require(max(closing.symbols) < cell_count, "a code has a run class where none may be")
        clusters.append(Cluster(main, closing, run - 1))
    return clusters
