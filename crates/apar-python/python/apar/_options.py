"""What a caller may say about a table, in place of what was guessed."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator
from typing import Literal, SupportsIndex, TypeAlias, TypedDict

# Names and values as the command line spells them. They are hashable, and so can key a cache.
SpelledOptions: TypeAlias = tuple[tuple[str, str], ...]


class TableOptions(TypedDict, total=False):
    """The keywords of `Archive.table` that say how to read the file. `None` leaves one to be guessed."""

    delimiter: str | None
    quote: str | Literal[False] | None
    escape: str | Literal[False] | None
    skip: int | None
    header: bool | Literal["from-first", "from-second"] | None
    skip_after_header: int | None
    footer: int | None
    comment: str | None
    widths: Iterable[int] | None
    records: str | None
    encoding: str | None
    decimal: str | None
    null: str | Iterable[str] | None
    date_format: str | None


def spell(options: TableOptions) -> SpelledOptions:
    if unknown := sorted(options.keys() - TableOptions.__annotations__.keys()):
        raise TypeError(f"table() got an unexpected keyword argument {unknown[0]!r}")
    given = sorted((name, value) for name, value in options.items() if value is not None)
    return tuple((name.replace("_", "-"), text) for name, value in given for text in _texts(name, value))


def _texts(name: str, value: object) -> Iterator[str]:
    match name, value:
        case "header", bool():
            yield "yes" if value else "no"
        case "quote" | "escape", False:
            yield "none"
        case "skip" | "skip_after_header" | "footer", SupportsIndex() as count if not isinstance(count, bool):
            yield str(operator.index(count))
        case _, str() as text:
            yield text
        case "widths", Iterable() as widths:
            yield ",".join(str(operator.index(width)) for width in widths)
        case "null", Iterable() as words:
            yield from map(str, words)
        case _:
            raise TypeError(f"{name} cannot be {value!r}")
