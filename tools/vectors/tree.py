"""Compares a restored tree with a vector's entries."""

import hashlib
import os
import stat
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path
from urllib.parse import unquote_to_bytes

from .manifest import ExpectedEntry, escape

METADATA = ("modes", "times", "hard-links")

FILE_TYPES = {"file": stat.S_IFREG, "sparse file": stat.S_IFREG, "folder": stat.S_IFDIR, "link": stat.S_IFLNK}


def names_below(folder: Path) -> set[str]:
    top = os.fsencode(folder)
    return {
        escape(os.path.relpath(os.path.join(parent, name), top))
        for parent, folders, files in os.walk(top)
        for name in folders + files
    }


def differences(folder: Path, entries: Sequence[ExpectedEntry], ignored: Sequence[str]) -> Iterator[str]:
    found = names_below(folder)
    names = {entry.name for entry in entries}
    for name in sorted(found - names):
        if not any(other.startswith(f"{name}/") for other in names):
            yield f"{name}: is not in the archive"
    files = []
    for entry in entries:
        if entry.name not in found:
            yield f"{entry.name}: is missing"
            continue
        path = folder / os.fsdecode(unquote_to_bytes(entry.name))
        yield from (f"{entry.name}: {difference}" for difference in entry_differences(path, entry, ignored))
        if entry.sha256 and "hard-links" not in ignored:
            files.append((entry, path.lstat().st_ino))
    for (one, inode), (other, other_inode) in combinations(files, 2):
        are_links = one.group is not None and (one.group, one.sha256) == (other.group, other.sha256)
        if are_links != (inode == other_inode):
            yield f"{one.name}: is {'not ' * are_links}a hard link of {other.name}"


def entry_differences(path: Path, entry: ExpectedEntry, ignored: Sequence[str]) -> Iterator[str]:
    status = path.lstat()
    if stat.S_IFMT(status.st_mode) != FILE_TYPES[entry.kind]:
        yield f"is not a {entry.kind}"
        return
    if entry.target and (target := escape(os.fsencode(os.readlink(path)))) != entry.target:
        yield f"leads to {target}, not {entry.target}"
    if entry.sha256 and hashlib.sha256(content := path.read_bytes()).hexdigest() != entry.sha256:
        yield f"has other content: {len(content)} bytes for {entry.size}, starting {content[:60]!r}"
    if entry.kind == "link":
        return
    # A reader may drop the three special bits.
    if "modes" not in ignored and status.st_mode & 0o777 != int(entry.mode, 8) & 0o777:
        yield f"has the mode {stat.S_IMODE(status.st_mode):04o}, not {entry.mode}"
    if "times" not in ignored and (time := list(divmod(status.st_mtime_ns, 10**9))) != list(entry.time):
        yield f"has the time {time}, not {entry.time}"
