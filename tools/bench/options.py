"""The command line, and what every suite is given."""

import argparse
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .archivers import LEVELS, PEERS, Archiver, apar, measure
from .files import emptied
from .process import Skip
from .results import Measurement

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Options:
    datasets: list[Path]
    suites: list[str]
    tools: list[str] | None
    headline: list[str] | None
    targets: Path | None
    tables: list[Path]
    small_files: Path | None
    larger: list[list[Path]]
    parts: int
    huge_mb: int
    entries: int
    repeats: int
    program: str
    scratch: Path
    results: Path
    publish: Path | None

    def is_headline(self, dataset: Path) -> bool:
        return self.headline is None or dataset.name in self.headline

    def table(self) -> Path:
        if not self.tables:
            raise Skip("no --table was given")
        return self.tables[0]

    def many_files(self) -> Path:
        if self.small_files is None:
            raise Skip("no --small-files folder was given")
        return self.small_files

    def new_input_folder(self) -> Path:
        return emptied(self.scratch / "input")

    def measure(self, archivers: Sequence[Archiver], source: Path, repeats: int = 0) -> list[Measurement]:
        return measure(archivers, source, self.scratch / "output", repeats or self.repeats)

    def pack_once(self, source: Path) -> Measurement:
        return self.measure([apar(self.program)], source, repeats=1)[0]


def _existing(text: str) -> Path:
    if not os.path.exists(text):
        raise argparse.ArgumentTypeError(f"{text} does not exist")
    return Path(text).resolve()


def _positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("it must be at least 1")
    return int(text)


def parse(suites: Sequence[str]) -> Options:
    parser = argparse.ArgumentParser(
        "tools/bench/run",
        description="Measures apar beside its peers. docs/benchmarks.md describes the suites.",
        epilog="The exit status is 1 if a command or a round trip failed, but not for a missed target.",
    )
    add = parser.add_argument
    tools = [*LEVELS, *(peer.name for peer in PEERS)]
    memory_backed = Path("/dev/shm" if os.path.isdir("/dev/shm") else tempfile.gettempdir())
    add("datasets", nargs="*", type=_existing, metavar="DIR", help="a dataset")
    add("--suites", nargs="*", choices=[*suites, "all"], default=["compare"], help="default: compare")
    add("--tools", nargs="+", choices=tools, help="compare only these, and keep the others' earlier results")
    add(
        "--headline",
        nargs="+",
        metavar="NAME",
        help="datasets for slow peers and strict targets (default: all)",
    )
    add("--targets", type=_existing, metavar="TSV", help="size targets, and peers' sizes measured elsewhere")
    add("--table", dest="tables", nargs="+", type=_existing, default=[], metavar="CSV", help="clean tables")
    add("--small-files", type=_existing, metavar="DIR", help="a dataset of many small files")
    add("--larger", nargs=2, action="append", type=_existing, default=[], metavar=("DIR", "TENFOLD_DIR"))
    add("--parts", type=_positive, default=365, metavar="N", help="files to cut a table into (%(default)s)")
    add("--huge-mb", type=_positive, default=5000, metavar="N", help="the huge CSV's size (%(default)s)")
    add("--entries", type=_positive, default=1_000_000, metavar="N", help="tiny files to pack (%(default)s)")
    add("--repeats", type=_positive, default=5, metavar="N", help="runs to take the best of (%(default)s)")
    add("--apar", dest="program", default=str(ROOT / "target/release/apar"), help="the program to measure")
    add("--scratch", type=_existing, default=memory_backed, metavar="DIR", help="default: %(default)s")
    add("--results", type=Path, default=ROOT / "target/bench.json", metavar="JSON", help="read, then updated")
    add("--publish", type=_existing, metavar="PAGE", help="fill in this page's tables, and draw its charts")
    arguments = parser.parse_args()
    names = [dataset.name for dataset in arguments.datasets]
    if len(set(names)) < len(names):
        parser.error("two datasets have the same name")
    if "all" in arguments.suites:
        arguments.suites = list(suites)
    return Options(**vars(arguments))
