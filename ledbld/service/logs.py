"""Sends the log to the journal with its fields, or else to standard error."""

import logging
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from ledbld.text import plain

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}  # syslog's; else 3


class _PlainFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return plain(record.message, limit=2000)


class _JournalHandler(logging.Handler):
    def __init__(self, send: Callable[..., None]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        fields = {
            "MESSAGE": self.format(record),
            "PRIORITY": _PRIORITIES.get(record.levelno, 3),
            "SYSLOG_IDENTIFIER": "ledbld",
            **getattr(record, "fields", {}),
        }
        with suppress(OSError):  # there is nowhere left to report it
            self._send(*(f"{name}={value}" for name, value in fields.items()))


def set_up(*, verbose: bool) -> None:
    handler = _journal() or logging.StreamHandler()
    handler.setFormatter(_PlainFormatter())
    logging.raiseExceptions = False
    logging.getLogger().addHandler(handler)
    logging.getLogger("ledbld").setLevel(logging.DEBUG if verbose else logging.INFO)


def _journal() -> logging.Handler | None:
    """Only where standard error itself goes there: the variable is inherited."""
    with suppress(OSError, ImportError, AttributeError):
        stderr = os.fstat(sys.stderr.fileno())
        if os.environ.get("JOURNAL_STREAM") == f"{stderr.st_dev}:{stderr.st_ino}":
            from systemd.journal import sendv

            return _JournalHandler(sendv)
    return None
