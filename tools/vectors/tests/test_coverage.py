"""The specification's features and rules, the manifest, the recipes and the archives all agree."""

from .. import manifest
from ..generate import build, name_of
from ..packed import every_packing
from ..recipes import every_recipe
from .markdown import expand, quoted, rows, section

VECTORS = manifest.load()


def listed(heading):
    for row in rows(section("conformance.md", heading)):
        for pattern in quoted(row[heading.lower()]):
            yield from ((name, row) for name in expand(pattern))


def test_the_valid_vectors_use_just_the_listed_features():
    used = {feature for vector in VECTORS if not vector.error for feature in vector.features}
    assert {name for name, _ in listed("Features")} == used


def test_the_invalid_vectors_break_just_the_listed_rules():
    broken = {(rule, vector.error) for vector in VECTORS if vector.error for rule in vector.features}
    assert {(name, row["class"]) for name, row in listed("Rules")} == broken


def test_the_manifest_names_each_archive_once():
    assert sorted(vector.path() for vector in VECTORS) == sorted(manifest.FOLDER.rglob("*.apar"))


def test_each_vector_has_one_recipe():
    names = [*map(name_of, every_recipe()), *(f"packed/{packing.name}" for packing in every_packing())]
    assert sorted(names) == [vector.name for vector in VECTORS]


def test_the_manifest_states_the_features_that_the_assembler_wrote():
    stated = {vector.name: vector for vector in VECTORS}
    for vector, archive in (build(recipe) for recipe in every_recipe() if not recipe.error):
        assert vector == stated[vector.name]
        assert archive == vector.path().read_bytes(), vector.name
