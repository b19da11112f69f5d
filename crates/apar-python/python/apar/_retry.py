"""Trying again when a remote store fails in a way that may pass."""

from __future__ import annotations

import random
import sys
import time
from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

# The longest pause before each further attempt, in seconds: enough in all for a server to shed a burst
# of load, and little enough that a dead one is soon reported.
PAUSES = (0.25, 0.5, 1.0, 2.0)

_TRANSIENT_STATUSES = frozenset({408, 429, 500, 502, 503, 504})
_ABSENT_STATUSES = frozenset({404, 410})


def with_retries(attempt: Callable[[], _T]) -> _T:
    """Raises the store's own exception if it is not transient, or if it lasts."""
    for pause in PAUSES:
        try:
            return _unmasked(attempt)
        except Exception as error:
            if not is_transient(error):
                raise
        # Workers that failed together should not return together. Nor is the user's seeded generator ours.
        time.sleep(pause * random.SystemRandom().uniform(0.5, 1))
    return _unmasked(attempt)


def is_transient(error: BaseException) -> bool:
    if (status := _http_status(error)) is not None:
        return status in _TRANSIENT_STATUSES
    if aiohttp := sys.modules.get("aiohttp"):
        if isinstance(error, aiohttp.ClientSSLError):
            return False
        if isinstance(error, aiohttp.ClientConnectionError | aiohttp.ClientPayloadError):
            return True
    # Before Python 3.11, asyncio has a timeout error of its own.
    if (asyncio := sys.modules.get("asyncio")) and isinstance(error, asyncio.TimeoutError):
        return True
    if isinstance(error, ConnectionError | TimeoutError):
        return True
    return error.__cause__ is not None and is_transient(error.__cause__)


def _unmasked(attempt: Callable[[], _T]) -> _T:
    """fsspec says "not found" whatever kept it from learning a URL's size, be it a 503 or a 403."""
    try:
        return attempt()
    except FileNotFoundError as error:
        cause = error.__cause__
        if cause is None or _http_status(cause) in _ABSENT_STATUSES:
            raise
        if _http_status(cause) is None and not isinstance(cause, OSError) and not is_transient(cause):
            raise
    raise cause


def _http_status(error: BaseException) -> int | None:
    """Where aiohttp, urllib, requests and the cloud stores' clients each keep it."""
    response = getattr(error, "response", None)
    if isinstance(response, dict):
        status = response.get("ResponseMetadata", {}).get("HTTPStatusCode")
    else:
        status = getattr(error, "status", None) or getattr(response, "status_code", None)
    return status if isinstance(status, int) else None
