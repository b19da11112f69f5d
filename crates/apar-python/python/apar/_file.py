"""One file of an archive as a Python file."""

from __future__ import annotations

import errno
import io
import operator
import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from . import _native
from ._fork import PerProcess

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer


class EntryFile(io.BufferedReader):
    """A read-only, seekable file that decodes only the pages that it is asked for."""

    def __init__(self, name: str, open_reader: Callable[[], _native.EntryReader]) -> None:
        raw = _RawEntry(name, open_reader)
        super().__init__(raw, buffer_size=1 << 16)
        # fsspec and its users expect this of a file.
        self.size = raw.size
        self._read_at = raw.read_at


class _RawEntry(io.RawIOBase):
    mode = "rb"

    def __init__(self, name: str, open_reader: Callable[[], _native.EntryReader]) -> None:
        self.name = name
        self._open: Callable[[], _native.EntryReader] | None = open_reader
        self._readers: PerProcess[_native.EntryReader] = PerProcess()
        self.size = self._open_reader().size
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def close(self) -> None:
        self._open, self._readers = None, PerProcess()
        super().close()

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        starts = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self._open_reader().size}
        if whence not in starts:
            raise ValueError(f"whence is 0, 1 or 2, not {whence}")
        position = starts[whence] + operator.index(offset)
        if position < 0:
            raise OSError(errno.EINVAL, "a seek to before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: WriteableBuffer, /) -> int:
        view = memoryview(buffer).cast("B")
        # Each piece is copied once more, so it should stay in the processor's cache.
        piece = self._read(min(len(view), 1 << 20))
        view[: len(piece)] = piece
        return len(piece)

    def readall(self) -> bytes:
        return self._read(self._open_reader().size)

    def read_at(self, offset: int, length: int) -> bytes:
        return self._open_reader().read_at(offset, length)

    def _read(self, length: int) -> bytes:
        piece = self.read_at(self._position, length)
        self._position += len(piece)
        return piece

    def _open_reader(self) -> _native.EntryReader:
        if self._open is None:
            raise ValueError("the file is closed")
        return self._readers.get(self._open)
