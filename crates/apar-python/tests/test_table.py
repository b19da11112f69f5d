"""Typed columns, as pyarrow, Polars, DuckDB and pandas see them."""

import io
from datetime import date, datetime, timezone
from decimal import Decimal
from pathlib import Path
from typing import Any

import apar
import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest

FLIGHTS = "data/flights.csv"


def table_of(content: bytes, folder: Path, **options: Any) -> apar.Table:
    (folder / "t.csv").write_bytes(content)
    apar.pack(folder / "t.csv", folder / "t.apar", overwrite=True)
    return apar.open(folder / "t.apar").table("t.csv", **options)


def test_pyarrow_gets_what_it_reads_from_the_original(archive: apar.Archive, flights: pa.Table) -> None:
    table = archive.table(FLIGHTS)
    decoded = pa.table(table)
    decoded.validate(full=True)
    assert decoded.equals(flights)
    assert pa.schema(table) == flights.schema
    assert table.types == {field.name: str(field.type) for field in flights.schema}
    assert (len(table), table.columns) == (flights.num_rows, flights.column_names)


def test_slices_of_rows_and_columns(archive: apar.Archive, flights: pa.Table) -> None:
    whole = archive.table(FLIGHTS)
    edge = whole.partitions()[1].rows.start
    for rows in slice(0, 10), slice(edge - 3, edge + 9000), slice(-5, None), slice(9, 9), slice(-2, 10**30):
        start, stop, _ = rows.indices(flights.num_rows)
        expected = flights.select(["fare", "carrier", "dep_delay"]).slice(start, stop - start)
        assert pa.table(archive.table(FLIGHTS, ["fare", 5, "dep_delay"], rows)).equals(expected)
        assert whole.select(["fare", "carrier", "dep_delay"])[rows].to_arrow().equals(expected)
    assert archive.table(FLIGHTS, rows=range(5, 9)).rows == archive.table(FLIGHTS, rows=(5, 9)).rows
    assert whole[100:200][10:-10].rows == range(110, 190)
    assert whole[9:3].to_arrow().shape == (0, 11)
    assert whole[:7].select([]).to_arrow().shape == (7, 0)


def test_polars_takes_a_table(archive: apar.Archive, flights: pa.Table) -> None:
    assert pl.DataFrame(archive.table(FLIGHTS)).equals(pl.DataFrame(flights))


def test_duckdb_queries_a_table_more_than_once(archive: apar.Archive, flights: pa.Table) -> None:
    table = archive.table(FLIGHTS, ["carrier", "arr_delay"])
    query = "select carrier, sum(arr_delay), count(arr_delay) from {} group by 1 order by 1"
    assert duckdb.sql(query.format('"table"')).fetchall() == duckdb.sql(query.format("flights")).fetchall()
    assert duckdb.from_arrow(table).count("*").fetchall() == [(flights.num_rows,)]


def test_consumers_can_read_through_a_python_file(packed: Path, flights: pa.Table) -> None:
    """The decoding threads then need the GIL, whether or not the consumer holds it."""
    fares = apar.open(io.BytesIO(packed.read_bytes())).table(FLIGHTS, "fare")
    total = pc.sum(flights["fare"]).as_py()
    assert pl.DataFrame(fares)["fare"].sum() == total
    assert pc.sum(pa.table(fares)["fare"]).as_py() == total
    assert duckdb.sql("select sum(fare) from fares").fetchall() == [(total,)]


def test_batches_are_decoded_as_they_are_asked_for(damaged: Path, archive: apar.Archive) -> None:
    table = apar.open(damaged).table(FLIGHTS, types=archive.table(FLIGHTS).types)
    batches = pa.RecordBatchReader.from_stream(table)
    assert batches.read_next_batch()["id"][3].as_py() == 3
    with pytest.raises(OSError, match="corrupt"):
        batches.read_all()
    with pytest.raises(apar.DamagedError):
        table.to_arrow()


def test_every_type_keeps_its_values(tmp_path: Path) -> None:
    table = table_of(
        b"zip,count,big,price,exact,day,at,local,ok,blank,name\n"
        b"00123,1,9007199254740993,1.50,0.12345678901234567891,2020-02-29,2020-01-02T03:04:05Z,"
        b'2020-01-02 03:04:05.250,true,,"Smith, Zo\xc3\xab"\n'
        b"10001,NA,,NA,,,,,,,NA\n"
        b"99999,,-1,2,1,1969-12-31,1969-12-31T23:59:59Z,2020-01-02 03:04:06.000,false,,\n",
        tmp_path,
    )
    utc = timezone.utc
    decoded = pa.table(table)
    decoded.validate(full=True)
    assert decoded.to_pydict() == {
        "zip": ["00123", "10001", "99999"],
        "count": [1, None, None],
        "big": [2**53 + 1, None, -1],
        "price": [1.5, None, 2.0],
        "exact": [Decimal("0.12345678901234567891"), None, Decimal(1)],
        "day": [date(2020, 2, 29), None, date(1969, 12, 31)],
        "at": [datetime(2020, 1, 2, 3, 4, 5, 0, utc), None, datetime(1969, 12, 31, 23, 59, 59, 0, utc)],
        "local": [datetime(2020, 1, 2, 3, 4, 5, 250_000), None, datetime(2020, 1, 2, 3, 4, 6)],
        "ok": [True, None, False],
        "blank": [None, None, None],
        "name": ["Smith, Zoë", "NA", ""],
    }
    assert table.types == {field.name: str(field.type) for field in decoded.schema}
    for frame in table.to_pandas(), table.to_dask().compute(scheduler="sync"):
        assert frame["big"].tolist() == [2**53 + 1, pd.NA, -1]
        assert frame["exact"][0] == Decimal("0.12345678901234567891")
        assert frame["day"][0] == date(2020, 2, 29)
    assert table[:1].to_pandas().dtypes.equals(table[1:2].to_pandas().dtypes)


def test_one_late_value_sets_the_type_of_every_slice(tmp_path: Path) -> None:
    rows = b"".join(b"%d,%d,%d\n" % (number, number, number) for number in range(50_000))
    table = table_of(b"a,b,c\n" + rows + b"0.5,x7,9\n", tmp_path, rows=slice(0, 2))
    assert table.types == {"a": "double", "b": "string", "c": "int64"}
    assert table.to_arrow().to_pydict() == {"a": [0.0, 1.0], "b": ["0", "1"], "c": [0, 1]}


def test_types_can_be_chosen_but_never_change_a_value(tmp_path: Path) -> None:
    content = b"id,price\n1,1.50\n2,0.25\n"
    table = table_of(content, tmp_path, types={"id": "string", "price": pa.decimal128(38, 2)})
    assert table.to_arrow().to_pydict() == {"id": ["1", "2"], "price": [Decimal("1.50"), Decimal("0.25")]}
    with pytest.raises(ValueError, match="price"):
        table_of(content, tmp_path, types={"price": "decimal128(38, 1)"}).to_arrow()
    with pytest.raises(ValueError, match="cannot be read as 'int8'"):
        table_of(content, tmp_path, types={"id": pa.int8()})


def test_json_records_are_a_table(archive: apar.Archive) -> None:
    assert archive.table("data/events.jsonl", rows=(2, 4)).to_arrow().to_pylist() == [
        {"id": 2, "kind": "a", "weight": 1.0},
        {"id": 3, "kind": "b", "weight": 1.5},
    ]


def test_wrong_selections_are_refused_at_once(archive: apar.Archive) -> None:
    with pytest.raises(KeyError, match="nearest: 'carrier'"):
        archive.table(FLIGHTS, ["carier"])
    with pytest.raises(KeyError, match="among"):
        archive.table(FLIGHTS, ["id"]).select("fare")
    with pytest.raises(IndexError):
        archive.table(FLIGHTS, [11])
    with pytest.raises(ValueError, match="twice"):
        archive.table(FLIGHTS, ["id", 0])
    with pytest.raises(ValueError, match="consecutive"):
        archive.table(FLIGHTS, rows=slice(0, 10, 2))
    with pytest.raises(TypeError, match="slice"):
        archive.table(FLIGHTS, rows=10)  # type: ignore[arg-type]
    with pytest.raises(ValueError, match="not a table"):
        archive.table("data/notes.txt")
