"""The fsspec file system, and archives behind HTTP."""

import os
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


@pytest.mark.parametrize("cache", ["blockcache", "simplecache", "filecache"])
def test_a_cache_in_front_of_an_entry(packed: Path, data: Path, tmp_path: Path, cache: str) -> None:
    options = {cache: {"cache_storage": str(tmp_path), "skip_instance_cache": True}}
    original = (data / "flights.csv").read_bytes()
    for offset in 20_000_000, 0, 20_000_000, len(original) - 5:
        with fsspec.open(f"{cache}::apar://{FLIGHTS}::{packed}", **options) as file:
            file.seek(offset)
            assert file.read(100) == original[offset : offset + 100]
    frame = pd.read_csv(f"{cache}::apar://data/small/day1.csv::{packed}")
    pd.testing.assert_frame_equal(frame, pd.read_csv(data / "small/day1.csv"))


def test_a_block_cache_never_serves_a_gap(damaged: Path, tmp_path: Path) -> None:
    with fsspec.open(f"blockcache::apar://{FLIGHTS}::{damaged}") as file:
        for _ in range(2):
            with pytest.raises(apar.DamagedError):
                file.read()

    (tmp_path / "x").write_bytes(b"x" * 8192)
    apar.pack(tmp_path / "x", tmp_path / "x.apar")
    filesystem = fsspec.filesystem("blockcache", fs=AparFileSystem(tmp_path / "x.apar"))
    for offset in 4096, 0:
        with filesystem.open("x", block_size=4096) as file:
            file.seek(offset)
            assert file.read(4096) == b"x" * 4096


LINKS = {
    "a/file": "../b/text",
    "a/chain": "../folder/again",
    "b/again": "text",
    "folder": "b",
    "dangling": "none",
    "loop": "loop",
    "up": "../../outside",
}


@pytest.fixture
def linked(tmp_path: Path) -> Path:
    for folder in "a", "b":
        (tmp_path / "in" / folder).mkdir(parents=True)
    (tmp_path / "in/b/text").write_text("inside")
    (tmp_path / "outside").write_text("outside")
    for name, target in {**LINKS, "absolute": tmp_path / "outside"}.items():
        (tmp_path / "in" / name).symlink_to(target)
    apar.pack(tmp_path / "in", tmp_path / "in.apar")
    return tmp_path / "in.apar"


def test_a_recursive_copy_keeps_links(linked: Path, tmp_path: Path) -> None:
    filesystem = AparFileSystem(linked)
    for _ in range(2):
        filesystem.get("in/", str(tmp_path / "copy"), recursive=True)
        assert {name: os.readlink(tmp_path / "copy" / name) for name in LINKS} == LINKS
        assert (tmp_path / "copy/a/chain").read_text() == "inside"
    assert (tmp_path / "outside").read_text() == "outside"

    filesystem.get("in/a", str(tmp_path / "part"), recursive=True)
    filesystem.get("in/a/file", str(tmp_path / "part/one"))
    assert [path.read_text() for path in (tmp_path / "part").iterdir()] == ["inside"] * 3


@pytest.mark.parametrize("cache", ["", "blockcache::", "simplecache::", "filecache::"])
def test_links_are_followed_only_inside_the_archive(linked: Path, cache: str) -> None:
    filesystem, _ = fsspec.core.url_to_fs(f"{cache}apar://in::{linked}")
    with filesystem.open("in/a/chain") as file:
        assert file.read() == b"inside"
    assert filesystem.size("in/a/chain") == len("inside")
    for name in "absolute", "up", "dangling", "loop", "folder":
        with pytest.raises(ValueError, match="symbolic link"):
            filesystem.open(f"in/{name}")


@pytest.mark.parametrize("cache", ["blockcache", "simplecache"])
def test_a_copy_through_a_cache_goes_past_links(linked: Path, tmp_path: Path, cache: str) -> None:
    filesystem, _ = fsspec.core.url_to_fs(f"{cache}::apar://in::{linked}")
    with pytest.warns(apar.AparWarning, match="symbolic link") as caught:
        filesystem.get("in", str(tmp_path / "copy"), recursive=True)
    assert len(caught) == 5
    assert (tmp_path / "copy/a/chain").read_text() == (tmp_path / "copy/b/text").read_text() == "inside"
