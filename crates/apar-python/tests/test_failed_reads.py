"""A source that fails is tried again if it is remote, and is never taken for a damaged archive."""

import errno
import io
import itertools
import random
from pathlib import Path

import aiohttp
import apar
import fsspec
import pytest
from range_server import RangeServer

FLIGHTS = "data/flights.csv"
CACHES = ["", "simplecache::", "filecache::", "blockcache::"]
ATTEMPTS = len(apar._retry.PAUSES) + 1


@pytest.fixture(autouse=True)
def pauses(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(apar._retry, "PAUSES", [pause / 1000 for pause in apar._retry.PAUSES])


def cached_in(folder: Path, cache: str) -> dict[str, object]:
    return {cache.rstrip(":"): {"cache_storage": str(folder)}} if cache else {}


@pytest.mark.parametrize("fault", [503, 429, "hang up", "cut short"])
@pytest.mark.parametrize("cache", CACHES)
def test_a_passing_failure_is_retried(server: RangeServer, data: Path, cache: str, fault: int | str) -> None:
    server.faults, state = iter([fault] * 3), random.getstate()
    archive = apar.open(cache + server.url)
    server.faults = itertools.cycle([fault, fault, None])
    assert archive.open(FLIGHTS).read(999) == (data / "flights.csv").read_bytes()[:999]
    assert random.getstate() == state


def test_verifying_outlasts_a_flaky_server(server: RangeServer, packed: Path) -> None:
    archive = apar.open(fsspec.open(server.url).open())
    server.faults = itertools.cycle([503, None, None])
    assert archive.verify(threads=1).archive_bytes == packed.stat().st_size


@pytest.mark.parametrize("status", [503, 403])
@pytest.mark.parametrize("cache", CACHES)
def test_a_refusal_at_opening_is_not_a_missing_file(server: RangeServer, cache: str, status: int) -> None:
    server.faults = itertools.repeat(status)
    with pytest.raises(aiohttp.ClientResponseError) as raised:
        apar.open(cache + server.url)
    assert raised.value.status == status
    with pytest.raises(FileNotFoundError):
        apar.open(cache + server.url + ".old")


@pytest.mark.parametrize(("status", "attempts"), [(503, ATTEMPTS), (403, 1)])
def test_a_lasting_failure_ends_verifying(server: RangeServer, status: int, attempts: int) -> None:
    archive = apar.open(server.url)
    server.answers.clear()
    server.faults = itertools.repeat(status)
    with pytest.raises(aiohttp.ClientResponseError, match=str(status)):
        archive.verify(threads=1)
    assert attempts <= len(server.answers) <= attempts + 1
    server.faults = iter([503])
    assert archive.open(FLIGHTS).read(3) == b"id,"


@pytest.mark.parametrize("salvage", [False, True])
def test_an_outage_during_unpacking_is_no_damage(server: RangeServer, tmp_path: Path, salvage: bool) -> None:
    server.faults = itertools.chain([None] * 5, itertools.repeat(503))
    with pytest.raises((apar.IncompleteError, aiohttp.ClientResponseError), match="503") as raised:
        apar.unpack(server.url, tmp_path, salvage=salvage, threads=1)
    assert isinstance(raised.value.__cause__ or raised.value, aiohttp.ClientResponseError)
    assert len(server.answers) == 5 + ATTEMPTS


@pytest.mark.parametrize("cache", CACHES[1:])
def test_a_failure_leaves_no_gap_in_a_cache(server: RangeServer, tmp_path: Path, cache: str) -> None:
    options = cached_in(tmp_path, cache)
    server.faults = itertools.repeat("cut short")
    with pytest.raises(aiohttp.ClientPayloadError):
        apar.open(cache + server.url, storage_options=options)
    server.faults = iter(())
    assert apar.open(cache + server.url, storage_options=options).verify().entries > 0


def test_a_bad_sector_is_reported_as_itself(packed: Path, tmp_path: Path) -> None:
    class Scratched(io.BytesIO):
        def read(self, size: int, /) -> bytes:  # type: ignore[override]
            if self.tell() <= packed.stat().st_size * 3 // 4 < self.tell() + size:
                raise OSError(errno.EIO, "bad sector")
            return super().read(size)

    archive = apar.open(Scratched(packed.read_bytes()))
    with pytest.raises(OSError, match="bad sector") as raised:
        archive.verify()
    assert raised.value.errno == errno.EIO
    with pytest.raises(apar.IncompleteError, match="bad sector") as raised:
        apar.unpack(archive, tmp_path)
    assert raised.value.__cause__.errno == errno.EIO
    assert (tmp_path / "data/small/day2.csv").exists()
