"""Writes entries to a file system (container.md, "Restoring safely").

Every path is followed one part at a time from the open destination, never through a symbolic link,
and everything is created by a call that fails if the name is taken.
"""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from .archive import Archive, files_in_stored_order
from .entries import Content, Entry, Kind

OPEN_FOLDER = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW
BLOCK_SIZE = 4096


def extract(archive: Archive, destination: str) -> None:
    entries = list(archive.entries())
    os.makedirs(destination, exist_ok=True)
    root = os.open(destination, os.O_RDONLY | os.O_DIRECTORY)
    try:
        new_folders = []
        for entry in entries:
            if entry.kind == Kind.FOLDER and _make_folder(root, entry):
                new_folders.append(entry)
            elif entry.kind == Kind.SYMBOLIC_LINK:
                _make_symbolic_link(root, entry)
        _make_files(root, archive, entries)
        # Last and innermost first: filling a folder changes its time, and its mode may lock us out.
        for entry in reversed(new_folders):
            _finish_folder(root, entry)
    finally:
        os.close(root)


@contextmanager
def _parent_of(root: int, name: bytes) -> Iterator[tuple[int, bytes]]:
    """Gives the open folder that holds `name`, made if need be, and the last part of `name`."""
    *parents, last = name.split(b"/")
    folder = os.dup(root)
    try:
        for part in parents:
            with suppress(FileExistsError):
                os.mkdir(part, dir_fd=folder)
            if stat.S_ISLNK(os.lstat(part, dir_fd=folder).st_mode):
                raise OSError(errno.ELOOP, "unsafe entry: its path leads through a symbolic link")
            outer, folder = folder, os.open(part, OPEN_FOLDER, dir_fd=folder)
            os.close(outer)
        yield folder, last
    except OSError as error:
        error.filename = name
        raise
    finally:
        os.close(folder)


def _make_folder(root: int, entry: Entry) -> bool:
    """Returns False for a folder that was there before, which keeps its own mode and time."""
    with _parent_of(root, entry.name) as (parent, last):
        try:
            os.mkdir(last, 0o700, dir_fd=parent)
        except FileExistsError:
            if stat.S_ISDIR(os.lstat(last, dir_fd=parent).st_mode):
                return False
            raise
    return True


def _finish_folder(root: int, entry: Entry) -> None:
    with _parent_of(root, entry.name) as (parent, last):
        folder = os.open(last, OPEN_FOLDER, dir_fd=parent)
        try:
            _set_attributes(folder, entry)
        finally:
            os.close(folder)


def _make_symbolic_link(root: int, entry: Entry) -> None:
    with _parent_of(root, entry.name) as (parent, last):
        os.symlink(entry.target, last, dir_fd=parent)
        os.utime(last, ns=(entry.modified_ns, entry.modified_ns), dir_fd=parent, follow_symlinks=False)


def _make_files(root: int, archive: Archive, entries: list[Entry]) -> None:
    originals: dict[tuple[int, int, int], bytes] = {}
    for entry, content in files_in_stored_order(entries):
        identity = content.link_group, content.size, content.crc
        if content.link_group and identity in originals:
            _make_hard_link(root, originals[identity], entry.name)
        else:
            _make_file(root, archive, entry, content)
            originals[identity] = entry.name


def _make_hard_link(root: int, original: bytes, name: bytes) -> None:
    with _parent_of(root, name) as (parent, last), _parent_of(root, original) as (source_parent, source):
        os.link(source, last, src_dir_fd=source_parent, dst_dir_fd=parent, follow_symlinks=False)


def _make_file(root: int, archive: Archive, entry: Entry, content: Content) -> None:
    with _parent_of(root, entry.name) as (parent, last):
        descriptor = os.open(last, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600, dir_fd=parent)
        try:
            with open(descriptor, "wb") as file:
                for chunk in archive.read(entry.name, content):
                    if isinstance(chunk, int):
                        file.seek(chunk, os.SEEK_CUR)
                    elif entry.kind == Kind.SPARSE_FILE:
                        _write_sparsely(file, chunk)
                    else:
                        file.write(chunk)
                file.truncate(content.size)  # flushes, and makes a hole at the end count
                _set_attributes(descriptor, entry)
        except BaseException:
            os.unlink(last, dir_fd=parent)
            raise


def _write_sparsely(file: BinaryIO, chunk: bytes) -> None:
    # Cut where the file's blocks begin, as only whole blocks can be holes.
    for start in range(-(file.tell() % BLOCK_SIZE), len(chunk), BLOCK_SIZE):
        block = chunk[max(start, 0) : start + BLOCK_SIZE]
        if block.count(0) == len(block):
            file.seek(len(block), os.SEEK_CUR)
        else:
            file.write(block)


def _set_attributes(descriptor: int, entry: Entry) -> None:
    os.chmod(descriptor, entry.mode & ~(stat.S_ISUID | stat.S_ISGID))
    os.utime(descriptor, ns=(entry.modified_ns, entry.modified_ns))
