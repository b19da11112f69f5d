"""Symbolic links in the fsspec file system."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Sequence

from ._archive import Archive, Entry

# As on Linux. Only a loop needs more.
_MOST_HOPS = 40


def linked_file(archive: Archive, link: Entry) -> Entry | None:
    """The regular file that a link leads to without leaving the archive."""
    reached: list[str] = []
    ahead, hops = link.name.split("/"), 0
    while ahead:
        part = ahead.pop(0)
        if part == "..":
            if not reached:
                return None
            reached.pop()
        elif part not in ("", "."):
            name = "/".join([*reached, part])
            target = archive.entry(name).link_target if name in archive else None
            if target is None:
                reached.append(part)
            elif target.startswith("/") or (hops := hops + 1) > _MOST_HOPS:
                return None
            else:
                ahead[:0] = target.split("/")
    name = "/".join(reached)
    entry = archive.entry(name) if name in archive else None
    return entry if entry is not None and entry.kind == "file" else None


def restore_links(
    archive: Archive, copies: Sequence[tuple[Entry, str]], copy_file: Callable[[str, str], None]
) -> None:
    """Makes the links among `copies`, which pairs entries with local paths.

    A link to a file that was left behind would dangle, so it becomes a copy of that file.
    """
    paths = {entry.name: path for entry, path in copies}
    links = [(entry, entry.link_target, path) for entry, path in copies if entry.link_target is not None]
    for _, _, path in links:
        os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    for _, target, path in links:
        with contextlib.suppress(FileNotFoundError):
            os.remove(path)
        os.symlink(target, path)
    for link, _, path in links:
        file = linked_file(archive, link)
        if file is None or (
            file.name in paths and os.path.realpath(path) == os.path.realpath(paths[file.name])
        ):
            continue
        os.remove(path)
        copy_file(file.name, path)
