"""What one assembly records, and the named fields that its recipe replaces."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar, cast

T = TypeVar("T")

# For a field's name, its new value, or a function of the value that it would have had.
Overrides = Mapping[str, object]


@dataclass
class Workbench:
    overrides: Overrides = field(default_factory=dict)
    overridden: set[str] = field(default_factory=set)
    features: set[str] = field(default_factory=set)


_benches = [Workbench()]


@contextmanager
def workbench(overrides: Overrides) -> Iterator[Workbench]:
    bench = Workbench(overrides)
    _benches.append(bench)
    try:
        yield bench
    finally:
        _benches.pop()
    if unused := set(overrides) - bench.overridden:
        raise ValueError(f"the archive has no field named {sorted(unused)}")


def note(feature: str, is_used: object = True) -> None:
    if is_used:
        _benches[-1].features.add(feature)


def named(name: str, value: T) -> T:
    """The value to write for a field: `value`, unless the recipe overrides it."""
    bench = _benches[-1]
    if name not in bench.overrides:
        return value
    bench.overridden.add(name)
    override = bench.overrides[name]
    return cast(T, override(value) if callable(override) else override)
