"""Invalid archives for spec/bits.md, spec/codes.md and spec/columns.md."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ..assemble.bits import GREATEST, LEAST, Code, Coded, Plain
from ..assemble.entries import Segment
from ..assemble.headers import Cell
from ..assemble.integers import RECALL, REPEAT, Addend, Integers, Lookup, Product, Sum, Term
from ..assemble.spellings import HIDDEN, TEXT
from ..assemble.table import Choice, Column, Slot, Table
from ..assemble.text import Block, Coding, TextModel, Texts
from .base import (
    Recipe,
    corrupt,
    hidden,
    lines,
    numbers,
    over_limit,
    table,
    unsupported,
    with_spare_byte,
    without_last_byte,
)
from .integers import as_they_are

ONE = as_they_are(1)
THREE = as_they_are(1, 2, 3)


def beside_zero(**model: Any) -> Segment:
    """Column 0 is the value 1 with this model, and column 1 is a hidden 0."""
    return table(b"1\n", numbers(1, **model), hidden(0))


def unspelled(column: Column) -> Segment:
    """The column is in no slot, so that only its model can be at fault."""
    return table(b"1\n", numbers(1), replace(column, spelling=HIDDEN))


def bit_strings() -> Iterator[Recipe]:
    many = as_they_are(*range(20))
    for rule, name in (
        ("table-model", "table model"),
        ("table-page", "table page"),
        ("template", "template"),
        ("integer-model", "integer model"),
        ("integer-stream", "integer stream"),
    ):
        yield corrupt(f"cut.{rule}", f"The {name} lacks its last byte", many, {name: without_last_byte})
        yield corrupt(f"spare.{rule}", f"A byte follows the {name}", many, {name: with_spare_byte})
    yield corrupt("spare.empty-stream", "A stream of no bits has a byte", ONE, {"integer stream": b"\0"})
    yield corrupt("cut.blob", "A blob of 2^63 bytes", ONE, {"template length": 2**63})
    yield corrupt("number.zeros", "A number starts with seven 0 bits", ONE, {"prediction": 2**126})
    yield corrupt("number.length", "A number of 65 bits", ONE, {"prediction": 2**64})
    yield corrupt("list.low-bits", "A plain list with 64 low bits", ONE, {"form of widths": Plain(64)})
    for rule, description, lengths in (
        ("token-count", "A code of 149 tokens", {token: 7 + (token >= 107) for token in range(149)}),
        ("token", "The token 148", {12: 1, 148: 1}),
        ("negative-length", "A token of length -1", {12: 0, 13: -1}),
        ("long-token", "Tokens of 16 bits", {12 + index: min(index + 1, 16) for index in range(17)}),
        ("incomplete", "A lone token of length 1", {12: 1}),
    ):
        yield corrupt(f"list.{rule}", description, ONE, {"form of widths": Coded(code=Code(lengths))})
    yield corrupt(
        "list.repeat",
        "A repeat passes the list's end",
        THREE,
        {"widths": [0] * 4, "form of widths": Coded(1)},
    )


def headers() -> Iterator[Recipe]:
    yield corrupt("cells.none", "A column without cells", ONE, {"cell count": 0})
    yield corrupt("cells.outright", "Cell 2 of 1 is given outright", ONE, {"outright of cells": 2})
    yield corrupt("cells.width", "A cell of width 2^56 + 1", as_they_are(1, cells=[Cell(0, 2**56 + 1)]))
    yield corrupt("cells.width-wraps", "A cell of width 2^64", ONE, {"widths": [2**64 - 1]})
    yield corrupt(
        "cells.overlap",
        "The cell that is given outright starts inside the one before",
        as_they_are(0, cells=[Cell(0, 2), Cell(1)]),
        {"outright of cells": 1},
    )
    yield corrupt(
        "cells.end", "A cell ends past 2^63 - 1", as_they_are(1, cells=[Cell(1), Cell(GREATEST, 2)])
    )
    yield corrupt("cells.gap", "A gap leads past 2^63 - 1", as_they_are(1, cells=[Cell(1), Cell(2**63)]))
    yield corrupt(
        "cells.nothing", "A cell holds -2^63 + 15", as_they_are(1, cells=[Cell(LEAST + 15), Cell(1)])
    )
    yield corrupt("cells.recall", "Recall without a look-up", as_they_are(1, cells=[Cell(RECALL), Cell(1)]))
    yield over_limit("cells.count", "16,385 cells", as_they_are(1, cells=[Cell(low) for low in range(16385)]))
    cells = [Cell(low) for low in range(17)]
    for rule, description, lengths in (
        ("incomplete", "Lengths 1 and 2", {0: 1, 1: 2}),
        ("overfull", "Three words of 1 bit", {0: 1, 1: 1, 2: 1}),
        ("zero-length", "Two symbols, one of length 0", {0: 0, 1: 1}),
        ("negative-length", "A length of -1", {0: 1, 1: -1}),
        ("long-word", "Words of 16 bits", {symbol: min(symbol + 1, 16) for symbol in range(17)}),
        ("run-without-runs", "A run class in a cluster without runs", {0: 1, 17: 1}),
    ):
        yield corrupt(f"code.{rule}", description, as_they_are(0, cells=cells, codes=[Code(lengths)]))
    outside = [Code({1: 1, 34: 1}), Code({0: 0})]
    yield corrupt("code.symbol", "Run class 17", as_they_are(1, cells=cells, dominant={0: 0}, codes=outside))
    closing = [Code({1: 0}), Code({0: 1, 17: 1})]
    yield corrupt(
        "code.closing-run",
        "A run class in a closing code",
        as_they_are(1, cells=cells, dominant={0: 0}, codes=closing),
    )
    yield corrupt("code.dominant", "The dominant cell 1 of 1", as_they_are(1, dominant={0: 1}))
    yield over_limit("code.words", "Codes of 2^20 + 1 symbols", ONE, {"code sizes": [2**20]})
    yield corrupt(
        "map.unseen",
        "Cluster 1 is named before it has appeared",
        as_they_are(1, terms=[Term(None, [1])], cluster_map=[0, 1]),
        {"cluster map": [3]},
    )
    yield over_limit(
        "map.clusters",
        "4,097 clusters",
        as_they_are(1, terms=[Term(None, range(1, 4097))], cluster_map=range(4097)),
    )


def models() -> Iterator[Recipe]:
    yield unsupported("model.prediction", "Prediction 3", ONE, {"prediction": 3})
    yield unsupported("model.source", "Source 3", as_they_are(1, terms=[Term(None)]), {"source": 3})
    yield corrupt(
        "model.table-guess",
        "A look-up table holds repeat",
        beside_zero(lookup=Lookup(1, 0, 1, table=[REPEAT])),
    )
    yield corrupt(
        "model.table-nothing",
        "A look-up table holds -2^63 + 15",
        beside_zero(lookup=Lookup(1, 0, 1, table=[LEAST + 15])),
    )
    yield corrupt("model.rank", "Rank 2 of 2", unspelled(numbers(2, ranks=[5, 6])))
    yield corrupt("model.negative-rank", "Rank -1", unspelled(numbers(-1, ranks=[5, 6])))
    yield over_limit("model.ranks", "2^20 + 1 ranks", ONE, {"count of ranks": 2**20 + 1})
    yield over_limit("model.terms", "5 terms", as_they_are(1, terms=[Term(None)] * 5))
    yield over_limit("model.addends", "17 addends", beside_zero(prediction=Sum([Addend(1)] * 17)))
    yield over_limit("model.shift", "A shift of 64", beside_zero(prediction=Sum([Addend(1)], shift=64)))
    yield over_limit("model.lag", "A lag of 65,537", beside_zero(prediction=Sum([Addend(1, 65537)])))
    yield over_limit("model.slots", "2^20 + 1 slots", beside_zero(lookup=Lookup(1, slots=2**20 + 1)))
    yield over_limit(
        "model.boundaries",
        "65,536 boundaries",
        as_they_are(1, terms=[Term(None)]),
        {"count of boundaries": 65536},
    )
    terms = [Term(None, range(1, 256)), Term(None, range(1, 257))]
    yield over_limit(
        "model.contexts", "256 times 257 contexts", as_they_are(1, terms=terms, cluster_map=[0] * 65792)
    )
    # 128 columns that weigh 2^16 + 2 each.
    heavy = numbers(0, spelling=HIDDEN, terms=[Term(None, range(1, 256))] * 2, cluster_map=[0] * 65536)
    yield over_limit("model.weight", "Models that weigh over 2^23", table(b"1\n", numbers(1), *[heavy] * 128))


def dependencies() -> Iterator[Recipe]:
    for rule, description, model in (
        ("missing", "A sum names column 2 of 2", {"prediction": Sum([Addend(2)])}),
        ("negative", "A sum names column -1", {"prediction": Sum([Addend(-1)])}),
        ("own-row", "A sum names its own column without a lag", {"prediction": Sum([Addend(0)])}),
        ("own-product", "A product names its own column", {"prediction": Product(1, 0)}),
        ("own-key", "A column is its own key", {"lookup": Lookup(0)}),
        ("own-term", "A term names its own column", {"terms": [Term(0)]}),
        (
            "own-term-sum",
            "A term's sum names its own column, with a lag",
            {"terms": [Term(Sum([Addend(0, 1)]))]},
        ),
    ):
        yield corrupt(f"depends.{rule}", description, beside_zero(**model))
    yield corrupt(
        "depends.cycle",
        "Two columns are predicted from each other's row before",
        table(
            b"1|2\n", numbers(1, prediction=Sum([Addend(1, 1)])), numbers(2, prediction=Sum([Addend(0, 1)]))
        ),
    )
    yield corrupt(
        "depends.text",
        "A term names a text column",
        table(b"1|a\n", numbers(1, terms=[Term(1)]), Column(Texts([[b"a"]]), TEXT)),
    )
    inner = replace(numbers(1, prediction=Sum([Addend(0)])), kind=1)
    yield corrupt(
        "depends.kind",
        "A sum names a column of another kind",
        Segment(Table([[Choice(0, 1, 1)], [Slot(1)]], [hidden(0), inner], [1]), [b"1"]),
    )


def pages() -> Iterator[Recipe]:
    def dots(records: int, *columns: Column) -> Segment:
        return Segment(Table([[b"."]], columns, [records]), [b"." * records])

    def unused_text(*pages: bytes) -> Column:
        return Column(Texts([[value] for value in pages], [Block(coding=Coding.MODEL)], TextModel()), TEXT)

    yield corrupt("page.shorter", "Records spell less than stated", table(lines(1, 2), numbers(1)))
    yield corrupt("page.longer", "Records spell more than stated", table(lines(1), numbers(1, 1)))
    yield corrupt("page.no-records", "A page without records", dots(1), {"record count": 0})
    for rule, arm in (("arm", 2), ("negative-arm", -1)):
        choice = Table(
            [
                [Choice(0, 1, 2)],
                [b"a"],
                [b"a"],
            ],
            [hidden(arm)],
            [1],
        )
        yield corrupt(f"page.{rule}", f"A selector picks arm {arm} of 2", Segment(choice, [b"a"]))
    yield over_limit("page.records", "65,537 records", dots(65537))
    yield over_limit("page.values", "17 columns of 61,681 values", dots(61681, *[hidden(*[0] * 61681)] * 17))
    yield over_limit("page.text", "3 bytes of text in a page of 1", dots(1, unused_text(b"aaa")))
    yield over_limit(
        "page.texts", "Two columns of 2 bytes in a page of 1", dots(1, *[unused_text(b"aa")] * 2)
    )
    uneven = Table([[Slot(0)]], [Column(Integers([[1], [1000]])), unused_text(b"aaa", b"a")], [1, 1])
    yield over_limit(
        "page.text-beside-longer",
        "3 bytes of text in a page of 1, before a longer page",
        Segment(uneven, [b"1", b"1000"]),
    )


def recipes() -> Iterator[Recipe]:
    for group in (bit_strings, headers, models, dependencies, pages):
        yield from group()
