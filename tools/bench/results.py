"""What a run measured, and its JSON file."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

Unit = Literal["seconds", "bytes", "memory"]


@dataclass
class Measurement:
    """One tool on one input. The times are the best of all runs."""

    size: int
    pack_seconds: float
    unpack_seconds: float
    pack_memory: int
    unpack_memory: int


@dataclass
class Dataset:
    size: int
    files: int
    is_headline: bool = False
    tools: dict[str, Measurement] = field(default_factory=dict)
    given_sizes: dict[str, int] = field(default_factory=dict)
    """Peers' sizes from the targets file, measured elsewhere."""
    target: int | None = None
    target_level: str = "default"

    def size_by(self, tool: str) -> int | None:
        return self.tools[tool].size if tool in self.tools else self.given_sizes.get(tool)


@dataclass(frozen=True)
class Figure:
    """A measure of apar. With a baseline, the bounds are on the ratio to it; without, on the value."""

    what: str
    value: float
    unit: Unit
    against: str = ""
    baseline: float | None = None
    at_most: float | None = None
    at_least: float | None = None

    @property
    def score(self) -> float:
        return self.value if self.baseline is None else self.value / self.baseline

    @property
    def is_missed(self) -> bool:
        too_high = self.at_most is not None and self.score > self.at_most
        return too_high or (self.at_least is not None and self.score < self.at_least)


@dataclass
class Results:
    setting: dict[str, str] = field(default_factory=dict)
    """The hardware and the versions."""
    datasets: dict[str, Dataset] = field(default_factory=dict)
    figures: dict[str, list[Figure]] = field(default_factory=dict)
    """By suite."""
    kernels: list[str] = field(default_factory=list)

    def save(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(asdict(self), indent=1) + "\n")


def load(path: Path) -> Results:
    stored = json.loads(path.read_text())
    for dataset in stored["datasets"].values():
        dataset["tools"] = {tool: Measurement(**fields) for tool, fields in dataset["tools"].items()}
    return Results(
        setting=stored["setting"],
        datasets={name: Dataset(**fields) for name, fields in stored["datasets"].items()},
        figures={suite: [Figure(**fields) for fields in rows] for suite, rows in stored["figures"].items()},
        kernels=stored["kernels"],
    )
