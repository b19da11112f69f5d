"""The main suite: every tool on every dataset, and the targets that follow from it."""

import csv
from collections.abc import Iterator
from pathlib import Path

from .archivers import LABELS, LEVELS, PARQUET, PEERS, XZ9, ZSTD3, Archiver, apar
from .files import files_in, size_of, staged
from .options import Options
from .process import Failure, Skip, require
from .results import Dataset, Figure, Measurement, Results

PACK_MEMORY = 512e6
UNPACK_MEMORY = 128e6


def compare(options: Options, path: Path, results: Results) -> Dataset:
    """Measures one dataset. Results of tools that do not run now are kept, unless the dataset has changed."""
    size, files = size_of(path), len(files_in(path))
    dataset = results.datasets.get(path.name)
    if dataset is None or (dataset.size, dataset.files) != (size, files):
        dataset = results.datasets[path.name] = Dataset(size, files)
    dataset.is_headline = options.is_headline(path)
    if options.targets:
        _read_targets(options.targets, path.name, dataset)
    source = staged(path, options.new_input_folder())
    archivers = list(_chosen(options, source, dataset))
    if PARQUET in archivers:
        archivers.remove(PARQUET)
        try:
            dataset.tools[PARQUET.name] = options.measure([PARQUET], source)[0]
        except Failure:
            print(f"skipped {PARQUET.name} on {path.name}: pyarrow cannot convert its CSV files")
    for archiver, measurement in zip(archivers, options.measure(archivers, source), strict=True):
        dataset.tools[archiver.name] = measurement
    return dataset


def _chosen(options: Options, source: Path, dataset: Dataset) -> Iterator[Archiver]:
    for archiver in [*(apar(options.program, level) for level in LEVELS.values()), *PEERS]:
        is_slow_peer = archiver.is_slow and archiver in PEERS
        if options.tools is not None:
            is_wanted = archiver.name in options.tools
        else:
            # A target is a ratio to xz's time, so that is never taken from an earlier run.
            is_wanted = not is_slow_peer or archiver is XZ9 or archiver.name not in dataset.tools
        if not is_wanted or (is_slow_peer and not dataset.is_headline):
            continue
        try:
            require(archiver.program)
            if archiver is PARQUET and sum(map(size_of, source.rglob("*.csv"))) < 0.99 * dataset.size:
                raise Skip("it is not made of CSV files")
            yield archiver
        except Skip as reason:
            print(f"skipped {archiver.name} on {source.name}: {reason}")


def _read_targets(path: Path, name: str, dataset: Dataset) -> None:
    with path.open(newline="") as file:
        row = next((row for row in csv.DictReader(file, delimiter="\t") if row["dataset"] == name), None)
    if row is None:
        return
    if int(row["raw"]) != dataset.size:
        print(f"ignored the targets of {name}: they are for {row['raw']} bytes, and it has {dataset.size}")
        return
    dataset.given_sizes = {tool: int(row[tool]) for tool in LABELS if row.get(tool, "").isdigit()}
    if row.get("target", "").isdigit():
        dataset.target, dataset.target_level = int(row["target"]), row.get("level", "default")


def size_figures(name: str, dataset: Dataset) -> Iterator[Figure]:
    fast, default, best = map(dataset.size_by, LEVELS)
    at_level = dataset.size_by(f"apar_{dataset.target_level}")
    if dataset.target and at_level:
        yield Figure(f"{name}: {dataset.target_level} level", at_level, "bytes", at_most=dataset.target)
    if default and best:
        yield Figure(f"{name}: best level", best, "bytes", "the default level", default, at_most=1)
    if dataset.is_headline and fast and (xz := dataset.size_by(XZ9.name)):
        yield Figure(f"{name}: fast level", fast, "bytes", LABELS[XZ9.name], xz, at_most=1)


def speed_figures(name: str, dataset: Dataset) -> Iterator[Figure]:
    fast, default, best = map(dataset.tools.get, LEVELS)
    zstd, xz = dataset.tools.get(ZSTD3.name), dataset.tools.get(XZ9.name)
    if default and zstd:
        pack, unpack = (4, 1) if dataset.is_headline else (10, 2)
        yield from time_figures(name, default, LABELS[ZSTD3.name], zstd, pack, unpack)
    if dataset.is_headline and fast and zstd:
        yield Figure(f"{name}: pack --fast", fast.pack_seconds, "seconds", "zstd -3", zstd.pack_seconds, 1.5)
    if dataset.is_headline and best and xz:
        yield Figure(f"{name}: pack --best", best.pack_seconds, "seconds", "xz -9", xz.pack_seconds, 0.25)


def time_figures(
    name: str, ours: Measurement, against: str, theirs: Measurement, pack: float, unpack: float
) -> Iterator[Figure]:
    """`pack` and `unpack` are the most times as long as theirs that ours may take."""
    yield Figure(f"{name}: pack", ours.pack_seconds, "seconds", against, theirs.pack_seconds, pack)
    yield Figure(f"{name}: unpack", ours.unpack_seconds, "seconds", against, theirs.unpack_seconds, unpack)


def memory_figures(name: str, ours: Measurement) -> Iterator[Figure]:
    yield Figure(f"{name}: peak memory packing", ours.pack_memory, "memory", at_most=PACK_MEMORY)
    yield Figure(f"{name}: peak memory unpacking", ours.unpack_memory, "memory", at_most=UNPACK_MEMORY)
