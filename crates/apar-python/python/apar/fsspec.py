"""A read-only fsspec file system, for URLs such as `apar://data/flights.csv::file.apar`."""

from __future__ import annotations

import errno
import io
import os
import warnings
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

import fsspec
from fsspec.spec import AbstractBufferedFile
from fsspec.utils import isfilelike

from ._archive import Archive, Entry, entry_of, open_at
from ._caches import guard_blocks
from ._errors import AparWarning
from ._handle import BinaryFile
from ._links import linked_file, restore_links
from ._members import find_entry_or_member
from ._retry import with_retries
from ._source import AnyPath, locate, locate_in

__all__ = ["AparFileSystem"]


class AparFileSystem(fsspec.AbstractFileSystem):  # type: ignore[misc]
    """The files of one archive.

    `fo` is an `Archive` or whatever `apar.open` takes. For a chained URL, fsspec passes the
    archive's path as `fo`, and its file system as `target_protocol` and `target_options`.
    """

    protocol = "apar"
    root_marker = ""
    # A cached instance would go on serving an archive that has since been replaced.
    cachable = False

    def __init__(
        self,
        fo: Archive | AnyPath | BinaryFile | None = None,
        target_protocol: str | None = None,
        target_options: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> None:
        super().__init__(**options)
        if fo is None:
            raise ValueError("the URL names no archive; its form is apar://ENTRY::ARCHIVE")
        if isinstance(fo, Archive):
            self.archive = fo
        elif isinstance(fo, fsspec.core.OpenFile):
            self.archive = open_at(locate(fo.open()) if fo.compression else locate_in(fo.fs, fo.path))
        elif target_protocol is not None:
            target = with_retries(lambda: fsspec.filesystem(target_protocol, **(target_options or {})))
            self.archive = open_at(locate_in(target, target._strip_protocol(fo)))
        else:
            self.archive = open_at(locate(fo, target_options))

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        if isinstance(path, list):
            return [cls._strip_protocol(one) for one in path]
        return super()._strip_protocol(path).lstrip("/")

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        name, reader = self._strip_protocol(path), self.archive._reader
        if fields := find_entry_or_member(reader, os.fsencode(name)):
            return self._details(entry_of(fields))
        if not name or reader.entries(os.fsencode(name + "/"), 1):
            return _implied_folder(name)
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)

    def ls(self, path: str, detail: bool = True, **_: Any) -> list[dict[str, Any]] | list[str]:
        own = self.info(path)
        listing = {own["name"]: own}
        if own["type"] == "directory":
            prefix, listing = own["name"] and own["name"] + "/", {}
            for entry in self.archive.entries(prefix):
                end = entry.name.find("/", len(prefix))
                if end < 0:
                    listing[entry.name] = self._details(entry)
                elif (folder := entry.name[:end]) not in listing:
                    listing[folder] = _implied_folder(folder)
        return list(listing.values()) if detail else list(listing)

    def modified(self, path: str) -> datetime:
        epoch = datetime(1970, 1, 1, tzinfo=timezone.utc)
        return epoch + timedelta(microseconds=self.info(path).get("mtime_ns", 0) // 1000)

    def get(self, rpath: Any, lpath: Any, recursive: bool = False, *more: Any, **options: Any) -> None:
        """A recursive copy keeps symbolic links. It makes them last, so as to write nothing through one."""
        if not recursive:
            super().get(rpath, lpath, recursive, *more, **options)
            return
        copies: list[tuple[Entry, str]] = []
        super().get(rpath, lpath, recursive, *more, _copies=copies, **options)
        restore_links(self.archive, copies, super().get_file)

    def get_file(
        self,
        rpath: str,
        lpath: Any = None,
        *more: Any,
        _copies: list[tuple[Entry, str]] | None = None,
        **options: Any,
    ) -> None:
        """Never makes a link: fsspec's caches download with this, and would read whatever it led to."""
        name = self._strip_protocol(rpath)
        if lpath is not None and not isfilelike(lpath) and name in self.archive:
            entry = self.archive.entry(name)
            if _copies is not None:
                _copies.append((entry, os.fspath(lpath)))
                if entry.kind == "link":
                    return
            # A cache's own `get` comes here for each entry, with a callback, and should go on to the next.
            elif "callback" in options and entry.kind == "link" and not linked_file(self.archive, entry):
                warnings.warn(_leads_to_no_file(entry), AparWarning, stacklevel=2)
                return
        super().get_file(rpath, lpath, *more, **options)

    def _open(
        self,
        path: str,
        mode: str = "rb",
        block_size: int | None = None,
        cache_type: str | None = None,
        **_: Any,
    ) -> io.IOBase:
        if mode != "rb":
            raise OSError(errno.EROFS, "an archive is read-only; apar.pack writes one", path)
        entry = self.archive.entry(self._strip_protocol(path))
        target = linked_file(self.archive, entry) if entry.kind == "link" else entry
        if target is None:
            raise ValueError(_leads_to_no_file(entry))
        file = self.archive.open(target.name)
        # That is how `blockcache::` asks for a file into which it can put its own cache.
        return _CachableFile(self, entry.name, file, block_size) if cache_type == "none" else file

    def _details(self, entry: Entry) -> dict[str, Any]:
        # Readers such as Dask divide a file by its size, so a link has the size of what `open` gives.
        content = (entry.kind == "link" and linked_file(self.archive, entry)) or entry
        # fsspec derives `checksum` and `ukey` from these, so the CRC makes them follow the content.
        return {
            "name": entry.name,
            "type": entry.kind,
            "size": content.size,
            "mode": entry.mode,
            "mtime": entry.mtime_ns / 1e9,
            "mtime_ns": entry.mtime_ns,
            "crc32": content.crc32,
            "islink": entry.kind == "link",
            "destination": entry.link_target,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.archive,)


class _CachableFile(AbstractBufferedFile):  # type: ignore[misc]
    """An entry in the form that fsspec's own files have."""

    def __init__(
        self, filesystem: AparFileSystem, path: str, file: io.BufferedReader, block_size: int | None
    ) -> None:
        self._file = file
        super().__init__(filesystem, path, block_size=block_size, cache_type="none")

    def read(self, length: int | None = -1) -> bytes:
        with guard_blocks(self):
            content: bytes = super().read(length)
        return content

    def close(self) -> None:
        self._file.close()
        super().close()

    def _fetch_range(self, start: int, end: int) -> bytes:
        self._file.seek(start)
        return self._file.read(min(end, self.size) - start)


def _leads_to_no_file(link: Entry) -> str:
    return f"{link.name!r} is a symbolic link to {link.link_target!r}, which is no file in the archive"


def _implied_folder(name: str) -> dict[str, Any]:
    """The folders above an entry need no entries of their own."""
    return {"name": name, "type": "directory", "size": 0}
