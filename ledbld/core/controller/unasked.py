"""Chooses the procedures that the daemon runs although nobody asked for them."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ledbld.core.controller.auto_clear import AutoClear
from ledbld.core.controller.causes import Cause
from ledbld.core.controller.chip import Chip
from ledbld.core.controller.diagnosis import Diagnosis
from ledbld.core.controller.intent import Intent
from ledbld.core.controller.owner import Owner
from ledbld.core.controller.procedures import Steps
from ledbld.core.errors import FaultPersists

if TYPE_CHECKING:
    from ledbld.core.controller.recovery import Recovery


class Due(NamedTuple):
    """A procedure, and when to begin it."""

    at: float
    procedure: Callable[[], Steps[None]]


class UnaskedProcedures:
    """Times the examination of FAIL, the restart that rules out a reset, and `auto_clear`."""

    def __init__(self, owner: Owner, chip: Chip, diagnosis: Diagnosis, intent: Intent) -> None:
        self.auto_clear = AutoClear(owner)
        self._chip = chip
        self._diagnosis = diagnosis
        self._intent = intent

    @cached_property
    def recovery(self) -> "Recovery":
        """The procedures. They are imported at their first use, to light the panel sooner."""
        from ledbld.core.controller.recovery import Recovery

        return Recovery(self._chip, self._diagnosis)

    def review(self, now: float) -> None:
        """Tell `auto_clear` how the panel is. The loop calls this while no procedure runs."""
        diagnosis = self._diagnosis
        if self._chip.behaviour.auto_clear_s and diagnosis.examine_at() == math.inf:
            # A string that is known to be open may stay so for years, and costs no try.
            may_be_dark = (
                diagnosis.is_latched or diagnosis.are_all_strings_open or diagnosis.may_be_all_open
            )
            is_lit = self._chip.limiter.rung > 0 and not self._chip.fail.high
            is_healthy = not may_be_dark and (is_lit or diagnosis.cause is Cause.NONE)
            self.auto_clear.note_panel(now, may_be_dark=may_be_dark, is_healthy=is_healthy)

    def next(self, now: float) -> Due:
        """Return the procedure that is due first.

        A restart waits until the panel is lit, because it can flash, and because FAIL reports
        an open string only while current flows.
        """
        chip, diagnosis = self._chip, self._diagnosis
        examine_at = diagnosis.examine_at()
        if examine_at < math.inf or diagnosis.is_sound or not self._intent.wants_light:
            return Due(examine_at, self._examine)
        restart_at = diagnosis.restart_at() if chip.limiter.rung else math.inf
        wait_s = None if self._intent.forbids_start(now) else chip.behaviour.auto_clear_s
        clear_at = self.auto_clear.due_at(wait_s)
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
            yield from self.recovery.clear_fault(searches_all=True)
        except FaultPersists as error:
            self.auto_clear.note_failure(str(error))
        else:
            self.auto_clear.note_success()
