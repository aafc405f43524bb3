"""The fault that a backlight reports, with its entries in the history and the log."""

import logging
from collections.abc import Callable

from ledbld.core.history import Fault, History
from ledbld.core.log import BacklightLog
from ledbld.text import plain

UNREACHABLE = "unreachable"
FAULTS_GO_UNSEEN = "FAIL cannot be read, so faults go unseen"

_NONE, _UNMONITORED = Fault("none", ""), Fault("unmonitored", "no FAIL pin")
_UNREPORTED = Fault("unmonitored", "the kernel's driver reports no faults")
_UNREADABLE = Fault("unmonitored", "FAIL cannot be read")


class Faults:
    """Holds the chip's fault, which stays until it is cleared, and an outage, which hides it."""

    def __init__(
        self, history: History, log: BacklightLog, on_change: Callable[[Fault], None]
    ) -> None:
        self.chip: Fault | None = None
        self.outage: Fault | None = None
        self._history = history
        self._none = _NONE
        self._on_change = on_change
        self._log = log

    @property
    def current(self) -> Fault:
        return self.outage or self.chip or self._none

    def begin(self, *, monitored: bool, borrowed: bool) -> None:
        """End both faults, because other hardware settings take over."""
        before = self.current
        for fault in filter(None, (self.chip, self.outage)):
            self._history.close(fault)
        self.chip = self.outage = None
        self._none = _NONE if monitored else _UNREPORTED if borrowed else _UNMONITORED
        if self.current != before:
            self._on_change(self.current)

    def note_fail_error(self, error: str) -> None:
        """Take why FAIL cannot be read, or nothing once it can. Meanwhile no fault is monitored."""
        before = self.current
        if error:
            self._log.write_limited(logging.WARNING, f"{FAULTS_GO_UNSEEN}: {error}")
        else:
            self._log.write_limited(logging.INFO, "FAIL can be read again")
        self._none = _UNREADABLE if error else _NONE
        if self.current != before:
            self._on_change(self.current)

    def raise_chip(self, kind: str, detail: str) -> None:
        """Make this the chip's fault, unless it is that already."""
        detail = plain(detail)
        if self.chip and (self.chip.kind, self.chip.detail) == (kind, detail):
            return
        if self.chip:
            self._history.close(self.chip)
        self._set_chip(self._open(kind, detail))

    def resume_chip(self, fault: Fault) -> None:
        """Go on with the fault that the last daemon handed over."""
        if fault != self.chip:
            self._set_chip(self._history.reopen(fault))

    def clear_chip(self, cause: str) -> None:
        """End the chip's fault. The history gains the `cause`, if one is given."""
        if self.chip:
            self._history.close(self.chip, f"; the cause was {cause}" if cause else "")
            self._log.write_limited(logging.INFO, f"{self.chip.kind} fault cleared", fault="none")
            self._set_chip(None)

    def raise_outage(self, detail: str, error: BaseException | None = None) -> None:
        """Begin an outage, or update it. All the retries share one entry in the history."""
        detail = plain(detail)
        if self.outage is None:
            self.outage = self._open(UNREACHABLE, detail, error)
            self._on_change(self.outage)
        elif detail != self.outage.detail:
            self._log.write_limited(logging.ERROR, f"{UNREACHABLE}: {detail}", fault=UNREACHABLE)
            self.outage = self._history.amend(self.outage, detail)

    def clear_outage(self) -> None:
        if self.outage:  # pragma: no branch - an outage is reported before any retry can end
            self._history.close(self.outage)
            self.outage = None
            self._log.write_limited(logging.INFO, "reachable again", fault=self.current.kind)
            self._on_change(self.current)

    def _open(self, kind: str, detail: str, error: BaseException | None = None) -> Fault:
        self._log.write_limited(logging.ERROR, f"{kind}: {detail}", fault=kind, error=error)
        return self._history.open(kind, detail)

    def _set_chip(self, fault: Fault | None) -> None:
        self.chip = fault
        if self.outage is None:
            self._on_change(self.current)
