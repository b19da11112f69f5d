"""The results as Markdown tables, for the terminal and for the manual."""

import re
from collections.abc import Callable, Iterable, Sequence

from .archivers import LABELS
from .compare import size_figures, speed_figures
from .results import Dataset, Figure, Results, Unit


def quantity(value: float, unit: Unit) -> str:
    if unit == "bytes":
        return f"{value:,.0f}"
    if unit == "memory":
        return f"{value / 1e6:,.0f} MB"
    return f"{value:.2f} s" if value >= 0.9995 else f"{value * 1000:.3g} ms"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """Columns other than `left` are aligned to the right, and those with no cells are left out."""
    body = list(rows)
    if not body:
        return "Not measured."
    used = [column for column in range(len(header)) if any(row[column] for row in body)]
    widths = [max(3, *(len(row[column]) for row in [header, *body])) for column in range(len(header))]

    def line(row: Sequence[str]) -> str:
        cells = (f"{row[column]:{'<' if column in left else '>'}{widths[column]}}" for column in used)
        return f"| {' | '.join(cells)} |"

    rule = ["-" * (width - 1) + ("-" if column in left else ":") for column, width in enumerate(widths)]
    return "\n".join(map(line, [header, rule, *body]))


def figure_table(figures: Iterable[Figure]) -> str:
    def row(figure: Figure) -> list[str]:
        def bound(sign: str, limit: float | None) -> str:
            if limit is None:
                return ""
            return f"{sign} {quantity(limit, figure.unit) if figure.baseline is None else f'{limit:g}'}"

        target = bound("≤", figure.at_most) + bound("≥", figure.at_least)
        comparison = ["", "", ""]
        if figure.baseline is not None:
            comparison = [figure.against, quantity(figure.baseline, figure.unit), f"{figure.score:.3f}"]
        verdict = "**missed**" if figure.is_missed else "met" if target else ""
        return [figure.what, quantity(figure.value, figure.unit), *comparison, target, verdict]

    return table(["", "apar", "against", "its figure", "ratio", "target", ""], map(row, figures), (0, 2, 6))


def tool_table(datasets: dict[str, Dataset]) -> str:
    rows = (
        [
            name,
            label,
            quantity(found.size, "bytes"),
            *(quantity(seconds, "seconds") for seconds in (found.pack_seconds, found.unpack_seconds)),
            *(quantity(peak, "memory") for peak in (found.pack_memory, found.unpack_memory)),
        ]
        for name, dataset in datasets.items()
        for tool, label in LABELS.items()
        if (found := dataset.tools.get(tool))
    )
    return table(["dataset", "tool", "bytes", "pack", "unpack", "pack memory", "unpack memory"], rows, (0, 1))


def size_table(datasets: dict[str, Dataset]) -> str:
    def cell(dataset: Dataset, tool: str) -> str:
        size = dataset.size_by(tool)
        if size is None:
            return ""
        is_least = size == min(filter(None, map(dataset.size_by, LABELS)))
        return (f"**{size:,}**" if is_least else f"{size:,}") + ("" if tool in dataset.tools else "†")

    rows = (
        [name, f"{dataset.size:,}", *(cell(dataset, tool) for tool in LABELS)]
        for name, dataset in datasets.items()
    )
    return table(["dataset", "original", *LABELS.values()], rows)


def all_figures(results: Results) -> dict[str, list[Figure]]:
    def of_datasets(figures: Callable[[str, Dataset], Iterable[Figure]]) -> list[Figure]:
        return [figure for name, dataset in results.datasets.items() for figure in figures(name, dataset)]

    return {
        "size-targets": of_datasets(size_figures),
        "speed-targets": of_datasets(speed_figures),
        **results.figures,
    }


def misses(results: Results) -> str:
    figures = [figure for suite in all_figures(results).values() for figure in suite]
    total = sum(figure.at_most is not None or figure.at_least is not None for figure in figures)
    missed = [figure for figure in figures if figure.is_missed]
    summary = f"{total - len(missed)} of {total} targets are met."
    return f"{summary} These are missed:\n\n{figure_table(missed)}" if missed else summary


def fill_in(page: str, results: Results) -> str:
    """Rewrites what stands between `<!-- NAME -->` and `<!-- end -->`, for every table's name."""
    headline = {name: dataset for name, dataset in results.datasets.items() if dataset.is_headline}
    others = {name: dataset for name, dataset in results.datasets.items() if name not in headline}
    tables = {
        "setting": table(["", ""], results.setting.items(), (0, 1)),
        "misses": misses(results),
        "sizes": size_table(results.datasets),
        "headline": tool_table(headline),
        "others": tool_table(others),
        **{suite: figure_table(figures) for suite, figures in all_figures(results).items()},
    }
    if results.kernels:
        tables["kernels"] = "\n".join(["```text", *results.kernels, "```"])

    def filled(marked: re.Match[str]) -> str:
        return f"<!-- {marked[1]} -->\n{tables.get(marked[1], 'Not measured.')}\n<!-- end -->"

    return re.sub(r"<!-- ([\w-]+) -->\n.*?<!-- end -->", filled, page, flags=re.DOTALL)
