"""Tables as pandas and Dask data frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ._optional import require

if TYPE_CHECKING:
    import dask.dataframe
    import pandas

    from ._table import Table


def to_pandas(table: Table, columns: Sequence[str] | None = None) -> pandas.DataFrame:
    """Dask sees the `columns` parameter, and passes just the ones that a computation uses."""
    pd, pa = require("pandas", extra="pandas"), require("pyarrow", extra="pandas")

    # Left to pyarrow, integers with nulls would be rounded to floats, and the dtypes would depend on
    # the rows. Dask would turn the columns of Python objects into text.
    def dtype(arrow_type: Any) -> Any:
        if pa.types.is_integer(arrow_type):
            return pd.Int64Dtype()
        if pa.types.is_boolean(arrow_type):
            return pd.BooleanDtype()
        if pa.types.is_decimal(arrow_type) or arrow_type in (pa.date32(), pa.binary(), pa.null()):
            return pd.ArrowDtype(arrow_type)
        return None

    selected = table if columns is None else table.select(columns)
    frame: pandas.DataFrame = selected.to_arrow().to_pandas(types_mapper=dtype)
    frame.index = pd.RangeIndex(table.rows.start, table.rows.stop)
    return frame


def to_dask(table: Table) -> dask.dataframe.DataFrame:
    dd = require("dask.dataframe", extra="dask")
    # This also settles the types, which then travel with each partition.
    meta = to_pandas(table[:0])
    partitions = table.partitions()
    divisions = (*(part.rows.start for part in partitions), table.rows.stop - 1) if partitions else None
    frame: dask.dataframe.DataFrame = dd.from_map(
        to_pandas, partitions or [table], meta=meta, divisions=divisions, label="read-apar"
    )
    return frame
