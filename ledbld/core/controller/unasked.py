"""Chooses the procedures that the daemon runs although nobody asked for them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from ledbld.core.controller.auto_clear import AutoClear
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.procedures import Steps
from ledbld.core.errors import FaultPersists
from ledbld.core.log import BacklightLog

if TYPE_CHECKING:
    from ledbld.core.controller.recovery import Recovery


class UnaskedProcedures:
    """Times the examination of FAIL, the restart that rules out a reset, and `auto_clear`."""

    def __init__(self, chip: Chip, diagnosis: Diagnosis, log: BacklightLog) -> None:
        self.auto_clear = AutoClear(log)
        self.next: Callable[[], Steps[None]] = self._examine
        """The procedure to which the last `due_at` refers."""
        self._chip = chip
        self._diagnosis = diagnosis
        self._log = log

    @cached_property
    def recovery(self) -> "Recovery":
        """The procedures. They are imported at their first use, to light the panel sooner."""
        from ledbld.core.controller.recovery import Recovery

        return Recovery(self._chip, self._diagnosis)

    def due_at(self, now: float, *, wants_light: bool) -> float:
        """Return when the next procedure is due.

        A restart waits until the panel is lit, because it can flash, and because FAIL reports
        an open string only while current flows.
        """
        diagnosis = self._diagnosis
        due, self.next = diagnosis.examine_at(), self._examine
        if due < math.inf:
            return due
        if wants_light and self._chip.limiter.rung:
            due, self.next = diagnosis.restart_at(), self._restart
        if wait_s := self._chip.behaviour.auto_clear_s:
            is_dark = diagnosis.may_be_dark or diagnosis.are_all_strings_open
            # An open string may last for years, and no try is spent on it.
            is_healthy = not (is_dark or diagnosis.can_darken)
            clear_at = self.auto_clear.due_at(wait_s, now, is_dark=is_dark, is_healthy=is_healthy)
            if wants_light and clear_at < due:
                due, self.next = clear_at, self._clear
        return due

    def _examine(self) -> Steps[None]:
        return self.recovery.examine()

    def _restart(self) -> Steps[None]:
        return self.recovery.restart_unasked()

    def _clear(self) -> Steps[None]:
        self.auto_clear.note_try()
        try:
            yield from self.recovery.clear_fault()
        except FaultPersists as error:
            self._log.warning(f"auto_clear: the fault persists: {error}")
