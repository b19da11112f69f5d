"""The hardware and the versions that a run's figures belong to."""

import os
import platform
import re
import shutil
from importlib.metadata import version
from pathlib import Path

from .archivers import THREADS
from .options import Options
from .process import output_of


def describe(options: Options) -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", cpuinfo)
    machine = "a virtual machine" if " hypervisor" in cpuinfo else "a machine"
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    versions = [f"pyarrow {version('pyarrow')}"]
    for program in filter(shutil.which, ["tar", "zstd", "xz", "bzip3", "rustc"]):
        number = re.search(r"\d+(\.\d+)+", output_of([program, "--version"]))
        versions.append(f"{program} {number[0] if number else ''}")
    return {
        "processor": f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores",
        "system": f"{platform.system()} on {machine} with {memory:.0f} GiB",
        "runs": f"{THREADS} threads, the best of {options.repeats}",
        "versions": ", ".join(versions),
    }
