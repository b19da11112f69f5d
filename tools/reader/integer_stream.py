"""The five steps from an integer column's stream to its values (columns.md, "Decoding a stream")."""

from bisect import bisect_right
from typing import NamedTuple

from .bits import MAX_INT64, Bits, wrap
from .codes import read_value
from .errors import require
from .integer_model import (
    FIRST_NUMBER,
    FRESH,
    RECALL,
    REPEAT,
    EarlierCells,
    IntegerModel,
    LookUp,
    Prediction,
    Product,
    Sum,
)
from .lattice import Lattice

RUN_LEAST_LENGTHS = (1, 2, 3, 4, 5, 7, 9, 17, 25, 33, 65, 129, 257, 513, 1025, 2049, 1 << 30)
RUN_EXTRA_BITS = (0, 0, 0, 0, 1, 1, 3, 3, 3, 5, 6, 7, 8, 9, 10, 11, 0)

# The values of the columns that are decoded so far, by their numbers.
Columns = dict[int, list[int]]


class Contexts(NamedTuple):
    """A context is the sum of a part that is known ahead, and of parts that earlier rows give."""

    by_row: list[int]
    by_last_cell: list[int]
    by_earlier_cells: list[tuple[EarlierCells, list[int], int]]  # with the term's boundaries and stride


def decode_integers(model: IntegerModel, stream: bytes, rows: int, columns: Columns) -> list[int]:
    bits = Bits(stream)
    # A kind may have no rows in most pages, where even setting up its contexts would cost too much.
    cells = _read_cells(model, bits, rows, columns) if rows else []
    codes = [read_value(bits, model.cells[cell]) for cell in cells]
    bits.end()
    residuals = _resolve_guesses(codes, model.look_up, columns)
    return _apply_ranks(_add_prediction(residuals, model.prediction, columns), model.ranks)


def _read_cells(model: IntegerModel, bits: Bits, rows: int, columns: Columns) -> list[int]:
    contexts = _split_contexts(model, rows, columns)
    cell_count = len(model.cells)
    left = [0] * len(model.clusters)
    next_code = [cluster.main for cluster in model.clusters]
    cells: list[int] = []
    cell = 0
    for row, context in enumerate(contexts.by_row):
        for (centre, lags), boundaries, stride in contexts.by_earlier_cells:
            distance = sum(abs(cells[row - lag] - centre) for lag in lags if lag <= row)
            context += stride * bisect_right(boundaries, min(distance, 65535))
        index = model.cluster_map[context + contexts.by_last_cell[cell]]
        cluster = model.clusters[index]
        if left[index] == 0:
            symbol = bits.symbol(next_code[index])
            if symbol < cell_count:
                next_code[index] = cluster.main
                cell = symbol
            else:
                run_class = symbol - cell_count
                left[index] = RUN_LEAST_LENGTHS[run_class] + bits.bits(RUN_EXTRA_BITS[run_class])
                next_code[index] = cluster.closing
        if left[index]:
            left[index] -= 1
            cell = cluster.dominant
        cells.append(cell)
    return cells


def _split_contexts(model: IntegerModel, rows: int, columns: Columns) -> Contexts:
    by_row, by_last_cell = [0] * rows, [0] * len(model.cells)
    by_earlier_cells = []
    stride = 1
    for source, boundaries in model.terms:
        if source is None:
            part, quantities = by_last_cell, list(range(len(model.cells)))
        elif isinstance(source, EarlierCells):
            by_earlier_cells.append((source, boundaries, stride))
            part, quantities = [], []
        elif isinstance(source, Sum):
            part, quantities = (
                by_row,
                [wrap(total) >> source.shift for total in _totals(source, rows, columns)],
            )
        else:
            part, quantities = by_row, columns[source]
        for index, quantity in enumerate(quantities):
            part[index] += stride * bisect_right(boundaries, quantity)
        stride *= len(boundaries) + 1
    return Contexts(by_row, by_last_cell, by_earlier_cells)


def _resolve_guesses(codes: list[int], look_up: LookUp | None, columns: Columns) -> list[int]:
    if look_up:
        keys = (wrap(key - look_up.origin) for key in columns[look_up.key])
        slots = [key if 0 <= key < look_up.slots else look_up.slots for key in keys]
        # Only the slots that this page uses, as there may be a million.
        memory = {slot: look_up.table[slot] if slot < len(look_up.table) else 0 for slot in set(slots)}
        subtracts = look_up.subtracts
    elif REPEAT in codes or FRESH in codes:
        slots, memory, subtracts = [0] * len(codes), {0: 0}, False
    else:
        return codes
    residuals = []
    last = fresh = 0
    for code, slot in zip(codes, slots, strict=True):
        if code == REPEAT:
            residual = last
        elif code == FRESH:
            residual = fresh
        elif code == RECALL:
            residual = memory[slot]
        elif subtracts and code >= FIRST_NUMBER and memory[slot] >= FIRST_NUMBER:
            residual = wrap(code + memory[slot])
        else:
            residual = code
        residuals.append(residual)
        last = memory[slot] = residual
        if residual >= fresh:
            fresh = min(residual + 1, MAX_INT64)
    return residuals


def _add_prediction(residuals: list[int], prediction: Prediction, columns: Columns) -> list[int]:
    if prediction is None:
        return residuals
    if not isinstance(prediction, Sum):
        return [
            residual if residual < FIRST_NUMBER else wrap(residual + predicted)
            for residual, predicted in zip(residuals, _values_in_each_row(prediction, columns), strict=True)
        ]
    results = []
    history: list[int] = []
    latest = 0
    for row, total in enumerate(_totals(prediction, len(residuals), columns)):
        result = residuals[row]
        if result >= FIRST_NUMBER:
            for _, lag, weight in prediction.own_addends:
                if lag <= row:
                    total += weight * history[row - lag]
            latest = result = wrap(result + (wrap(total) >> prediction.shift))
        results.append(result)
        history.append(latest)
    return results


def _values_in_each_row(prediction: Product | Lattice, columns: Columns) -> list[int]:
    if isinstance(prediction, Product):
        factors = zip(_operands(columns[prediction.left]), _operands(columns[prediction.right]), strict=True)
        return [left * right for left, right in factors]
    points = _operands(columns[prediction.points])
    if prediction.divisors is None:
        return [prediction.value(point, prediction.divisor) for point in points]
    return list(map(prediction.value, points, _operands(columns[prediction.divisors])))


def _operands(values: list[int]) -> list[int]:
    return [value if value >= FIRST_NUMBER else 0 for value in values]


def _totals(terms: Sum, rows: int, columns: Columns) -> list[int]:
    """What the other columns add to a sum in each row, before it is wrapped and shifted."""
    totals = [0] * rows
    for column, lag, weight in terms.addends:
        operands = _operands(columns[column])
        totals[lag:] = [
            total + weight * operand for total, operand in zip(totals[lag:], operands, strict=False)
        ]
    return totals


def _apply_ranks(values: list[int], ranks: list[int]) -> list[int]:
    if not ranks:
        return values
    require(all(0 <= value < len(ranks) or value < FIRST_NUMBER for value in values), "a rank does not exist")
    return [ranks[value] if value >= 0 else value for value in values]
