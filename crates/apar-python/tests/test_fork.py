"""Archives that are opened first and read in other processes, as data loaders do."""

import contextlib
import gc
import gzip
import io
import multiprocessing
import os
import pickle
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import aiohttp
import apar
import fsspec
import pytest
from range_server import RangeServer

pytestmark = pytest.mark.filterwarnings("ignore:.*fork")

FLIGHTS = "data/flights.csv"


@contextlib.contextmanager
def children(work: Callable[[int], object], count: int = 2) -> Iterator[None]:
    """Runs `work` in forked processes, beside the block."""
    context = multiprocessing.get_context("fork")
    processes = [context.Process(target=work, args=(number,), daemon=True) for number in range(count)]
    try:
        for process in processes:
            process.start()
        yield
        for process in processes:
            process.join(30)
        assert [process.exitcode for process in processes] == [0] * count
    finally:
        for process in processes:
            process.kill()


def check_rows(table: apar.Table, number: int) -> None:
    for row in range(number * 20_000, len(table), 100_000):
        assert table[row : row + 1].to_arrow()["id"].to_pylist() == [row]


def temporary(path: Path, url: str) -> object:
    file = tempfile.NamedTemporaryFile()  # noqa: SIM115
    file.write(path.read_bytes())
    return file


def zipped(path: Path, url: str) -> str:
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as file:
        file.write(path, "a.apar")
    return f"zip://a.apar::{path.with_suffix('.zip')}"


def nested(path: Path, url: str) -> object:
    apar.pack(path, path.with_suffix(".outer"), level="fast", overwrite=True)
    return apar.open(path.with_suffix(".outer").open("rb")).open(path.name)


class Bytes:
    """A file of the user's own making."""

    def __init__(self, content: bytes) -> None:
        self.file = io.BytesIO(content)

    def read(self, size: int) -> bytes:
        return self.file.read(size)

    def seek(self, offset: int, whence: int) -> int:
        return self.file.seek(offset, whence)

    def tell(self) -> int:
        return self.file.tell()


URLS = {
    "http": lambda path, url: url,
    "simplecache": lambda path, url: f"simplecache::{url}",
    "filecache": lambda path, url: f"filecache::{url}",
    "blockcache": lambda path, url: f"blockcache::{url}",
    "zip": zipped,
}
SOURCES = {
    **URLS,
    "path": lambda path, url: path,
    "file": lambda path, url: path.open("rb"),
    "unbuffered file": lambda path, url: path.open("rb", buffering=0),
    "temporary file": temporary,
    "memory": lambda path, url: io.BytesIO(path.read_bytes()),
    "own class": lambda path, url: Bytes(path.read_bytes()),
    "fsspec local file": lambda path, url: fsspec.open(path).open(),
    "fsspec http file": lambda path, url: fsspec.open(url).open(),
    "nested": nested,
}


@pytest.mark.parametrize("kind", SOURCES)
def test_parent_and_children_read_at_once(packed: Path, server: RangeServer, kind: str) -> None:
    archive = apar.open(SOURCES[kind](packed, server.url))
    table, notes = archive.table(FLIGHTS, "id"), archive.open("data/notes.txt")
    table[:1].to_arrow()

    def work(number: int) -> None:
        check_rows(table, number)
        assert notes.readline() == b"The first line.\n"

    with children(work):
        work(2)
    check_rows(table, 3)


@pytest.mark.parametrize("kind", ["file", "simplecache"])
def test_children_leave_the_shared_position_alone(packed: Path, server: RangeServer, kind: str) -> None:
    """Unlike a race, this fails every time."""
    archive = apar.open(SOURCES[kind](packed, server.url))
    descriptor = archive._connection.readers._first.file.fileno()
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    with children(lambda _: archive.read("data/grid.npy") + archive.open(FLIGHTS).read(9), 1):
        pass
    assert os.lseek(descriptor, 0, os.SEEK_CUR) == position


@pytest.mark.parametrize("kind", URLS)
def test_a_pickle_connects_again(packed: Path, server: RangeServer, kind: str) -> None:
    pickled = pickle.dumps(apar.open(URLS[kind](packed, server.url)).table(FLIGHTS, "id"))
    assert len(pickled) < 1000
    with children(lambda number: check_rows(pickle.loads(pickled), number), 1):
        pass


def test_spawned_workers_take_archives(packed: Path, data: Path, server: RangeServer) -> None:
    sources = (SOURCES[kind](packed, server.url) for kind in ("file", "simplecache", "fsspec http file"))
    tasks = [(apar.open(source), "data/notes.txt") for source in sources]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.starmap(apar.Archive.read, tasks) == [(data / "notes.txt").read_bytes()] * 3


def test_a_file_that_cannot_be_shared_is_refused_by_name(data: Path, tmp_path: Path) -> None:
    apar.pack(data / "notes.txt", tmp_path / "a.apar")
    (tmp_path / "a.gz").write_bytes(gzip.compress((tmp_path / "a.apar").read_bytes()))
    zipped(tmp_path / "a.apar", "")
    with gzip.open(tmp_path / "a.gz") as unzipped, zipfile.ZipFile(tmp_path / "a.zip") as bundle:
        archives = apar.open(unzipped), apar.open(bundle.open("a.apar"))

        def work(number: int) -> None:
            with pytest.raises(apar.Error, match="opened before fork") as raised:
                archives[number].read("notes.txt")
            assert type(raised.value) is apar.Error

        with children(work):
            assert all(archive.read("notes.txt").startswith(b"The first") for archive in archives)


def test_a_child_reads_the_archive_that_was_opened(tmp_path: Path) -> None:
    archives = []
    for text in "old", "new":
        (tmp_path / "a.txt").write_text(text)
        apar.pack(tmp_path / "a.txt", tmp_path / "a.apar", overwrite=True)
        archives.append(apar.open(tmp_path / "a.apar"))

    def work(_: int) -> None:
        assert [archive.read("a.txt") for archive in archives] == [b"old", b"new"]

    with children(work, 1):
        pass
    (tmp_path / "a.apar").unlink()
    with children(work, 1):
        pass


def test_a_fork_while_another_thread_holds_the_locks(packed: Path, data: Path, tmp_path: Path) -> None:
    class Stalling(io.BytesIO):
        def read(self, size: int | None = -1, /) -> bytes:
            if threading.current_thread().name == "stalled":
                has_stalled.set()
                may_go_on.wait(60)
            return super().read(size)

    has_stalled, may_go_on = threading.Event(), threading.Event()
    archive = apar.open(Stalling(packed.read_bytes()))
    thread = threading.Thread(target=archive.read, args=(FLIGHTS,), name="stalled")
    thread.start()
    assert has_stalled.wait(30)

    def work(number: int) -> None:
        check_rows(archive.table(FLIGHTS, "id"), number)
        apar.unpack(archive, tmp_path, patterns="data/small")
        apar.pack(data / "small", tmp_path / "a.apar")
        assert apar.open(tmp_path / "a.apar").verify(against=tmp_path / "data").entries == 4

    try:
        with children(work, 1):
            pass
    finally:
        may_go_on.set()
        thread.join()


def test_a_child_that_drops_an_archive_spares_the_parent_s_connection(
    server: RangeServer, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(apar._retry, "PAUSES", ())
    options = {"skip_instance_cache": True, "timeout": aiohttp.ClientTimeout(total=5)}
    archives = [apar.open(server.url, storage_options=options)]

    def work(_: int) -> None:
        archives.clear()
        gc.collect()

    with children(work, 1):
        pass
    requests = len(server.answers)
    archives[0].open(FLIGHTS).read(9)
    assert len(server.answers) > requests
