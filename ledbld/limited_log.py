"""Keeps a flood of like warnings from filling the log."""

import asyncio
import logging

_LINES = 5
_PERIOD_S = 5.0

_log = logging.getLogger("ledbld")


class LimitedLog:
    """Logs the first few warnings of a period one by one, and then a count of the rest."""

    def __init__(self, summary: str) -> None:
        """`summary` follows that count in its line."""
        self._summary = summary
        self._count = 0

    def warn(self, line: str) -> None:
        if not self._count:
            asyncio.get_running_loop().call_later(_PERIOD_S, self._end_period)
        self._count += 1
        if self._count <= _LINES:
            _log.warning("%s", line)

    def _end_period(self) -> None:
        if self._count > _LINES:
            _log.warning("%d %s", self._count - _LINES, self._summary)
        self._count = 0
