"""The fsspec file system, and archives behind HTTP."""

import pickle
from collections.abc import Callable
from pathlib import Path

import apar
import duckdb
import fsspec
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from apar.fsspec import AparFileSystem
from range_server import RangeServer

FLIGHTS = "data/flights.csv"


def test_urls_work_in_pandas_and_numpy(packed: Path, data: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(packed.parent)
    frame = pd.read_csv("apar://data/small/day1.csv::data.apar")
    pd.testing.assert_frame_equal(frame, pd.read_csv(data / "small/day1.csv"))
    with fsspec.open(f"apar://data/grid.npy::file://{packed}") as file:
        np.testing.assert_array_equal(np.load(file), np.load(data / "grid.npy"))
    with fsspec.open("apar://data/notes.txt::data.apar", "rt") as text:
        assert text.readline() == "The first line.\n"
    with fsspec.open("zip://squares.npy::apar://data/arrays.npz::data.apar") as file:
        assert np.load(file)[9] == 81


def test_duckdb_reads_through_the_file_system(packed: Path) -> None:
    with duckdb.connect() as connection:
        connection.register_filesystem(AparFileSystem(packed))
        query = "select count(*), max(level) from read_csv('apar://data/small/*.csv')"
        assert connection.sql(query).fetchall() == [(72, 71.5)]


def test_listing_and_reading(packed: Path, data: Path, tmp_path: Path) -> None:
    filesystem, days = fsspec.filesystem("apar", fo=str(packed)), [f"data/small/day{n}.csv" for n in range(3)]
    assert filesystem.ls("/", detail=False) == ["data"]
    assert filesystem.ls("data", detail=False) == sorted(f"data/{path.name}" for path in data.iterdir())
    assert filesystem.ls("data/empty") == []
    assert filesystem.ls(days[0], detail=False) == days[:1]
    assert filesystem.glob("**/day*.csv") == filesystem.find("data/small") == days
    assert filesystem.isdir("data/small/")
    assert not filesystem.exists("data/smal")
    assert filesystem.size(FLIGHTS) == (data / "flights.csv").stat().st_size
    assert filesystem.modified(FLIGHTS).timestamp() == pytest.approx((data / "flights.csv").stat().st_mtime)
    assert filesystem.cat_file("data/notes.txt", 4, 9) == b"first"
    assert filesystem.cat_file("data/notes.txt", -5, -2) == b"one"
    assert filesystem.ukey(days[0]) != filesystem.ukey(days[1])
    filesystem.get("data/small", str(tmp_path / "copy"), recursive=True)
    assert (tmp_path / "copy/day2.csv").read_bytes() == (data / "small/day2.csv").read_bytes()
    assert pickle.loads(pickle.dumps(filesystem)).find("data/small") == days
    with pytest.raises(FileNotFoundError):
        filesystem.open("data/none.csv")
    with pytest.raises(OSError, match="read-only"):
        filesystem.open("data/new.csv", "wb")


def test_a_replaced_archive_is_read_afresh(tmp_path: Path) -> None:
    for text in "old", "new":
        (tmp_path / "a.txt").write_text(text)
        apar.pack(tmp_path / "a.txt", tmp_path / "a.apar", overwrite=True)
        with fsspec.open(f"apar://a.txt::{tmp_path}/a.apar", "rt") as file:
            assert file.read() == text


@pytest.mark.parametrize(
    "read",
    [
        lambda url: pd.read_csv(f"apar://{FLIGHTS}::{url}", nrows=10),
        lambda url: apar.open(url).table(FLIGHTS, rows=(0, 10)).to_pandas(),
        lambda url: apar.open(url).table(FLIGHTS, rows=(500_000, 500_010)).to_pandas(),
        lambda url: apar.open(fsspec.open(url).open()).table(FLIGHTS, rows=(90_000, 90_010)).to_pandas(),
    ],
    ids=["read_csv", "first rows", "late rows", "file object"],
)
def test_ten_rows_over_http_are_cheap(
    server: RangeServer, flights: pa.Table, read: Callable[[str], pd.DataFrame]
) -> None:
    frame = read(server.url)
    assert frame["fare"].tolist() == flights["fare"].slice(frame.index[0], 10).to_pylist()
    assert len(server.answers) <= 8
    assert sum(server.answers) <= len(server.content) / 4


def test_a_whole_archive_over_http(server: RangeServer, flights: pa.Table, tmp_path: Path) -> None:
    table = pickle.loads(pickle.dumps(apar.open(server.url).table(FLIGHTS)))
    assert pa.table(table).equals(flights)
    assert apar.unpack(server.url, tmp_path, patterns="data/small").entries == 4
    with pytest.raises(FileNotFoundError):
        apar.open(server.url + ".old")
