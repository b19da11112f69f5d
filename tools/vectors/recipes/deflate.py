"""Valid archives for spec/deflate.md and spec/members.md. zlib checks each whole stream as it is made."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate
from random import Random

from ..assemble.archive import Footer, Index, Part, Root, Section
from ..assemble.deflate.header import Header
from ..assemble.deflate.page import DYNAMIC, FIXED, STORED, Block, Chooser, Deflate, Page, Run
from ..assemble.deflate.stream import Token
from ..assemble.deflate.tokens import Guess, Settings
from ..assemble.entries import Entry, Extent, Segment, Stored, Zstd
from .base import Recipe, file, indexed, stored

LAST_FIXED, LAST_DYNAMIC = Block(FIXED, is_final=True), Block(DYNAMIC, is_final=True)


def prose(length: int, seed: int = 0) -> bytes:
    """Few words and letters, so that there are many candidates, and now and then a long repeat."""
    random, text = Random(seed), b""
    words = b"a an and band sand stand strand ran rand dan dean sedan tan tandem ant rant 0 00 100".split()
    while len(text) < length:
        if random.random() < 0.02:
            text += text[int(random.random() * len(text)) :][: int(random.random() ** 2 * 400)]
        text += words[int(random.random() * len(words))] + b" , \n"[int(random.random() * 4) :][:1]
    return text[:length]


def wayward(content: bytes, position: int, guess: Guess) -> Token:
    """Departs from the matcher at every fourth token or so, to a literal or to any match at all."""
    random = Random(position)
    if random.random() < 0.75:
        return guess.expected
    length = 3 + int(random.random() ** 2 * 10)
    wanted = content[position : position + length]
    earlier = content.find(wanted, int(random.random() * position), position + length - 1)
    return Token(length, position - earlier) if earlier >= 0 and len(wanted) == length else Token()


def at_positions(tokens: Mapping[int, Token]) -> Chooser:
    return lambda content, position, guess: tokens.get(position, guess.expected)


def whole(content: bytes, *blocks: Block, **options: object) -> Run:
    """A stream in one run."""
    run = replace(Run(content, blocks, padding=0), **options)  # type: ignore[arg-type]
    assert zlib.decompress(Page([replace(run, plain=b"")]).decoded, wbits=-15) == content
    return run


def deflated(pages: Sequence[Sequence[Run]], contents: Sequence[Sequence[Extent]], level: int = 0) -> Segment:
    codec = Deflate(pages, contents, level, is_compressed=level > 0)
    return Segment(codec, [Page(runs).decoded for runs in pages])


def with_content(*pages: Sequence[Run], level: int = 0) -> tuple[Segment, Segment]:
    """A segment of the pages' contents, and the deflate segment."""
    contents = [b"".join(run.content for run in runs) for runs in pages]
    source = Segment(Zstd(), [b"".join(contents)])
    ends = accumulate(map(len, contents))
    extents = [[Extent(source, end - len(own), len(own))] for own, end in zip(contents, ends, strict=True)]
    return source, deflated(pages, extents, level)


def packed(*segments: Segment) -> list[Part]:
    """An archive whose one file is the last of its segments."""
    return [*segments, *indexed(file(b"stream", segments[-1]))]


def gzip_header(name: bytes = b"") -> bytes:
    return b"\x1f\x8b\x08" + (b"\x08" if name else b"\0") + bytes(5) + b"\3" + (name and name + b"\0")


def gzip_trailer(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little") + len(content).to_bytes(4, "little")


def streams() -> Iterator[Recipe]:
    def recipe(name: str, description: str, *pages: Sequence[Run]) -> Recipe:
        return Recipe(f"deflate-{name}", description, packed(*with_content(*pages)))

    yield recipe("fixed", "Three literals and a match, all as expected", [whole(b"abc" * 5, LAST_FIXED)])
    yield recipe("dynamic", "A dynamic block of expected tokens", [whole(prose(600), LAST_DYNAMIC)])
    yield recipe(
        "surprises",
        "Tokens that the matcher does not expect",
        [whole(prose(3000), LAST_FIXED, choose=wayward)],
    )
    blocks = (
        *(
            Block(STORED, 40, padding=21),
            Block(FIXED, 9),
            Block(DYNAMIC, 9),
            Block(STORED, 0),
            Block(FIXED, 30),
        ),
        *(Block(STORED, 0, is_full_flush=True), Block(FIXED, 0), Block(DYNAMIC, 25)),
        *(
            Block(STORED, 7, is_full_flush=True),
            LAST_FIXED,
        ),
    )
    yield recipe(
        "blocks",
        "Every type of block, and flushes",
        [whole(prose(900, 1), *blocks, choose=wayward, padding=1)],
    )
    settings = (
        Settings(lazy=0, depth=4, nice=8, enter=4, far=32768),
        Settings(0x9E3779B1, 16, depth=2, nice=6, lazy=0, enter=3, tail=2),
        Settings(
            0x1E35A7BD, 16, triples=1, window=300, far=60, depth=9, nice=30, lazy=30, good=0, lazy_depth=4
        ),
        Settings(hash_bits=4, depth=20, good=5, lazy_depth=1, lazy=258, nice=0, enter=0),
        None,
        Settings(2**32 - 2, 0, 1, 32768, 0, 4096, 258, 258, 258, 4096, 258, 258),
        Settings(depth=0, window=0),
    )
    runs = [
        whole(prose(700, seed), LAST_FIXED, settings=own, choose=wayward) for seed, own in enumerate(settings)
    ]
    yield recipe("settings", "A run for each of several settings", runs)
    noise = bytes(Random(number).random() < 0.5 for number in range(2500))
    literals = whole(noise, LAST_DYNAMIC, settings=Settings(depth=0))
    yield recipe("literals", "So many tokens in one context that its weights are halved", [literals])
    filler = bytes(range(128, 256)) * 256
    content = (b"one two three " + filler)[:32768] + b"one two!" + filler[:600] + b"wo three"
    far = whole(content, Block(STORED, 32768), LAST_FIXED, choose=at_positions({32768: Token(7, 32768)}))
    yield recipe("far", "Matches at the greatest distance and length, and one too far", [far])


def headers() -> Iterator[Recipe]:
    content = prose(500, 2)
    complete = Header([[8] * 226 + [9] * 60, [9] * 4 + [7] * 3 + [5] * 15 + [4] * 8], is_odd=True)
    sparse = [8 if symbol >= 256 or symbol in content else 0 for symbol in range(288)]
    runs = [
        Run(content, [Block(DYNAMIC, header=header, is_final=True)], padding=0)
        for header in (complete, Header([sparse, [8] * 32], is_odd=True))
    ]
    yield Recipe("deflate-headers", "Headers that no encoder would choose", packed(*with_content(runs)))


def pages() -> Iterator[Recipe]:
    content, header = prose(1200, 3), Header([[8] * 226 + [9] * 60, [4] * 2 + [5] * 28])
    first = Run(content[:500], [Block(FIXED, 20), Block(DYNAMIC, header=header, ends_later=True)], wayward)
    rest = [Block(DYNAMIC, 40, header=header, began_earlier=True), LAST_DYNAMIC]
    second = Run(content[200:], rest, wayward, history=300, lead=Page([first]).bits.rest(), padding=0)
    front, back = stored(content[:100], content[100:450]), Segment(Zstd(), [b"unused" + content[450:]])
    extents = [[Extent(front, 0, 450), Extent(back, 6, 50)], [Extent(front, 200, 250), Extent(back, 6, 750)]]
    segment = deflated([[first], [second]], extents)
    assert zlib.decompress(b"".join(segment.pages), wbits=-15) == content
    yield Recipe("deflate-pages", "A block that goes on in a second page", packed(front, back, segment))

    name, rows = b"a name that is longer than 32 bytes.csv", [b"a,b\n1,2\n", b"", b"3,4\n3,4\n"]
    plain = [gzip_header(name), *(gzip_trailer(before) + gzip_header(name) for before in rows[:2])]
    runs = [whole(own, LAST_FIXED, plain=before) for own, before in zip(rows, plain, strict=True)]
    source = stored(b"".join(rows) + b"spare")
    ending = [[*runs, Run(b"sp", plain=gzip_trailer(rows[2]))], [Run(plain=bytes(4))]]
    segment = deflated(ending, [[Extent(source, 0, 21)], []])
    yield Recipe(
        "deflate-gzip", "A gzip file of three streams, with content left over", packed(source, segment)
    )

    segments = list(with_content([whole(b"abc" * 5, LAST_FIXED)], level=3))
    for level in (2, 1, 0):
        inner = segments[-1].pages[0]
        extents = [[Extent(segments[-1], 0, len(inner))]]
        segments.append(deflated([[whole(inner, LAST_FIXED)]], extents, level))
    yield Recipe("deflate-nested", "A stream that is deflated four times", packed(*segments))


def members() -> Iterator[Recipe]:
    rows = [b"one\n", b"two\n", b"one\n"]
    content = b"".join(rows)
    source, glue = Segment(Stored(), [content], [3]), stored(gzip_header() + gzip_trailer(content))
    stream = deflated([[whole(content, LAST_FIXED)]], [[Extent(source, 0, len(content))]])
    gzip = gzip_header() + stream.pages[0] + gzip_trailer(content)
    extents = [Extent(glue, 0, 10), Extent(stream, 0, len(stream.pages[0])), Extent(glue, 10, 8)]
    bundle = [*extents, Extent(source, 4, 4)]
    index = Index([Entry(b"bundle", gzip + b"two\n", bundle), Entry(b"lines.gz", gzip, extents)])

    def lines(name: bytes) -> Entry:
        return file(name, source, layout=b"\1", rows=rows)

    first = Index([Entry(b"bundle/a.gz", gzip, extents), lines(b"bundle/a.gz/a")], of_members=True)
    last = Index([Entry(b"bundle/b", b"two\n", bundle[3:]), lines(b"lines.gz/lines")], True, of_members=True)
    trailer: list[Part] = [Section("x", b"\3a.b"), Root([first, last], of_members=True), Footer()]
    parts = [source, glue, stream, first, last, index, Root([index]), *trailer]
    yield Recipe("members", "Members of two files, one within another", parts)


def recipes() -> Iterator[Recipe]:
    for group in (streams, headers, pages, members):
        yield from group()
