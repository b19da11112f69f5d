"""Runs a reader's commands on one vector, and says what it got wrong."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote_to_bytes

from . import manifest, tree
from .manifest import ExpectedEntry, Vector

CLASS_OF_WORDS = {name: name for name in manifest.CLASSES} | {"needs a newer": manifest.UNSUPPORTED}
ANY_CLASS = re.compile("|".join(CLASS_OF_WORDS))
BLANK = re.compile(r"\{(\w+)\}")
CRASH_WORDS = re.compile(r"panicked at|Traceback \(most recent call last\)")

# A shell sets the cap, as Python cannot safely do so between fork and exec once it has threads.
WITH_MEMORY_CAP = ["sh", "-c", 'ulimit -v "$0" 2>/dev/null; exec "$@"']


def filled(template: str, **blanks: object) -> list[str]:
    """Splits first, so that a blank stays one argument whatever it holds."""
    words = shlex.split(template)
    return [BLANK.sub(lambda blank: str(blanks.get(blank[1], blank[0])), word) for word in words]


def as_line(row: bytes) -> bytes:
    """A command may end a row that has no line end of its own, such as a JSON object."""
    return row if not row or row.endswith((b"\n", b"\r")) else row + b"\n"


@dataclass(frozen=True)
class Outcome:
    status: int
    message: str
    output: bytes = b""
    # Why it counts as neither success nor refusal.
    breakdown: str | None = None

    def error_classes(self) -> list[str]:
        """The class that each line of the message names first, if any."""
        matches = filter(None, map(ANY_CLASS.search, self.message.lower().splitlines()))
        return [CLASS_OF_WORDS[match.group()] for match in matches]

    def last_words(self) -> str:
        return " / ".join(self.message.strip().splitlines()[-3:])[-300:]


@dataclass(frozen=True)
class Reader:
    """Each command is a template with `{archive}`. spec/conformance.md gives the other blanks."""

    extract: str | None = None
    verify: str | None = None
    salvage: str | None = None
    rows: str | None = None
    # "classes", or any of `tree.METADATA`.
    ignored: Sequence[str] = ()
    seconds: float = 20
    megabytes: int = 2048

    def faults(self, vector: Vector, folder: Path = manifest.FOLDER) -> list[str]:
        faults = []
        for verb, template in (("extract", self.extract), ("verify", self.verify), ("salvage", self.salvage)):
            if template and self.applies(verb, vector):
                faults += [f"{verb}: {fault}" for fault in self.try_command(verb, template, vector, folder)]
        for entry in self.entries_with_rows(vector):
            faults += [f"rows: {entry.name}: {fault}" for fault in self.try_rows(entry, vector.path(folder))]
        return faults

    @staticmethod
    def applies(verb: str, vector: Vector) -> bool:
        if verb == "salvage":
            return vector.salvaged is not None
        return verb == "verify" or not vector.only_verify_fails

    def has_command_for(self, vector: Vector) -> bool:
        commands = {"extract": self.extract, "verify": self.verify, "salvage": self.salvage}
        applies = any(template and self.applies(verb, vector) for verb, template in commands.items())
        return applies or bool(self.entries_with_rows(vector))

    def entries_with_rows(self, vector: Vector) -> list[ExpectedEntry]:
        entries = [*(vector.entries or []), *(vector.members or [])]
        return [entry for entry in entries if self.rows and entry.rows is not None]

    def try_rows(self, entry: ExpectedEntry, archive: Path) -> Iterator[str]:
        """Asks for each row alone, and for the one past the last."""
        name = os.fsdecode(unquote_to_bytes(entry.name))
        for number, row in enumerate([*map(unquote_to_bytes, entry.rows or []), b""]):
            command = filled(self.rows or "", archive=archive, entry=name, start=number, end=number + 1)
            outcome = self.run(command)
            if outcome.breakdown or (row and outcome.status != 0):
                yield f"{outcome.breakdown or f'refused row {number}'}: {outcome.last_words()}"
            elif outcome.output not in (row, as_line(row)):
                yield f"row {number} is {outcome.output[:60]!r}, not {row!r}"

    def try_command(self, verb: str, template: str, vector: Vector, folder: Path) -> Iterator[str]:
        with tempfile.TemporaryDirectory(prefix="vector-") as scratch:
            # A neutral name keeps the vector's own out of the messages that are searched for a class.
            archive, destination = Path(scratch, "archive.apar"), Path(scratch, "restored")
            shutil.copyfile(vector.path(folder), archive)
            destination.mkdir()
            outcome = self.run(filled(template, archive=archive, dir=destination))
            for name in sorted(set(os.listdir(scratch)) - {archive.name, destination.name}):
                yield f"wrote {name} outside its destination"
            yield from self.judge(verb, vector, outcome, destination)

    def judge(self, verb: str, vector: Vector, outcome: Outcome, destination: Path) -> Iterator[str]:
        if outcome.breakdown:
            yield f"{outcome.breakdown}: {outcome.last_words()}"
        elif verb == "salvage":
            # What survives of a lost file may be kept, under a name that says so.
            for partial in destination.rglob("*.partial"):
                partial.unlink()
            yield from tree.differences(destination, vector.salvaged or [], self.ignored)
        elif vector.error or (vector.unsafe and verb == "extract"):
            # Verifying may go on after a fault, and report what follows from it too.
            named = outcome.error_classes()[: None if verb == "verify" else 1]
            if outcome.status == 0:
                yield f"accepted what is {vector.error or 'unsafe'}"
            elif vector.error and "classes" not in self.ignored and vector.error not in named:
                yield f"did not say '{vector.error}': {outcome.last_words()}"
        elif outcome.status != 0:
            yield f"refused a valid archive: {outcome.last_words()}"
        elif verb == "extract":
            yield from tree.differences(destination, vector.entries or [], self.ignored)

    def run(self, command: list[str]) -> Outcome:
        capped = [*WITH_MEMORY_CAP, str(self.megabytes * 1024), *command] if self.megabytes else command
        with subprocess.Popen(
            capped,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as process:
            try:
                output, errors = process.communicate(timeout=self.seconds)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                return Outcome(-signal.SIGKILL, "", breakdown=f"took over {self.seconds:g} s")
        status, message = process.returncode, errors.decode(errors="replace")
        if status in (126, 127):
            return Outcome(status, message, output, "could not be run")
        has_crashed = not 0 <= status < 128 or CRASH_WORDS.search(message)
        return Outcome(status, message, output, f"crashed with status {status}" if has_crashed else None)
