"""Small jobs on folders."""

import shutil
from pathlib import Path


def files_in(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    return sorted(file for file in path.rglob("*") if file.is_file() and not file.is_symlink())


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in files_in(path))


def emptied(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def staged(path: Path, folder: Path) -> Path:
    """A copy of a file or folder, inside `folder`."""
    copy = folder / path.name
    if path.is_dir():
        shutil.copytree(path, copy, symlinks=True)
    else:
        shutil.copyfile(path, copy)
    return copy
