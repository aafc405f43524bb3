"""Logs the calls of callers who left before the bus could say who they were.

Such a caller hears no error, so the log is the only sign.
"""

from ledbld.limited_log import LimitedLog

_CAUSE = (
    "the caller left before the bus could say who it was;"
    " stay connected until the reply, as dbus-send does with --print-reply"
)


class LostCalls:
    """Logs lost calls, within a rate limit."""

    def __init__(self) -> None:
        self._log = LimitedLog(f"more call(s) were dropped: {_CAUSE}")

    def add(self, member: str) -> None:
        self._log.warn(f"a call was dropped ({member}): {_CAUSE}")
