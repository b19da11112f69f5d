"""The command lines of the project's two readers. `APAR` names the Rust one's program."""

import io
import os
import shlex
import sys
from contextlib import redirect_stderr
from unittest.mock import patch

from tools.reader.__main__ import main

from ..manifest import ROOT
from ..runner import Outcome, Reader

APAR = shlex.quote(os.environ.get("APAR", str(ROOT / "target/debug/apar")))
SECOND = shlex.join(["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", "tools.reader"])

RUST = Reader(
    extract=f"{APAR} unpack {{archive}} -C {{dir}}",
    verify=f"{APAR} verify {{archive}}",
    salvage=f"{APAR} unpack --salvage {{archive}} -C {{dir}}",
    rows=f"{APAR} cat {{archive}} {{entry}} --no-header --rows {{start}}..{{end}}",
)
PYTHON = Reader(extract=f"{SECOND} extract {{archive}} -C {{dir}}", verify=f"{SECOND} verify {{archive}}")


class InProcess(Reader):
    """Calls the Python reader's command directly, as starting it takes far longer than most refusals."""

    def run(self, command):
        with patch("sys.argv", command), redirect_stderr(io.StringIO()) as errors:
            return Outcome(main(), errors.getvalue())


PYTHON_IN_PROCESS = InProcess(extract="reader extract {archive} -C {dir}", verify="reader verify {archive}")
