"""The benchmark, run whole on the sample dataset. `APAR` names the program."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
SAMPLE = ROOT / "testdata/sample"
APAR = os.environ.get("APAR", str(ROOT / "target/debug/apar"))


def bench(folder, *arguments, apar=APAR):
    options = ["--apar", apar, "--results", folder / "results.json", "--scratch", folder, "--repeats", "2"]
    command = [sys.executable, "-m", "bench", *arguments, *options]
    return subprocess.run(command, cwd=ROOT / "tools", capture_output=True, text=True)


def stored(folder):
    return json.loads((folder / "results.json").read_text())


def test_sizes_targets_and_charts_reach_the_page(tmp_path):
    size = sum(file.stat().st_size for file in SAMPLE.rglob("*") if file.is_file())
    targets, page = tmp_path / "targets.tsv", tmp_path / "page.md"
    targets.write_text(f"dataset\traw\tzpaq5\tlevel\ttarget\nsample\t{size}\t12345\tdefault\t1000\n")
    page.write_text("Before\n<!-- sizes -->\nstale\n<!-- end -->\n<!-- misses -->\n<!-- end -->\nAfter\n")
    done = bench(tmp_path, SAMPLE, "--targets", targets, "--publish", page)
    assert done.returncode == 0, done.stdout + done.stderr

    packed = subprocess.run([APAR, "pack", SAMPLE, "-o", "-"], capture_output=True, check=True).stdout
    assert stored(tmp_path)["datasets"]["sample"]["tools"]["apar_default"]["size"] == len(packed)
    text = page.read_text()
    assert text.startswith("Before\n") and text.endswith("After\n") and "stale" not in text
    assert f"{len(packed):,}" in text and "**12,345**†" in text
    assert any("≤ 1,000" in line and "missed" in line for line in text.splitlines())
    assert "sample" in (tmp_path / "page/sizes.svg").read_text()
    assert "unpacking" in (tmp_path / "page/speeds.svg").read_text()


def test_results_of_tools_that_do_not_run_are_kept(tmp_path):
    bench(tmp_path, SAMPLE, "--tools", "apar_fast")
    first = stored(tmp_path)["datasets"]["sample"]["tools"]
    bench(tmp_path, SAMPLE, "--tools", "apar_default")
    second = stored(tmp_path)["datasets"]["sample"]["tools"]
    assert set(second) == {"apar_fast", "apar_default"} and second["apar_fast"] == first["apar_fast"]


@pytest.mark.parametrize(
    "fault",
    [
        'echo "apar: warning: model mismatch, so zstd is used instead" >&2',
        '[ "$1" = pack ] || echo more >> "$4/sample/trips.csv"',
        "exit 3",
    ],
)
def test_a_faulty_program_fails_the_run(tmp_path, fault):
    program = tmp_path / "faulty"
    program.write_text(f'#!/bin/sh\n"{APAR}" "$@"\n{fault}\n')
    program.chmod(0o755)
    done = bench(tmp_path, SAMPLE, "--tools", "apar_fast", apar=program)
    assert done.returncode == 1 and "FAILED sample" in done.stdout


def test_the_other_suites_give_figures_or_say_why_not(tmp_path):
    suites = ["threads", "parts", "forms", "library", "tenfold", "entries", "huge"]
    inputs = ["--table", SAMPLE / "trips.csv", "--small-files", SAMPLE / "weather"]
    done = bench(tmp_path, "--suites", *suites, *inputs, "--parts", "9", "--entries", "50", "--huge-mb", "1")
    assert done.returncode == 0, done.stdout + done.stderr
    figures = stored(tmp_path)["figures"]
    assert all(figures[suite] for suite in suites)
    assert "skipped parts: no --table was given" in bench(tmp_path, "--suites", "parts").stdout
