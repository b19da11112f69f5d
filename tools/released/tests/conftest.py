import shlex
import subprocess

import pytest

from .test_archives import APAR

TABLE = b"id,name\n1,one\n2,two\n"


@pytest.fixture
def apar(tmp_path):
    """Runs the command beside a folder `data` and its archive, and gives what it prints."""

    def run(arguments, status=0):
        ran = subprocess.run([APAR, *shlex.split(arguments)], cwd=tmp_path, capture_output=True)
        assert ran.returncode == status, ran.stderr
        assert not (ran.stderr and {"-q", "--quiet"} & set(arguments.split()))
        return ran.stdout

    (tmp_path / "data").mkdir()
    (tmp_path / "data/a.csv").write_bytes(TABLE)
    (tmp_path / "data/b.tmp").write_bytes(b"scratch\n")
    run("pack data")
    return run
