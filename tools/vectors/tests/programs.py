"""The command lines of the project's two readers. `APAR` names the Rust one's program."""

import os
import shlex
import sys

from ..manifest import ROOT
from ..runner import Reader

APAR = shlex.quote(os.environ.get("APAR", str(ROOT / "target/debug/apar")))
SECOND = shlex.join(["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", "tools.reader"])

RUST = Reader(
    extract=f"{APAR} unpack {{archive}} -C {{dir}}",
    verify=f"{APAR} verify {{archive}}",
    salvage=f"{APAR} unpack --salvage {{archive}} -C {{dir}}",
    rows=f"{APAR} cat {{archive}} {{entry}} --no-header --rows {{start}}..{{end}}",
)
PYTHON = Reader(extract=f"{SECOND} extract {{archive}} -C {{dir}}", verify=f"{SECOND} verify {{archive}}")
