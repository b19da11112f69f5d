"""The GIL, Ctrl-C and threads."""

import io
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import apar
import polars as pl
import pyarrow as pa
import pytest

FLIGHTS = "data/flights.csv"

READS: dict[str, Callable[[apar.Archive, Path], object]] = {
    "unpack": apar.unpack,
    "verify": lambda archive, _: archive.verify(),
    "read": lambda archive, _: archive.read(FLIGHTS),
    "to_arrow": lambda archive, _: archive.table(FLIGHTS).to_arrow(),
}


def press_ctrl_c() -> None:
    os.kill(os.getpid(), signal.SIGINT)


def turns_of_another_thread(work: Callable[[], object]) -> int:
    """With the interpreter's own switching off, the other thread runs only if `work` lets go of the GIL."""
    turns, is_done, interval = 0, False, sys.getswitchinterval()

    def count() -> None:
        nonlocal turns
        while not is_done:
            turns += 1
            time.sleep(0.0005)

    thread = threading.Thread(target=count)
    sys.setswitchinterval(1000)
    try:
        thread.start()
        before = turns
        work()
        return turns - before
    finally:
        is_done = True
        sys.setswitchinterval(interval)
        thread.join()


@pytest.mark.parametrize("name", READS)
def test_reading_releases_the_gil(archive: apar.Archive, tmp_path: Path, name: str) -> None:
    assert turns_of_another_thread(lambda: READS[name](archive, tmp_path)) > 3


def test_ctrl_c_stops_packing_and_leaves_nothing(data: Path, tmp_path: Path) -> None:
    """The other thread can see the temporary file only if packing has released the GIL."""

    def press_once_begun() -> None:
        deadline = time.monotonic() + 60
        while not any(tmp_path.iterdir()) and time.monotonic() < deadline:
            time.sleep(0.001)
        press_ctrl_c()

    thread = threading.Thread(target=press_once_begun)
    with pytest.raises(KeyboardInterrupt):
        thread.start()
        apar.pack(data, tmp_path / "a.apar", threads=1)
    thread.join()
    assert list(tmp_path.iterdir()) == []


class SlowFile(io.BytesIO):
    """Presses Ctrl-C once a tenth of it has been read, and is slow from then on."""

    bytes_read = 0
    is_pressed = False
    delay = 0.06

    def read(self, size: int | None = -1, /) -> bytes:
        self.bytes_read += size or 0
        if self.bytes_read > len(self.getvalue()) / 10 and not self.is_pressed:
            self.is_pressed = True
            press_ctrl_c()
        if self.is_pressed:
            time.sleep(self.delay)
        return super().read(size)


@pytest.mark.parametrize("name", READS)
def test_ctrl_c_stops_reading(packed: Path, tmp_path: Path, name: str) -> None:
    file = SlowFile(packed.read_bytes())
    with pytest.raises(KeyboardInterrupt):
        READS[name](apar.open(file), tmp_path)
    assert file.bytes_read < packed.stat().st_size * 0.9
    assert not (tmp_path / FLIGHTS).exists()


@pytest.mark.parametrize("consumer", [pa.table, pl.DataFrame])
def test_ctrl_c_inside_a_consumer(packed: Path, consumer: Callable[[apar.Table], object]) -> None:
    """It is a KeyboardInterrupt if the consumer ends soon, and otherwise the stream fails."""
    file = SlowFile(packed.read_bytes())
    file.delay = 0
    with pytest.raises(KeyboardInterrupt):
        consumer(apar.open(file).table(FLIGHTS, "id", (0, 100_000)))

    file = SlowFile(packed.read_bytes())
    file.delay = 0.3
    with pytest.raises((OSError, pl.exceptions.ComputeError), match="KeyboardInterrupt"):
        consumer(apar.open(file).table(FLIGHTS))
    assert file.bytes_read < packed.stat().st_size * 0.9


def test_python_exits_cleanly_while_an_interrupted_read_goes_on(packed: Path) -> None:
    script = """
import apar, io, os, pathlib, signal, sys, time

class Busy(io.BytesIO):
    def read(self, size):
        if is_armed:
            if first:
                os.kill(first.pop(), signal.SIGINT)
            for _ in range(300):
                time.sleep(0.001)
        return super().read(size)

is_armed, first = False, [os.getpid()]
table = apar.open(Busy(pathlib.Path(sys.argv[1]).read_bytes())).table("data/flights.csv")
is_armed = True
table.types
"""
    run = subprocess.run([sys.executable, "-c", script, packed], capture_output=True, text=True, timeout=60)
    assert (run.returncode, run.stderr.splitlines()[-1]) == (-signal.SIGINT, "KeyboardInterrupt")


def test_threads_share_an_archive(packed: Path, data: Path) -> None:
    archive, original = apar.open(io.BytesIO(packed.read_bytes())), (data / "flights.csv").read_bytes()

    def check(number: int) -> None:
        row, offset = number * 70_000, number * 4_000_000
        assert archive.table(FLIGHTS, "id", (row, row + 1)).to_arrow()["id"].to_pylist() == [row]
        with archive.open(FLIGHTS) as file:
            file.seek(offset)
            assert file.read(100) == original[offset : offset + 100]

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(check, range(8)))
