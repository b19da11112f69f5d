"""From a page's recipe and content to deflate streams (deflate.md, "The model" and "A page")."""

from collections import Counter
from itertools import islice

from .decisions import Decisions
from .deflate_bits import END_OF_BLOCK, FIXED_WORDS, BitWriter, Symbol, code_words, token_symbols
from .deflate_headers import Header
from .deflate_tokens import Token, Tokens
from .entries import read_extents
from .errors import at_most, require
from .fields import packed_fields
from .matcher import GREATEST_SETTINGS, MAX_DISTANCE, Settings

STORED, FIXED, DYNAMIC = range(3)
AS_MANY_AS_LAST, UNTIL_THE_END = range(2)


class DeflateModel:
    def __init__(self, model: bytes, page_count: int) -> None:
        fields = packed_fields(model)
        self.level = at_most(fields.varint(), 3, "a deflate segment's level")
        extent_counts = fields.varints(page_count)
        extents = iter(read_extents(fields, sum(extent_counts), in_index=True))
        self.contents = [list(islice(extents, count)) for count in extent_counts]  # by page
        for content in self.contents:
            require(all(extent.head for extent in content), "a deflate page's content has a hole")
            at_most(sum(extent.length for extent in content), 1 << 23, "the size of a deflate page's content")
        fields.end()


class Recipe:
    def __init__(self, payload: bytes, content: bytes, length: int) -> None:
        self.decisions = Decisions(payload)
        self.content = content
        self.length = length
        self.writer = BitWriter()
        self.settings = Settings()
        self.last_plain_bytes = b""
        self.content_taken = self.last_count = self.block_count = 0

    def decode(self) -> bytes:
        for _ in range(self.decisions.number("count", to=4096)):
            self._run()
        return bytes(self.writer.output)

    def _run(self) -> None:
        decisions, writer = self.decisions, self.writer
        writer.output += self._read_plain_bytes()
        if decisions.decision("other settings"):
            self.settings = Settings(*(decisions.number("setting", to=most) for most in GREATEST_SETTINGS))
        start = self.content_taken
        self.content_taken += decisions.number("content length", to=len(self.content) - start)
        content = self.content[start : self.content_taken]
        history = decisions.number("history", to=min(MAX_DISTANCE, len(content)))
        lead_width = decisions.number("lead", to=7)
        writer.write(decisions.bits(lead_width), lead_width)
        padding = decisions.number("padding", to=128)
        block_count = decisions.number("count", to=65536 - self.block_count)
        self.block_count += block_count

        tokens = Tokens(decisions, content, history, self.settings)
        for _ in range(block_count):
            block_type, final = decisions.number("type", to=2), decisions.decision("final")
            if block_type == STORED:
                self._stored_block(tokens, final)
            else:
                self._coded_block(tokens, block_type, final)
            require(len(writer.output) <= self.length, "a recipe gives more than its page's length")
        if padding:
            writer.pad(padding - 1)
        writer.drop_unfinished_byte()

    def _read_plain_bytes(self) -> bytes:
        count = self.decisions.number("plain length", to=self.length - len(self.writer.output))
        plain = bytearray(self.last_plain_bytes[:count].ljust(count, b"\0"))
        for place in range(count):
            if self.decisions.decision("other byte", min(place, 31)):
                plain[place] = self.decisions.bits(8)
        self.last_plain_bytes = bytes(plain)
        return self.last_plain_bytes

    def _stored_block(self, tokens: Tokens, final: bool) -> None:
        decisions, writer = self.decisions, self.writer
        writer.write(final | STORED << 1, 3)
        writer.pad(decisions.number("padding", to=127))
        length = decisions.number("stored length", to=min(65535, tokens.bytes_left))
        writer.write(length, 16)
        writer.write(length ^ 0xFFFF, 16)
        writer.output += tokens.take_stored(length, full_flush=decisions.decision("full flush"))

    def _coded_block(self, tokens: Tokens, block_type: int, final: bool) -> None:
        decisions, writer = self.decisions, self.writer
        began_earlier, ends_later = decisions.decision("cut"), decisions.decision("cut")
        symbols = [token_symbols(token) for token in self._read_tokens(tokens)]
        header = None
        literal_words, distance_words = FIXED_WORDS
        if block_type == DYNAMIC:
            literals = Counter([END_OF_BLOCK, *(literal.number for literal, _ in symbols)])
            distances = Counter(distance.number for _, distance in symbols if distance)
            header = Header(decisions, literals, distances)
            literal_words = code_words(header.literal_lengths)
            distance_words = code_words(header.distance_lengths)

        if not began_earlier:
            writer.write(final | block_type << 1, 3)
            if header:
                header.write(writer)
        for literal, distance in symbols:
            writer.write_symbol(literal_words, literal)
            if distance:
                writer.write_symbol(distance_words, distance)
        if not ends_later:
            writer.write_symbol(literal_words, Symbol(END_OF_BLOCK))

    def _read_tokens(self, tokens: Tokens) -> list[Token]:
        stated = self.decisions.number("token count", to=tokens.bytes_left + 2)
        block: list[Token] = []
        if stated == UNTIL_THE_END:
            while tokens.bytes_left:
                block.append(tokens.read())
        else:
            block = [
                tokens.read() for _ in range(self.last_count if stated == AS_MANY_AS_LAST else stated - 2)
            ]
        self.last_count = len(block)
        return block
