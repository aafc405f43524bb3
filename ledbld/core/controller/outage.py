"""The time from a failed access until the chip is back, and the tries to reach it meanwhile."""

import math
from functools import partial

from ledbld.core.controller.chip import Chip
from ledbld.core.controller.owner import Owner

_FIRST_WAIT_S, _LONGEST_WAIT_S = 0.05, 2.0
_RESET_ENDS_WITHIN_S = 0.25


class Outage:
    """Begins, reports and ends a chip's outage. The wait between two tries doubles."""

    def __init__(self, owner: Owner, chip: Chip) -> None:
        self.is_on = False
        self.retry_at = -math.inf
        self._owner = owner
        self._chip = chip
        self._wait_s = _FIRST_WAIT_S
        self._wanted: object = None
        self._reset_ends_by = -math.inf
        """If FAIL rose as this outage began, the last time at which a try may fail for a reset."""

    @property
    def awaits_answer(self) -> bool:
        """Whether the bus may be dead. A shutdown proves nothing: it succeeds on the pins alone."""
        return self.is_on and self._chip.is_silent

    def note_failure(self, detail: str, bug: BaseException | None, *, was_darkening: bool) -> None:
        """Begin the outage or prolong it. `bug` is the exception, if a plugin raised one."""
        owner, fail_was_high = self._owner, bool(self._chip.fail.high)
        if was_darkening and self.is_on:  # the first failure names the cause better
            owner.log.debug(f"could not shut the chip down: {detail}")
        else:
            # Reported from the event loop, so that the darkening begins before any observer runs.
            report = partial(owner.note_outage, detail, bug, fail_was_high=fail_was_high)
            owner.clock.loop.call_soon(report)
        self.is_on = True
        now = owner.clock.now()
        if now > self._reset_ends_by:
            self._reset_ends_by = -math.inf
        if self.retry_at <= now:  # a failure during the wait is only the darkening after a try
            self.retry_at = now + self._wait_s
            self._wait_s = min(2 * self._wait_s, _LONGEST_WAIT_S)

    def blame_reset(self) -> None:
        """Note that FAIL rose as the chip fell silent. If it is back soon, that was a reset."""
        self._reset_ends_by = self._owner.clock.now() + _RESET_ENDS_WITHIN_S

    def note_wanted(self, wanted: object) -> None:
        """Take what is asked of the chip, in outline. Each change earns one try at once."""
        if wanted != self._wanted:
            self._wanted = wanted
            self.retry_now()

    def retry_now(self) -> None:
        self.retry_at = -math.inf

    def note_arrival(self) -> bool:
        """Note that the chip is as it is wanted. Return whether that has ended an outage.

        An outage ends when the wanted light shows, not when the start-up succeeds. Otherwise a
        chip that starts and then fails would be reported as back at every retry.
        """
        if not self.is_on or self.awaits_answer:
            return False
        self.is_on = False
        self._owner.faults.clear_outage()
        if self._reset_ends_by > -math.inf:
            self._reset_ends_by = -math.inf
            self._owner.note_reset(was_outage=True)
        return True

    def note_rest(self) -> None:
        """Note that the light has stopped moving. If it did so unharmed, the waits start short."""
        if not self.is_on:
            self._wait_s = _FIRST_WAIT_S
