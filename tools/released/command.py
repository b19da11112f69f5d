"""What the command answers about an archive."""

import json
import shlex
import subprocess
from collections.abc import Iterator
from pathlib import Path

from .records import digest

# Asked of every file. A release's record holds those that it could answer.
CAT_OPTIONS = [
    "--bytes 3..40",
    "--rows ..",
    "--rows 1..3",
    "--rows 299..302 --no-header",
    "--rows 41999..",
    "--columns 1,0",
]
INSPECTED_ENTRIES = ["data/sample/trips.csv", "data/sample/weather/2024-05-02.csv"]
# Output of up to this many bytes is recorded as it is, so that a difference can be read.
MAX_QUOTED_LEN = 200


def answer(apar: str, archive: Path, question: str) -> object:
    """`question` is a command line without the program and the archive."""
    verb, *arguments = shlex.split(question)
    output = subprocess.run([apar, verb, archive, *arguments], capture_output=True, check=True).stdout
    if "--json" in arguments:
        # A reason is a message, whose wording may change.
        return json.loads(
            output, object_hook=lambda keys: {key: keys[key] for key in keys if key != "reason"}
        )
    if len(output) <= MAX_QUOTED_LEN:
        return output.decode(errors="backslashreplace")
    return {"bytes": len(output), "digest": digest(output)}


def queries(names: list[str]) -> Iterator[str]:
    """These have the same answers at every level."""
    yield "list --json"
    yield from (f"cat {shlex.quote(name)} {options}" for name in names for options in CAT_OPTIONS)
    yield "cat data/sample/trips.csv --columns fare,start --rows 2000..2003"
    yield "cat data/delimited/types.csv --columns name.1 --columns 2 --rows ..3"
    yield "cat data/json/events.jsonl --columns retry,town --rows 8..11"


def container_queries(names: list[str]) -> Iterator[str]:
    yield "list --members --json"
    yield from (f"cat {shlex.quote(name)} {options}" for name in names for options in CAT_OPTIONS)
    yield "cat data/other/tables.zip/towns.csv --columns town --rows 5..8"


def inspections() -> Iterator[str]:
    yield "inspect --json"
    yield from (f"inspect {name} --json" for name in INSPECTED_ENTRIES)
