"""A release's folder in testdata/released, and comparing with what it records."""

import hashlib
import json
import os
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "testdata/released"
VECTORS = ROOT / "testdata/vectors"
LEVELS = {"fast": ["--fast"], "default": [], "best": ["--best"]}


def releases() -> list[Path]:
    return sorted(path for path in FOLDER.iterdir() if path.is_dir())


def archives() -> list[Path]:
    return [release / f"{level}.apar" for release in releases() for level in LEVELS]


def short_name(path: Path) -> str:
    return path.relative_to(FOLDER).as_posix()


def load(path: Path) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(path.read_text(encoding="ascii"))
    return record


def save(path: Path, record: Mapping[str, object]) -> None:
    """One key on each line."""
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="ascii")


def digest(content: bytes) -> str:
    """The first 64 bits of SHA-256, which is plenty against accidents."""
    return hashlib.sha256(content).hexdigest()[:16]


def describe_tree(folder: Path) -> dict[str, dict[str, object]]:
    tree: dict[str, dict[str, object]] = {}
    for path in sorted(folder.rglob("*")):
        status = path.lstat()
        facts: dict[str, object] = {"mode": stat.filemode(status.st_mode), "mtime_ns": status.st_mtime_ns}
        if path.is_symlink():
            facts = {"target": os.readlink(path)}
        elif path.is_file():
            facts |= {"links": status.st_nlink, "digest": digest(path.read_bytes())}
        tree[quote(os.fsencode(path.relative_to(folder)))] = facts
    return tree


def describe_vectors() -> dict[str, str]:
    """A digest of each conformance vector's archive and expected results."""
    digests = {}
    for vector in json.loads((VECTORS / "manifest.json").read_bytes())["vectors"]:
        expected = [
            vector.get(key) for key in ("error", "only_verify_fails", "unsafe", "entries", "salvaged")
        ]
        archive = (VECTORS / f"{vector['name']}.apar").read_bytes()
        digests[vector["name"]] = digest(archive + json.dumps(expected, sort_keys=True).encode())
    return digests


def losses(then: object, now: object, where: str = "") -> Iterator[str]:
    """How a JSON value fails to keep what it had. An object may gain keys; nothing else may change."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from losses(value, now[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, (old, new) in enumerate(zip(then, now, strict=True)):
            yield from losses(old, new, f"{where}/{index}")
    elif type(then) is not type(now) or then != now:
        yield f"{where} was {then!r:.200}, and is {now!r:.200}"
