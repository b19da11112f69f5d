"""How time and memory follow the input and the number of threads."""

import random
import shutil
from collections.abc import Iterator
from pathlib import Path

from ..archivers import ZSTD3, apar
from ..compare import memory_figures, time_figures
from ..files import emptied, files_in, staged
from ..options import Options
from ..process import Skip, require
from ..results import Figure

# These inputs are large, and their times steady.
FEW_REPEATS = 3


def incompressible(options: Options) -> Iterator[Figure]:
    require(ZSTD3.program)
    source, rng = emptied(options.new_input_folder() / "random"), random.Random(1)
    for index, megabytes in enumerate([64, 16, 16, *[1] * 32]):
        (source / f"{index}.bin").write_bytes(rng.randbytes(megabytes * 10**6))
    ours, zstd = options.measure([apar(options.program), ZSTD3], source)
    yield from time_figures("128 MB of random files", ours, "zstd -3", zstd, 1.1, 1.1)


def threads(options: Options) -> Iterator[Figure]:
    archivers = [apar(options.program, threads=1), apar(options.program)]
    for path in [*filter(options.is_headline, options.datasets), *options.tables[:1]]:
        source = staged(path, options.new_input_folder())
        one, two = options.measure(archivers, source, min(options.repeats, FEW_REPEATS))
        for verb, slow, fast in [
            ("pack", one.pack_seconds, two.pack_seconds),
            ("unpack", one.unpack_seconds, two.unpack_seconds),
        ]:
            yield Figure(f"{path.name}: {verb} on one thread", slow, "seconds", "two", fast, at_least=1.7)


def tenfold(options: Options) -> Iterator[Figure]:
    if not options.larger and not options.small_files:
        raise Skip("neither --larger nor --small-files was given")
    for small, large in options.larger:
        folder = options.new_input_folder()
        sources = staged(small, emptied(folder / "small")), staged(large, emptied(folder / "large"))
        yield from _tenfold(options, f"{small.name}, ten times the size", *sources)
    if options.small_files:
        folder = options.new_input_folder()
        small, large = staged(options.small_files, emptied(folder / "small")), folder / "large"
        for copy in range(10):
            _write_variant(small, large / str(copy), copy)
        yield from _tenfold(options, f"{small.name}, ten times the files", small, large)


def _tenfold(options: Options, name: str, small: Path, large: Path) -> Iterator[Figure]:
    # Both get as many runs, as the best of more runs would be lower.
    before, after = (options.measure([apar(options.program)], path, 2)[0] for path in (small, large))
    yield from time_figures(name, after, "the original", before, 11, 11)
    yield from memory_figures(name, after)


def _write_variant(source: Path, target: Path, variant: int) -> None:
    """Copies a folder with each file's lines rotated, since identical files would be stored only once."""
    for file in files_in(source):
        header, *lines = file.read_bytes().split(b"\n")
        last, turn = lines[-1:], (len(lines) - 1) * variant // 10
        rotated = b"\n".join([header, *lines[turn:-1], *lines[:turn], *last])
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(rotated if len(lines) > 10 else file.read_bytes() + b"\n" * variant)


def huge(options: Options) -> Iterator[Figure]:
    header, _, rows = options.table().read_bytes().partition(b"\n")
    size, source = options.huge_mb * 10**6, options.new_input_folder() / "huge.csv"
    if shutil.disk_usage(options.scratch).free < 2.5 * size:
        raise Skip(f"the scratch folder needs {2.5 * options.huge_mb:,.0f} MB free")
    with source.open("wb") as file:
        file.write(header + b"\n")
        while rows and file.tell() < size:
            file.write(rows)
    name, ours = f"a CSV of {options.huge_mb:,} MB", options.pack_once(source)
    yield Figure(f"{name}: pack", ours.pack_seconds, "seconds")
    yield Figure(f"{name}: unpack", ours.unpack_seconds, "seconds")
    yield from memory_figures(name, ours)
