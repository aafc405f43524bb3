"""Chooses the procedures that the daemon runs although nobody asked for them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ledbld.core.controller.auto_clear import AutoClear
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.intent import Intent
from ledbld.core.controller.procedures import Steps
from ledbld.core.errors import FaultPersists
from ledbld.core.log import BacklightLog

if TYPE_CHECKING:
    from ledbld.core.controller.recovery import Recovery


class Due(NamedTuple):
    """A procedure, and when to begin it."""

    at: float
    procedure: Callable[[], Steps[None]]


class UnaskedProcedures:
    """Times the examination of FAIL, the restart that rules out a reset, and `auto_clear`."""

    def __init__(self, chip: Chip, diagnosis: Diagnosis, intent: Intent, log: BacklightLog) -> None:
        self.auto_clear = AutoClear(log)
        self._chip = chip
        self._diagnosis = diagnosis
        self._intent = intent
        self._log = log

    @cached_property
    def recovery(self) -> "Recovery":
        """The procedures. They are imported at their first use, to light the panel sooner."""
        from ledbld.core.controller.recovery import Recovery

        return Recovery(self._chip, self._diagnosis)

    def review(self, now: float) -> None:
        """Tell `auto_clear` how the panel is. The loop calls this while no procedure runs."""
        diagnosis = self._diagnosis
        if self._chip.behaviour.auto_clear_s and diagnosis.examine_at() == math.inf:
            is_dark = diagnosis.may_be_dark or diagnosis.are_all_strings_open
            # An open string may last for years, and no try is spent on it.
            is_healthy = not (is_dark or diagnosis.can_darken)
            self.auto_clear.note_panel(now, is_dark=is_dark, is_healthy=is_healthy)

    def next(self) -> Due:
        """Return the procedure that is due first.

        A restart waits until the panel is lit, because it can flash, and because FAIL reports
        an open string only while current flows.
        """
        chip, diagnosis = self._chip, self._diagnosis
        examine_at = diagnosis.examine_at()
        if examine_at < math.inf or not self._intent.wants_light:
            return Due(examine_at, self._examine)
        restart_at = diagnosis.restart_at() if chip.limiter.rung else math.inf
        clear_at = self.auto_clear.due_at(chip.behaviour.auto_clear_s)
        return (
            Due(clear_at, self._clear) if clear_at < restart_at else Due(restart_at, self._restart)
        )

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
