"""Every verb, flag and exit status of 1.0. Its own command passes these tests as `APAR`: only add to them."""

import shlex
import shutil

import pytest

from ..records import VECTORS
from .conftest import TABLE


@pytest.mark.parametrize(
    "options",
    [
        "-o b.apar --fast -T 1 -q",
        "--output b.apar --best --threads 2 --quiet",
        "-o b.apar -f",
        "-o b.apar --force",
    ],
)
def test_pack(apar, tmp_path, options):
    if options.endswith(("-f", "--force")):
        shutil.copy(tmp_path / "data.apar", tmp_path / "b.apar")
        apar("pack data -o b.apar", status=1)
    apar(f"pack data --exclude '*.tmp' --exclude .git {options}")
    assert [line.split()[-1] for line in apar("list b.apar").splitlines()] == [b"data", b"data/a.csv"]


def test_pack_takes_several_paths_and_writes_to_standard_output(apar, tmp_path):
    (tmp_path / "b.apar").write_bytes(apar("pack data/a.csv data/b.tmp -o -"))
    assert apar("cat b.apar a.csv") + apar("cat b.apar b.tmp") == TABLE + b"scratch\n"


@pytest.mark.parametrize(
    "options", ["-C out -T 1 -q", "--directory out --threads 2 --quiet", "-C out --salvage"]
)
def test_unpack(apar, tmp_path, options):
    apar(f"unpack data.apar '*.csv' {options}")
    assert [path.read_bytes() for path in (tmp_path / "out/data").iterdir()] == [TABLE]


@pytest.mark.parametrize("force", ["-f", "--force"])
def test_unpack_replaces_only_by_force(apar, tmp_path, force):
    (tmp_path / "data/a.csv").write_bytes(b"changed")
    apar("unpack data.apar", status=1)
    apar(f"unpack data.apar {force}")
    assert (tmp_path / "data/a.csv").read_bytes() == TABLE


@pytest.mark.parametrize("options", ["-T 1 -q", "--threads 2 --quiet"])
def test_verify(apar, tmp_path, options):
    apar(f"verify data.apar {options}")
    (tmp_path / "data/new.log").touch()
    apar("verify data.apar --against .", status=1)
    apar("verify data.apar --against . --exclude '*.log' --exclude .git")


@pytest.mark.parametrize(
    ("arguments", "part_of_output"),
    [
        ("cat data.apar data/a.csv --bytes 3..7", b"name"),
        ("cat data.apar data/a.csv --rows 1.. --columns name,0 --no-header", b"two,2\n"),
        ("inspect data.apar", b"data/a.csv"),
        ("inspect data.apar data/a.csv", b"data/a.csv"),
        ("man", b".TH apar 1"),
        ("help pack", b"--exclude"),
        *((flag, b"Usage") for flag in ("-h", "--help", "cat -h", "cat --help")),
        *((flag, b"apar 1.") for flag in ("-V", "--version")),
        *((f"completions {shell}", b"salvage") for shell in ("bash", "elvish", "fish", "powershell", "zsh")),
    ],
)
def test_what_is_printed(apar, arguments, part_of_output):
    assert part_of_output in apar(arguments)


def test_man_writes_a_folder(apar, tmp_path):
    apar("man pages")
    assert (tmp_path / "pages/apar.1").exists() and (tmp_path / "pages/apar-pack.1").exists()


@pytest.mark.parametrize(
    ("status", "arguments"),
    [
        (1, "pack missing"),
        (1, "list missing.apar"),
        (1, "cat data.apar data/missing"),
        (1, "cat data.apar data/a.csv --columns missing"),
        (1, "unpack data.apar missing -C out"),
        (1, "verify {invalid}/segment.codec.apar"),
        (1, "list {invalid}/header.version-2.apar"),
        (2, ""),
        (2, "no-such-verb"),
        (2, "list"),
        (2, "list data.apar --no-such-flag"),
        (2, "pack data --fast --best"),
        (2, "cat data.apar data/a.csv --bytes 5..2"),
        (3, "list data/a.csv"),
        (3, "list {invalid}/footer.cut.apar"),
        (3, "list {invalid}/entry.count.apar"),
        (3, "verify {invalid}/checksum.page.apar"),
        (3, "unpack {invalid}/checksum.page.apar -C out"),
        (3, "unpack {invalid}/salvage.cut-off.apar -C out --salvage"),
    ],
)
def test_exit_statuses(apar, status, arguments):
    apar(arguments.format(invalid=shlex.quote(str(VECTORS / "invalid"))), status)
