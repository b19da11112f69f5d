"""What a recipe is, and shorthands for the parts that most have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..assemble.archive import Footer, Index, Part, Root
from ..assemble.entries import Entry, Extent, Segment, Stored
from ..assemble.integers import Integers
from ..assemble.spellings import DECIMAL, HIDDEN, Spelling
from ..assemble.table import Column, Piece, Slot, Table
from ..assemble.workbench import Overrides
from ..manifest import CORRUPT, OVER_A_LIMIT, TRUNCATED, UNSUPPORTED


@dataclass(frozen=True)
class Recipe:
    name: str
    description: str
    parts: Sequence[Part]
    overrides: Overrides = field(default_factory=dict)
    # Features that show only in what the values mean, so that the assembler cannot record them.
    claims: Sequence[str] = ()
    error: str | None = None
    only_verify_fails: bool = False
    unsafe: bool = False
    salvaged: Sequence[Entry] | None = None


def file(name: bytes, segment: Segment, **attributes: Any) -> Entry:
    """A file that is the whole of a segment."""
    content = b"".join(segment.pages)
    return Entry(name, content, [Extent(segment, 0, len(content), 0, sum(segment.rows))], **attributes)


def indexed(*entries: Entry) -> list[Part]:
    page = Index(sorted(entries, key=lambda entry: entry.name))
    return [page, Root([page]), Footer()]


def archive(*entries: Entry) -> list[Part]:
    segments = {extent.segment: None for entry in entries for extent in entry.extents if extent.segment}
    return [*segments, *indexed(*entries)]


def files(**segments: Segment) -> list[Part]:
    return archive(*(file(name.replace("_", "-").encode(), segment) for name, segment in segments.items()))


def stored(*pages: bytes) -> Segment:
    return Segment(Stored(), pages)


def table(expected: bytes | Sequence[bytes], *columns: Column, **options: Any) -> Segment:
    """A line for each row, with `|` between the columns that are not hidden. A list gives several pages."""
    pages = [expected] if isinstance(expected, bytes) else expected
    pieces: list[Piece] = []
    for own, column in enumerate(columns):
        pieces += [Slot(own), b"|"] * (column.spelling != HIDDEN)
    records = [len(page) for page in columns[0].values.pages]
    return Segment(Table([[*pieces[:-1], b"\n"]], columns, records, **options), pages)


def numbers(*codes: int, spelling: Spelling = DECIMAL, **model: Any) -> Column:
    """An integer column of one page. Its first odd value is `NA`."""
    return paged(codes, spelling=spelling, **model)


def paged(*pages: Sequence[int], spelling: Spelling = DECIMAL, **model: Any) -> Column:
    return Column(Integers(pages, **model), spelling, words=[b"NA"])


def hidden(*codes: int, kind: int = 0) -> Column:
    return Column(Integers([codes]), HIDDEN, kind)


def lines(*values: object) -> bytes:
    return "".join(f"{value}\n" for value in values).encode()


def spelled(spelling: Spelling, expected: Mapping[int, str]) -> Segment:
    return table(lines(*expected.values()), numbers(*expected, spelling=spelling))


HELLO = stored(b"hello\n")
HELLO_FILE = file(b"hello", HELLO)


@dataclass(frozen=True)
class Faults:
    """Makes the invalid vectors of one class. Each is named after the rule that it breaks."""

    error: str

    def __call__(
        self,
        rule: str,
        description: str,
        subject: Segment | Entry | Sequence[Part] = HELLO,
        overrides: Overrides | None = None,
    ) -> Recipe:
        if isinstance(subject, Segment):
            subject = file(b"file", subject)
        parts = archive(subject) if isinstance(subject, Entry) else subject
        return Recipe(rule, description, parts, overrides or {}, error=self.error)

    def on_verifying(
        self, rule: str, description: str, extra: Part, overrides: Overrides | None = None
    ) -> Recipe:
        """The fault is in a section that the index does not lead to."""
        recipe = self(rule, description, [extra, *archive(HELLO_FILE)], overrides)
        return replace(recipe, only_verify_fails=True)


truncated, corrupt, unsupported, over_limit = map(Faults, (TRUNCATED, CORRUPT, UNSUPPORTED, OVER_A_LIMIT))


def with_spare_byte(data: bytes) -> bytes:
    return data + b"\0"


def without_last_byte(data: bytes) -> bytes:
    return data[:-1]


def one_more(value: int) -> int:
    return value + 1


def one_less(value: int) -> int:
    return value - 1
