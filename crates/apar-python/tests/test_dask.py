"""Pickling by reference, and Dask on two worker processes."""

import gzip
import io
import os
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import apar
import dask
import dask.dataframe as dd
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from distributed import Client, LocalCluster, get_task_stream
from range_server import RangeServer

FLIGHTS = "data/flights.csv"


@pytest.fixture(scope="module")
def client(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Client]:
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            # Even without a dashboard, the scheduler serves HTTP, by default on every interface.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_pickles_are_references(packed: Path, flights: pa.Table, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(packed.parent)
    with open("data.apar", "rb") as file:
        archives = apar.open("data.apar"), apar.open(file)
        pickles = [pickle.dumps((archive, archive.table(FLIGHTS, "fare", (5, 9)))) for archive in archives]
    monkeypatch.chdir("/")
    for pickled in pickles:
        assert len(pickled) < 1000
        archive, table = pickle.loads(pickled)
        assert FLIGHTS in archive.names()
        assert table.to_arrow().equals(flights.select(["fare"]).slice(5, 4))


def test_an_archive_without_an_address_does_not_pickle(packed: Path, tmp_path: Path) -> None:
    (tmp_path / "a.gz").write_bytes(gzip.compress(packed.read_bytes(), 0))
    with gzip.open(tmp_path / "a.gz") as unzipped:
        for file in io.BytesIO(packed.read_bytes()), unzipped:
            with pytest.raises(TypeError, match="path or URL"):
                pickle.dumps(apar.open(file))


def test_a_pickle_refuses_a_replaced_archive(tmp_path: Path) -> None:
    def pack(rows: str) -> apar.Archive:
        (tmp_path / "t.csv").write_text("a,b\n" + rows)
        os.utime(tmp_path / "t.csv", (0, 0))
        apar.pack(tmp_path / "t.csv", tmp_path / "t.apar", overwrite=True)
        return apar.open(tmp_path / "t.apar")

    old = pack("1,2\n3,4\n")
    archive, table = pickle.dumps(old), pickle.dumps(old.table("t.csv"))
    pack("1,2\n3,5\n")
    with pytest.raises(apar.ChangedError):
        pickle.loads(table).to_arrow()
    pack("1,2\n3,4\n5,6\n7,8\n")
    with pytest.raises(apar.ChangedError):
        pickle.loads(archive).names()


@pytest.mark.parametrize(
    ("compute", "columns"),
    [
        (lambda frame: frame[frame.hour == 3].fare.sum(), {"hour", "fare"}),
        (lambda frame: frame[["fare", "carrier"]], {"carrier", "fare"}),
        (lambda frame: frame[[]], set()),
        (lambda frame: frame.assign(z=1)[["z"]], set()),
        (lambda frame: frame.assign(z=1).z.sum(), set()),
        (lambda frame: frame.assign(z=frame.day + 1)[["z", "id"]], {"day", "id"}),
        (lambda frame: frame.drop(columns=list(frame.columns)), set()),
        (lambda frame: frame.index.max(), set()),
        (lambda frame: frame.size, set()),
        (len, set()),
        (lambda frame: len(frame.fare), set()),
        (lambda frame: len(frame[frame.minute == 5]), {"minute"}),
    ],
)
def test_only_the_columns_in_use_are_decoded(
    archive: apar.Archive, monkeypatch: pytest.MonkeyPatch, compute: Callable[[Any], Any], columns: set[str]
) -> None:
    edge = archive.table(FLIGHTS).partitions()[1].rows.start
    table = archive.table(FLIGHTS, rows=(edge - 500, edge + 300))
    frame, expected = table.to_dask(), compute(table.to_pandas())
    decoded, to_arrow = set(), apar.Table.to_arrow

    def spy(table: apar.Table) -> pa.Table:
        decoded.update(table.columns)
        return to_arrow(table)

    monkeypatch.setattr(apar.Table, "to_arrow", spy)
    with dask.config.set(scheduler="sync"):
        (result,) = dask.compute(compute(frame))
        assert len(frame.partitions[1]) == 300
    if isinstance(expected, pd.DataFrame):
        pd.testing.assert_frame_equal(result, expected, check_dtype=False, check_column_type=False)
    else:
        assert result == expected
    assert decoded == columns


def test_slices_become_frames(archive: apar.Archive) -> None:
    table = archive.table(FLIGHTS, ["id", "arr_delay"])
    edge = table.partitions()[1].rows.start
    for part, partitions in (table[edge - 5 : edge + 1], 2), (table[3:9], 1), (table[:0], 1):
        frame = part.to_dask()
        assert frame.npartitions == partitions
        pd.testing.assert_frame_equal(frame.compute(scheduler="sync"), part.to_pandas())


def test_two_workers_share_the_segments(client: Client, archive: apar.Archive, flights: pa.Table) -> None:
    table = archive.table(FLIGHTS)
    frame = table.to_dask()
    assert frame.npartitions == len(table.partitions()) > 1
    with get_task_stream(client) as tasks:
        sums = frame.groupby("carrier").arr_delay.sum().compute()
    assert sums.to_dict() == flights.to_pandas().groupby("carrier").arr_delay.sum().to_dict()
    assert len({task["worker"] for task in tasks.data}) == 2
    assert len(frame) == flights.num_rows
    assert frame.loc[500_000:500_002].id.compute().tolist() == [500_000, 500_001, 500_002]
    assert client.submit(apar.Archive.names, archive).result() == archive.names()


def test_workers_read_urls(client: Client, server: RangeServer, flights: pa.Table) -> None:
    assert dd.read_csv(f"apar://data/small/*.csv::{server.url}").level.max().compute() == 71.5
    frame = apar.open(server.url).table(FLIGHTS).to_dask()
    assert frame.distance.sum().compute() == pc.sum(flights["distance"]).as_py()
