"""The command still reads each release's archives, and answers as that release did."""

import os
import subprocess

import pytest

from ..command import answer
from ..records import ROOT, archives, describe_tree, describe_vectors, load, losses, releases, short_name

APAR = os.environ.get("APAR", str(ROOT / "target/debug/apar"))

each_archive = pytest.mark.parametrize("archive", archives(), ids=short_name)


@each_archive
def test_it_restores_the_folder_that_was_packed(archive, tmp_path):
    subprocess.run([APAR, "verify", archive], check=True)
    subprocess.run([APAR, "unpack", archive, "-C", tmp_path], check=True)
    assert describe_tree(tmp_path) == load(archive.with_name("tree.json"))


@each_archive
def test_queries_and_json_output_keep_their_answers(archive):
    then = load(archive.with_name("queries.json")) | load(archive.with_suffix(".json"))
    now = {question: answer(APAR, archive, question) for question in then}
    assert list(losses(then, now)) == []


@pytest.mark.parametrize("release", releases(), ids=short_name)
def test_released_vectors_are_unchanged(release):
    assert list(losses(load(release / "vectors.json"), describe_vectors())) == []
