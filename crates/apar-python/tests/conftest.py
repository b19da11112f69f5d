"""A generated dataset, its archive, and a server for it."""

import json
from collections.abc import Iterator
from pathlib import Path

import apar
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pytest
from range_server import RangeServer

# Enough for more than one segment.
FLIGHT_ROWS = 700_000


def write_flights(path: Path) -> None:
    random, rows = np.random.default_rng(1), FLIGHT_ROWS
    hours = np.sort(random.integers(0, 365 * 24, rows))
    delay = random.geometric(0.05, rows) - 10
    is_cancelled = random.random(rows) < 0.03
    carrier, route = random.integers(0, 6, rows), random.integers(0, 90, rows)
    times = np.datetime_as_string(np.datetime64("2013-01-01T00:00:00") + hours * 3600, timezone="UTC")
    columns = {
        "id": np.arange(rows),
        "time": times,
        "day": hours // 24,
        "hour": hours % 24,
        "minute": random.integers(0, 12, rows) * 5,
        "carrier": np.array(["AA", "B6", "DL", "EV", "UA", "WN"])[carrier],
        "dest": np.array([f"X{number:02}" for number in range(90)])[route],
        "distance": 200 + route * 27,
        "dep_delay": pa.array(delay, mask=is_cancelled),
        "arr_delay": pa.array(delay + random.integers(-20, 20, rows), mask=is_cancelled),
        "fare": random.integers(500, 4000, rows) / 4,
    }
    texts = {name: pc.fill_null(pa.array(values).cast(pa.string()), "NA") for name, values in columns.items()}
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pa.table(texts), file, options)


@pytest.fixture(scope="session")
def data(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("dataset") / "data"
    (folder / "small").mkdir(parents=True)
    (folder / "empty").mkdir()
    write_flights(folder / "flights.csv")
    np.save(folder / "grid.npy", np.arange(60_000, dtype="<f4").reshape(200, 300) / 8)
    np.savez(folder / "arrays.npz", squares=np.arange(100) ** 2)
    (folder / "notes.txt").write_text("The first line.\nAnd here is the second one.\n")
    (folder / "latest").symlink_to("flights.csv")
    for day in range(3):
        lines = "".join(f"{day},{hour},{day * 24 + hour}.5\n" for hour in range(24))
        (folder / "small" / f"day{day}.csv").write_text("day,hour,level\n" + lines)
    events = ({"id": number, "kind": "ab"[number % 2], "weight": number / 2} for number in range(500))
    (folder / "events.jsonl").write_text("".join(json.dumps(event) + "\n" for event in events))
    return folder


@pytest.fixture(scope="session")
def packed(data: Path) -> Path:
    path = data.parent / "data.apar"
    apar.pack(data, path)
    return path


@pytest.fixture
def archive(packed: Path) -> Iterator[apar.Archive]:
    with apar.open(packed) as archive:
        yield archive


@pytest.fixture(scope="session")
def flights(data: Path) -> pa.Table:
    """What an independent reader makes of the original."""
    return pyarrow.csv.read_csv(data / "flights.csv")


@pytest.fixture
def damaged(packed: Path, tmp_path: Path) -> Path:
    """The archive with a bit flipped among the pages of flights.csv, which takes nearly all of it."""
    content = bytearray(packed.read_bytes())
    content[len(content) * 3 // 4] ^= 1
    path = tmp_path / "damaged.apar"
    path.write_bytes(content)
    return path


@pytest.fixture
def server(packed: Path) -> Iterator[RangeServer]:
    with RangeServer(packed.read_bytes()) as server:
        yield server
