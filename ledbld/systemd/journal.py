"""Sends the log to the journal with its fields, or else to standard error."""

import logging
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress

from ledbld.plugins import describe
from ledbld.text import plain

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}  # syslog's; else 3


class _PlainFormatter(logging.Formatter):
    """Formats a record as one safe line.

    An exception adds where it was raised, and its whole traceback only with --verbose.
    """

    def __init__(self, *, verbose: bool) -> None:
        super().__init__()
        self._verbose = verbose

    def format(self, record: logging.LogRecord) -> str:
        line = plain(record.getMessage(), limit=2000)
        if not record.exc_info or not (error := record.exc_info[1]):
            return line
        if self._verbose:
            return "\n".join([line, *map(plain, self.formatException(record.exc_info).split("\n"))])
        where = ""
        for frame, number in traceback.walk_tb(error.__traceback__):
            where = f" at {frame.f_code.co_filename}:{number}"
        # A line about a plugin has the exception in it already.
        what = "raised" if type(error).__name__ in line else describe(error)
        return f"{line} ({plain(what + where)})"


class _JournalHandler(logging.Handler):
    """Sends each record to the journal, with its priority and its backlight's fields."""

    def __init__(self, send: Callable[..., None], program: str) -> None:
        super().__init__()
        self._send = send
        self._program = program

    def emit(self, record: logging.LogRecord) -> None:
        fields = {
            "MESSAGE": self.format(record),
            "PRIORITY": _PRIORITIES.get(record.levelno, 3),
            "SYSLOG_IDENTIFIER": self._program,
            **getattr(record, "fields", {}),
        }
        with suppress(OSError):  # there is nowhere left to report it
            self._send(*(f"{name}={value}" for name, value in fields.items()))


def set_up(*, verbose: bool, program: str = "ledbld") -> None:
    """Send the log to the journal under systemd, and otherwise to standard error."""
    handler = _journal(program) or logging.StreamHandler()
    handler.setFormatter(_PlainFormatter(verbose=verbose))
    logging.raiseExceptions = False
    logging.getLogger().addHandler(handler)
    logging.getLogger("ledbld").setLevel(logging.DEBUG if verbose else logging.INFO)


def _journal(program: str) -> logging.Handler | None:
    """Return a handler for the journal if standard error goes there, and otherwise None.

    JOURNAL_STREAM alone does not tell, because a process may have inherited it.
    """
    with suppress(OSError, ImportError, AttributeError):
        stderr = os.fstat(sys.stderr.fileno())
        if os.environ.get("JOURNAL_STREAM") == f"{stderr.st_dev}:{stderr.st_ino}":
            from systemd.journal import sendv

            return _JournalHandler(sendv, program)
    return None
