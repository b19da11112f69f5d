"""How time and memory follow the input and the number of threads."""

import random
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..archivers import ZSTD3, Archiver, apar
from ..compare import memory_figures, time_figures
from ..files import emptied, files_in, staged
from ..options import Options
from ..process import Skip, Usage, require
from ..results import Figure


def incompressible(options: Options) -> Iterator[Figure]:
    require(ZSTD3.program)
    source, rng = emptied(options.new_input_folder() / "random"), random.Random(1)
    for index, megabytes in enumerate([64, 16, 16, *[1] * 32]):
        (source / f"{index}.bin").write_bytes(rng.randbytes(megabytes * 10**6))
    ours, zstd = options.measure([apar(options.program), ZSTD3], source)
    yield from time_figures("128 MB of random files", ours, "zstd -3", zstd, 1.1, 1.1)


def threads(options: Options) -> Iterator[Figure]:
    single = apar(options.program, threads=1)
    archivers = [single, apar(options.program), _twice_at_once(single)]
    for path in [*filter(options.is_headline, options.datasets), *options.tables[:1]]:
        source = staged(path, options.new_input_folder())
        found = options.measure(archivers, source)
        for verb, (slow, fast, pair) in [
            ("pack", [each.pack_seconds for each in found]),
            ("unpack", [each.unpack_seconds for each in found]),
        ]:
            yield Figure(f"{path.name}: {verb} on one thread", slow, "seconds", "two", fast, at_least=1.7)
            yield Figure(f"{path.name}: two such runs in turn", 2 * slow, "seconds", "at once", pair)


def _twice_at_once(archiver: Archiver) -> Archiver:
    """Two runs that share nothing show what the machine's second core gives."""

    def both(first: Callable[[], Usage], second: Callable[[], Usage]) -> Usage:
        with ThreadPoolExecutor(2) as pool:
            runs = [pool.submit(first), pool.submit(second)]
        return Usage(max(run.result().seconds for run in runs), 0)

    return replace(
        archiver,
        pack=lambda source, archive, _: both(
            partial(archiver.pack, source, archive, False),
            partial(archiver.pack, source, archive.with_name("twin"), False),
        ),
        unpack=lambda archive, folder, _: both(
            partial(archiver.unpack, archive, folder, False),
            partial(archiver.unpack, archive, folder / ".twin", False),
        ),
    )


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
