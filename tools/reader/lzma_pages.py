"""Pages of the LZMA codec (container.md, "LZMA pages")."""

import lzma

from .errors import Corrupt, Unsupported, at_most, require
from .fields import Fields

NO_FILTER, X86 = range(2)


def decode_lzma(payload: bytes, length: int) -> bytes:
    fields = Fields(payload)
    filter_tag = fields.take(1)[0]
    if filter_tag not in (NO_FILTER, X86):
        raise Unsupported(f"LZMA filter {filter_tag}")
    window_bits = at_most(fields.take(1)[0], 25, "the exponent of an LZMA window")
    require(window_bits >= 12, "an LZMA window is below 2^12 bytes")

    filters = [{"id": lzma.FILTER_X86}] if filter_tag == X86 else []
    filters.append({"id": lzma.FILTER_LZMA2, "dict_size": 1 << window_bits})
    decoder = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)
    try:
        # With room for one more byte, the decoder goes on to the end marker.
        output = decoder.decompress(fields.rest(), max_length=length + 1)
    except lzma.LZMAError as error:
        raise Corrupt("an LZMA stream cannot be decoded") from error
    require(decoder.eof, "an LZMA stream does not end at its stated length")
    require(not decoder.unused_data, "bytes follow an LZMA stream")
    return output
