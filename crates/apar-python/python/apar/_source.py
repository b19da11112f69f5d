"""Where an archive is, and how to reach it again from another process."""

from __future__ import annotations

import errno
import functools
import io
import os
import re
import sys
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from . import _native
from ._errors import ChangedError
from ._optional import require

AnyPath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|[a-z]+::")


class BinaryFile(Protocol):
    """A seekable file that is open for reading bytes."""

    def read(self, size: int, /) -> bytes: ...
    def seek(self, offset: int, whence: int, /) -> object: ...
    def tell(self) -> int: ...


class Location(Protocol):
    """Opens an archive. It pickles as a reference, never as the archive's bytes."""

    def open(self, salvage: bool) -> _native.Reader: ...


@dataclass(frozen=True)
class LocalPath:
    path: str

    def open(self, salvage: bool) -> _native.Reader:
        return _native.Reader.from_path(self.path, salvage)

    def __str__(self) -> str:
        return self.path


@dataclass(frozen=True)
class RemotePath:
    """A path in an fsspec file system."""

    filesystem: Any
    path: str

    def open(self, salvage: bool) -> _native.Reader:
        return OpenFile(self.filesystem.open(self.path, "rb")).open(salvage)

    def __str__(self) -> str:
        return self.path


class OpenFile:
    """A file object, which threads take turns to read."""

    def __init__(self, file: BinaryFile) -> None:
        if isinstance(file, io.TextIOBase):
            raise TypeError("an archive must be opened in binary mode")
        self._file = file
        self._lock = threading.Lock()

    def open(self, salvage: bool) -> _native.Reader:
        self._file.seek(0, os.SEEK_END)
        return _native.Reader.from_source(self._exact_reader(), self._file.tell(), salvage)

    def _exact_reader(self) -> Callable[[int, int], bytes]:
        # By default fsspec fetches megabytes for every read. The library asks for just what it needs
        # and has its own cache, so go past a read-ahead buffer, but not past one that the user chose.
        cache: Any = getattr(self._file, "cache", None)
        if _is_fsspec_file(self._file) and getattr(cache, "name", None) in ("bytes", "readahead"):
            return self._fetch
        return self._seek_and_read

    def _fetch(self, offset: int, length: int) -> bytes:
        file: Any = self._file
        if file.closed:
            raise ValueError("the archive's file is closed")
        with self._lock:
            return bytes(file.cache.fetcher(offset, offset + length))

    def _seek_and_read(self, offset: int, length: int) -> bytes:
        parts = []
        with self._lock:
            self._file.seek(offset, os.SEEK_SET)
            while length > 0 and (part := self._file.read(length)):
                parts.append(part)
                length -= len(part)
        return b"".join(parts)

    def __reduce__(self) -> tuple[Any, ...]:
        file: Any = self._file
        if _is_fsspec_file(file):
            return RemotePath, (file.fs, file.path)
        # A wrapper such as GzipFile has the name and descriptor of other bytes than it gives.
        raw = getattr(file, "raw", file)
        if isinstance(raw, io.FileIO) and not isinstance(raw.name, int) and not raw.closed:
            path = _absolute(raw.name)
            if os.path.exists(path) and os.path.samestat(os.fstat(raw.fileno()), os.stat(path)):
                return LocalPath, (path,)
        raise TypeError(f"cannot pickle an archive in {self}: open it by its path or URL instead")

    def __str__(self) -> str:
        return repr(self._file)


class Connection:
    """A location and its reader. Unpickled, it opens at first use, so that a scheduler can handle
    what only its workers can reach."""

    def __init__(self, location: Location, size: int, reader: _native.Reader | None = None) -> None:
        self.location = location
        self._size = size
        self._reader = reader
        self._open_table: Callable[[bytes], _native.TableReader] | None = None

    @classmethod
    def open(cls, location: Location) -> Connection:
        reader = location.open(salvage=False)
        return cls(location, reader.size, reader)

    @property
    def reader(self) -> _native.Reader:
        if self._reader is None:
            reader = self.location.open(salvage=False)
            if reader.size != self._size:
                raise ChangedError(f"{self.location} has changed since it was pickled")
            self._reader = reader
        return self._reader

    def table(self, name: bytes) -> _native.TableReader:
        """The latest tables are kept, with the names and types that they have found."""
        if self._open_table is None:
            self._open_table = functools.lru_cache(maxsize=16)(self.reader.table)
        return self._open_table(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, (self.location, self._size)


def locate(source: AnyPath | BinaryFile, storage_options: Mapping[str, Any] | None = None) -> Location:
    if isinstance(source, str) and _URL.match(source) and not os.path.exists(source):
        fsspec = require("fsspec", extra="fsspec")
        return locate_in(*fsspec.core.url_to_fs(source, **(storage_options or {})))
    if storage_options:
        raise ValueError("storage_options are only for a URL")
    if hasattr(source, "read") and hasattr(source, "seek"):
        return OpenFile(source)  # type: ignore[arg-type]
    if isinstance(source, str | bytes | os.PathLike):
        return LocalPath(_absolute(source))
    raise TypeError(f"an archive is a path, a URL or a seekable binary file, not {type(source).__name__}")


def locate_in(filesystem: Any, path: str) -> Location:
    """A path in an fsspec file system. Local files are read without going through Python."""
    from fsspec.implementations.local import LocalFileSystem

    return LocalPath(path) if type(filesystem) is LocalFileSystem else RemotePath(filesystem, path)


def _absolute(path: AnyPath) -> str:
    text = os.fsdecode(path)
    if "\0" in text:
        raise ValueError("a path cannot hold a zero byte; to read an archive in memory, use io.BytesIO")
    if not text:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), text)
    # Not abspath, which drops `link/..` without following the link.
    return text if os.path.isabs(text) else os.path.join(os.getcwd(), text)


def _is_fsspec_file(file: object) -> bool:
    spec = sys.modules.get("fsspec.spec")
    return spec is not None and isinstance(file, spec.AbstractBufferedFile)
