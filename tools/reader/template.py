"""A table's template: its kinds, columns and words (records.md, "The template")."""

from enum import Enum, auto
from typing import NamedTuple

from .binary import BinarySpelling
from .bits import Bits
from .decimals import DecimalSpelling
from .errors import Unsupported, at_most, require
from .numeric import NumericSpelling, limit_length
from .text import read_strings
from .times import TimeSpelling
from .utf16 import ENCODINGS


class Slot(NamedTuple):
    column: int


class Choice(NamedTuple):
    selector: int
    arms: range


class Plain(Enum):
    """The spellings that have no fields."""

    DICTIONARY = auto()
    HIDDEN = auto()
    TEXT = auto()
    PLACE = auto()


class Count(NamedTuple):
    separator: bytes


class Latest(NamedTuple):
    source: int


class Length(NamedTuple):
    source: int


class Parent(NamedTuple):
    """Where a kind is an arm."""

    kind: int
    piece: int
    choice: Choice


Piece = bytes | Slot | Choice
Spelling = Plain | Count | Latest | Length | DecimalSpelling | TimeSpelling | BinarySpelling


class Column(NamedTuple):
    kind: int
    spelling: Spelling

    @property
    def style_column(self) -> int | None:
        return self.spelling.style_column if isinstance(self.spelling, NumericSpelling) else None

    @property
    def is_derived(self) -> bool:
        return self.spelling is Plain.PLACE or isinstance(self.spelling, Latest | Length)

    @property
    def is_hidden(self) -> bool:
        return self.spelling is Plain.HIDDEN

    @property
    def is_count(self) -> bool:
        return isinstance(self.spelling, Count)


class Template:
    def __init__(self, data: bytes) -> None:
        self._bits = bits = Bits(data)
        self._shared_strings = read_strings(bits)
        self._strings_taken = self._strings_size = self._piece_count = self._next_column = 0
        self._last_literal = b""
        bits.aligned_bytes(0)
        encoding = bits.number()
        if encoding not in ENCODINGS:
            raise Unsupported(f"encoding {encoding}")
        self.encoding = ENCODINGS[encoding]
        self._kind_count = bits.at_most(65536, "the number of kinds")
        require(self._kind_count, "a template has no kinds")
        self._column_count = bits.at_most(65536, "the number of columns")
        self.kinds = [self._read_kind(kind) for kind in range(self._kind_count)]
        self.columns = self._read_columns()
        self.words = [self._read_words() for _ in self.columns]
        bits.end()
        self.choices = [piece for pieces in self.kinds for piece in pieces if isinstance(piece, Choice)]
        self.parents = self._find_parents()
        self._check_uses()
        self._check_lists()

    def is_repeat(self, choice: Choice) -> bool:
        return self.columns[choice.selector].is_count

    def _count_size(self, size: int) -> None:
        self._strings_size = at_most(self._strings_size + size, 1 << 27, "the size of a template's strings")

    def _read_string(self) -> bytes:
        pick = self._bits.below(2 + self._strings_taken, "a shared string")
        if pick == 0:
            require(self._strings_taken < len(self._shared_strings), "the shared strings are used up")
            string = self._shared_strings[self._strings_taken]
            self._strings_taken += 1
        else:
            string = b"" if pick == 1 else self._shared_strings[pick - 2]
        self._count_size(len(string) + 4)
        return string

    def _read_kind(self, kind: int) -> list[Piece]:
        count = self._bits.number()
        self._piece_count = at_most(self._piece_count + count, 1 << 18, "the number of pieces")
        has_fields = self._bits.flag()
        pieces = []
        for _ in range(count):
            pieces.append(self._read_piece(kind))
            if has_fields:
                self._bits.flag()  # whether it is a separator, which matters only to queries
        # Empty literals would take time in every row without counting towards the page's length.
        return [piece for piece in pieces if piece != b""]

    def _read_piece(self, kind: int) -> Piece:
        tag = self._bits.bits(2)
        if tag == 0:
            self._count_size(len(self._last_literal) + 4)
            return self._last_literal
        if tag == 1:
            self._last_literal = self._read_string()
            return self._last_literal
        column = self._next_column + self._bits.signed()
        require(0 <= column < self._column_count, "a piece's column does not exist")
        self._next_column = column + 1
        if tag == 2:
            return Slot(column)
        first_arm = kind + 1 + self._bits.number()
        last_arm = first_arm + self._bits.number()
        require(last_arm < self._kind_count, "a choice's arm does not exist")
        return Choice(column, range(first_arm, last_arm + 1))

    def _read_columns(self) -> list[Column]:
        columns = []
        kind, name, style_count = 0, b"", 0
        spelling: Spelling = Plain.HIDDEN
        for index in range(self._column_count):
            kind += self._bits.signed()
            require(0 <= kind < self._kind_count, "a column's kind does not exist")
            if self._bits.flag():
                name = self._read_string()
            else:
                self._count_size(len(name))
            if self._bits.flag():
                spelling = self._read_spelling(index)
            if isinstance(spelling, NumericSpelling):
                require(
                    0 <= (spelling.style_column or 0) < self._column_count, "a style column does not exist"
                )
                style_count = at_most(style_count + spelling.style_count, 1 << 17, "the number of styles")
                self._count_size(sum(len(string) + 4 for string in spelling.strings))
            elif isinstance(spelling, Count):
                self._count_size(len(spelling.separator) + 4)
            columns.append(Column(kind, spelling))
        return columns

    def _read_spelling(self, column: int) -> Spelling:
        match self._bits.number():
            case 0:
                return DecimalSpelling(self._bits, column, self._read_string)
            case 1:
                return Plain.DICTIONARY
            case 2:
                return Plain.HIDDEN
            case 3:
                return Plain.TEXT
            case 4:
                return TimeSpelling(self._bits, column, self._read_string)
            case 5:
                return BinarySpelling(self._bits)
            case 7:
                return Count(limit_length(self._read_string(), 255, "a list separator"))
            case 8:
                return self._read_derivation(column)
            case other:
                raise Unsupported(f"spelling {other}")

    def _read_derivation(self, column: int) -> Spelling:
        match self._bits.number():
            case 0:
                return Plain.PLACE
            case 1:
                return Latest(self._read_source(column))
            case 3:
                return Length(self._read_source(column))
            case other:
                raise Unsupported(f"derivation {other}")

    def _read_source(self, column: int) -> int:
        source = column + self._bits.signed()
        require(0 <= source < self._column_count, "a derived column's source does not exist")
        return source

    def _read_words(self) -> list[bytes]:
        form = self._bits.number()
        if form != 2:
            return [self._read_string() for _ in range(form if form < 2 else form - 1)]
        words = read_strings(self._bits)
        self._count_size(sum(len(word) + 4 for word in words))
        return words

    def _find_parents(self) -> dict[int, Parent]:
        parents = {}
        depths = {0: 0}
        for kind, pieces in enumerate(self.kinds):
            require(kind in depths, "a kind is no arm of any choice")  # arms come after their choice's kind
            for index, piece in enumerate(pieces):
                if not isinstance(piece, Choice):
                    continue
                for arm in piece.arms:
                    require(arm not in depths, "a kind is an arm of two choices")
                    depths[arm] = at_most(depths[kind] + 1, 64, "the depth of choices")
                    parents[arm] = Parent(kind, index, piece)
        return parents

    def _check_uses(self) -> None:
        used = set()

        def use(index: int, kind: int, suits: bool) -> None:
            require(index not in used, "a column is used twice")
            require(self.columns[index].kind == kind, "a column is used outside its kind")
            require(suits, "a column's spelling does not suit its use")
            used.add(index)

        for kind, pieces in enumerate(self.kinds):
            for piece in pieces:
                if isinstance(piece, Choice):
                    column = self.columns[piece.selector]
                    use(piece.selector, kind, column.is_hidden or column.is_count)
                elif isinstance(piece, Slot):
                    column = self.columns[piece.column]
                    use(piece.column, kind, not (column.is_hidden or column.is_count or column.is_derived))
                    if column.style_column is not None:
                        use(column.style_column, kind, self.columns[column.style_column].is_hidden)

    def _check_lists(self) -> None:
        repeats = list(filter(self.is_repeat, self.choices))
        require(all(len(repeat.arms) == 1 for repeat in repeats), "a repeat has several arms")
        item_kinds = {repeat.arms[0] for repeat in repeats}
        for kind, spelling in self.columns:
            require(spelling is not Plain.PLACE or kind in item_kinds, "a place column's rows are no items")
