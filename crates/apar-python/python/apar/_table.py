"""Some columns and rows of a table, decoded only when a consumer asks for them."""

from __future__ import annotations

import inspect
import operator
import os
import warnings
from collections.abc import Container, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native, _pandas
from ._errors import ChangedError, TableWarning
from ._fork import PerProcess
from ._members import find_entry_or_member
from ._optional import require
from ._options import SpelledOptions
from ._source import Connection

if TYPE_CHECKING:
    import dask.dataframe
    import pandas
    import pyarrow

    from ._native import _Column

Columns: TypeAlias = str | int | Iterable[str | int]
Rows: TypeAlias = slice | range | tuple[int | None, int | None]


class _Entry:
    """What the slices of one table share."""

    def __init__(
        self, connection: Connection, name: str, fingerprint: tuple[int, int | None], options: SpelledOptions
    ) -> None:
        self.connection = connection
        self.name = name
        self.fingerprint = fingerprint
        self.options = options
        # Pickled too, so that workers do not repeat them.
        self.warned: set[str] = set()
        # The types known so far, by position. They are pickled too, so a worker need not infer them again.
        self.types: dict[int, str] = {}
        self._readers: PerProcess[_native.TableReader] = PerProcess()

    @property
    def reader(self) -> _native.TableReader:
        return self._readers.get(self._open)

    def _open(self) -> _native.TableReader:
        name = os.fsencode(self.name)
        fields = find_entry_or_member(self.connection.reader, name)
        if fields is None or (fields[2], fields[5]) != self.fingerprint:
            raise ChangedError(f"{self.name} in {self.connection.location} has changed since it was opened")
        return self.connection.table(name, self.options)

    def doubts(self, positions: Container[int]) -> list[str]:
        """Those about the whole table, and those known so far about these columns."""
        return [
            message if option is None else f"{message}; {option.replace('-', '_')}= settles it"
            for message, option, position in self.reader.doubts()
            if position is None or position in positions
        ]

    def warn(self, positions: Container[int] = ()) -> None:
        for doubt in self.doubts(positions):
            if doubt not in self.warned:
                self.warned.add(doubt)
                warnings.warn(f"{self.name!r}: {doubt}", TableWarning, stacklevel=_outside_level())

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "types": dict(self.types), "warned": set(self.warned), "_readers": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _readers=PerProcess())


def _outside_level() -> int:
    """The level of the stack, from the caller, at which code outside this package starts."""
    level, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level


class Table:
    """A lazy slice of a table, from `Archive.table`.

    pyarrow, Polars and DuckDB take it as it is, any number of times. Every slice of an entry
    has the same types, and pickles by reference.
    """

    def __init__(self, entry: _Entry, columns: list[tuple[str, int]], rows: range) -> None:
        self._entry = entry
        self._columns = columns
        self._rows = rows

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return [name for name, _ in self._columns]

    @property
    def types(self) -> dict[str, str]:
        """Each column's type, as pyarrow would print it."""
        return {name: type_name for name, _, type_name in self._typed_columns()}

    @property
    def doubts(self) -> list[str]:
        """What may be wrong with how these columns are read. Each is also a `TableWarning`, once."""
        self._typed_columns()
        return self._entry.doubts({position for _, position in self._columns})

    @property
    def rows(self) -> range:
        """The entry's rows that this slice holds."""
        return self._rows

    def select(self, columns: Columns) -> Table:
        """These columns in this order, by name or by position in this slice."""
        return Table(self._entry, self._find(columns), self._rows)

    def partitions(self) -> list[Table]:
        """This slice, cut where the archive's segments end, so that no two share any decoding."""
        start, stop = self._rows.start, self._rows.stop
        cuts = (range(max(start, first), min(stop, end)) for first, end in self._entry.reader.segment_rows())
        return [Table(self._entry, self._columns, rows) for rows in cuts if rows]

    def to_arrow(self) -> pyarrow.Table:
        """Like `pyarrow.table(self)`, except that a failure raises apar's own exception."""
        arrow = require("pyarrow", extra="arrow")
        decoded = self._entry.reader.decode(self._typed_columns(), self._rows.start, self._rows.stop)
        table: pyarrow.Table = arrow.table(decoded)
        self._entry.warn()
        return table

    def to_pandas(self) -> pandas.DataFrame:
        """A data frame indexed by row number. Integers stay integers where some are null."""
        return _pandas.to_pandas(self)

    def to_dask(self) -> dask.dataframe.DataFrame:
        """A Dask frame with a partition for each segment, which decodes only the columns in use."""
        require("dask.dataframe", extra="dask")
        from ._dask import to_dask

        return to_dask(self)

    def __arrow_c_schema__(self) -> object:
        return _native.TableReader.schema(self._typed_columns())

    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object:
        # The interface lets a producer leave casting to the consumer.
        return self._entry.reader.stream(self._typed_columns(), self._rows.start, self._rows.stop)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, rows: slice) -> Table:
        if not isinstance(rows, slice):
            raise TypeError("a table is sliced by rows, as in table[10:20]; select() picks columns")
        return Table(self._entry, self._columns, _narrow(self._rows, rows))

    def __dask_tokenize__(self) -> object:
        entry, rows = self._entry, self._rows
        place = str(entry.connection.location), entry.name, entry.fingerprint, entry.options
        return "apar.Table", place, self._typed_columns(), rows.start, rows.stop

    def __repr__(self) -> str:
        rows = f"rows {self._rows.start}..{self._rows.stop}"
        return f"<apar.Table {self._entry.name!r}, {rows}, columns {self.columns}>"

    def _typed_columns(self) -> list[_Column]:
        types = self._entry.types
        if unknown := [position for _, position in self._columns if position not in types]:
            types.update(zip(unknown, self._entry.reader.infer_types(unknown), strict=True))
            self._entry.warn(set(unknown))
        return [(name, position, types[position]) for name, position in self._columns]

    def _find(self, columns: Columns) -> list[tuple[str, int]]:
        positions, found = dict(self._columns), []
        for column in [columns] if isinstance(columns, str | int) else columns:
            if not isinstance(column, str):
                if not -len(self._columns) <= operator.index(column) < len(self._columns):
                    raise IndexError(f"there is no column {column} among {len(self._columns)}")
                found.append(self._columns[column])
            elif column in positions:
                found.append((column, positions[column]))
            else:
                # The library's error names the nearest columns.
                position = self._entry.reader.position(os.fsencode(column))
                # It also takes digits for a position in the file, which here only an int stands for.
                matches = [own for own in self._columns if own[1] == position]
                if not matches or (column.isdecimal() and matches[0][0].strip() != column):
                    raise KeyError(f"there is no column '{column}' among {self.columns}")
                found += matches
        if len(set(found)) < len(found):
            raise ValueError("a column is asked for twice")
        return found


def open_table(
    connection: Connection,
    name: str,
    fingerprint: tuple[int, int | None],
    columns: Columns | None,
    rows: Rows | None,
    types: Mapping[str, object] | None,
    options: SpelledOptions,
) -> Table:
    entry = _Entry(connection, name, fingerprint, options)
    entry.warn()
    every_column = [(column, position) for position, column in enumerate(entry.reader.column_names())]
    entry.warn()
    table = Table(entry, every_column, range(entry.reader.row_count()))
    if types:
        chosen = [(*column, str(own)) for column, own in zip(table._find(types), types.values(), strict=True)]
        _native.TableReader.schema(chosen)  # Refuses an unknown type now rather than at first use.
        entry.types.update((position, type_name) for _, position, type_name in chosen)
    if rows is not None:
        table = Table(entry, every_column, _narrow(table.rows, rows))
    return table if columns is None else table.select(columns)


def _narrow(whole: range, rows: Rows) -> range:
    if isinstance(rows, range):
        rows = slice(rows.start, rows.stop, rows.step)
    elif isinstance(rows, tuple) and len(rows) == 2:
        rows = slice(*rows)
    elif not isinstance(rows, slice):
        raise TypeError(f"rows is a slice, a range or a (start, stop) tuple, not {type(rows).__name__}")
    if rows.step not in (None, 1):
        raise ValueError("rows must be consecutive")
    part = whole[rows]
    return range(part.start, max(part.start, part.stop))
