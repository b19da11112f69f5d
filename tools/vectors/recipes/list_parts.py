"""Shorthands for the tables of spec/lists.md."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..assemble.bits import Code
from ..assemble.entries import Segment
from ..assemble.headers import Cell
from ..assemble.integers import RECALL, Addend, Integers, Lookup, Sum, Term, odd
from ..assemble.spellings import DICTIONARY, HIDDEN, Count, Derived
from ..assemble.table import Choice, Column, Piece, Slot, Table, Verbatim

DIGITS = [b"%d" % digit for digit in range(10)]


def repeat(count: int, arm: int) -> Choice:
    return Choice(count, arm, 1)


def counts(kind: int, *pages: Sequence[int], separator: bytes = b",", **model: Any) -> Column:
    return Column(Integers(pages, **model), Count(separator), kind)


def selectors(kind: int, *pages: Sequence[int], **model: Any) -> Column:
    return Column(Integers(pages, **model), HIDDEN, kind)


def decimals(kind: int, *pages: Sequence[int], **model: Any) -> Column:
    return Column(Integers(pages, **model), kind=kind)


def place(kind: int) -> Column:
    return Column(Verbatim(), Derived(), kind)


def latest(kind: int, source: int) -> Column:
    return Column(Verbatim(), Derived(source), kind)


# Makes a column that spells the values of the column with this number. Its codes have lone symbols, so
# its streams are empty, and its bytes follow from that column alone.
Probe = Callable[[int], Column]


def as_context(column: int) -> Column:
    """Spells a digit as itself, odd value 0 as `-`, odd value 1 as `~`, and any other value as `?`."""
    words = [b"?", b"-", b"~", b"?", *DIGITS, b"?"]
    classes = range(len(words))
    model = Integers(
        [],
        cells=[Cell(word) for word in classes],
        terms=[Term(column, [odd(0), odd(1), odd(2), *range(11)])],
        cluster_map=classes,
        codes=[Code({word: 0}) for word in classes],
    )
    return Column(model, DICTIONARY, words=words)


def as_addend(column: int) -> Column:
    """Spells a number as itself, and a reserved value as `0`."""
    return decimals(0, prediction=Sum([Addend(column)]))


def as_key(column: int) -> Column:
    """Spells a digit as itself, and any other value as `-`."""
    model = Integers([], cells=[Cell(RECALL)], lookup=Lookup(column, slots=10, table=range(1, 11)))
    return Column(model, DICTIONARY, words=[b"-", *DIGITS])


def probed(segment: Segment, probe: Probe) -> Segment:
    """A derived column may not be in a slot, so each such slot goes to a probe of it."""
    table = segment.codec
    assert isinstance(table, Table)
    columns = list(table.columns)

    def legal(piece: Piece, kind: int) -> Piece:
        if not isinstance(piece, Slot) or not isinstance(columns[piece.column].spelling, Derived):
            return piece
        columns.append(replace(probe(piece.column), kind=kind))
        return Slot(len(columns) - 1)

    kinds = [[legal(piece, kind) for piece in pieces] for kind, pieces in enumerate(table.kinds)]
    return replace(segment, codec=replace(table, kinds=kinds, columns=columns))
