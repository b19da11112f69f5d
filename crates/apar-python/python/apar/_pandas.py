"""Tables as pandas data frames."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._optional import require

if TYPE_CHECKING:
    import pandas

    from ._table import Table


def to_pandas(table: Table) -> pandas.DataFrame:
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

    frame: pandas.DataFrame = table.to_arrow().to_pandas(types_mapper=dtype)
    frame.index = pd.RangeIndex(table.rows.start, table.rows.stop)
    return frame
