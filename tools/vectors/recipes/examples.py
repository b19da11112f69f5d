"""A valid archive that holds the worked examples of spec/codes.md, so that readers check them too."""

from collections.abc import Iterator

from ..assemble.bits import Code
from ..assemble.headers import Cell
from ..assemble.integers import Term, odd
from .base import Recipe, files, lines, numbers, table

CELLS = [Cell(odd(0)), Cell(-2, 5), Cell(3, 4), Cell(20), Cell(21, 3)]
CLUSTER_MAP = [0, 1, 1, 0, 2]
CODES = [Code({0: 3, 1: 1, 2: 2, 4: 3}), Code({1: 1, 2: 2, 3: 2}), Code({1: 0})]


def recipes() -> Iterator[Recipe]:
    column = numbers(
        *(odd(0), 2, 4, 20, 22, -2, 1),
        cells=CELLS,
        terms=[Term(None, [1, 2, 3, 4])],
        contexts=[[0, 0, 1, 2, 3, 4, 1]],
        cluster_map=CLUSTER_MAP,
        codes=CODES,
    )
    yield Recipe(
        "model-headers",
        "The cells, codes and cluster map of the specification's worked examples",
        files(file=table(lines("NA", 2, 4, 20, 22, -2, 1), column)),
    )
