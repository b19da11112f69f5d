"""The manual's charts."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from .archivers import LABELS, LEVELS
from .results import Dataset

# A colour and a marker each, so that the charts also read without colour.
STYLES = {
    "apar_fast": ("#f0a070", "o"),
    "apar_default": ("#d55e00", "o"),
    "apar_best": ("#7a2e00", "o"),
    "tar_zstd3": ("#56b4e9", "v"),
    "tar_zstd19": ("#0072b2", "^"),
    "tar_xz9": ("#555555", "P"),
    "tar_bzip3": ("#009e73", "s"),
    "parquet_zstd3": ("#cc79a7", "D"),
    "parquet_zstd19": ("#cc79a7", "D"),
    "zpaq5": ("#000000", "x"),
}
SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "apar",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
}


def draw(datasets: dict[str, Dataset], folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    with matplotlib.rc_context(SETTINGS):
        for name, chart in [("sizes", _sizes(datasets)), ("speeds", _speeds(datasets))]:
            if chart:
                chart.savefig(folder / f"{name}.svg", metadata={"Date": None, "Creator": None})


def _mark(axes: Axes, tool: str, x: list[float], y: list[float]) -> None:
    colour, marker = STYLES[tool]
    is_ours = tool in LEVELS
    axes.plot(
        x, y, marker, color=colour, label=LABELS[tool], markersize=7 if is_ours else 5, zorder=2 + is_ours
    )


def _sizes(datasets: dict[str, Dataset]) -> Figure | None:
    def share(dataset: Dataset, tool: str) -> float | None:
        size, xz = dataset.size_by(tool), dataset.size_by("tar_xz9")
        return 100 * size / xz if size and xz else None

    shown = sorted((ours, name) for name, data in datasets.items() if (ours := share(data, "apar_default")))
    if not shown:
        return None
    chart = Figure(figsize=(8, 1.3 + 0.27 * len(shown)), layout="constrained")
    axes = chart.subplots()
    for tool in ["apar_default", "apar_best", "tar_zstd19", "tar_bzip3", "parquet_zstd19", "zpaq5"]:
        points = [(x, row) for row, (_, name) in enumerate(shown) if (x := share(datasets[name], tool))]
        if points:
            _mark(axes, tool, [x for x, _ in points], [row for _, row in points])
    axes.axvline(100, color=STYLES["tar_xz9"][0], linewidth=1, label=LABELS["tar_xz9"], zorder=1)
    axes.set_yticks(range(len(shown)), [name for _, name in shown])
    axes.set(xlim=(0, None), ylim=(len(shown) - 0.5, -0.5), xlabel="size, as % of xz -9's (left is smaller)")
    axes.grid(axis="y")
    chart.legend(loc="outside upper center", ncols=7, handletextpad=0.3, columnspacing=1)
    return chart


def _speeds(datasets: dict[str, Dataset]) -> Figure | None:
    shown = {name: dataset for name, dataset in datasets.items() if dataset.is_headline and dataset.tools}
    if not shown:
        return None
    chart = Figure(figsize=(8, 0.9 + 2 * len(shown)), layout="constrained")
    grid = chart.subplots(len(shown), 2, sharex="col", sharey="row", squeeze=False)
    for (packing, unpacking), (name, dataset) in zip(grid, shown.items(), strict=True):
        for tool in STYLES:
            if found := dataset.tools.get(tool):
                _mark(packing, tool, [dataset.size / 1e6 / found.pack_seconds], [found.size / 1e6])
                _mark(unpacking, tool, [dataset.size / 1e6 / found.unpack_seconds], [found.size / 1e6])
        largest = max(found.size for found in dataset.tools.values()) / 1e6
        packing.set(ylim=(0, 1.1 * largest), ylabel=f"{name}: archive, MB")
    for axes in grid.flat:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda speed, _: f"{speed:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.grid()
    grid[-1][0].set_xlabel("packing, MB/s (lower right is better)")
    grid[-1][1].set_xlabel("unpacking, MB/s")
    marks = {line.get_label(): line for axes in grid.flat for line in axes.lines}
    chart.legend(
        handles=list(marks.values()), loc="outside upper center", ncols=8, handletextpad=0, columnspacing=0.8
    )
    return chart
