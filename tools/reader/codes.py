"""Model headers: partitions, code lengths and cluster maps (codes.md)."""

from itertools import accumulate, islice
from typing import NamedTuple

from .bits import MAX_INT64, MIN_INT64, Bits, Code, unzigzag
from .errors import at_most, require


class Cell(NamedTuple):
    low: int
    width: int

    def overlaps(self, lowest: int, highest: int) -> bool:
        return self.low <= highest and lowest < self.low + self.width


def read_cells(bits: Bits) -> list[Cell]:
    count = bits.at_most(16384, "the number of cells")
    require(count, "a partition has no cells")
    widths = [item + 1 for item in bits.unsigned_list(count)]
    require(max(widths) <= 1 << 56, "a cell is wider than 2^56")
    return list(map(Cell, _read_starts(bits, widths), widths))


def read_ascending(bits: Bits, limit: int) -> list[int]:
    count = bits.at_most(limit, "the number of ascending values")
    return _read_starts(bits, [1] * count) if count else []


def _read_starts(bits: Bits, widths: list[int]) -> list[int]:
    anchor = bits.below(len(widths) + 1, "the cell that is given outright")
    has_anchor = anchor < len(widths)
    anchor_low = bits.signed() if has_anchor else 0
    gaps = iter(bits.unsigned_list(len(widths) - has_anchor))
    lows = []
    free = MIN_INT64
    for index, width in enumerate(widths):
        low = anchor_low if index == anchor else free + next(gaps)
        require(free <= low and low + width - 1 <= MAX_INT64, "cells overlap or exceed 64 bits")
        lows.append(low)
        free = low + width
    return lows


def read_value(bits: Bits, cell: Cell) -> int:
    low, width = cell
    if width == 1:
        return low
    length = width.bit_length() - 1
    offset = bits.bits(length)
    if offset >= (2 << length) - width and bits.flag():
        offset += width - (1 << length)
    return low + offset


def read_codes(bits: Bits, count: int, alphabet: int) -> list[Code]:
    sizes = [item + 1 for item in bits.unsigned_list(count)]
    total = at_most(sum(sizes), 1 << 20, "the number of symbols in a model's codes")
    lowest_symbols = bits.unsigned_list(count)
    skips = iter(bits.unsigned_list(total - count))
    differences = iter(bits.unsigned_list(total - sizes.count(1)))

    codes = []
    length = 0
    for size, lowest in zip(sizes, lowest_symbols, strict=True):
        symbols = list(accumulate((skip + 1 for skip in islice(skips, size - 1)), initial=lowest))
        require(symbols[-1] < alphabet, "a code has a symbol outside its alphabet")
        if size == 1:
            codes.append(Code({lowest: 0}))
            continue
        lengths = {}
        for symbol in symbols:
            length += unzigzag(next(differences))
            lengths[symbol] = length
        codes.append(Code(lengths))
    return codes


def read_cluster_map(bits: Bits, contexts: int) -> tuple[list[int], int]:
    """Returns each context's cluster, and the number of clusters."""
    clusters = [0]
    count = 1
    for item in bits.unsigned_list(contexts - 1):
        if item == 0:
            clusters.append(clusters[-1])
        elif item == 1:
            clusters.append(count)
            count = at_most(count + 1, 4096, "the number of clusters")
        else:
            require(item - 2 < count, "a cluster is used before it appears")
            clusters.append(item - 2)
    return clusters, count
