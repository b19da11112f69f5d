"""Running and timing whole processes."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


class Skip(Exception):
    """Something that a measurement needs is not there."""


class Failure(Exception):
    """A command failed, or gave the wrong bytes."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_bytes: int
    """Of all stages together, if it was asked for."""


def require(*programs: str) -> None:
    for program in programs:
        if shutil.which(program) is None:
            raise Skip(f"{program} is not installed")


def run(*stages: Command, output: Path | None = None, memory: bool = False) -> Usage:
    """Runs a pipeline to its end. A warning from apar that a model mismatched counts as a failure."""
    if memory:
        # A child of this process would start with this process's peak, so GNU time stands between them.
        require("time")
    with (
        tempfile.TemporaryFile() as messages,
        tempfile.NamedTemporaryFile() as peaks,
        open(output or os.devnull, "wb") as sink,
    ):
        prefix = ["time", "--append", "--format=%M", f"--output={peaks.name}"] if memory else []
        children: list[subprocess.Popen[bytes]] = []
        start = time.perf_counter()
        for stage in stages:
            source = children[-1].stdout if children else None
            target = sink if len(children) + 1 == len(stages) else subprocess.PIPE
            children.append(subprocess.Popen([*prefix, *stage], stdin=source, stdout=target, stderr=messages))
            if source:
                source.close()
        statuses = [child.wait() for child in children]
        seconds = time.perf_counter() - start
        messages.seek(0)
        said = messages.read().decode(errors="replace").strip()
        if any(statuses) or "model mismatch" in said:
            raise Failure(f"{' | '.join(' '.join(map(str, stage)) for stage in stages)}: {said}")
        return Usage(seconds, 1024 * sum(map(int, peaks.read().split())))


def output_of(command: Command) -> str:
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"{' '.join(map(str, command))}: {(done.stderr or done.stdout).strip()[-1000:]}")
    return done.stdout


def check_same(original: Path, copy: Path) -> None:
    output_of(["diff", "--recursive", "--brief", "--no-dereference", original, copy])


def bytes_read() -> int:
    """What this process and its finished children have read so far."""
    counters = Path("/proc/self/io")
    if not counters.exists():
        raise Skip("this system does not count the bytes that a process reads")
    return int(counters.read_text().split()[1])
