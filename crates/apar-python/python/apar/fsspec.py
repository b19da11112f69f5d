"""A read-only fsspec file system, for URLs such as `apar://data/flights.csv::file.apar`."""

from __future__ import annotations

import errno
import io
import os
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

import fsspec

from ._archive import Archive, Entry, entry_of, open_at
from ._source import AnyPath, BinaryFile, locate, locate_in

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
            target = fsspec.filesystem(target_protocol, **(target_options or {}))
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
        if fields := reader.find(os.fsencode(name)):
            return _details(entry_of(fields))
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
                    listing[entry.name] = _details(entry)
                elif (folder := entry.name[:end]) not in listing:
                    listing[folder] = _implied_folder(folder)
        return list(listing.values()) if detail else list(listing)

    def modified(self, path: str) -> datetime:
        epoch = datetime(1970, 1, 1, tzinfo=timezone.utc)
        return epoch + timedelta(microseconds=self.info(path).get("mtime_ns", 0) // 1000)

    def _open(self, path: str, mode: str = "rb", **_: Any) -> io.BufferedReader:
        if mode != "rb":
            raise OSError(errno.EROFS, "an archive is read-only; apar.pack writes one", path)
        return self.archive.open(self._strip_protocol(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.archive,)


def _details(entry: Entry) -> dict[str, Any]:
    # fsspec derives `checksum` and `ukey` from these, so the CRC makes them follow the content.
    return {
        "name": entry.name,
        "type": entry.kind,
        "size": entry.size,
        "mode": entry.mode,
        "mtime": entry.mtime_ns / 1e9,
        "mtime_ns": entry.mtime_ns,
        "crc32": entry.crc32,
        "islink": entry.kind == "link",
        "destination": entry.link_target,
    }


def _implied_folder(name: str) -> dict[str, Any]:
    """The folders above an entry need no entries of their own."""
    return {"name": name, "type": "directory", "size": 0}
