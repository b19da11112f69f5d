"""Packing, unpacking, files, and the exceptions that they raise."""

import errno
import io
import os
import random
import zlib
from pathlib import Path

import apar
import numpy as np
import pandas as pd
import pytest


def contents(folder: Path) -> dict[str, bytes]:
    files = (path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())
    return {str(path.relative_to(folder.parent)): path.read_bytes() for path in files}


def test_unpacking_restores_the_tree(data: Path, packed: Path, tmp_path: Path) -> None:
    summary = apar.unpack(packed, tmp_path)
    assert contents(tmp_path / "data") == contents(data)
    assert os.readlink(tmp_path / "data/latest") == "flights.csv"
    assert (tmp_path / "data/empty").is_dir()
    assert summary.entries == 1 + len(list(data.rglob("*")))
    assert summary.content_bytes == sum(map(len, contents(data).values()))
    assert summary.archive_bytes == packed.stat().st_size


def test_unpacking_some_files_replaces_them_only_when_told(packed: Path, tmp_path: Path) -> None:
    apar.unpack(io.BytesIO(packed.read_bytes()), tmp_path, patterns="*/day[01].csv")
    assert sorted(contents(tmp_path / "data")) == ["data/small/day0.csv", "data/small/day1.csv"]
    (tmp_path / "data/small/day0.csv").write_text("mine")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        apar.unpack(packed, tmp_path, patterns=["data/small"])
    assert (tmp_path / "data/small/day0.csv").read_text() == "mine"
    apar.unpack(apar.open(packed), tmp_path, patterns=["data/small"], overwrite=True)
    assert (tmp_path / "data/small/day0.csv").read_text().startswith("day,hour")


def test_packing_options(data: Path, tmp_path: Path) -> None:
    inputs, output = [data / "small", str(data / "notes.txt")], tmp_path / "a.apar"
    apar.pack(inputs, output, level="best", exclude="day1.*", threads=1)
    assert apar.open(output).names() == ["notes.txt", "small/day0.csv", "small/day2.csv"]
    with pytest.raises(FileExistsError):
        apar.pack(inputs, output)
    assert apar.pack(data / "notes.txt", output, level="fast", overwrite=True).entries == 1


def test_a_skipped_fifo_is_a_warning_and_any_name_comes_back(tmp_path: Path) -> None:
    (tmp_path / "in").mkdir()
    os.mkfifo(tmp_path / "in/pipe")
    name = os.fsdecode(b"in/caf\xe9\n")
    (tmp_path / name).write_bytes(b"")
    with pytest.warns(apar.AparWarning, match="in/pipe"):
        apar.pack(tmp_path / "in", tmp_path / "a.apar")
    archive = apar.open(tmp_path / "a.apar")
    assert archive.names() == [name]
    assert archive.read(name) == archive.read(b"in/caf\xe9\n") == b""


def test_names_entries_and_contents(archive: apar.Archive, data: Path) -> None:
    assert {name: archive.read(name) for name in archive.names()} == contents(data)
    status, crc = (data / "notes.txt").stat(), zlib.crc32((data / "notes.txt").read_bytes())
    assert archive.entry("data/notes.txt") == apar.Entry(
        "data/notes.txt", "file", status.st_size, status.st_mode & 0o7777, status.st_mtime_ns, crc, None
    )
    assert [entry.kind for entry in archive.entries("data/small")] == ["directory", "file", "file", "file"]
    assert archive.entry("data/latest").link_target == "flights.csv"
    assert "data/grid.npy" in archive
    assert "grid.npy" not in archive


def test_a_file_seeks_and_reads_like_the_original(archive: apar.Archive, data: Path) -> None:
    choices, size = random.Random(1), (data / "flights.csv").stat().st_size
    with archive.open("data/flights.csv") as file, (data / "flights.csv").open("rb") as original:
        for _ in range(20):
            jumps = [(choices.randrange(size), 0), (choices.randrange(9000), 1), (-choices.randrange(99), 2)]
            jump, length = choices.choice(jumps), choices.choice([0, 1, 5000, 1_500_000])
            assert file.seek(*jump) == original.seek(*jump)
            assert file.read(length) == original.read(length)
            assert file.readline() == original.readline()
            assert file.tell() == original.tell()
        assert file.seek(size + 5) == size + 5
        assert file.read() == b""
        with pytest.raises(OSError, match="before the start"):
            file.seek(-size - 1, os.SEEK_END)
    with pytest.raises(ValueError, match="closed"):
        file.read()


def test_pandas_and_numpy_read_files(archive: apar.Archive, data: Path) -> None:
    frame = pd.read_csv(archive.open("data/flights.csv"), nrows=50_000)
    pd.testing.assert_frame_equal(frame, pd.read_csv(data / "flights.csv", nrows=50_000))
    np.testing.assert_array_equal(np.load(archive.open("data/grid.npy")), np.load(data / "grid.npy"))
    assert np.load(archive.open("data/arrays.npz"))["squares"][9] == 81


def test_any_seekable_binary_file_can_hold_the_archive(packed: Path, data: Path, tmp_path: Path) -> None:
    class Trickle(io.BytesIO):
        def read(self, size: int | None = -1, /) -> bytes:
            return super().read(min(size or 0, 1000))

    apar.pack(packed, tmp_path / "outer.apar", level="fast")
    with packed.open("rb") as file:
        for source in (
            file,
            Trickle(packed.read_bytes()),
            apar.open(tmp_path / "outer.apar").open("data.apar"),
        ):
            with apar.open(source) as archive:
                assert archive.read("data/grid.npy") == (data / "grid.npy").read_bytes()
                assert archive.table("data/flights.csv", "id", (7, 8)).to_arrow()["id"].to_pylist() == [7]
            assert not source.closed


def test_files_and_tables_outlive_their_archive(archive: apar.Archive) -> None:
    file, table = archive.open("data/notes.txt"), archive.table("data/small/day0.csv")
    archive.close()
    assert file.readline() == b"The first line.\n"
    assert table.to_arrow().num_rows == 24
    with pytest.raises(ValueError, match="closed"):
        archive.names()


def test_verifying_names_what_differs_from_the_disk(data: Path, tmp_path: Path) -> None:
    apar.pack(data / "small", tmp_path / "a.apar")
    archive = apar.open(tmp_path / "a.apar")
    assert archive.verify(against=data).entries == 4
    apar.unpack(archive, tmp_path)
    (tmp_path / "small/day1.csv").write_text("other")
    with pytest.raises(apar.IncompleteError) as raised:
        archive.verify(against=tmp_path)
    assert [line.split(":")[0] for line in raised.value.problems] == ["small/day1.csv"]


def test_wrong_requests_raise_the_usual_exceptions(archive: apar.Archive, data: Path, tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError) as raised:
        apar.open(tmp_path / "none.apar")
    assert (raised.value.errno, raised.value.filename) == (errno.ENOENT, str(tmp_path / "none.apar"))
    with pytest.raises(FileNotFoundError):
        apar.pack(tmp_path / "none", tmp_path / "a.apar")
    for expected in KeyError, FileNotFoundError:
        with pytest.raises(expected, match=r"nearest: 'data/flights\.csv'"):
            archive.read("data/flihgts.csv")
    with pytest.raises(IsADirectoryError):
        archive.open("data/small")
    with pytest.raises(ValueError, match="symbolic link"):
        archive.read("data/latest")
    with pytest.raises(ValueError, match="level"):
        apar.pack(data, tmp_path / "a.apar", level="slow")  # type: ignore[arg-type]
    with pytest.raises(ValueError, match="threads"):
        apar.pack(data, tmp_path / "a.apar", threads=0)
    with pytest.raises(ValueError, match="empty"):
        apar.unpack(archive, tmp_path, patterns=[])
    with pytest.raises(TypeError, match="binary"):
        apar.open(io.StringIO())  # type: ignore[arg-type]
    assert list(tmp_path.iterdir()) == []


def test_a_source_s_own_exception_comes_through(packed: Path) -> None:
    class Unplugged(io.BytesIO):
        def read(self, size: int | None = -1, /) -> bytes:
            if is_unplugged:
                raise ConnectionResetError("unplugged")
            return super().read(size)

    is_unplugged = False
    archive = apar.open(Unplugged(packed.read_bytes()))
    is_unplugged = True
    with pytest.raises(ConnectionResetError, match="unplugged"):
        archive.read("data/flights.csv")
    with pytest.raises(ConnectionResetError, match="unplugged"):
        archive.table("data/flights.csv").to_arrow()


def test_damage_is_an_error_and_the_rest_is_saved(damaged: Path, data: Path, tmp_path: Path) -> None:
    with pytest.raises(apar.DamagedError):
        apar.open(data / "notes.txt")
    with pytest.raises(apar.DamagedError):
        apar.open(damaged).read("data/flights.csv")
    with pytest.raises(apar.DamagedError) as raised:
        apar.open(damaged).verify()
    assert any(line.startswith("data/flights.csv") for line in raised.value.problems)

    without_footer = io.BytesIO(damaged.read_bytes()[:-10])
    with pytest.raises(apar.DamagedError, match="truncated"):
        apar.open(without_footer)
    with pytest.raises(apar.DamagedError):
        apar.unpack(without_footer, tmp_path, salvage=True)
    assert contents(tmp_path / "data").keys() ^ contents(data).keys() == {
        "data/flights.csv",
        "data/flights.csv.partial",
    }


def test_max_size_bounds_what_is_decoded(packed: Path, tmp_path: Path) -> None:
    archive = apar.open(packed)
    size = sum(entry.size for entry in archive.entries())
    with pytest.raises(ValueError, match="max_size"):
        archive.verify(max_size=size - 1)
    with pytest.raises(ValueError, match="max_size"):
        apar.unpack(archive, tmp_path, max_size=size - 1)
    assert list(tmp_path.iterdir()) == []
    assert archive.verify(max_size=size).content_bytes == size
    assert apar.unpack(archive, tmp_path, max_size=size).content_bytes == size


def test_compat_keeps_to_an_earlier_revision(tmp_path: Path) -> None:
    generator = random.Random(1)
    items = (f'<row id="{n}">{"<v>7</v>" * generator.randrange(9)}</row>\n' for n in range(5000))
    (tmp_path / "a.xml").write_text(f"<rows>\n{''.join(items)}</rows>\n")
    archives = {compat: tmp_path / f"{compat}.apar" for compat in ("1.0", "1.1", None)}
    for compat, archive in archives.items():
        apar.pack(tmp_path / "a.xml", archive, compat=compat)
        assert apar.open(archive).read("a.xml") == (tmp_path / "a.xml").read_bytes()
    assert archives["1.0"].read_bytes() != archives["1.1"].read_bytes() == archives[None].read_bytes()
    with pytest.raises(ValueError, match="no revision"):
        apar.pack(tmp_path / "a.xml", tmp_path / "b.apar", compat="0.9")
