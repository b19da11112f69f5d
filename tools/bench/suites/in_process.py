"""Reading a table from inside a program, beside pyarrow."""

import importlib
import importlib.util
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import median

import pyarrow
import pyarrow.csv
import pyarrow.parquet

from ..archivers import THREADS
from ..files import staged
from ..options import Options
from ..parquet import ROW_GROUP, to_parquet
from ..process import Failure, Skip, output_of, require
from ..results import Figure
from .access import packed

# Far enough apart, in a large table, that no read finds its page already decoded.
PLACES = 15

Times = tuple[list[float], list[float]]
"""Seconds for ten rows at each place, and for each whole column."""


class Copies:
    """The table as CSV, as an archive and as Parquet."""

    def __init__(self, options: Options) -> None:
        pyarrow.set_cpu_count(THREADS)
        self.csv = staged(options.table(), options.new_input_folder())
        self.archive, self.parquet = packed(options, self.csv), self.csv.with_suffix(".parquet")
        to_parquet(self.csv, self.parquet)
        self.rows = pyarrow.parquet.read_metadata(self.parquet).num_rows
        if self.rows < 10:
            raise Skip("the table has fewer than ten rows")
        self.starts = [(self.rows - 10) * place // PLACES for place in range(1, PLACES + 1)]


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _parquet_times(copies: Copies) -> Times:
    file = pyarrow.parquet.ParquetFile(copies.parquet)

    def ten_rows(start: int) -> object:
        return file.read_row_group(start // ROW_GROUP).slice(start % ROW_GROUP, 10)

    rows = [_seconds(partial(ten_rows, start)) for start in copies.starts]
    return rows, [_seconds(partial(file.read, [name])) for name in file.schema_arrow.names]


def _beside_parquet(
    options: Options, copies: Copies, language: str, ours: Callable[[], Times]
) -> Iterator[Figure]:
    def best(rounds: Sequence[list[float]]) -> list[float]:
        return [min(times) for times in zip(*rounds, strict=True)]

    rounds = [(*ours(), *_parquet_times(copies)) for _ in range(options.repeats)]
    our_rows, our_columns, their_rows, their_columns = map(best, zip(*rounds, strict=True))
    name = f"{copies.csv.name} in {language}"
    yield Figure(f"{name}: ten rows", median(our_rows), "seconds", "Parquet", median(their_rows), 1 / 25)
    yield Figure(
        f"{name}: the median column", median(our_columns), "seconds", "Parquet", median(their_columns)
    )
    yield Figure(f"{name}: the slowest column", max(our_columns), "seconds", "Parquet", max(their_columns))


def library(options: Options) -> Iterator[Figure]:
    timer = str(Path(options.program).with_name("time-library"))
    require(timer)
    copies = Copies(options)

    def times() -> Times:
        lines = output_of([timer, copies.archive, copies.csv.name, *map(str, copies.starts)]).splitlines()
        rows, columns = (list(map(float, line.split())) for line in lines)
        return rows, columns

    yield from _beside_parquet(options, copies, "Rust", times)


def python(options: Options) -> Iterator[Figure]:
    if importlib.util.find_spec("apar") is None:
        raise Skip("apar's Python package is not installed")
    apar, copies = importlib.import_module("apar"), Copies(options)
    name = copies.csv.name

    def whole() -> pyarrow.Table:
        return pyarrow.table(apar.open(copies.archive).table(name))

    table = whole()
    if table.num_rows != copies.rows:
        raise Failure(f"the table has {table.num_rows} rows, and pyarrow finds {copies.rows}")
    readers: list[Callable[[], object]] = [
        whole,
        partial(pyarrow.csv.read_csv, copies.csv),
        partial(pyarrow.parquet.read_table, copies.parquet),
    ]
    rounds = [list(map(_seconds, readers)) for _ in range(options.repeats)]
    ours, csv, parquet = map(min, zip(*rounds, strict=True))
    yield Figure(f"{name}: the whole table", ours, "seconds", "pyarrow.csv.read_csv", csv, 0.5)
    yield Figure(f"{name}: the whole table", ours, "seconds", "Parquet", parquet)

    def times() -> Times:
        archive = apar.open(copies.archive)

        def read(columns: list[str] | None, rows: range | None) -> object:
            return pyarrow.table(archive.table(name, columns=columns, rows=rows))

        read(None, range(1))
        rows = [_seconds(partial(read, None, range(start, start + 10))) for start in copies.starts]
        return rows, [_seconds(partial(read, [column], None)) for column in table.column_names]

    yield from _beside_parquet(options, copies, "Python", times)
