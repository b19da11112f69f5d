"""Packing, unpacking, and reading an archive in place."""

from __future__ import annotations

import errno
import io
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._errors import Summary, conclude, has_notice
from ._file import EntryFile
from ._handle import BinaryFile
from ._options import TableOptions, spell
from ._source import AnyPath, Connection, Location, locate
from ._table import Columns, Rows, Table, open_table

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _EntryFields


@dataclass(frozen=True, slots=True)
class Entry:
    """A file, folder or symbolic link in an archive."""

    name: str
    kind: Literal["file", "directory", "link"]
    size: int
    mode: int
    mtime_ns: int
    crc32: int | None
    link_target: str | None


def entry_of(fields: _EntryFields) -> Entry:
    name, kind, size, mode, mtime_ns, crc32, target = fields
    link_target = None if target is None else os.fsdecode(target)
    return Entry(os.fsdecode(name), kind, size, mode, mtime_ns, crc32, link_target)


class Archive:
    """An open archive, from `apar.open`. Any thread may use it, and it pickles by reference."""

    def __init__(self, connection: Connection) -> None:
        self._location = connection.location
        self._live: Connection | None = connection

    @property
    def _connection(self) -> Connection:
        if self._live is None:
            raise ValueError("the archive is closed")
        return self._live

    @property
    def _reader(self) -> _native.Reader:
        return self._connection.reader

    def names(self) -> list[str]:
        """The names of the regular files, sorted by their bytes."""
        return [os.fsdecode(name) for name, kind, *_ in self._reader.entries(b"", None) if kind == "file"]

    def entries(self, prefix: str = "") -> list[Entry]:
        """Every file, folder and link whose name starts with `prefix`."""
        return [entry_of(fields) for fields in self._reader.entries(os.fsencode(prefix), None)]

    def members(self, prefix: str = "") -> list[Entry]:
        """The files inside gzip, zip and tar files, named like `data/all.zip/trips.csv`.

        `entry`, `read`, `open` and `table` take these names too.
        """
        return [entry_of(fields) for fields in self._reader.members(os.fsencode(prefix), None)]

    def entry(self, name: AnyPath) -> Entry:
        """The size, time and other facts of one entry."""
        return entry_of(self._reader.entry(os.fsencode(name)))

    def read(self, name: AnyPath) -> bytes:
        """The whole content of a file."""
        reader = self._reader.open(os.fsencode(self._file_entry(name).name))
        return reader.read_at(0, reader.size)

    def open(self, name: AnyPath) -> io.BufferedReader:
        """A seekable binary file, which decodes only the pages that it is asked for."""
        name, connection = self._file_entry(name).name, self._connection
        return EntryFile(name, lambda: connection.reader.open(os.fsencode(name)))

    def table(
        self,
        name: AnyPath,
        columns: Columns | None = None,
        rows: Rows | None = None,
        *,
        types: Mapping[str, object] | None = None,
        **options: Unpack[TableOptions],
    ) -> Table:
        """Typed columns of a CSV, JSON or fixed-width file, decoded when they are used.

        `columns` has names or positions. `rows` is a slice, a range or `(start, stop)`, and
        counts data rows from 0. `types` overrides the inferred type of some columns, with
        pyarrow types or their names.

        The other keywords say how to read the file, in place of what was guessed: `delimiter`,
        `quote`, `escape`, `skip`, `header`, `skip_after_header`, `footer`, `comment`, `widths`,
        `records`, `encoding`, `decimal`, `null` and `date_format`. Where a guess is doubtful,
        a `TableWarning` names the one that settles it.
        """
        entry = self._file_entry(name)
        return open_table(
            self._connection, entry.name, (entry.size, entry.crc32), columns, rows, types, spell(options)
        )

    def verify(
        self,
        against: AnyPath | None = None,
        *,
        exclude: AnyPath | Iterable[AnyPath] = (),
        threads: int | None = None,
        max_size: int | None = None,
    ) -> Summary:
        """Decodes and checks everything, and raises if anything is amiss.

        With `against`, also compares with the files in that folder, as if the archive had
        been unpacked there. `exclude` has globs for files there that the archive need not hold.
        Files of more than `max_size` bytes in all are refused with a `ValueError`.
        """
        folder = None if against is None else os.fsdecode(against)
        options = folder, _each(exclude), _thread_count(threads), _size_limit(max_size)
        account, failure = self._connection.readers.run(lambda reader: reader.verify(*options))
        # With bytes unread there is no verdict.
        if failure is not None and has_notice(account, "damage", "failure"):
            raise failure
        return conclude(account)

    def close(self) -> None:
        """Lets go of the archive. Files and tables that came from it stay usable."""
        self._live = None

    def _file_entry(self, name: AnyPath) -> Entry:
        entry = self.entry(name)
        if entry.kind == "directory":
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), entry.name)
        return entry

    def __contains__(self, name: AnyPath) -> bool:
        return self._reader.find(os.fsencode(name)) is not None

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        return Archive, (self._connection,)

    def __repr__(self) -> str:
        return f"<apar.Archive {self._location}>"


def open_at(location: Location) -> Archive:
    return Archive(Connection.open(location))


def open(source: AnyPath | BinaryFile, *, storage_options: Mapping[str, Any] | None = None) -> Archive:
    """Opens an archive by its path, its fsspec URL, or a seekable binary file.

    A file that is passed in is never closed, and must stay open while the archive is used.
    """
    return open_at(locate(source, storage_options))


def pack(
    paths: AnyPath | Iterable[AnyPath],
    output: AnyPath,
    *,
    level: Literal["fast", "default", "best"] = "default",
    exclude: AnyPath | Iterable[AnyPath] = (),
    overwrite: bool = False,
    threads: int | None = None,
    compat: str | None = None,
) -> Summary:
    """Packs files and folders into the archive `output`.

    Each is named as from the folder above it: `some/where/data` gives `data/...`.
    `exclude` has globs for what to leave out. If a file cannot be read, the archive is
    written without it and `IncompleteError` is raised. With `compat`, such as `"1.0"`, it
    holds only what readers of that revision of the format know.
    """
    inputs = _each(paths)
    if not inputs:
        raise ValueError("there is nothing to pack")
    target = os.fsdecode(output)
    return conclude(
        _native.pack(inputs, target, level, _each(exclude), overwrite, _thread_count(threads), compat)
    )


def unpack(
    archive: Archive | AnyPath | BinaryFile,
    destination: AnyPath = ".",
    *,
    patterns: AnyPath | Iterable[AnyPath] | None = None,
    overwrite: bool = False,
    salvage: bool = False,
    threads: int | None = None,
    max_size: int | None = None,
) -> Summary:
    """Restores an archive below `destination`, or just the names and globs in `patterns`.

    `salvage` restores what survives of a damaged archive, even without its index, and
    then raises `DamagedError` with what was lost. Files of more than `max_size` bytes in
    all are refused with a `ValueError`; without it, those that exceed the free space are, with
    an `OSError`.
    """
    selected = [] if patterns is None else _each(patterns)
    if patterns is not None and not selected:
        raise ValueError("patterns is empty; None restores everything")
    options = os.fsdecode(destination), selected, overwrite, _thread_count(threads), _size_limit(max_size)
    if isinstance(archive, Archive):
        readers = archive._location.open() if salvage else archive._connection.readers
    else:
        readers = locate(archive).open()
    return conclude(*readers.run(lambda reader: reader.unpack(*options), salvage))


def _thread_count(threads: int | None) -> int:
    """The library takes zero for one on each core."""
    if threads is not None and threads < 1:
        raise ValueError(f"threads is at least 1, not {threads}")
    return threads or 0


def _size_limit(max_size: int | None) -> int | None:
    if max_size is not None and max_size < 0:
        raise ValueError(f"max_size is at least 0, not {max_size}")
    return None if max_size is None else min(max_size, 2**64 - 1)


def _each(paths: AnyPath | Iterable[AnyPath]) -> list[str]:
    if isinstance(paths, str | bytes | os.PathLike):
        return [os.fsdecode(paths)]
    return [os.fsdecode(path) for path in paths]
