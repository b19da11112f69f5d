"""Terms of earlier cells, and lattices: spec/columns.md."""

import math
import struct
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..assemble.bits import Code
from ..assemble.entries import Segment
from ..assemble.headers import Cell
from ..assemble.integers import EarlierCells, Lattice, Term, odd
from .base import Recipe, corrupt, files, hidden, lines, numbers, over_limit, paged, table

NA = odd(0)


def following(terms: Sequence[Term], successor: Sequence[int], *pages: Sequence[int]) -> Segment:
    """Each context has one cell, its `successor`, so the values take no bits and show the contexts."""
    contexts = [[successor.index(value) for value in page] for page in pages]
    column = paged(
        *pages,
        cells=[Cell(value) for value in range(max(successor) + 1)],
        terms=terms,
        contexts=contexts,
        cluster_map=range(len(successor)),
        codes=[Code({cell: 0}) for cell in successor],
    )
    return table([lines(*page) for page in pages], column)


def earlier_cells() -> Iterator[Recipe]:
    second = Term(EarlierCells([2]), [1, 2, 3])
    activity = Term(EarlierCells([1, 2, 2, 65536], centre=2), [1, 3, 5])
    saturated = Term(EarlierCells([1] * 16), [65535, 65536])
    cells = [Cell(value) for value in range(5000)]
    yield Recipe(
        "earlier-cells",
        "Terms of a column's own earlier cells",
        files(
            one_lag=following([second], [1, 2, 3, 0], [1, 1, 2, 2, 3, 3, 0, 0, 1], [1, 1, 2]),
            with_previous=following(
                [Term(None, [2]), Term(EarlierCells([3]), [2])], [2, 3, 0, 1], [2, 3, 3, 1, 0, 0, 2]
            ),
            distances=following([activity], [0, 3, 4, 1], [0, 3, 1, 4, 4, 1, 1, 4], [0, 3]),
            no_lags=following([Term(EarlierCells([]), [0, 1])], [2, 1, 0], [1, 1]),
            saturates=table(
                lines(4999, 4095, 4999, 4095),
                numbers(
                    *(4999, 4095, 4999, 4095),
                    cells=cells,
                    terms=[saturated],
                    contexts=[[0, 1, 0, 1]],
                    cluster_map=[0, 1, 2],
                    codes=[Code({4999: 0}), Code({4095: 0}), Code({0: 0})],
                ),
            ),
            in_runs=table(
                lines(0, 0, 0, 1, 0, 1, 0, 1, 0, 0),
                numbers(
                    *(0, 0, 0, 1, 0, 1, 0, 1, 0, 0),
                    terms=[Term(EarlierCells([2]), [1])],
                    contexts=[[0, 0, 0, 0, 0, 1, 0, 1, 0, 1]],
                    cluster_map=[0, 1],
                    dominant={0: 0, 1: 1},
                ),
            ),
        ),
        claims=["earlier-cells.saturates", "limit.term-lags"],
    )

    def with_source(source: EarlierCells) -> Segment:
        return table(lines(1), numbers(1, terms=[Term(source)]))

    yield corrupt(
        "earlier-cells.centre-beyond", "A centre is the number of cells", with_source(EarlierCells([1], 1))
    )
    yield corrupt("earlier-cells.own-row", "A lag of 0", with_source(EarlierCells([1, 0])))
    yield over_limit("earlier-cells.lags", "17 lags", with_source(EarlierCells([1] * 17)))
    yield over_limit("earlier-cells.lag", "A lag of 65,537", with_source(EarlierCells([65537])))


def place(number: float, code: str) -> int:
    """A float's place in the order of all floats. `code` is its letter in the module `struct`."""
    magnitude = int.from_bytes(struct.pack(f">{code}", abs(number)))
    return -1 - magnitude if math.copysign(1, number) < 0 else magnitude


def on(lattice: Lattice, floats: Sequence[float], *others: Sequence[int]) -> Segment:
    """Shows the places of the floats that a lattice predicts, with residuals of 0, 1, 2 and so on."""
    places = [place(number, "f" if lattice.is_single else "d") + row for row, number in enumerate(floats)]
    own = numbers(*range(len(floats)), prediction=lattice)
    return table(lines(*places), own, *(hidden(*values) for values in others))


def lattices() -> Iterator[Recipe]:
    tenths = Lattice(1, divisor=10)
    yield Recipe(
        "lattices",
        "Floats that are predicted from evenly spaced points",
        files(
            quotients=on(tenths, [0.3, -0.7, 0.0, 0.0], [3, -7, 0, NA]),
            products=on(Lattice(1, step=0.1), [0.30000000000000004, -0.1], [3, -1]),
            not_fused=on(Lattice(1, step=0.1, origin=-1.0), [0.0, -0.9], [10, 1]),
            large_points=on(Lattice(1), [2.0**53, 2.0**53 + 4], [2**53 + 1, 2**53 + 3]),
            large_divisor=on(Lattice(1, divisor=2**64 - 1), [2.0**-64], [1]),
            singles=on(Lattice(1, is_single=True), [2.0**24, 2.0**24 + 4, -1.0], [2**24 + 1, 2**24 + 3, -1]),
            divisors=on(Lattice(1, divisors=2), [0.25, 5.0, 7.0, -0.0], [1, 5, 7, 0], [4, 0, NA, -3]),
            overflow=on(Lattice(1, step=1e308), [math.inf, -math.inf], [2, -2]),
            single_overflow=on(Lattice(1, step=1e38, is_single=True), [math.inf, -math.inf], [4, -4]),
            subnormal=on(Lattice(1, step=2.0**-150, is_single=True), [0.0, 2.0**-149, 2.0**-148], [1, 2, 3]),
            odd_value=table(lines("NA"), numbers(NA, prediction=tenths), hidden(3)),
        ),
        claims=["lattice.overflow", "lattice.rounding"],
    )
    yield corrupt("lattice.step", "A step is infinite", on(replace(tenths, step=math.inf), [0.0], [0]))
    yield corrupt("lattice.origin", "An origin is NaN", on(replace(tenths, origin=math.nan), [0.0], [0]))
    yield corrupt("lattice.own-points", "A column is its own points", on(Lattice(0), [0.0]))
    yield corrupt(
        "lattice.own-divisors", "A column is its own divisors", on(Lattice(1, divisors=0), [0.0], [0])
    )


def recipes() -> Iterator[Recipe]:
    yield from earlier_cells()
    yield from lattices()
