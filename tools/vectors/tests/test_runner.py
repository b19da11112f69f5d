"""The runner notices each way in which a reader can be wrong."""

import shlex
import subprocess

import pytest

from .. import manifest
from ..runner import Reader
from .programs import APAR, RUST

VECTORS = {vector.name: vector for vector in manifest.load()}


def script(commands):
    return f"sh -c {shlex.quote(commands)} sh {{archive}} {{dir}}"


def unpack_and(commands):
    return script(f'{APAR} unpack "$1" -C "$2" && cd "$2" && {commands}')


@pytest.mark.parametrize(
    ("name", "command", "fault"),
    [
        ("valid/stored", "true", "hello: is missing"),
        ("valid/stored", "false", "refused a valid archive"),
        ("valid/stored", "no-such-reader", "could not be run"),
        ("valid/stored", unpack_and("echo HELLO > hello"), "has other content"),
        ("valid/stored", unpack_and("chmod 600 hello"), "has the mode 0600"),
        ("valid/stored", unpack_and("touch hello"), "has the time"),
        ("valid/stored", unpack_and("touch spare"), "spare: is not in the archive"),
        ("valid/stored", unpack_and("touch ../beside"), "wrote beside outside"),
        ("valid/entries", unpack_and("ln -sf other data/link"), "leads to other"),
        ("valid/hard-links", unpack_and("rm c && cp -p a c"), "a: is not a hard link of c"),
        ("valid/through-a-link", "true", "accepted what is unsafe"),
        ("invalid/header.magic", "true", "accepted what is corrupt"),
        ("invalid/header.magic", script("echo truncated >&2; exit 1"), "did not say 'corrupt'"),
        ("invalid/header.magic", script("echo corrupt >&2; kill -KILL $$"), "crashed"),
        ("invalid/header.magic", script("echo corrupt, panicked at >&2; exit 101"), "crashed"),
    ],
    ids=lambda value: value if len(value) < 30 else "script",
)
def test_a_wrong_extraction_fails(name, command, fault):
    assert fault in "\n".join(Reader(extract=command).faults(VECTORS[name]))


def test_a_hang_fails():
    assert "took over" in Reader(verify="sleep 60", seconds=0.1).faults(VECTORS["valid/stored"])[0]


def test_wrong_rows_and_a_wrong_salvage_fail():
    assert "rows: a: row 1 is b'a1\\n', not b'a2\\n'" in Reader(rows="echo a1").faults(VECTORS["valid/rows"])
    assert "salvage: a: is missing" in Reader(salvage="true").faults(VECTORS["invalid/salvage.cut-off"])


def test_what_is_ignored_passes():
    assert Reader(verify="false", ignored=["classes"]).faults(VECTORS["invalid/header.magic"]) == []
    careless = Reader(unpack_and("touch hello && chmod 600 hello"), ignored=["modes", "times"])
    assert careless.faults(VECTORS["valid/stored"]) == []


@pytest.mark.parametrize(
    ("verify", "status", "counts"),
    [(RUST.verify, 0, "2 passed, 0 failed, 0 skipped"), ("true", 1, "1 passed, 1 failed, 0 skipped")],
    ids=["right", "wrong"],
)
def test_the_command_reports_what_passes(verify, status, counts):
    command = [
        manifest.ROOT / "tools/vectors/run",
        "check",
        "--verify",
        verify,
        "valid/stored",
        "*/header.m*",
    ]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout.splitlines()[-1]) == (status, counts)
