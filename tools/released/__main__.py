"""Freezes a release: packs the dataset at each level, and records what the release makes of it.

`import apar` must give that release's Python package.
"""

import argparse
import importlib
import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from . import command, dataset, package, records


def pack(apar: str, release: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        dataset.write(data)
        records.save(release / "tree.json", records.describe_tree(Path(scratch)))
        for level, options in records.LEVELS.items():
            subprocess.run([apar, "pack", *options, data, "--output", release / f"{level}.apar"], check=True)


def record_answers(apar: str, archive: Path, questions: Iterable[str], path: Path) -> None:
    """Leaves out what is refused, as a later release may learn to answer it."""
    answers = {}
    for question in questions:
        with suppress(subprocess.CalledProcessError):
            answers[question] = command.answer(apar, archive, question)
    records.save(path, answers)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.released", description=__doc__)
    parser.add_argument("apar", help="the release's command")
    apar = parser.parse_args().apar
    version = subprocess.run([apar, "--version"], capture_output=True, text=True, check=True).stdout.split()[
        -1
    ]
    module = importlib.import_module("apar")
    if module.__version__ != version:
        parser.error(f"the command is {version}, but the Python package is {module.__version__}")
    release = records.FOLDER / version.rpartition(".")[0]
    if release.exists():
        parser.error(f"{release} exists, and what is frozen never changes")
    release.mkdir(parents=True)

    pack(apar, release)
    archive = release / "default.apar"
    # One of the like files in a folder stands for the others.
    names = [name for name in module.open(archive).names() if "/weather/" not in name or "-07" in name]
    # Containers have rows only at the levels that open them.
    containers = [name for name in names if name.endswith((".gz", ".zip"))]
    names = [name for name in names if name.isascii() and name not in containers]
    record_answers(apar, archive, command.queries(names), release / "queries.json")
    for level in records.LEVELS:
        questions = [*command.inspections(), *command.container_queries(containers)]
        record_answers(apar, release / f"{level}.apar", questions, release / f"{level}.json")
    tables = {}
    for name in names:
        with suppress(ValueError):  # It is no table.
            tables[name] = package.describe_table(archive, name)
    records.save(release / "tables.json", tables)
    records.save(release / "python-api.json", package.describe_api())
    records.save(release / "vectors.json", records.describe_vectors())


if __name__ == "__main__":
    main()
