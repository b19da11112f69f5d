"""The vectors that the real packer writes. Their expected entries are the inputs."""

import gzip
import io
import os
import subprocess
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from .assemble.entries import Entry, Kind
from .manifest import ROOT
from .nested_files import reads, routes, series

SAMPLE = ROOT / "testdata/sample"


@dataclass(frozen=True)
class Packing:
    name: str
    description: str
    options: Sequence[str]
    entries: Sequence[Entry]

    def pack(self, apar: str) -> bytes:
        with tempfile.TemporaryDirectory() as scratch:
            paths = [Path(scratch, entry.name.decode()) for entry in self.entries]
            for entry, path in zip(self.entries, paths, strict=True):
                if entry.kind == Kind.FOLDER:
                    path.mkdir()
                else:
                    path.write_bytes(entry.content)
            for entry, path in zip(self.entries, paths, strict=True):
                path.chmod(entry.mode)
                os.utime(path, (entry.seconds, entry.seconds))
            command = [apar, "pack", "--quiet", *self.options, str(paths[0]), "--output", "-"]
            return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout


def sample() -> list[Entry]:
    def part(name: str, lines: int | None = None) -> Entry:
        content = b"".join((SAMPLE / name).read_bytes().splitlines(keepends=True)[:lines])
        return Entry(f"sample/{name}".encode(), content)

    return [
        Entry(b"sample", kind=Kind.FOLDER, mode=0o755),
        *(part("ABOUT.txt"), part("demand.npy"), part("docks.log", 400), part("river.txt")),
        *(part("stations.json"), part("trips.csv", 1000)),
        Entry(b"sample/weather", kind=Kind.FOLDER, mode=0o755),
        *(part(f"weather/2024-05-0{day}.csv") for day in (1, 2, 3)),
    ]


def tank() -> Entry:
    """Long enough for the packer to make a table of it, and regular enough to follow bit by bit."""
    lines, level = ["time,level,valve\n"], 125
    steps = {100: 3, 101: 4, 102: 3, 103: 5}
    for hour in range(240):
        level += steps.get(hour, 0)
        time = datetime(2024, 5, 1) + timedelta(hours=hour)
        lines.append(f"{time:%Y-%m-%d %H:%M},{level / 10},{'open' if hour in steps else 'shut'}\n")
    return Entry(b"tank.csv", "".join(lines).encode())


def containers() -> list[Entry]:
    """Another zlib may deflate them otherwise, but the manifest keeps what was packed."""
    trips, river = (SAMPLE / "trips.csv").read_bytes()[:40_000], (SAMPLE / "river.txt").read_bytes()[:6000]
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as members:
        members.writestr(zipfile.ZipInfo("river.txt"), river, zipfile.ZIP_DEFLATED, 1)
        members.writestr(zipfile.ZipInfo("tank.csv"), tank().content, zipfile.ZIP_STORED)
    with tarfile.open(fileobj=tarred, mode="w") as archive:
        member = tarfile.TarInfo("both.zip")
        member.size = len(zipped.getvalue())
        archive.addfile(member, io.BytesIO(zipped.getvalue()))
    return [
        Entry(b"containers", kind=Kind.FOLDER, mode=0o755),
        Entry(b"containers/both.tar.gz", gzip.compress(tarred.getvalue(), 9, mtime=0)),
        Entry(b"containers/trips.csv.gz", gzip.compress(trips, 6, mtime=0)),
    ]


def every_packing() -> Iterator[Packing]:
    yield Packing("example", "The archive that the specification walks through", [], [tank()])
    for level, options in (("fast", ["--fast"]), ("default", []), ("best", ["--best"])):
        yield Packing(level, f"Part of the sample dataset, packed at the {level} level", options, sample())
    yield Packing(
        "containers", "A gzip file, and a zip in a tar.gz, packed by their content", [], containers()
    )
    lists = [Entry(b"lists", kind=Kind.FOLDER, mode=0o755), reads(), routes(), series()]
    description = "FASTQ, XML and lists of numbers, packed with repeats and derived columns"
    yield Packing("lists", description, [], lists)
    yield Packing("lists-best", f"{description} at the best level", ["--best"], lists)
