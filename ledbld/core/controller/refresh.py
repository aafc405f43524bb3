"""Says when a chip's registers are due to be written again, in case it has reset unseen."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from ledbld.api import Plan
from ledbld.core.clock import Clock

_FRESH_S = 0.2  # a step must come within 250 ms of a refresh, and timers run late
_BLIND_S = 0.25
_STARTING_S = 0.08  # keeps a reset's glare under 100 ms, for the moment that a soft start lasts


class RefreshTimes:
    """The times that follow from the last write of all the registers."""

    def __init__(self, plan: Plan, clock: Clock) -> None:
        self.is_owed = False
        """Whether a step has been made since, so that a refresh is due when the ramp ends."""
        self._plan = plan
        self._clock = clock
        self._note_write(math.inf, math.inf)

    def note_step(self) -> None:
        self.is_owed = self._plan.resets_silently

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Time whatever writes all the registers: a refresh, a take-over or a stop."""
        began = self._clock.now()
        try:
            yield
        finally:
            self._note_write(began, self._clock.now())

    def _note_write(self, began: float, ended: float) -> None:
        def after(interval_s: float | None) -> float:
            if interval_s is None or began == math.inf:
                return math.inf
            # However slow the bus is, refreshes leave half of its time for moving the light.
            return max(began + interval_s, 2 * ended - began)

        plan = self._plan
        self.is_owed = False
        self.while_lit = after(plan.refresh_s)
        self.while_dark = after(plan.dark_refresh_s or plan.refresh_s)
        self.while_shut_down = after(plan.stop_again_s)
        self.while_blind = after(_BLIND_S if plan.resets_silently else None)
        self.while_starting = after(_STARTING_S if plan.resets_silently else None)
        self.fresh_until = after(_FRESH_S if plan.resets_silently else None)
