"""Text models, blocks of values, and lists of strings (text.md)."""

from typing import NamedTuple

from .bits import Bits
from .codes import read_cluster_map, read_codes
from .errors import Corrupt, Unsupported, at_most, require
from .fields import ZSTD_MAGIC, decode_zstd

TERMINATED, PREFIXED, FIXED = range(3)
STORED, ZSTD, MODEL = range(3)
CONTINUES, SHARES_ALL = 253, 254
MAX_EXTRA_SYMBOLS = 32512
SINGLE_BYTES = [bytes([byte]) for byte in range(256)]


class TextModel:
    def __init__(self, data: bytes, depth: int = 0) -> None:
        bits = Bits(data)
        learned = (
            read_strings(bits, MAX_EXTRA_SYMBOLS, MAX_EXTRA_SYMBOLS * 255, depth + 1) if depth < 2 else []
        )
        require(
            all(2 <= len(string) <= 255 for string in learned), "a learned string's length is out of range"
        )
        escapes = bits.at_most(MAX_EXTRA_SYMBOLS - len(learned), "the number of escapes")
        self.strings = SINGLE_BYTES + learned + [b""] * escapes
        clusters, cluster_count = read_cluster_map(bits, len(self.strings))
        codes = read_codes(bits, cluster_count, len(self.strings))
        bits.end()
        first_escape = len(self.strings) - escapes
        for cluster in set(clusters[first_escape:]):
            require(max(codes[cluster].symbols) < first_escape, "an escape may follow an escape")
        self.first_code = codes[0]
        self.code_after = [codes[cluster] for cluster in clusters]
        self.weight = (
            len(self.strings) + sum(len(code.symbols) for code in codes) + sum(map(len, learned)) // 16
        )

    def decode(self, stream: bytes, length: int) -> bytes:
        bits = Bits(stream)
        output = bytearray()
        code = self.first_code
        while len(output) < length:
            symbol = bits.symbol(code)
            output += self.strings[symbol]
            code = self.code_after[symbol]
        require(len(output) == length, "a text stream decodes to too many bytes")
        bits.end()
        return bytes(output)


class Block(NamedTuple):
    """A block's head, and what the reader knew before it."""

    value_count: int
    limit: int
    form: int
    coding: int
    text_length: int


def decode_text_column(model: TextModel | None, stream: bytes, count: int, limit: int) -> list[bytes]:
    bits = Bits(stream)
    block = _read_block_head(bits, count, limit)
    return _decode_block(block, model, bits.remaining_bytes())


def read_strings(bits: Bits, max_count: int = 1 << 24, limit: int = 1 << 26, depth: int = 0) -> list[bytes]:
    """`depth` is that of the list's model, if it has one."""
    count = bits.at_most(max_count, "the number of strings in a list")
    if count == 0:
        return []
    block = _read_block_head(bits, count, limit)
    model = TextModel(bits.blob(), depth) if block.coding == MODEL else None
    payload = bits.aligned_bytes(block.text_length) if block.coding == STORED else bits.blob()
    return _decode_block(block, model, payload)


def _read_block_head(bits: Bits, count: int, limit: int) -> Block:
    form, coding = bits.bits(2), bits.bits(2)
    if form > FIXED or coding > MODEL:
        raise Unsupported(f"a block of form {form} and coding {coding}")
    return Block(
        count, limit, form, coding, bits.at_most(2 * (count + limit), "the length of a block's text")
    )


def _decode_block(block: Block, model: TextModel | None, payload: bytes) -> list[bytes]:
    if block.coding == STORED:
        require(len(payload) == block.text_length, "a stored block does not have its stated length")
        text = payload
    elif block.coding == ZSTD:
        text = decode_zstd(ZSTD_MAGIC + payload, block.text_length)
    elif model:
        text = model.decode(payload, block.text_length)
    else:
        raise Corrupt("a block needs a model that its column lacks")
    values = _split_text(block, text)
    require(len(values) == block.value_count, "a block has the wrong number of values")
    at_most(sum(map(len, values)), block.limit, "the size of a block's values")
    return values


def _split_text(block: Block, text: bytes) -> list[bytes]:
    if block.form == FIXED:
        width = len(text) // block.value_count if block.value_count else 0
        require(width * block.value_count == len(text), "a block's values do not have one length")
        return [text[index * width : (index + 1) * width] for index in range(block.value_count)]
    *pieces, after_last = text.split(b"\xff")
    require(not after_last, "bytes follow a block's last piece")
    return pieces if block.form == TERMINATED else _expand_prefixes(pieces, block.limit)


def _expand_prefixes(pieces: list[bytes], limit: int) -> list[bytes]:
    values: list[bytearray] = []
    last = bytearray()
    size = 0
    for piece in pieces:
        require(piece, "a prefixed piece is empty")
        lead, rest = piece[0], piece[1:]
        if lead == CONTINUES:
            require(values, "a block's first piece continues a value")
            last += b"\xff" + rest  # in place, so also in `values`
            size += len(piece)
        else:
            require(lead == SHARES_ALL or lead <= len(last), "a value shares more bytes than the last has")
            last = (last if lead == SHARES_ALL else last[:lead]) + rest
            values.append(last)
            size += len(last)
        at_most(size, limit, "the size of a block's values")
    return [bytes(value) for value in values]
