"""Tables as Dask data frames. Importing this imports Dask."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import dask.dataframe as dd
from dask.dataframe._pyarrow import to_pyarrow_string
from dask.dataframe.dask_expr import new_collection  # type: ignore[attr-defined]
from dask.dataframe.dask_expr._expr import Index, Lengths, Literal
from dask.dataframe.dask_expr._reductions import Len
from dask.dataframe.dask_expr.io import FromMapProjectable
from dask.dataframe.utils import pyarrow_strings_enabled

from ._pandas import to_pandas

if TYPE_CHECKING:
    import pandas

    from ._table import Table


class ReadTable(FromMapProjectable):
    """`from_map` reads every column to count rows or to get the index. A table knows both unread."""

    def _simplify_up(self, parent: Any, dependents: Any) -> Any:
        if isinstance(parent, Len | Lengths):
            partitions = self.operand("iterables")[0]  # type: ignore[no-untyped-call]
            lengths = tuple(len(partitions[number]) for number in self._partitions)
            return Literal(sum(lengths) if isinstance(parent, Len) else lengths)  # type: ignore[no-untyped-call]
        if isinstance(parent, Index) and self.columns:
            no_columns = self.substitute_parameters({"columns": [], "_series": False})
            return Index(no_columns)  # type: ignore[no-untyped-call]
        return super()._simplify_up(parent, dependents)  # type: ignore[no-untyped-call]


def to_dask(table: Table) -> dd.DataFrame:
    converts_text = pyarrow_strings_enabled()
    # This also settles the types, which then travel with each partition.
    meta = _read(table[:0], table.columns, converts_text)
    partitions = table.partitions()
    divisions = (*(part.rows.start for part in partitions), table.rows.stop - 1) if partitions else None
    plain = dd.from_map(  # type: ignore[no-untyped-call]
        _read,
        partitions or [table],
        meta=meta,
        divisions=divisions,
        label="read-apar",
        converts_text=converts_text,
    )
    (read,) = plain.expr.find_operations(FromMapProjectable)
    frame: dd.DataFrame = new_collection(ReadTable(*read.operands))  # type: ignore[no-untyped-call]
    return frame


def _read(table: Table, columns: Sequence[str], converts_text: bool) -> pandas.DataFrame:
    """Dask passes the columns that a computation uses. It would not pass an empty list if they had a default.

    Text is converted here, because the step that `from_map` adds for it would hide `Index` from `ReadTable`.
    """
    frame = to_pandas(table.select(columns))
    return to_pyarrow_string(frame) if converts_text else frame
