"""Valid archives for spec/text.md."""

from collections.abc import Iterator, Sequence
from itertools import product

from ..assemble.entries import Segment
from ..assemble.integers import Integers
from ..assemble.spellings import DICTIONARY, TEXT
from ..assemble.table import Column
from ..assemble.text import Block, Coding, Form, TextModel, Texts
from .base import Recipe, files, table

BANANA = TextModel([b"na"], clusters=[[b"a"], [b"b"]])
ZEBRA = TextModel([b"the ", b"at"], clusters=[[b"the "]], escapes=[[b"z", b"b"], [b"!", b"r"]])
CARS = [b"car", b"cart", b"cart", b"cat"]


def joined(values: Sequence[bytes]) -> bytes:
    return b"".join(value + b"\n" for value in values)


def text_column(*pages: Sequence[bytes], blocks: Sequence[Block], model: TextModel | None = None) -> Segment:
    return table([joined(page) for page in pages], Column(Texts(pages, blocks, model), TEXT))


def word_list(words: Sequence[bytes], block: Block) -> Segment:
    values = Integers([range(len(words))])
    return table(joined(words), Column(values, DICTIONARY, words=words, word_block=block))


def values_for(form: Form) -> list[bytes]:
    return [b"car", b"c\xfft", b"cat"] if form == Form.FIXED else [*CARS, b"", b"dog"]


def segments() -> Iterator[Recipe]:
    innermost = Block(Form.PREFIXED, Coding.MODEL, TextModel())
    inner = Block(Form.TERMINATED, Coding.MODEL, TextModel([b"ing", b"ring"], block=innermost))
    pages = [b"the cat sat\n", b"the zebra!\n", b"at the mat\n", b"!", b"the end\n"]
    clustered = TextModel(clusters=[[b"a", b"e"], [b" "]])
    yield Recipe(
        "text",
        "Text segments with learned strings, clusters, escapes, and models within models",
        files(
            banana=Segment(BANANA, [b"banana"]),
            escapes=Segment(ZEBRA, pages),
            every_byte=Segment(TextModel(), [bytes(range(256))]),
            clustered=Segment(clustered, [b"she sells sea shells at the sea shore, he says\n"]),
            nested=Segment(TextModel([b"singing", b"ringing"], block=inner), [b"singing, ringing\n"]),
        ),
    )
    yield Recipe(
        "text-limits",
        "A text page of 65,536 bytes with the longest learned string, and a stream of no bytes",
        files(
            longest=Segment(TextModel([b"x" * 255], clusters=[[b"y"]]), [b"y" + b"x" * 65535]),
            empty_stream=Segment(TextModel([b"ab"]), [b"ab" * 100]),
        ),
        claims=["limit.text-page", "limit.learned-string"],
    )


def blocks() -> Iterator[Recipe]:
    model = TextModel([b"ar", b"t\xff"], clusters=[[b"\xff"]], block=Block(Form.PREFIXED))
    every = [Block(form, coding, model) for form, coding in product(Form, Coding)]
    yield Recipe(
        "text-columns",
        "A text column whose nine pages have each form in each coding, and columns of empty values",
        files(
            every_block=text_column(*(values_for(block.form) for block in every), blocks=every, model=model),
            empty_values=text_column(*[[b"", b""]] * 9, blocks=every, model=TextModel()),
        ),
    )
    yield Recipe(
        "string-lists",
        "Word lists of each form in each coding",
        files(
            **{
                f"{block.form.name}_{block.coding.name}".lower(): word_list(values_for(block.form), block)
                for block in every
            }
        ),
    )
    long = b"x" * 260
    yield Recipe(
        "prefixed",
        "Every lead of the prefixed form, and values that hold the byte 255",
        files(
            example=word_list(CARS, Block(Form.PREFIXED)),
            long=text_column(
                [long, long + b"y", long[:255], b"x"], blocks=[Block(Form.PREFIXED, Coding.ZSTD)]
            ),
            terminators=text_column(
                [b"\xff", b"a\xff\xffb", b"a\xff\xffb", b"a\xffc", b"", b"\xfd\xfe"],
                blocks=[Block(Form.PREFIXED)],
            ),
        ),
    )
    yield Recipe(
        "prefixed-first",
        "A block that starts by keeping the whole of the empty last value, and continues an empty rest",
        files(file=text_column([b"a", b"ab\xff"], blocks=[Block(Form.PREFIXED)])),
        {"column text": b"\xfea\xff" + b"\xfeb\xff" + b"\xfd\xff"},
        claims=["lead.whole-first"],
    )


def recipes() -> Iterator[Recipe]:
    yield from segments()
    yield from blocks()
