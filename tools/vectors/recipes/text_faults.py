"""Invalid archives for spec/text.md."""

from collections.abc import Iterator

from ..assemble.bits import Code
from ..assemble.entries import Entry, Extent, Segment
from ..assemble.integers import Integers
from ..assemble.spellings import TEXT
from ..assemble.table import Choice, Column, Slot, Table
from ..assemble.text import Block, Coding, Form, TextModel, Texts
from .base import (
    Recipe,
    corrupt,
    hidden,
    one_more,
    over_limit,
    table,
    unsupported,
    with_spare_byte,
    without_last_byte,
)
from .text import text_column

SENTENCE = Segment(TextModel(), [b"the quick brown fox\n"])


def listing(*words: bytes, block: Block) -> Segment:
    """The words are never spelled, so that only their list can be at fault."""
    return table(b"1\n", Column(Integers([[1]]), words=words, word_block=block))


def models() -> Iterator[Recipe]:
    for rule, name in (("text-model", "text model"), ("text-stream", "text stream")):
        yield corrupt(f"cut.{rule}", f"The {name} lacks its last byte", SENTENCE, {name: without_last_byte})
        yield corrupt(f"spare.{rule}", f"A byte follows the {name}", SENTENCE, {name: with_spare_byte})
    yield corrupt("text.no-model", "A text segment's model is empty", SENTENCE, {"text model": b""})
    yield corrupt("text.short-string", "A learned string of 1 byte", Segment(TextModel([b"x"]), [b"a"]))
    yield corrupt(
        "text.long-string", "A learned string of 256 bytes", Segment(TextModel([b"x" * 256]), [b"a"])
    )
    yield corrupt(
        "text.symbol",
        "The symbol 256 of 256",
        Segment(TextModel(), [b"a"]),
        {"text codes": [Code({97: 1, 256: 1})]},
    )
    yield corrupt(
        "text.escape-twice",
        "An escape can follow an escape",
        Segment(TextModel(escapes=[[b"a"]]), [b"a"]),
        {"text codes": [Code({256: 0}), Code({97: 1, 256: 1})]},
    )
    overshoots = Entry(b"file", b"aba", [Extent(Segment(TextModel([b"ab"]), [b"abab"]), 0, 3)])
    yield corrupt(
        "text.overshoots", "The last string passes the page's end", overshoots, {"decoded length": 3}
    )
    learned = Segment(TextModel([b"ab"]), [b"ab"])
    yield over_limit("text.strings", "32,513 learned strings", learned, {"count of learned strings": 32513})
    yield over_limit("text.escapes", "32,512 escapes beside a string", learned, {"escape count": 32512})
    yield over_limit(
        "text.string-bytes",
        "Learned strings of 32,512 times 255 bytes, and one more",
        Segment(TextModel([b"x" * (32512 * 255 + 1)], block=Block(Form.FIXED, Coding.ZSTD)), [b"a"]),
    )


def weights() -> Iterator[Recipe]:
    # 2,312 symbols, 1 in its code, and 32,767 for the learned strings' bytes.
    model = TextModel([b"x" * 255] * 2056, block=Block(Form.FIXED, Coding.ZSTD))
    heavy = Column(Texts([[b""]], [Block(Form.FIXED)], model), TEXT)
    yield over_limit(
        "text.weight",
        "240 text columns that weigh 35,080 each",
        Segment(Table([[b"a"]], [heavy] * 240, [1]), [b"a"]),
    )


def blocks() -> Iterator[Recipe]:
    def column(form: Form = Form.TERMINATED, coding: Coding = Coding.STORED) -> Segment:
        return text_column([b"ab", b"ac"], blocks=[Block(form, coding)])

    yield unsupported("block.form", "Form 3", column(), {"column form": 3})
    yield unsupported("block.coding", "Coding 3", column(), {"column coding": 3})
    yield corrupt("block.no-head", "A text column's stream is empty", column(), {"column block": b""})
    yield corrupt(
        "block.no-model", "The model coding in a column without a model", column(coding=Coding.MODEL)
    )
    yield corrupt(
        "block.stored-longer", "A byte follows a stored text", column(), {"column block": with_spare_byte}
    )
    yield corrupt(
        "block.stored-shorter", "A stored text is too short", column(), {"column text length": one_more}
    )
    in_zstd = column(coding=Coding.ZSTD)
    yield corrupt(
        "block.zstd-spare", "A byte follows a block's frame", in_zstd, {"zstd frame": with_spare_byte}
    )
    yield corrupt(
        "block.zstd-length", "A block's frame is too short", in_zstd, {"column text length": one_more}
    )
    yield corrupt(
        "block.zstd-magic",
        "A block's frame keeps its magic",
        in_zstd,
        {"zstd frame": lambda frame: bytes(4) + frame},
    )
    yield over_limit(
        "block.text-length",
        "A text of 29 bytes for 2 values in a page of 6",
        column(),
        {"column text length": 29},
    )
    no_rows = Column(Texts([[]], [Block(Form.FIXED)]), TEXT, kind=2)
    yield corrupt(
        "block.fixed-no-values",
        "A text of 1 byte for no values",
        Segment(Table([[Choice(0, 1, 2)], [b"a"], [Slot(1)]], [hidden(0), no_rows], [1]), [b"a"]),
        {"column text": b"x"},
    )
    for rule, description, form, text in (
        ("fixed-uneven", "3 bytes for 2 values of one length", Form.FIXED, b"abc"),
        ("too-few", "1 value of 2", Form.TERMINATED, b"a\xff"),
        ("too-many", "3 values of 2", Form.TERMINATED, b"a\xffb\xffc\xff"),
        ("unterminated", "A byte follows the last 255", Form.TERMINATED, b"a\xffb\xffc"),
        ("prefixed-too-few", "2 pieces make 1 value of 2", Form.PREFIXED, b"\0a\xff\xfdb\xff"),
        ("prefixed-too-many", "3 prefixed values of 2", Form.PREFIXED, b"\0a\xff\0b\xff\0c\xff"),
        ("prefixed-unterminated", "A byte follows the last piece", Form.PREFIXED, b"\0a\xff\0b\xff\0"),
        ("no-lead", "An empty piece", Form.PREFIXED, b"\0a\xff\xff"),
        ("lead", "A lead keeps 2 bytes of 1", Form.PREFIXED, b"\0a\xff\2b\xff"),
        ("first-continues", "The first piece has the lead 253", Form.PREFIXED, b"\xfd\xff\0a\xff\0b\xff"),
    ):
        subject = listing(b"a", b"b", block=Block(form))
        yield corrupt(f"block.{rule}", description, subject, {"text of word strings": text})
    yield over_limit(
        "strings.count",
        "2^24 + 1 strings",
        listing(b"", block=Block(Form.FIXED)),
        {"count of word strings": 2**24 + 1},
    )
    yield over_limit(
        "strings.size",
        "1,025 copies of a string of 2^16 bytes",
        listing(b"x", block=Block(Form.PREFIXED, Coding.ZSTD)),
        {
            "count of word strings": 1025,
            "text of word strings": b"\0" + b"x" * 2**16 + b"\xff" + b"\xfe\xff" * 1024,
        },
    )


def recipes() -> Iterator[Recipe]:
    yield from models()
    yield from weights()
    yield from blocks()
