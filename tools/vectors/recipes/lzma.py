"""Valid and invalid archives with LZMA segments, for spec/container.md."""

from collections.abc import Iterator

from ..assemble.entries import Entry, Extent, Segment
from ..assemble.lzma import END, Lzma, stored_chunk
from .base import Recipe, corrupt, files, over_limit, unsupported, with_spare_byte, without_last_byte

WORDS = b"so many words, and so many more words\n" * 4
# Calls and jumps to one place, and then a call that the page's end cuts off.
CALLS = b"".join(bytes([0x90, 0xE8 + n % 2]) + (-6 * n).to_bytes(4, "little", signed=True) for n in range(16))
CALLS += b"\xe8\x01\x00\x00"
DISTANT = WORDS + bytes(5000) + WORDS


def valid() -> Iterator[Recipe]:
    yield Recipe(
        "lzma",
        "LZMA segments with each filter, the least and the greatest window, and each kind of chunk",
        files(
            pages=Segment(Lzma(), [WORDS, b"!", WORDS]),
            calls=Segment(Lzma(is_x86=True), [CALLS, CALLS]),
            distant=Segment(Lzma(window_log=25), [DISTANT]),
            contexts=Segment(Lzma(contexts=(1, 3, 4)), [WORDS]),
            resets=Segment(Lzma(reset_every=len(WORDS)), [WORDS * 2 + b"end\n"]),
        ),
    )


def faults() -> Iterator[Recipe]:
    words = Segment(Lzma(), [WORDS])
    yield unsupported("lzma.filter", "The filter 2", words, {"lzma filter": 2})
    yield over_limit("lzma.large-window", "A window of 2^26 bytes", words, {"lzma window": 26})
    yield corrupt("lzma.small-window", "A window of 2^11 bytes", words, {"lzma window": 11})
    yield corrupt("lzma.model", "An LZMA segment has a model", words, {"head": with_spare_byte})
    yield corrupt("lzma.no-window", "A page ends after its filter", words, {"lzma page": b"\0"})
    yield corrupt("lzma.cut", "The stream lacks its end", words, {"lzma stream": without_last_byte})
    yield corrupt("lzma.spare", "A byte follows the stream", words, {"lzma stream": with_spare_byte})
    yield corrupt(
        "lzma.no-reset",
        "The first chunk does not reset the dictionary",
        words,
        {"lzma stream": stored_chunk(WORDS, resets_dictionary=False) + END},
    )
    yield corrupt(
        "lzma.distance",
        "A match reaches beyond the window",
        Segment(Lzma(window_log=25), [DISTANT]),
        {"lzma window": 12},
    )
    start = Entry(b"file", WORDS[:1], [Extent(words, 0, 1)])
    for rule, change in (("shorter", 1), ("longer", -1)):
        length = {"decoded length": len(WORDS) + change}
        yield corrupt(f"lzma.{rule}", f"The stream's content is {rule} than its page", start, length)


def recipes() -> Iterator[Recipe]:
    yield from valid()
    yield from faults()
