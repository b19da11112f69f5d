"""Keeping a failed read out of fsspec's caches, which would later serve the gap as data."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def guard_blocks(file: object) -> Iterator[None]:
    """For a read of `file`. `blockcache::` counts a block as present before it has fetched it."""
    cache: Any = getattr(file, "cache", None)
    if getattr(cache, "name", None) != "mmap":
        yield
        return
    # Fetching several ranges at once turns every failure into a `TypeError`.
    cache.multi_fetcher = None
    present = set(cache.blocks)
    try:
        yield
    except BaseException:
        cache.blocks.intersection_update(present)
        raise
    # It may also count a block past the end, and so take the file for complete while one is missing.
    if cache.size % cache.blocksize == 0:
        cache.blocks.discard(cache.size // cache.blocksize)


def open_file(filesystem: Any, path: str) -> Any:
    """`simplecache::` and `filecache::` download the file when it is opened."""
    from fsspec.implementations.cached import WholeFileCacheFileSystem

    if not isinstance(filesystem, WholeFileCacheFileSystem):
        return filesystem.open(path, "rb")
    download = os.path.join(filesystem.storage[-1], filesystem.hash_name(path))
    before = _modified(download)
    try:
        return _download(filesystem, path)
    except BaseException:
        # They would take a broken download for the whole file.
        if _modified(download) != before:
            with contextlib.suppress(OSError):
                os.remove(download)
        raise


def _download(cache: Any, path: str) -> Any:
    """A cache says "not found", and gives no cause, whenever its one request for the file is refused."""
    with contextlib.suppress(FileNotFoundError):
        return cache.open(path, "rb")
    # This raises the cause, if it lasts.
    cache.fs.info(path)
    with contextlib.suppress(FileNotFoundError):
        return cache.open(path, "rb")
    raise ConnectionError(f"the server has {path}, but refused to send it")


def _modified(path: str) -> int | None:
    try:
        return os.stat(path).st_mtime_ns
    except OSError:
        return None
