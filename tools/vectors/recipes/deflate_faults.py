"""Invalid archives for spec/deflate.md."""

from collections.abc import Iterator
from dataclasses import replace

from ..assemble.deflate.header import Header
from ..assemble.deflate.page import DYNAMIC, FIXED, STORED, Block, Run
from ..assemble.deflate.stream import Token
from ..assemble.deflate.tokens import Settings
from ..assemble.entries import Extent, Segment
from .base import Recipe, corrupt, one_more, over_limit, with_spare_byte
from .deflate import LAST_DYNAMIC, LAST_FIXED, at_positions, deflated, packed, whole, with_content

CONTENT = b"abc" * 5
RUN = whole(CONTENT, LAST_FIXED)


def model_faults() -> Iterator[Recipe]:
    source, segment = with_content([RUN])

    def drawing_on(*extents: Extent) -> Segment:
        return deflated([[RUN]], [extents])

    sound = packed(source, segment)
    yield over_limit("deflate.level", "Level 4", sound, {"deflate level": 4})
    yield over_limit("deflate.extents", "2^19 + 1 extents", sound, {"deflate extent count": 2**19 + 1})
    long = drawing_on(Extent(source, 0, 2**23), Extent(source, 0, 1))
    yield over_limit("deflate.content", "2^23 + 1 bytes of content", packed(source, long))
    yield corrupt(
        "deflate.model-spare", "A byte after the model", sound, {"deflate.model fields": with_spare_byte}
    )
    holed = drawing_on(Extent(source, 0, 15), Extent(None, 0, 1))
    yield corrupt("deflate.hole", "A hole in the content", packed(source, holed))
    beyond = drawing_on(Extent(source, 0, 16))
    yield corrupt("deflate.beyond", "Content past the end of its segment", packed(source, beyond))
    inner = segment.pages[0]
    outer = deflated([[whole(inner, LAST_FIXED)]], [[Extent(segment, 0, len(inner))]])
    yield corrupt(
        "deflate.same-level", "Content in a segment of the same level", packed(source, segment, outer)
    )
    for rule, page in (("longer", inner[:-1]), ("shorter", inner + b"\0")):
        description = f"A page decodes {rule} than its head says"
        yield corrupt(f"deflate.{rule}", description, packed(source, replace(segment, pages=[page])))


def fault(rule: str, description: str, run: Run = RUN, **overrides: object) -> Recipe:
    fields = {f"deflate {name.replace('_', ' ')}": value for name, value in overrides.items()}
    return corrupt(f"deflate.{rule}", description, packed(*with_content([run])), fields)


def page_faults() -> Iterator[Recipe]:
    yield fault("code", "The code starts as large as the range", page=b"\xff" * 4)
    yield fault("number", "A number of 33 bits", runs=2**32)
    yield fault("runs", "4,097 runs", runs=4097)
    yield fault("blocks", "65,537 blocks", blocks=2**16 + 1)
    yield fault("setting", "17 hash bits", replace(RUN, settings=Settings(hash_bits=17)))
    yield fault("run-content", "A run takes more content than there is", content_length=one_more)
    yield fault("history", "More history than content", history=16)
    yield fault("lead", "A lead of 8 bits", lead=8)
    yield fault("last-padding", "The last padding does not fit its byte", last_padding=128)
    yield fault("type", "Block type 3", type=3)
    run = whole(CONTENT, Block(STORED, is_final=True))
    yield fault("stored-padding", "Six bits of padding where five fit", run, stored_padding=32)
    yield fault("stored-length", "A stored block past the content's end", run, stored_length=one_more)
    run = whole(CONTENT, Block(FIXED, 4, is_final=True))
    yield fault("token-count", "A token starts at the content's end", run, token_count=one_more)
    run = whole(CONTENT, LAST_FIXED, choose=at_positions({3: Token(4, 3)}))
    yield fault("short-match", "A match of 2 bytes", run, shorter=9)
    yield fault("rank", "The second of one candidate", run, rank=2)
    run = whole(CONTENT, LAST_FIXED, choose=at_positions({3: Token(12, 3)}), settings=Settings(depth=0))
    yield fault("long-match", "A match past the content's end", run, longer=one_more)
    run = Run(b"abcdef", [LAST_FIXED], at_positions({3: Token(3, 4)}), padding=0)
    yield fault("distance", "A match from before the content", run)


def header_faults() -> Iterator[Recipe]:
    run = whole(CONTENT, LAST_DYNAMIC)
    yield fault("spare", "More than 288 symbols", run, spare=32)
    yield fault("unused", "An unused symbol's length is 16", run, unused=16)
    yield fault("zero-length", "A used symbol's length is 0", run, length=4)
    yield fault("step", "A repeat starts the header", run, steps=lambda steps: [((16, 3), (0, 0)), *steps])
    yield fault(
        "span", "Zeros stand for another length", run, steps=lambda steps: [((18, 98), (0, 0)), *steps]
    )
    yield fault("step-code", "The steps' code is overfull", run, step_lengths=[1] * 19)
    overfull = Header([[8] * 288, [5] * 32])
    source, segment = with_content(
        [Run(CONTENT, [Block(DYNAMIC, header=overfull, is_final=True)], padding=0)]
    )
    yield corrupt("deflate.overfull", "288 words of 8 bits", packed(source, segment))


def recipes() -> Iterator[Recipe]:
    for group in (model_faults, page_faults, header_faults):
        yield from group()
