"""Zstandard frames (RFC 8878) of the simplest blocks, so that no library's version changes a vector."""

from collections.abc import Iterator

from .workbench import named, note

MAGIC = bytes.fromhex("28b52ffd")
BLOCK_LIMIT = 2**17
RAW, RUN, COMPRESSED = range(3)
# From this length on, a match's code follows from its bit length.
LEAST_MATCH = 131


def match_block(distance: int, length: int) -> bytes:
    """No literals and one sequence, whose three codes are each given outright."""
    length_bits, distance_bits = (length - 3).bit_length() - 1, (distance + 3).bit_length() - 1
    # The distance's top bit doubles as the mark that ends the stream.
    stream: int = (distance + 3) << length_bits | (length - 3) % 2**length_bits
    codes = bytes([0, 1, 0b01010100, 0, distance_bits, 36 + length_bits])
    return codes + stream.to_bytes((stream.bit_length() + 7) // 8, "little")


def match_length(data: bytes, source: int, at: int) -> int:
    length, most = 0, min(BLOCK_LIMIT, len(data) - at)
    for step in (2**power for power in range(17, -1, -1)):
        end = length + step
        if end <= most and data[source + length : source + end] == data[at + length : at + end]:
            length = end
    return length


def blocks(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Each block's type, stated size and body."""
    seen: dict[bytes, int] = {}
    start = at = 0
    while at < len(data):
        key = data[at : at + LEAST_MATCH]
        source = at - 1 if at and key == data[at - 1 : at] * LEAST_MATCH else seen.get(key)
        seen[key] = at
        if start < at and (source is not None or at - start == BLOCK_LIMIT):
            yield RAW, at - start, data[start:at]
            start = at
        if source is None:
            at += 1
            continue
        length = match_length(data, source, at)
        body = match_block(at - source, length)
        yield (RUN, length, key[:1]) if source == at - 1 else (COMPRESSED, len(body), body)
        start = at = at + length
    if start < at or not data:
        yield RAW, at - start, data[start:]


def frame(data: bytes) -> bytes:
    header = bytes([0x20, len(data)]) if len(data) < 256 else b"\xa0" + len(data).to_bytes(4, "little")
    header = named("zstd header", header)
    parts = list(blocks(data))
    body = b"".join(
        (size << 3 | kind << 1 | (index == len(parts) - 1)).to_bytes(3, "little") + content
        for index, (kind, size, content) in enumerate(parts)
    )
    whole = named("zstd frame", MAGIC + header + body)
    note("zstd.no-size", whole[4] < 0x20)
    note("zstd.checksum", whole[4] & 4)
    return whole
