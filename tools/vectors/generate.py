"""Writes the vectors that are missing, and their lines of the manifest."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path

from . import manifest
from .assemble.archive import assemble, entries_of
from .assemble.entries import Entry, Kind
from .assemble.workbench import workbench
from .manifest import ExpectedEntry, Vector, describe_content, escape
from .packed import every_packing
from .recipes import every_recipe
from .recipes.base import Recipe

KIND_NAMES = {Kind.FILE: "file", Kind.SPARSE: "sparse file", Kind.FOLDER: "folder", Kind.LINK: "link"}


def expected(entries: Iterable[Entry]) -> list[ExpectedEntry]:
    return [
        ExpectedEntry(
            name=escape(entry.name),
            kind=KIND_NAMES[entry.kind],
            mode=f"{entry.mode:04o}",
            time=[entry.seconds, entry.nanoseconds],
            target=escape(entry.target) or None,
            group=entry.group or None,
            rows=None if entry.rows is None else [escape(row) for row in entry.rows],
            **(describe_content(entry.content) if entry.is_file else {}),
        )
        for entry in entries
    ]


def name_of(recipe: Recipe) -> str:
    return f"{'invalid' if recipe.error else 'valid'}/{recipe.name}"


def build(recipe: Recipe) -> tuple[Vector, bytes]:
    with workbench(recipe.overrides) as bench:
        archive = assemble(recipe.parts)
    vector = Vector(
        name_of(recipe),
        recipe.description,
        features=[recipe.name] if recipe.error else sorted({*bench.features, *recipe.claims}),
        error=recipe.error,
        only_verify_fails=recipe.only_verify_fails,
        unsafe=recipe.unsafe,
        entries=None if recipe.error else expected(entries_of(recipe.parts)),
        salvaged=None if recipe.salvaged is None else expected(recipe.salvaged),
        members=expected(entries_of(recipe.parts, of_members=True)) or None,
    )
    return vector, archive


def generate(folder: Path, rewrite: list[str], apar: str | None) -> None:
    """A vector that exists is left as it is, unless its name matches a pattern in `rewrite`."""
    known = manifest.load(folder) if (folder / "manifest.json").exists() else []
    vectors = {vector.name: vector for vector in known if vector.path(folder).exists()}

    def is_due(name: str) -> bool:
        return name not in vectors or any(fnmatchcase(name, pattern) for pattern in rewrite)

    def write(vector: Vector, archive: bytes) -> None:
        vector.path(folder).parent.mkdir(parents=True, exist_ok=True)
        vector.path(folder).write_bytes(archive)
        vectors[vector.name] = vector
        print(f"wrote {vector.name}")

    for recipe in every_recipe():
        if is_due(name_of(recipe)):
            write(*build(recipe))
    for packing in every_packing():
        name = f"packed/{packing.name}"
        if is_due(name) and apar:
            write(
                Vector(
                    name, packing.description, [name.replace("/", ".")], entries=expected(packing.entries)
                ),
                packing.pack(apar),
            )
        elif is_due(name):
            print(f"skipped {name}, which needs --apar")
    manifest.save(vectors.values(), folder)
