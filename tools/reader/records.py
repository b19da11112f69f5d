"""From a page's column values to its bytes (records.md, "Spelling a page")."""

from collections.abc import Iterator
from itertools import islice

from .binary import BinarySpelling
from .decimals import DecimalSpelling
from .errors import require
from .integer_model import FIRST_NUMBER, FIRST_ODD
from .template import Count, Slot, Template
from .times import TimeSpelling


def spell_page(
    template: Template,
    rows: dict[int, int],
    integers: dict[int, list[int]],
    texts: dict[int, list[bytes]],
    length: int,
) -> bytes:
    """Spells a piece at a time for all rows of a kind. Arms follow their choice, so kinds go backwards."""
    spelled_rows: dict[int, Iterator[bytes]] = {}
    size = 0
    for kind, pieces in reversed(list(enumerate(template.kinds))):
        spelled_pieces = []
        for piece in pieces:
            if isinstance(piece, bytes):
                spelled = [piece] * rows[kind]
                size += len(piece) * rows[kind]
            elif isinstance(piece, Slot):
                index = piece.column
                spelled = texts[index] if index in texts else _spell_integers(template, index, integers)
                size += sum(map(len, spelled))
            elif isinstance(count := template.columns[piece.selector].spelling, Count):
                items, counts = spelled_rows.pop(piece.arms[0]), integers[piece.selector]
                spelled = [count.separator.join(islice(items, number)) for number in counts]
                size += len(count.separator) * sum(number - 1 for number in counts if number)
            else:
                arms = [spelled_rows.pop(arm) for arm in piece.arms]
                spelled = [next(arms[value]) for value in integers[piece.selector]]
            # Twice, as text may shrink on its way to UTF-16. The segment checks the exact length.
            require(size <= 2 * length, "records spell more than their page's length")
            spelled_pieces.append(spelled)
        joined = map(b"".join, zip(*spelled_pieces, strict=True)) if pieces else [b""] * rows[kind]
        spelled_rows[kind] = iter(joined)

    if template.encoding is None:
        return b"".join(spelled_rows[0])
    return b"".join(map(template.encoding.convert, spelled_rows[0]))


def _spell_integers(template: Template, index: int, integers: dict[int, list[int]]) -> list[bytes]:
    column, words, values = template.columns[index], template.words[index], integers[index]

    def word(number: int) -> bytes:
        require(0 <= number < len(words), "a word does not exist")
        return words[number]

    def spell(value: int, style: int) -> bytes:
        if not isinstance(column.spelling, DecimalSpelling | TimeSpelling | BinarySpelling):
            return word(value)  # a dictionary is the only other spelling of a slot's integers
        return word(value - FIRST_ODD) if value < FIRST_NUMBER else column.spelling.spell(value, style)

    # Values repeat, so each is spelled once.
    styles = [0] * len(values) if column.style_column is None else integers[column.style_column]
    styled_values = list(zip(values, styles, strict=True))
    spellings = {styled: spell(*styled) for styled in dict.fromkeys(styled_values)}
    return [spellings[styled] for styled in styled_values]
