"""Runs the chosen suites, saving the results after each step."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from . import charts, tables
from .archivers import THREADS
from .compare import compare, size_figures, speed_figures
from .options import ROOT, Options, parse
from .process import Failure, Skip, output_of, require
from .results import Figure, Results, load
from .setting import describe
from .suites import access, in_process, scaling, shapes

SUITES: dict[str, Callable[[Options], Iterator[Figure]]] = {
    "incompressible": scaling.incompressible,
    "threads": scaling.threads,
    "parts": shapes.parts,
    "forms": shapes.forms,
    "library": in_process.library,
    "python": in_process.python,
    "last-rows": access.last_rows,
    "small-file": access.small_file,
    "tenfold": scaling.tenfold,
    "entries": access.entries,
    "huge": scaling.huge,
}


def compare_step(options: Options, results: Results, path: Path) -> str:
    dataset = compare(options, path, results)
    figures = [*size_figures(path.name, dataset), *speed_figures(path.name, dataset)]
    return f"{tables.tool_table({path.name: dataset})}\n\n{tables.figure_table(figures)}"


def suite_step(options: Options, results: Results, suite: str) -> str:
    results.figures[suite] = list(SUITES[suite](options))
    return tables.figure_table(results.figures[suite])


def kernels_step(results: Results) -> str:
    require("cargo")
    bench = ["cargo", "bench", "-p", "apar", "--features", "internals", "--bench", "kernels"]
    results.kernels = output_of([*bench, "--manifest-path", ROOT / "Cargo.toml"]).strip().splitlines()
    return "\n".join(results.kernels)


def steps(options: Options, results: Results) -> Iterator[tuple[str, Callable[[], str]]]:
    for suite in options.suites:
        if suite == "compare":
            yield from (
                (path.name, partial(compare_step, options, results, path)) for path in options.datasets
            )
        elif suite == "kernels":
            yield suite, partial(kernels_step, results)
        else:
            yield suite, partial(suite_step, options, results, suite)


def main() -> int:
    options = parse(["compare", "kernels", *SUITES])
    results = load(options.results) if options.results.exists() else Results()
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])
    failed = []
    with tempfile.TemporaryDirectory(prefix="apar-bench-", dir=options.scratch) as scratch:
        for name, step in steps(replace(options, scratch=Path(scratch)), results):
            start = time.monotonic()
            try:
                require(options.program)
                report = step()
            except Skip as reason:
                print(f"skipped {name}: {reason}\n", flush=True)
            except Failure as failure:
                print(f"FAILED {name}: {failure}\n", flush=True)
                failed.append(name)
            else:
                print(f"## {name} ({time.monotonic() - start:.0f} s)\n\n{report}\n", flush=True)
                results.setting = describe(options)
                results.save(options.results)
    if failed:
        print(f"FAILED: {', '.join(failed)}")
        return 1
    print(tables.misses(results))
    if options.publish:
        options.publish.write_text(tables.fill_in(options.publish.read_text(), results))
        charts.draw(results.datasets, options.publish.with_suffix(""))
    return 0


if __name__ == "__main__":
    sys.exit(main())
