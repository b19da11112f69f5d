"""Reading ranges of a file object, from any thread and any child of `fork`."""

from __future__ import annotations

import copy
import io
import mmap
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from typing import Any, Protocol

from ._caches import guard_blocks
from ._file import EntryFile


class BinaryFile(Protocol):
    """A seekable file that is open for reading bytes."""

    def read(self, size: int, /) -> bytes: ...
    def seek(self, offset: int, whence: int, /) -> object: ...
    def tell(self) -> int: ...


class Handle:
    """One process's access to a file object. Its threads take turns."""

    def __init__(self, file: BinaryFile) -> None:
        self.file = file
        self._system_file = _system_file(file)
        self._lock = threading.Lock()

    def size(self) -> int:
        with self._lock:
            self.file.seek(0, os.SEEK_END)
            return self.file.tell()

    def read_at(self, offset: int, length: int) -> bytes:
        if self._system_file is not None:
            # The descriptor's position is shared with every forked process, so it cannot be used.
            descriptor = self._system_file.fileno()
            return _gather(lambda done: os.pread(descriptor, length - done, offset + done), length)
        if isinstance(self.file, EntryFile):
            # Past its buffer, whose lock another thread may have held at a fork.
            return self.file._read_at(offset, length)
        file: Any = self.file
        with self._lock, guard_blocks(file):
            # By default fsspec fetches megabytes for every read. The library asks for just what it needs
            # and has its own cache, so go past a read-ahead buffer, but not past one that the user chose.
            if is_fsspec_file(file) and getattr(file.cache, "name", None) in ("bytes", "readahead"):
                if file.closed:
                    raise ValueError("the archive's file is closed")
                return bytes(file.cache.fetcher(offset, offset + length))
            file.seek(offset, os.SEEK_SET)
            return _gather(lambda done: file.read(length - done), length)

    @property
    def survives_fork(self) -> bool:
        """Whether a child can read the same object without disturbing its parent."""
        return self._system_file is not None or isinstance(self.file, io.BytesIO | mmap.mmap | EntryFile)


def private_copy(file: BinaryFile) -> BinaryFile:
    """A copy that shares no position or connection with `file`.

    Python refuses to copy an object with an open file or socket inside, and fsspec's files copy
    themselves by connecting again.
    """
    try:
        file.fileno()  # type: ignore[attr-defined]
    except (AttributeError, OSError):
        return copy.deepcopy(file)
    raise TypeError("it reads from a descriptor that the processes share")


def is_fsspec_file(file: object) -> bool:
    spec = sys.modules.get("fsspec.spec")
    return spec is not None and isinstance(file, spec.AbstractBufferedFile)


def _system_file(file: Any) -> io.FileIO | None:
    """The operating system's file, if `file` gives exactly its bytes. A subclass may give others."""
    local = sys.modules.get("fsspec.implementations.local")
    if local is not None and type(file) is local.LocalFileOpener:
        file = file.f
    elif type(file) is tempfile._TemporaryFileWrapper:
        file = file.file
    elif type(file) is tempfile.SpooledTemporaryFile:
        file = file._file
    if type(file) in (io.BufferedReader, io.BufferedRandom):
        file = file.raw
    return file if type(file) is io.FileIO and hasattr(os, "pread") else None


def _gather(read_on: Callable[[int], bytes], length: int) -> bytes:
    """`read_on` is told how many bytes are done, and may give fewer than are left."""
    parts, done = [], 0
    while done < length and (part := read_on(done)):
        parts.append(part)
        done += len(part)
    return b"".join(parts)
