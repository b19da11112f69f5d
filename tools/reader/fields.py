"""The container's fields, which are whole bytes (container.md, "Fields" and "Names")."""

import zstandard

from .bits import unzigzag
from .errors import Corrupt, at_most, require

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_NAME = 4096


class Fields:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0

    def take(self, count: int) -> bytes:
        start = self.position
        self.position += count
        require(self.position <= len(self.data), "a field runs past the end of its section")
        return self.data[start : self.position]

    def rest(self) -> bytes:
        return self.take(len(self.data) - self.position)

    def end(self) -> None:
        require(self.position == len(self.data), "bytes follow a section's last field")

    def u32le(self) -> int:
        return int.from_bytes(self.take(4), "little")

    def boolean(self) -> bool:
        byte = self.take(1)[0]
        require(byte <= 1, "a bool is neither 0 nor 1")
        return byte == 1

    def varint(self) -> int:
        value = 0
        for shift in range(0, 70, 7):
            byte = self.take(1)[0]
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                require(value < 1 << 64, "a varint exceeds 64 bits")
                return value
        raise Corrupt("a varint has more than 10 bytes")

    def varints(self, count: int) -> list[int]:
        return [self.varint() for _ in range(count)]

    def signed(self) -> int:
        return unzigzag(self.varint())

    def byte_string(self, limit: int, what: str) -> bytes:
        return self.take(at_most(self.varint(), limit, what))

    def names(self, count: int) -> list[bytes]:
        names = []
        previous = b""
        total = 0
        for shared in self.varints(count):
            require(shared <= len(previous), "a name shares more bytes than the one before has")
            end = self.data.find(0, self.position)
            require(end >= 0, "a name has no end")
            length = at_most(shared + end - self.position, MAX_NAME, "a name's length")
            total = at_most(total + length, 1 << 25, "the length of all names")
            name = previous[:shared] + self.take(end + 1 - self.position)[:-1]
            require(name > previous, "names do not rise")
            require({b"", b".", b".."}.isdisjoint(name.split(b"/")), "a name has an empty, . or .. part")
            names.append(name)
            previous = name
        return names


def packed_fields(payload: bytes) -> Fields:
    fields = Fields(payload)
    length = at_most(fields.varint(), 1 << 25, "the length of packed fields")
    return Fields(decode_zstd(fields.rest(), length)) if length else fields


def decode_zstd(frame: bytes, length: int) -> bytes:
    require(frame.startswith(ZSTD_MAGIC), "a zstd frame lacks its magic")
    decoder = zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj()
    output = bytearray()
    position = 0
    try:
        # The decoder takes no bound on its output, but 1 KiB of input gives at most 32 MiB.
        while position < len(frame) and not decoder.eof and len(output) <= length:
            output += decoder.decompress(frame[position : position + 1024])
            position += 1024
    except zstandard.ZstdError as error:
        raise Corrupt(str(error)) from error
    require(decoder.eof and len(output) == length, "a zstd frame does not decode to its stated length")
    require(position >= len(frame) and not decoder.unused_data, "bytes follow a zstd frame")
    return bytes(output)
