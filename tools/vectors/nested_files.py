"""Made-up files whose records hold lists, for the packer to find repeats in."""

from collections.abc import Iterator
from itertools import accumulate, count
from zlib import crc32

from .assemble.entries import Entry


def draws(seed: str) -> Iterator[int]:
    """Numbers that look random, and are the same in every version of Python."""
    return (crc32(f"{seed} {index**3}".encode()) >> 8 for index in count())


def routes() -> Entry:
    draw = draws("routes").__next__
    lines = ['<?xml version="1.0"?>', "<routes>"]
    for route in range(40):
        lines.append(f'  <route id="{100 + route}" mode="{("bus", "tram")[draw() % 2]}">')
        minutes = accumulate(1 + draw() % 3 for _ in range(1 + draw() % 7))
        for order, minute in enumerate(minutes, 1):
            lines.append(f'    <stop route="{100 + route}" order="{order}" minute="{minute}"/>')
        lines.append("  </route>")
    return Entry(b"lists/routes.xml", "\n".join([*lines, "</routes>\n"]).encode())


def series() -> Entry:
    draw = draws("series").__next__
    lines = []
    for sensor in range(150):
        levels = accumulate((draw() % 5 - 2 for _ in range(draw() % 30)), initial=500 + draw() % 400)
        lines.append(f"{sensor}: {' '.join(map(str, levels))}\n")
    return Entry(b"lists/series.txt", "".join(lines).encode())


def reads() -> Entry:
    draw = draws("reads").__next__
    records = []
    for read in range(80):
        cycles = range(30 + draw() % 12)
        bases = "".join("ACGT"[draw() % 4] for _ in cycles)
        qualities = "".join(chr(ord("I") - cycle // 3 - draw() % 2) for cycle in cycles)
        records.append(f"@run7.{read + 1} length={len(cycles)}\n{bases}\n+\n{qualities}\n")
    return Entry(b"lists/reads.fastq", "".join(records).encode())
