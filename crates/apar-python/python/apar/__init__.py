"""Use a dataset archive in place: its files as Python files, and its tables as Arrow columns.

>>> apar.pack("data", "data.apar")
>>> archive = apar.open("data.apar")
>>> archive.table("data/trips.csv", columns=["start", "fare"], rows=slice(0, 10)).to_pandas()
"""

from . import _native
from ._archive import Archive, Entry, open, pack, unpack
from ._errors import (
    AparWarning,
    ChangedError,
    DamagedError,
    EntryNotFoundError,
    Error,
    IncompleteError,
    Summary,
    TableWarning,
    UnsupportedError,
)
from ._table import Table

__version__ = _native.VERSION

__all__ = [
    "AparWarning",
    "Archive",
    "ChangedError",
    "DamagedError",
    "Entry",
    "EntryNotFoundError",
    "Error",
    "IncompleteError",
    "Summary",
    "Table",
    "TableWarning",
    "UnsupportedError",
    "open",
    "pack",
    "unpack",
]
