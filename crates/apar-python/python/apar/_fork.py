"""What a child of `fork` must not share with its parent.

The child inherits locks without the threads that hold them, event loops without the threads that run
them, and descriptors whose position moves under its feet.
"""

from __future__ import annotations

import os
import sys
import weakref
from collections.abc import Callable
from typing import Generic, TypeVar

_T = TypeVar("_T")

# How many forks lie between this process and the first. Unlike a process ID, it is never an ancestor's.
_depth = 0
_watched: weakref.WeakSet[object] = weakref.WeakSet()
_kept: list[object] = []


class PerProcess(Generic[_T]):
    """A value that each process makes for itself at first use."""

    def __init__(self, value: _T | None = None) -> None:
        self._by_depth: dict[int, _T] = {} if value is None else {_depth: value}

    def get(self, make: Callable[[], _T]) -> _T:
        if _depth not in self._by_depth:
            # If threads race, all get the first one's value.
            self._by_depth.setdefault(_depth, make())
        return self._by_depth[_depth]

    @property
    def inherited(self) -> _T | None:
        """The value of the earliest ancestor that made one."""
        first = min(self._by_depth, default=_depth)
        return self._by_depth[first] if first < _depth else None


def keep_in_children(owner: object) -> None:
    """A child never frees `owner`. Closing an HTTP session there would take the parent's connections off
    the event queue that the two share, and the parent would wait for ever."""
    _watched.add(owner)


def _enter_child() -> None:
    global _depth
    _depth += 1
    _kept.extend(_watched)
    # Older releases of fsspec give even a new file system the parent's event loop, which no thread runs.
    asyn = sys.modules.get("fsspec.asyn")
    if asyn is not None and not hasattr(asyn, "reset_after_fork"):
        asyn.reset_lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_enter_child)
