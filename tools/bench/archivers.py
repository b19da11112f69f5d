"""The tools that are compared, and timing them side by side."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from .files import emptied, size_of
from .process import Command, Usage, check_same, run
from .results import Measurement

THREADS = 2
LEVELS = {"apar_fast": "fast", "apar_default": "default", "apar_best": "best"}
LABELS = {
    "apar_fast": "apar --fast",
    "apar_default": "apar",
    "apar_best": "apar --best",
    "tar_zstd3": "zstd -3",
    "tar_zstd19": "zstd -19",
    "tar_xz9": "xz -9",
    "tar_bzip3": "bzip3",
    "zip9": "zip -9",
    "parquet_zstd3": "Parquet zstd -3",
    "parquet_zstd19": "Parquet zstd -19",
    "openzl_csv": "OpenZL",
    "zpaq5": "zpaq -m5",
}


@dataclass(frozen=True)
class Archiver:
    name: str
    program: str
    pack: Callable[[Path, Path, bool], Usage]
    """Takes the input, the archive, and whether to measure memory."""
    unpack: Callable[[Path, Path, bool], Usage]
    """Takes the archive, an empty folder, and whether to measure memory."""
    is_slow: bool = False
    """Packs only once."""
    is_exact: bool = True


def apar(program: str, level: str = "default", threads: int = THREADS) -> Archiver:
    common = ["--threads", str(threads)]
    flags = common if level == "default" else [*common, f"--{level}"]
    return Archiver(
        f"apar_{level}",
        program,
        lambda source, archive, memory: run([program, "pack", source, "-o", archive, *flags], memory=memory),
        lambda archive, folder, memory: run(
            [program, "unpack", archive, "-C", folder, *common], memory=memory
        ),
        is_slow=level == "best",
    )


def _tar_with(name: str, compress: str, decompress: str, is_slow: bool = True) -> Archiver:
    def pack(source: Path, archive: Path, memory: bool) -> Usage:
        tar: Command = ["tar", "--sort=name", "-cf", "-", "-C", source.parent, "--", source.name]
        return run(tar, compress.split(), output=archive, memory=memory)

    def unpack(archive: Path, folder: Path, memory: bool) -> Usage:
        return run([*decompress.split(), archive], ["tar", "-xf", "-", "-C", folder], memory=memory)

    return Archiver(name, compress.split()[0], pack, unpack, is_slow)


def _parquet(verb: str) -> Callable[[Path, Path, bool], Usage]:
    script = Path(__file__).with_name("parquet.py")
    return lambda source, target, memory: run([sys.executable, script, verb, source, target], memory=memory)


ZSTD3 = _tar_with("tar_zstd3", f"zstd -3 -T{THREADS}", "zstd -dc", is_slow=False)
XZ9 = _tar_with("tar_xz9", f"xz -9 -T{THREADS}", f"xz -dc -T{THREADS}")
PARQUET = Archiver(
    "parquet_zstd3", sys.executable, _parquet("pack"), _parquet("unpack"), is_slow=True, is_exact=False
)
PEERS = [
    ZSTD3,
    _tar_with("tar_zstd19", f"zstd -19 --long=27 -T{THREADS}", "zstd -dc --long=27"),
    XZ9,
    _tar_with("tar_bzip3", f"bzip3 -e -b 64 -j {THREADS}", f"bzip3 -dc -j {THREADS}"),
    PARQUET,
]

# An unpacking that takes longer than this is not repeated for a slow tool.
_QUICK_SECONDS = 0.5


def measure(archivers: Sequence[Archiver], source: Path, folder: Path, repeats: int) -> list[Measurement]:
    """Takes the tools in turn, round after round, so that a slow moment of the machine hits all alike.

    The first round also measures memory and checks the round trip.
    """
    found: list[Measurement] = []
    for round_number in range(repeats):
        for index, archiver in enumerate(archivers):
            archive = folder / f"archive-{index}" / "packed"
            if round_number == 0:
                found.append(_first_round(archiver, source, archive, folder / "unpacked"))
                continue
            best = found[index]
            if not archiver.is_slow:
                emptied(archive.parent)
                best.pack_seconds = min(best.pack_seconds, archiver.pack(source, archive, False).seconds)
            if not archiver.is_slow or best.unpack_seconds < _QUICK_SECONDS:
                unpacked = archiver.unpack(archive, emptied(folder / "unpacked"), False)
                best.unpack_seconds = min(best.unpack_seconds, unpacked.seconds)
    emptied(folder)
    return found


def _first_round(archiver: Archiver, source: Path, archive: Path, destination: Path) -> Measurement:
    emptied(archive.parent)
    packed = archiver.pack(source, archive, True)
    unpacked = archiver.unpack(archive, emptied(destination), True)
    if archiver.is_exact:
        check_same(source, destination / source.name)
    return Measurement(
        size_of(archive), packed.seconds, unpacked.seconds, packed.peak_bytes, unpacked.peak_bytes
    )
