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

from . import manifest, tree
from .manifest import Vector

CLASS_OF_WORDS = {name: name for name in manifest.CLASSES} | {"needs a newer": manifest.UNSUPPORTED}
ANY_CLASS = re.compile("|".join(CLASS_OF_WORDS))
CRASH_WORDS = re.compile(r"panicked at|Traceback \(most recent call last\)")

# A shell sets the cap, as Python cannot safely do so between fork and exec once it has threads.
WITH_MEMORY_CAP = ["sh", "-c", 'ulimit -v "$0" 2>/dev/null; exec "$@"']


@dataclass(frozen=True)
class Outcome:
    status: int
    message: str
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
    """Each command is a template with `{archive}`, and with `{dir}` if it restores."""

    extract: str | None = None
    verify: str | None = None
    salvage: str | None = None
    # "classes", or any of `tree.METADATA`.
    ignored: Sequence[str] = ()
    seconds: float = 20
    megabytes: int = 2048

    def faults(self, vector: Vector, folder: Path = manifest.FOLDER) -> list[str]:
        faults = []
        for verb, template in (("extract", self.extract), ("verify", self.verify), ("salvage", self.salvage)):
            if template and self.applies(verb, vector):
                faults += [f"{verb}: {fault}" for fault in self.try_command(verb, template, vector, folder)]
        return faults

    @staticmethod
    def applies(verb: str, vector: Vector) -> bool:
        if verb == "salvage":
            return vector.salvaged is not None
        return verb == "verify" or not vector.only_verify_fails

    def has_command_for(self, vector: Vector) -> bool:
        commands = {"extract": self.extract, "verify": self.verify, "salvage": self.salvage}
        return any(template and self.applies(verb, vector) for verb, template in commands.items())

    def try_command(self, verb: str, template: str, vector: Vector, folder: Path) -> Iterator[str]:
        with tempfile.TemporaryDirectory(prefix="vector-") as scratch:
            # A neutral name keeps the vector's own out of the messages that are searched for a class.
            archive, destination = Path(scratch, "archive.apar"), Path(scratch, "restored")
            shutil.copyfile(vector.path(folder), archive)
            destination.mkdir()
            words = shlex.split(template)
            outcome = self.run(
                [w.replace("{archive}", str(archive)).replace("{dir}", str(destination)) for w in words]
            )
            for name in sorted(set(os.listdir(scratch)) - {archive.name, destination.name}):
                yield f"wrote {name} outside its destination"
            yield from self.judge(verb, vector, outcome, destination)

    def judge(self, verb: str, vector: Vector, outcome: Outcome, destination: Path) -> Iterator[str]:
        if outcome.breakdown:
            yield f"{outcome.breakdown}: {outcome.last_words()}"
        elif verb == "salvage":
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
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as process:
            try:
                message = process.communicate(timeout=self.seconds)[1].decode(errors="replace")
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                return Outcome(-signal.SIGKILL, "", f"took over {self.seconds:g} s")
        status = process.returncode
        if status in (126, 127):
            return Outcome(status, message, "could not be run")
        has_crashed = not 0 <= status < 128 or CRASH_WORDS.search(message)
        return Outcome(status, message, f"crashed with status {status}" if has_crashed else None)
