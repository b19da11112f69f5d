"""Both readers pass every vector."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from .. import manifest
from .programs import PYTHON, RUST


@pytest.mark.parametrize("reader", [RUST, PYTHON], ids=["rust", "python"])
@pytest.mark.parametrize("folder", ["valid", "packed", "invalid"])
def test_a_reader_passes_every_vector(reader, folder):
    vectors = [vector for vector in manifest.load() if vector.name.startswith(f"{folder}/")]
    assert vectors and all(map(reader.has_command_for, vectors))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = zip(vectors, pool.map(reader.faults, vectors), strict=True)
        faults = [f"{vector.name}: {fault}" for vector, faults in results for fault in faults]
    assert not faults, "\n".join(faults)
