"""The manifest: what each vector is, and what a reader must make of it."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any
from urllib.parse import quote_from_bytes

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "testdata/vectors"

CLASSES = ("truncated", "corrupt", "unsupported", "over a limit")
TRUNCATED, CORRUPT, UNSUPPORTED, OVER_A_LIMIT = CLASSES

ENTRY_LISTS = ("entries", "salvaged", "members")

LONGEST_TEXT = 320
LONGEST_HEX = 100


def escape(name: bytes) -> str:
    return quote_from_bytes(name, safe=bytes(range(0x20, 0x7F)).replace(b"%", b""))


@dataclass(frozen=True)
class ExpectedEntry:
    name: str
    kind: str
    mode: str
    time: Sequence[int]
    target: str | None = None
    group: int | None = None
    size: int | None = None
    sha256: str | None = None
    text: str | None = None
    hex: str | None = None
    rows: Sequence[str] | None = None


def describe_content(content: bytes) -> dict[str, Any]:
    described: dict[str, Any] = {"size": len(content), "sha256": hashlib.sha256(content).hexdigest()}
    text = content.decode(errors="replace")
    if len(content) <= LONGEST_TEXT and "\0" not in text and "\ufffd" not in text:
        described["text"] = text
    elif len(content) <= LONGEST_HEX:
        described["hex"] = content.hex()
    return described


@dataclass(frozen=True)
class Vector:
    # The archive's path below the manifest, less `.apar`.
    name: str
    description: str
    features: Sequence[str] = field(default_factory=list)
    error: str | None = None
    # The fault lies where only verifying looks.
    only_verify_fails: bool = False
    # The archive is valid, but cannot be restored safely.
    unsafe: bool = False
    entries: Sequence[ExpectedEntry] | None = None
    salvaged: Sequence[ExpectedEntry] | None = None
    members: Sequence[ExpectedEntry] | None = None

    def path(self, folder: Path = FOLDER) -> Path:
        return folder / f"{self.name}.apar"


def load(folder: Path = FOLDER) -> list[Vector]:
    vectors = json.loads((folder / "manifest.json").read_text())["vectors"]
    for vector in vectors:
        for key in vector.keys() & ENTRY_LISTS:
            vector[key] = [ExpectedEntry(**entry) for entry in vector[key]]
    return [Vector(**vector) for vector in vectors]


def stated(item: Vector | ExpectedEntry) -> dict[str, Any]:
    values = {each.name: getattr(item, each.name) for each in fields(item)}
    return {key: value for key, value in values.items() if value is not None and value is not False}


def to_json(vector: Vector) -> str:
    """A line for the vector and one for each entry, so that changes are easy to review."""
    values = stated(vector)
    lists = {key: values.pop(key) for key in ENTRY_LISTS if key in values}
    text = json.dumps(values)[:-1]
    for key, entries in lists.items():
        text += f', "{key}": [' + ",".join(f"\n  {json.dumps(stated(entry))}" for entry in entries) + "]"
    return text + "}"


def save(vectors: Iterable[Vector], folder: Path = FOLDER) -> None:
    lines = ",\n".join(map(to_json, sorted(vectors, key=lambda vector: vector.name)))
    (folder / "manifest.json").write_text(f'{{"format": 1, "vectors": [\n{lines}\n]}}\n')
