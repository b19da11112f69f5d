"""The exceptions that have no built-in equal, and the account that a long operation gives."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._native import _Account


@dataclass(frozen=True)
class Summary:
    """What packing, unpacking or verifying did."""

    entries: int
    content_bytes: int
    archive_bytes: int


class Error(Exception):
    """The base of apar's own exceptions.

    When an operation ran to its end in spite of trouble, `problems` has a line for each
    thing that went wrong, and `summary` says what was done all the same.
    """

    problems: Sequence[str] = ()
    summary: Summary | None = None


class DamagedError(Error):
    """The archive is truncated or corrupt, or is no archive."""


class UnsupportedError(Error):
    """The archive needs a newer apar."""


class ChangedError(Error):
    """A pickle or a forked process refers to an archive that has since been replaced by another."""


class EntryNotFoundError(Error, FileNotFoundError, KeyError):
    """The archive has no entry of this name."""


class IncompleteError(Error, OSError):
    """Some entries could not be packed or restored, or differ from the disk."""


class _ExistsError(IncompleteError, FileExistsError):
    """Entries were not restored only because their names are taken."""


class AparWarning(UserWarning):
    """Something was passed over without losing content, such as a socket."""


class TableWarning(AparWarning):
    """A table may be misread. The message names the keyword of `Archive.table` that settles it."""


def has_notice(account: _Account, *severities: str) -> bool:
    return any(severity in severities for severity, _, _ in account[3])


def conclude(account: _Account, cause: Exception | None = None) -> Summary:
    """Issues an operation's warnings, and raises its problems. `cause` is a failed read of the archive."""
    entries, content_bytes, archive_bytes, notices = account
    summary = Summary(entries, content_bytes, archive_bytes)
    for severity, line, _ in notices:
        if severity == "warning":
            warnings.warn(line, AparWarning, stacklevel=3)
    damage = [line for severity, line, _ in notices if severity == "damage"]
    failures = [(line, message) for severity, line, message in notices if severity == "failure"]
    problems = damage + [line for line, _ in failures]
    if not problems:
        return summary
    text = problems[0] + (f" (one of {len(problems)} problems)" if len(problems) > 1 else "")
    error: Error
    if damage:
        error = DamagedError(text)
    elif all(message.startswith("already exists") for _, message in failures):
        error = _ExistsError(f"{text}; overwrite=True replaces existing files")
    else:
        error = IncompleteError(text)
    error.problems, error.summary = problems, summary
    raise error from cause
