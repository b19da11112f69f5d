"""What a table costs when it is cut into files, or saved in another form."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from ..files import emptied
from ..options import Options
from ..results import Figure

Row = list[str]
NUMBER = re.compile(r"-?\d+(\.\d+)?")


def read_rows(table: Path) -> list[Row]:
    with table.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def spell(rows: Iterable[Row], **dialect: Any) -> str:
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def parts(options: Options) -> Iterator[Figure]:
    table = options.table()
    header, *rows = read_rows(table)
    folder = options.new_input_folder()
    whole, cut = folder / table.name, emptied(folder / "parts")
    whole.write_bytes(spell([header, *rows]).encode())
    starts = [len(rows) * part // options.parts for part in range(options.parts + 1)]
    for part, (start, end) in enumerate(pairwise(starts)):
        (cut / f"{part:06}.csv").write_bytes(spell([header, *rows[start:end]]).encode())
    what = f"{table.name} in {options.parts} files, each with its header"
    yield Figure(what, options.pack_once(cut).size, "bytes", "one file", options.pack_once(whole).size, 1.15)


def forms(options: Options) -> Iterator[Figure]:
    for table in [options.table(), *options.tables[1:]]:
        file = options.new_input_folder() / table.name
        clean = None
        for form, content in _forms(read_rows(table)):
            file.write_bytes(content if isinstance(content, bytes) else content.encode())
            size = options.pack_once(file).size
            if clean is None:
                clean = size
            else:
                yield Figure(f"{table.name}: {form}", size, "bytes", "the clean file", clean, 1.1)


def _forms(table: list[Row]) -> Iterator[tuple[str, str | bytes]]:
    """The clean form first. Special cells come from a rule, which adds no information."""
    header, *rows = table
    clean, head, body = spell(table), spell([header]), spell(rows)
    blocks = [rows[start : start + 1000] for start in range(0, len(rows), 1000)]
    words = next((column for column, cell in enumerate(rows[0]) if cell and not NUMBER.fullmatch(cell)), 0)

    def with_words(pattern: str) -> Iterator[Row]:
        yield header
        yield from ([*row[:words], pattern.format(row[words]), *row[words + 1 :]] for row in rows)

    def with_cells(change: Callable[[str], str]) -> Iterator[Row]:
        remembered = cache(change)
        return (list(map(remembered, row)) for row in table)

    def is_decimal(cell: str) -> bool:
        return "." in cell and NUMBER.fullmatch(cell) is not None

    yield "clean", clean
    for name, delimiter in [("semicolons", ";"), ("tabs", "\t"), ("pipes", "|")]:
        yield name, spell(table, delimiter=delimiter)
    yield "every cell quoted", spell(table, quoting=csv.QUOTE_ALL)
    quoted = with_cells(lambda cell: cell if NUMBER.fullmatch(cell) else '"' + cell.replace('"', '""') + '"')
    yield "text quoted", "".join(",".join(row) + "\n" for row in quoted)
    yield "doubled quotes", spell(with_words('the "{}", then'))
    yield "backslash escapes", spell(with_words('the "{}", then'), doublequote=False, escapechar="\\")
    yield "line breaks in quotes", spell(with_words("{}\nand more"))
    yield "CRLF", spell(table, lineterminator="\r\n")
    yield "CR", spell(table, lineterminator="\r")
    mixed = (
        spell(block, lineterminator=["\n", "\r\n", "\r"][index % 3]) for index, block in enumerate(blocks)
    )
    yield "mixed line ends", head + "".join(mixed)
    yield "a byte order mark", clean.encode("utf-8-sig")
    yield "UTF-16", clean.encode("utf-16")
    yield "Windows-1252", spell(with_words("é{}")).encode("cp1252", errors="replace")
    if any(is_decimal(cell) for row in blocks[0] for cell in row):
        commas = with_cells(lambda cell: cell.replace(".", ",") if is_decimal(cell) else cell)
        yield "decimal commas", spell(commas, delimiter=";")
    grouped = with_cells(lambda cell: f"{int(cell):,}" if re.fullmatch(r"-?[1-9]\d*", cell) else cell)
    yield "thousands separators", spell(grouped)
    yield "title and unit lines", f"A table, as exported\n\n{head}{spell([['(unit)'] * len(header)])}{body}"
    yield (
        "comment and blank lines",
        head + "".join(f"# A block of rows\n{spell(block)}\n" for block in blocks),
    )
    yield "no header", body
    ragged = ({0: row[:-1], 50: [*row, "checked"]}.get(index % 100, row) for index, row in enumerate(rows, 1))
    yield "ragged rows", head + spell(ragged)
    yield "a trailing delimiter", spell([*row, ""] for row in table)
    halves = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    yield "two tables", spell([header, *halves[0]]) + "\n" + spell(row[::-1] for row in [header, *halves[1]])
    yield "no final newline", clean.removesuffix("\n")
