"""Logs the calls of callers who left before the bus could say who they were.

Such a caller hears no error, so the log is the only sign.
"""

import asyncio
import logging

_LINES = 5
_PERIOD_S = 5.0
_CAUSE = (
    "the caller left before the bus could say who it was;"
    " stay connected until the reply, as dbus-send does with --print-reply"
)

_log = logging.getLogger("ledbld")


class LostCalls:
    """Logs the first few lost calls of a period one by one, and then a count of the rest."""

    def __init__(self) -> None:
        self._count = 0

    def add(self, member: str) -> None:
        if not self._count:
            asyncio.get_running_loop().call_later(_PERIOD_S, self._end_period)
        self._count += 1
        if self._count <= _LINES:
            _log.warning("a call was dropped (%s): %s", member, _CAUSE)

    def _end_period(self) -> None:
        if self._count > _LINES:
            _log.warning("%d more call(s) were dropped: %s", self._count - _LINES, _CAUSE)
        self._count = 0
