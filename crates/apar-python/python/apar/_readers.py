"""The native readers of one archive, of which each process has its own."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, TypeAlias

from . import _native
from ._errors import ChangedError, Error, has_notice
from ._fork import PerProcess, keep_in_children
from ._handle import BinaryFile, Handle
from ._retry import is_transient, with_retries

if TYPE_CHECKING:
    from ._native import _Account

Job: TypeAlias = "Callable[[_native.Reader], _Account]"
# A job's account, and the first exception that reading the archive raised meanwhile.
Outcome: TypeAlias = "tuple[_Account, Exception | None]"


class Readers(Protocol):
    @property
    def current(self) -> _native.Reader:
        """This process's reader. An inherited one may have been locked by another thread at the fork."""

    def run(self, job: Job, salvage: bool = False) -> Outcome:
        """Verifies or unpacks."""


class PathReaders:
    """A local file, which the library reads without going through Python."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._readers: PerProcess[tuple[_native.Reader, os.stat_result | None]] = PerProcess()

    @property
    def current(self) -> _native.Reader:
        return self._readers.get(self._open)[0]

    def run(self, job: Job, salvage: bool = False) -> Outcome:
        return job(_native.Reader.from_path(self._path, True) if salvage else self.current), None

    def _open(self) -> tuple[_native.Reader, os.stat_result | None]:
        inherited = self._readers.inherited
        if inherited is None:
            status = self._status()
            return _native.Reader.from_path(self._path, False), status
        with contextlib.suppress(OSError, Error):
            reader, status = _native.Reader.from_path(self._path, False), self._status()
            if status and inherited[1] and os.path.samestat(status, inherited[1]):
                return reader, status
        # The path no longer leads to the archive that was opened, but the parent's descriptor does.
        return inherited

    def _status(self) -> os.stat_result | None:
        try:
            return os.stat(self._path)
        except OSError:
            return None


class FileReaders:
    """A file object. `reopen` gives a forked child a file of its own, where it needs one."""

    def __init__(
        self, name: str, file: BinaryFile, reopen: Callable[[], BinaryFile], *, is_remote: bool
    ) -> None:
        self._name = name
        self._reopen = reopen
        self._is_remote = is_remote
        self._first = Handle(file)
        self._size = with_retries(self._first.size) if is_remote else self._first.size()
        self._handles = PerProcess(self._first)
        self._readers: PerProcess[_native.Reader] = PerProcess()
        if is_remote:
            keep_in_children(self)

    @property
    def current(self) -> _native.Reader:
        return self._readers.get(lambda: _native.Reader.from_source(self._read_at(), self._size, False))

    def run(self, job: Job, salvage: bool = False) -> Outcome:
        """The library goes on after a failed read and keeps only its text, so the job gets a reader of
        its own, whose reads are watched."""
        read_at, failures = self._read_at(), list[Exception]()

        def watched(offset: int, length: int) -> bytes:
            # A bad sector costs only its own bytes. A store that is down would cost a wait at each page.
            if self._is_down(failures):
                raise failures[-1].with_traceback(None)
            try:
                return read_at(offset, length)
            except Exception as error:
                # The first and the latest are enough, and each holds its frames.
                failures[1:] = [error]
                raise

        try:
            account = job(_native.Reader.from_source(watched, self._size, salvage))
        except Error:
            # With bytes unread, the library's verdict on the archive cannot be trusted.
            if not failures:
                raise
        else:
            if not (self._is_down(failures) and has_notice(account, "damage")):
                return account, failures[0] if failures else None
        raise failures[0]

    def _is_down(self, failures: list[Exception]) -> bool:
        return self._is_remote and bool(failures) and is_transient(failures[-1])

    def _read_at(self) -> Callable[[int, int], bytes]:
        # The result must not refer to `self`: the collector cannot see a cycle through a native reader.
        read_at = self._handles.get(self._handle_for_child).read_at
        if not self._is_remote:
            return read_at
        return lambda offset, length: with_retries(lambda: read_at(offset, length))

    def _handle_for_child(self) -> Handle:
        if self._first.survives_fork:
            return Handle(self._first.file)
        try:
            handle = Handle(with_retries(self._reopen))
        except TypeError as error:
            raise Error(
                f"the archive in {self._name} was opened before fork, and this process cannot have a file "
                f"of its own ({error}): open the archive after the fork, or by its path or URL"
            ) from error
        if with_retries(handle.size) != self._size:
            raise ChangedError(f"{self._name} has changed since it was opened")
        return handle
