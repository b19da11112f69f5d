"""Converts records to UTF-16 (records.md, "Spelling a page")."""

import re
from typing import NamedTuple

from .errors import Corrupt

STRAY_BYTE = re.compile(rb"([\xf8-\xfb][\x80-\xbf])")


class Utf16(NamedTuple):
    codec: str
    loose: bool

    def convert(self, record: bytes) -> bytes:
        if not self.loose:
            return self._code_units(record, "strict")
        parts = STRAY_BYTE.split(record)  # text and stray bytes take turns
        parts[::2] = [self._code_units(text, "surrogatepass") for text in parts[::2]]
        parts[1::2] = [bytes([64 * (high - 0xF8) + low - 0x80]) for high, low in parts[1::2]]
        return b"".join(parts)

    def _code_units(self, text: bytes, errors: str) -> bytes:
        try:
            return text.decode(errors=errors).encode(self.codec, errors)
        except UnicodeDecodeError as error:
            raise Corrupt("a record to be written as UTF-16 is not valid UTF-8") from error


ENCODINGS = {
    0: None,
    1: Utf16("utf-16-le", loose=False),
    2: Utf16("utf-16-be", loose=False),
    4: Utf16("utf-16-le", loose=True),
    5: Utf16("utf-16-be", loose=True),
}
