"""Where an archive is, and how to reach it again from another process."""

from __future__ import annotations

import copy
import errno
import functools
import io
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from . import _native
from ._caches import open_file
from ._errors import ChangedError
from ._fork import PerProcess
from ._handle import BinaryFile, is_fsspec_file, private_copy
from ._optional import require
from ._options import SpelledOptions
from ._readers import FileReaders, PathReaders, Readers
from ._retry import with_retries

AnyPath: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://|[a-z]+::")


class Location(Protocol):
    """Opens an archive. It pickles as a reference, never as the archive's bytes."""

    def open(self) -> Readers: ...


@dataclass(frozen=True)
class LocalPath:
    path: str

    def open(self) -> Readers:
        return PathReaders(self.path)

    def __str__(self) -> str:
        return self.path


class RemotePath:
    """A path in an fsspec file system."""

    def __init__(self, filesystem: Any, path: str) -> None:
        self.filesystem = filesystem
        self.path = path
        self._filesystems = PerProcess(filesystem)

    def open(self) -> Readers:
        return FileReaders(self.path, with_retries(self._open_file), self._open_file, is_remote=True)

    def _open_file(self) -> BinaryFile:
        # A file system copies itself by connecting again, as a forked child must.
        filesystem = self._filesystems.get(lambda: copy.deepcopy(self.filesystem))
        file: BinaryFile = open_file(filesystem, self.path)
        return file

    def __getstate__(self) -> dict[str, Any]:
        return {"filesystem": self.filesystem, "path": self.path}

    def __setstate__(self, state: dict[str, Any]) -> None:
        RemotePath.__init__(self, **state)

    def __str__(self) -> str:
        return self.path


class OpenFile:
    """A file object that the user has opened."""

    def __init__(self, file: BinaryFile) -> None:
        if isinstance(file, io.TextIOBase):
            raise TypeError("an archive must be opened in binary mode")
        self._file = file
        self._readers: Readers | None = None

    def open(self) -> Readers:
        # There is one file, so all its readers must share one lock.
        if self._readers is None:
            reopen = functools.partial(private_copy, self._file)
            self._readers = FileReaders(str(self), self._file, reopen, is_remote=is_fsspec_file(self._file))
        return self._readers

    def __reduce__(self) -> tuple[Any, ...]:
        file: Any = self._file
        if is_fsspec_file(file):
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
    """A location and its readers. Unpickled, it opens at first use, so that a scheduler can handle
    what only its workers can reach."""

    def __init__(self, location: Location, size: int, readers: Readers | None = None) -> None:
        self.location = location
        self._size = size
        self._readers = readers
        self._tables: PerProcess[Callable[[bytes, SpelledOptions], _native.TableReader]] = PerProcess()

    @classmethod
    def open(cls, location: Location) -> Connection:
        readers = location.open()
        return cls(location, readers.current.size, readers)

    @property
    def readers(self) -> Readers:
        if self._readers is None:
            readers = self.location.open()
            if readers.current.size != self._size:
                raise ChangedError(f"{self.location} has changed since it was pickled")
            self._readers = readers
        return self._readers

    @property
    def reader(self) -> _native.Reader:
        return self.readers.current

    def table(self, name: bytes, options: SpelledOptions) -> _native.TableReader:
        """The latest tables are kept, with the names and types that they have found."""
        return self._tables.get(lambda: functools.lru_cache(maxsize=16)(self.reader.table))(name, options)

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, (self.location, self._size)


def locate(source: AnyPath | BinaryFile, storage_options: Mapping[str, Any] | None = None) -> Location:
    if isinstance(source, str) and _URL.match(source) and not os.path.exists(source):
        fsspec = require("fsspec", extra="fsspec")
        return locate_in(*with_retries(lambda: fsspec.core.url_to_fs(source, **(storage_options or {}))))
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
