"""The present fault and the history."""

import logging
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ledbld.core.clock import Clock
from ledbld.core.log import BacklightLog
from ledbld.text import plain

HISTORY_LENGTH = 64
UNREACHABLE = "unreachable"


class Fault(NamedTuple):
    kind: str
    detail: str
    start_us: int = 0
    end_us: int = 0


class Faults:
    """A chip's fault stays until it is cleared. Being unreachable only hides it."""

    def __init__(
        self, history: Iterable[Fault], clock: Clock, log: BacklightLog, *, monitored: bool
    ) -> None:
        self.on_change: Callable[[Fault], None] = lambda fault: None
        self.chip: Fault | None = None
        self.link: Fault | None = None
        # What was active when the last daemon ended is over, unless it is found again.
        self.history = tuple(
            f if f.end_us else f._replace(end_us=clock.epoch_us()) for f in history
        )
        self._none = Fault("none", "") if monitored else Fault("unmonitored", "no FAIL pin")
        self._clock = clock
        self._log = log

    @property
    def current(self) -> Fault:
        return self.link or self.chip or self._none

    def raise_chip(self, kind: str, detail: str) -> None:
        detail = plain(detail)
        if self.chip is None or self.chip[:2] != (kind, detail):
            self._close(self.chip)
            self.chip = self._open(kind, detail)
            self._announce(visible=self.link is None)

    def resume_chip(self, fault: Fault) -> None:
        """The chip was adopted, and still has the fault that the last daemon knew."""
        others = tuple(entry for entry in self.history if entry[:3] != fault[:3])
        self.chip, self.history = fault, (*others, fault)[-HISTORY_LENGTH:]
        self._announce(visible=self.link is None)

    def clear_chip(self, cause: str = "") -> None:
        if self.chip:
            self._close(self.chip, f"; the cause was {cause}" if cause else "")
            self._log.write(logging.INFO, f"{self.chip.kind} fault cleared", fault="none")
            self.chip = None
            self._announce(visible=self.link is None)

    def raise_link(self, detail: str, error: BaseException | None = None) -> None:
        """Retries that fail alike stay out of the log, and all stay in one history entry."""
        detail = plain(detail)
        if self.link is None:
            self.link = self._open(UNREACHABLE, detail, error)
            self._announce(visible=True)
        elif detail != self.link.detail:
            self._log.write(logging.ERROR, f"{UNREACHABLE}: {detail}", fault=UNREACHABLE)
            changed = self.link._replace(detail=detail)
            self._replace(self.link, changed)
            self.link = changed

    def clear_link(self) -> None:
        if self.link:
            self._close(self.link)
            self.link = None
            self._log.write(logging.INFO, "reachable again", fault=self.current.kind)
            self._announce(visible=True)

    def _open(self, kind: str, detail: str, error: BaseException | None = None) -> Fault:
        fault = Fault(kind, detail, self._clock.epoch_us())
        self.history = (*self.history, fault)[-HISTORY_LENGTH:]
        self._log.write(logging.ERROR, f"{kind}: {detail}", fault=kind, error=error)
        return fault

    def _close(self, fault: Fault | None, afterword: str = "") -> None:
        if fault:
            end_us = max(self._clock.epoch_us(), fault.start_us, 1)  # the wall clock can jump
            self._replace(fault, fault._replace(detail=fault.detail + afterword, end_us=end_us))

    def _replace(self, old: Fault, new: Fault) -> None:
        self.history = tuple(new if entry is old else entry for entry in self.history)

    def _announce(self, *, visible: bool) -> None:
        if visible:
            self.on_change(self.current)
