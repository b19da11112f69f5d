"""The recipes of the vectors. Each states what its files must hold, without decoding anything."""

from collections.abc import Iterator

from . import (
    arrays,
    column_faults,
    container,
    container_faults,
    deflate,
    deflate_faults,
    derived,
    examples,
    integers,
    layouts,
    list_faults,
    list_limits,
    lzma,
    record_faults,
    records,
    repeats,
    spellings,
    text,
    text_faults,
    variable,
)
from .base import Recipe


def every_recipe() -> Iterator[Recipe]:
    for module in (container, lzma, layouts, integers, arrays, text, records, spellings, examples):
        yield from module.recipes()
    for module in (repeats, derived, list_limits, list_faults):
        yield from module.recipes()
    yield from variable.recipes()
    for module in (deflate, deflate_faults):
        yield from module.recipes()
    for module in (container_faults, column_faults, text_faults, record_faults):
        yield from module.recipes()
