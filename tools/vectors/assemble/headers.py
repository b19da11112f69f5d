"""Partition boundaries, code lengths and cluster maps: spec/codes.md."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from .bits import LEAST, Bits, Code, differences, write_list, zigzag
from .workbench import named, note

LEAST_NUMBER = LEAST + 2**32


class Cell(NamedTuple):
    low: int
    width: int = 1

    def write_offset(self, out: Bits, value: int) -> None:
        offset, bits = value - self.low, self.width.bit_length() - 1
        is_upper = offset >= 2**bits
        short = offset - (self.width - 2**bits) if is_upper else offset
        out.bits(short, bits)
        if short >= 2 ** (bits + 1) - self.width:
            note("offset.upper" if out.flag(is_upper) else "offset.lower")
        else:
            note("offset.short" if bits else "offset.none")


def write_starts(out: Bits, name: str, cells: Sequence[Cell]) -> None:
    reserved = sum(cell.low < LEAST_NUMBER for cell in cells)
    outright = named(f"outright of {name}", reserved)
    note("starts.none" if outright >= len(cells) else "starts.later" if outright else "starts.first")
    out.number(outright)
    if outright < len(cells):
        out.signed(cells[outright].low)
    gaps = [cell.low - before.low - before.width for before, cell in pairwise([Cell(LEAST, 0), *cells])]
    write_list(out, f"gaps of {name}", gaps[:outright] + gaps[outright + 1 :])


def write_cells(out: Bits, cells: Sequence[Cell]) -> None:
    out.number(len(cells), "cell count")
    write_list(out, "widths", [cell.width - 1 for cell in cells])
    write_starts(out, "cells", cells)


def write_ascending(out: Bits, name: str, values: Sequence[int]) -> None:
    out.number(len(values), f"count of {name}")
    if values:
        write_starts(out, name, [Cell(value) for value in values])


def write_codes(out: Bits, codes: Sequence[Code]) -> None:
    symbols = [list(code.lengths) for code in codes]
    write_list(out, "code sizes", [len(used) - 1 for used in symbols])
    write_list(out, "lowest symbols", [used[0] for used in symbols])
    write_list(out, "skipped symbols", [b - a - 1 for used in symbols for a, b in pairwise(used)])
    lengths = [length for code in codes if len(code.lengths) > 1 for length in code.lengths.values()]
    note("lengths.across-codes", sum(len(used) > 1 for used in symbols) > 1)
    write_list(out, "code lengths", [zigzag(step) for step in differences(lengths)])


def write_cluster_map(out: Bits, clusters: Sequence[int]) -> None:
    items, newest = [], 0
    for before, cluster in pairwise(clusters):
        item = 0 if cluster == before else 1 if cluster > newest else 2 + cluster
        note(("map.same", "map.new", "map.earlier")[min(item, 2)])
        items.append(item)
        newest = max(newest, cluster)
    write_list(out, "cluster map", items)
