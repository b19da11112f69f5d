"""Reads the tables of the specification, so that tests can hold it to the vectors."""

import re
from collections.abc import Iterator

from ..manifest import ROOT

SPEC = ROOT / "spec"


def section(chapter: str, heading: str) -> str:
    """The text under a heading, up to the next of any level."""
    after = (SPEC / chapter).read_text(encoding="utf-8").split(f"# {heading}\n")[1]
    return after.split("\n#")[0]


def rows(text: str) -> Iterator[dict[str, str]]:
    """The rows of every table, each by the names of its columns."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        names, _, *lines = ([cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines())
        yield from (dict(zip(names, line, strict=True)) for line in lines)


def quoted(text: str) -> list[str]:
    return re.findall("`([^`]*)`", text)


def digits(cell: str) -> str:
    """The bits or hexadecimal digits in a cell, without what sets them apart."""
    return "".join(quoted(cell)).replace(" ", "")


def expand(pattern: str) -> list[str]:
    """Expands `{a,b}` and `{1..3}` as a shell does."""
    braces = re.search(r"\{(.*?)\}", pattern)
    if not braces:
        return [pattern]
    first, is_range, last = braces[1].partition("..")
    choices = map(str, range(int(first), int(last) + 1)) if is_range else braces[1].split(",")
    start, ends = pattern[: braces.start()], expand(pattern[braces.end() :])
    return [start + choice + end for choice in choices for end in ends]
