"""The package as a user meets it: its examples, its extras and its stubs."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


def python(*arguments: object, folder: Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_first_example_runs(page: str, tmp_path: Path) -> None:
    example = re.search(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    assert example is not None
    shutil.copytree(ROOT / "testdata/sample", tmp_path / "testdata/sample")
    run = python("-c", example[1], folder=tmp_path)
    assert run.returncode == 0, run.stderr


def test_the_extras_are_optional(packed: Path, tmp_path: Path) -> None:
    script = """
import sys
sys.modules.update(dict.fromkeys(["pyarrow", "fsspec", "dask", "pandas", "numpy"]))
import apar
table = apar.open(sys.argv[1]).table("data/small/day0.csv")
print(table.types["level"], type(table.__arrow_c_stream__()).__name__)
table.to_dask()
"""
    run = python("-c", script, packed, folder=tmp_path)
    assert run.stdout == "double PyCapsule\n"
    assert "pip install 'apar-archive[dask]'" in run.stderr


def test_the_stubs_match_the_native_module(tmp_path: Path) -> None:
    # Alone, so that mypy need not read pandas and Dask.
    (tmp_path / "apar").mkdir()
    (tmp_path / "apar/__init__.pyi").touch()
    shutil.copy(ROOT / "crates/apar-python/python/apar/_native.pyi", tmp_path / "apar")
    run = python("-m", "mypy.stubtest", "apar._native", folder=tmp_path)
    assert run.returncode == 0, run.stdout + run.stderr
