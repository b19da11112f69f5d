"""Valid archives for spec/bits.md, spec/codes.md and spec/columns.md."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ..assemble.bits import GREATEST, LEAST, Code, Coded, Plain
from ..assemble.entries import Segment
from ..assemble.headers import LEAST_NUMBER, Cell
from ..assemble.integers import FRESH, RECALL, REPEAT, Addend, Integers, Lookup, Product, Sum, Term, odd
from ..assemble.spellings import DICTIONARY, HIDDEN
from ..assemble.table import Column, Slot, Table
from .base import Recipe, files, hidden, lines, numbers, paged, table

NA = odd(0)
DELTA = Sum([Addend(0, lag=1)])


def as_they_are(*values: int, **model: Any) -> Segment:
    return table(lines(*values), numbers(*values, **model))


def recalled(items: Sequence[int], keys: Sequence[int], as_differences: bool = False) -> Segment:
    """Shows items of a list by way of a look-up table."""
    lookup = Lookup(1, slots=len(items), table=items, as_differences=as_differences)
    keys_column = numbers(*keys, spelling=HIDDEN, cells=[Cell(0, len(items))])
    return table(
        lines(*(items[key] for key in keys)), numbers(*[RECALL] * len(keys), lookup=lookup), keys_column
    )


def lists() -> Iterator[Recipe]:
    small = [value for magnitude in range(8) for value in (magnitude, -magnitude - 1)]
    large = [value for bits in range(2, 62) for value in (2 * 2**bits + 1, -(3 * 2**bits) - 2)]
    items, keys = [0, *small, *large], list(range(1 + len(small) + len(large)))
    for power in range(12):
        copies = 2**power + (2**power - 1) // 3
        keys += [len(items), len(items) + copies]
        items += [100 + power] * (1 + copies)
    yield Recipe(
        "list-tokens",
        "A coded list with all 148 tokens",
        files(tokens=recalled([0, 1, *items[1:]], [0, *(key + 1 for key in keys)])),
        {"form of look-up table": Coded(least_repeat=1)},
    )
    mixture = files(
        differences=recalled([5, 6, -2, GREATEST, LEAST_NUMBER, 0], range(6), as_differences=True),
        cells=as_they_are(3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5),
    )
    yield Recipe("lists-coded", "Every list is coded, however short", mixture, {"form of lists": Coded(1)})
    yield Recipe(
        "lists-plain", "Every list is plain, with 63 low bits", mixture, {"form of lists": Plain(63)}
    )
    yield Recipe(
        "list-wraps",
        "A plain list whose items are 2^64 too large",
        files(file=as_they_are(10, 11, 12, cells=[Cell(10, 3)])),
        {"widths": lambda widths: [width + 2**64 for width in widths], "form of widths": Plain(5)},
    )
    yield Recipe("padding", "Every bit of padding is 1", mixture, {"padding bit": "1"})


def cells() -> Iterator[Recipe]:
    narrow = [Cell(-2, 5), Cell(3, 4), Cell(20), Cell(100, 3), Cell(200, 7)]
    wide = [Cell(LEAST_NUMBER, 2**56), Cell(-5, 2**33 + 1), Cell(GREATEST - 2**56 + 2, 2**56 - 1)]
    lengths = {symbol: min(symbol + 1, 15) for symbol in range(16)}
    yield Recipe(
        "cells",
        "Every offset of narrow cells, the ends of the widest, words of each length, and only odd values",
        files(
            narrow=as_they_are(*(low + at for low, width in narrow for at in range(width)), cells=narrow),
            wide=as_they_are(*(low + at for low, width in wide for at in (0, 1, width - 1)), cells=wide),
            long_words=as_they_are(*range(16), 15, 14, 0, codes=[Code(lengths)]),
            one_value=as_they_are(7, 7, 7),
            only_odd=table(b"NA\nNA\n", numbers(NA, NA)),
        ),
    )
    for outright, description in ((1, "The second cell is given outright"), (3, "No cell is given outright")):
        yield Recipe(
            f"cells-outright-{outright}",
            f"{description}, so the first has a huge gap",
            files(file=as_they_are(-4, 0, 9)),
            {"outright of cells": outright},
        )


def contexts() -> Iterator[Recipe]:
    sign = replace(numbers(NA, odd(1), -5, 0, 9, NA), words=[b"NA", b"null"])
    terms = [Term(0, [odd(1), 0]), Term(Sum([Addend(1), Addend(1, lag=1)], shift=1), [2]), Term(None, [3])]

    def showing_context(terms: list[Term]) -> Segment:
        shown = [0, 4, 7, 11, 8, 9]
        cells, codes = [Cell(value) for value in range(12)], [Code({cell: 0}) for cell in range(12)]
        return table(
            lines("NA|3|0", "null|1|4", "-5|2|7", "0|2|11", "9|-1|8", "NA|5|9"),
            sign,
            numbers(3, 1, 2, 2, -1, 5),
            numbers(*shown, cells=cells, terms=terms, contexts=[shown], cluster_map=range(12), codes=codes),
        )

    previous = Term(None, [1])
    codes = [Code({0: 1, 1: 2, 2: 3, 3: 3}), Code({0: 1, 2: 3, 3: 3, 4: 2})]
    yield Recipe(
        "contexts",
        "Terms of every source, and clusters that contexts share",
        files(
            three_terms=showing_context(terms),
            four_terms=showing_context([*terms[:2], Term(1), terms[2]]),
            exclusive_or=table(
                lines("1|1", "0|1", "1|0", "1|1", "0|1"),
                numbers(1, 0, 1, 1, 0),
                numbers(
                    *(1, 1, 0, 1, 1),
                    terms=[Term(0, [1]), previous],
                    contexts=[[1, 2, 3, 1, 2]],
                    cluster_map=[0, 1, 1, 0],
                ),
            ),
            previous_cell=table(
                [lines(10, 20, 50, 10, 30, 40), lines(20, 30)],
                paged(
                    [10, 20, 50, 10, 30, 40],
                    [20, 30],
                    terms=[previous],
                    contexts=[[0, 0, 1, 1, 0, 1], [0, 1]],
                    cluster_map=[0, 1],
                    codes=codes,
                ),
            ),
        ),
        claims=["page.fresh-start"],
    )


def dots(*pages: Sequence[int], last_run: int | None = None) -> Segment:
    """Each page has lines of so many dots, the last without an end. Dots are the dominant cell."""
    texts = [b"\n".join(b"." * length for length in page) for page in pages]
    values = Integers(
        [[int(byte == 10) for byte in text] for text in texts], dominant={0: 0}, last_run=last_run
    )
    column = Column(values, DICTIONARY, words=[b".", b"\n"])
    return Segment(Table([[Slot(0)]], [column], [len(text) for text in texts]), texts)


def runs() -> Iterator[Recipe]:
    least = [1, 2, 3, 4, 5, 7, 9, 17, 25, 33, 65, 129, 257, 513, 1025, 2049]
    sides = [0, 1, 0, 1, 0, 1, 0, 1, 0, 0, 1]
    yield Recipe(
        "runs",
        "Each run class at both ends of its range, runs past the page's end, and runs that interleave",
        files(
            classes=dots(least, [length - 1 for length in least], [4096, 4098, 0, 0, 1]),
            endless=dots([2, 50], [3], [1, 1], [7], [0, 9], last_run=2**30),
            too_long=dots([2, 3], [1], last_run=12),
            interleaved=table(
                lines("0|5", "1|22", "0|5", "1|20", "0|9", "1|21", "0|5", "1|5", "0|5", "0|5", "1|20"),
                numbers(*sides),
                numbers(
                    *(5, 22, 5, 20, 9, 21, 5, 5, 5, 5, 20),
                    cells=[Cell(5), Cell(9), Cell(20, 3)],
                    terms=[Term(0, [1])],
                    contexts=[sides],
                    cluster_map=[0, 1],
                    dominant={0: 0, 1: 2},
                ),
            ),
            after_previous_cell=table(
                lines(1, 1, 1, 1, 0, 1, 1, 0, 0),
                numbers(
                    *(1, 1, 1, 1, 0, 1, 1, 0, 0),
                    terms=[Term(None, [1])],
                    contexts=[[0, 1, 1, 1, 1, 0, 1, 1, 0]],
                    cluster_map=[0, 1],
                    dominant={1: 1},
                ),
            ),
        ),
    )


def guesses() -> Iterator[Recipe]:
    first_page = [FRESH, FRESH, REPEAT, 0, FRESH, 7, FRESH, REPEAT, NA, REPEAT, FRESH, -5, REPEAT]
    yield Recipe(
        "guesses",
        "Repeat, fresh and recall, with look-ups of every sort",
        files(
            repeat_and_fresh=table(
                [lines(0, 1, 1, 0, 2, 7, 8, 8, "NA", "NA", 9, -5, -5), lines(0, 1)],
                paged(first_page, [REPEAT, FRESH]),
            ),
            fresh_stops=table(lines(GREATEST, GREATEST), numbers(GREATEST, FRESH)),
            in_one_cell=table(
                lines(0, 1, 1, 0, 1),
                numbers(FRESH, FRESH, REPEAT, RECALL, RECALL, cells=[Cell(LEAST, 3)], lookup=Lookup(1, 0, 2)),
                hidden(0, 1, 1, 0, 1),
            ),
            recall=table(
                [b"10|5\n11|NA\n10|6\n12|-7\n99|0\n9|4\n11|NA\nNA|4\n10|6\n", b"10|5\n13|0\n"],
                paged([10, 11, 10, 12, 99, 9, 11, NA, 10], [10, 13]),
                paged(
                    [RECALL, RECALL, 6, RECALL, RECALL, 4, RECALL, RECALL, RECALL],
                    [RECALL, RECALL],
                    lookup=Lookup(0, origin=10, slots=3, table=[5, NA, -7]),
                ),
            ),
            subtracts=table(
                lines(101, 2, 104, 6, "NA", 5, 5, 5, 6),
                numbers(1, 2, 3, 4, NA, 5, RECALL, REPEAT, 1, lookup=Lookup(1, 0, 2, True, [100, NA])),
                hidden(0, 1, 0, 1, 0, 0, 0, 1, 1),
            ),
            no_slots=table(
                lines(1, 3, 6), numbers(1, 2, 3, lookup=Lookup(1, 0, 0, True, [])), hidden(0, 5, 9)
            ),
            slot_wraps=table(
                lines(100, 117),
                numbers(RECALL, RECALL, lookup=Lookup(1, GREATEST, 18, table=range(100, 118))),
                hidden(GREATEST, NA),
            ),
        ),
        claims=["guess.fresh-stops", "look-up.shared-slot", "look-up.odd-memory", "wrap.slot"],
    )


def predictions() -> Iterator[Recipe]:
    line = Sum([Addend(0, 1, 2), Addend(0, 2, -1)])
    halved = Sum([Addend(1), Addend(1, 1, 2)], shift=1)
    yield Recipe(
        "predictions",
        "Sums of a column's history and of other columns, products, and arithmetic that wraps",
        files(
            delta=table(
                [lines(10, 11, 12, "NA", 13, 10), lines("NA", 5, 6)],
                paged([10, 1, 1, NA, 1, -3], [NA, 5, 1], prediction=DELTA),
            ),
            line=table(lines(1, 3, 5, "NA", 5, 5), numbers(1, 1, 0, NA, 0, 0, prediction=line)),
            lag=table(
                lines(1, 2, 3, 11, "NA", 13, 11, 11),
                numbers(1, 2, 3, 10, NA, 10, 0, 0, prediction=Sum([Addend(0, 3)])),
            ),
            rounds_down=table(
                lines("1|3", "1|-3", "-3|NA", "102|5", "-2|-13"),
                numbers(0, 0, 0, 100, 0, prediction=halved),
                numbers(3, -3, NA, 5, -13),
            ),
            product=table(
                lines("3|5|15", "-4|6|-23", "NA|7|2", "4294967296|4294967297|4294967296", "1|1|NA"),
                numbers(3, -4, NA, 2**32, 1),
                numbers(5, 6, 7, 2**32 + 1, 1),
                numbers(0, 1, 2, 0, NA, prediction=Product(0, 1)),
            ),
            wraps=table(
                lines(GREATEST, -9223372032559808507), numbers(GREATEST, 2**32 + 6, prediction=DELTA)
            ),
            wraps_to_odd=table(lines(GREATEST, "NA", GREATEST), numbers(GREATEST, 17, -17, prediction=DELTA)),
            wraps_before_shift=table(
                lines(-1), numbers(0, prediction=Sum([Addend(1, 0, 3)], shift=62)), hidden(2**62)
            ),
            empty_sum=as_they_are(4, 5, prediction=Sum([], shift=3)),
            guessed=table(lines(5, 10, 15, 21), numbers(5, REPEAT, REPEAT, FRESH, prediction=DELTA)),
        ),
        claims=["sum.rounds-down", "sum.odd-operand", "sum.odd-history", "wrap.sum", "wrap.product"],
    )
    yield Recipe(
        "ranks",
        "Ranks that are predicted, that another column is predicted from, and that stand for an odd value",
        files(
            predicted=table(
                lines("7|7", "1000|1000", "NA|0", "1000000000000|1000000000000", "-40|-40"),
                numbers(1, 1, NA, 1, -3, ranks=[-40, 7, 1000, 10**12], prediction=DELTA),
                numbers(0, 0, 0, 0, 0, prediction=Sum([Addend(0)])),
            ),
            odd_rank=table(lines("NA", 5), numbers(0, 1, ranks=[NA, 5])),
        ),
    )


def limits() -> Iterator[Recipe]:
    sixteen = Sum([*[Addend(1)] * 15, Addend(0, 65536)], shift=63)
    keys = [0, 65534, 65535]
    yield Recipe(
        "model-limits",
        "Models at their limits: addends, shift, lag, cells, boundaries, contexts and clusters",
        files(
            addends=table(lines(-1, 0), numbers(0, 0, prediction=sixteen), hidden(-1, 1)),
            cells=as_they_are(0, 16383, cells=[Cell(value) for value in range(16384)]),
            contexts=table(
                lines(3, 4, 5),
                numbers(
                    *(3, 4, 5),
                    terms=[Term(1, range(1, 65536))],
                    contexts=[keys],
                    cluster_map=[*range(4095), *[4094] * (65535 - 4095), 4095],
                ),
                hidden(*keys),
            ),
        ),
        claims=[f"limit.{what}" for what in ("addends", "shift", "lag", "cells", "contexts", "clusters")],
    )
    yield Recipe(
        "longest-page",
        "A page of 65,536 records",
        files(file=dots([65536], last_run=2**30)),
        claims=["limit.records"],
    )


def recipes() -> Iterator[Recipe]:
    for group in (lists, cells, contexts, runs, guesses, predictions, limits):
        yield from group()
