"""Both readers pass every vector."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from .. import manifest
from .programs import PYTHON, PYTHON_IN_PROCESS, RUST


@pytest.mark.parametrize(
    ("reader", "folder", "jobs"),
    [
        pytest.param(RUST, "valid", os.cpu_count(), id="rust-valid"),
        pytest.param(RUST, "packed", os.cpu_count(), id="rust-packed"),
        pytest.param(RUST, "invalid", os.cpu_count(), id="rust-invalid"),
        pytest.param(PYTHON, "valid", os.cpu_count(), id="python-valid"),
        pytest.param(PYTHON, "packed", os.cpu_count(), id="python-packed"),
        pytest.param(PYTHON_IN_PROCESS, "invalid", 1, id="python-invalid"),
    ],
)
def test_a_reader_passes_every_vector(reader, folder, jobs):
    vectors = [vector for vector in manifest.load() if vector.name.startswith(f"{folder}/")]
    assert vectors and all(map(reader.has_command_for, vectors))
    with ThreadPoolExecutor(jobs) as pool:
        results = zip(vectors, pool.map(reader.faults, vectors), strict=True)
        faults = [f"{vector.name}: {fault}" for vector, faults in results for fault in faults]
    assert not faults, "\n".join(faults)
