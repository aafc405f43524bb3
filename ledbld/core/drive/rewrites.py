"""When a chip's registers are due to be written again, in case it has reset unseen."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

from ledbld.api import Plan
from ledbld.core.clock import Clock

_FRESH_S = 0.2  # a step must come within 250 ms, and timers run late
_RESET_LASTS_S = 0.012  # a chip does not answer until its regulators are back
_MOST_ANSWERS_A_SECOND = 4


class Rewrites:
    def __init__(self, plan: Plan, clock: Clock) -> None:
        self.answer_at = math.inf
        """When to answer an edge of FAIL."""
        self.is_owed = False
        """A step has been made since the last one, so one is due when the ramp ends."""
        self._plan = plan
        self._clock = clock
        self._answers = deque([-math.inf] * _MOST_ANSWERS_A_SECOND, _MOST_ANSWERS_A_SECOND)
        self._began = self._ended = 0.0

    def note_edge(self) -> None:
        if self._plan.resets_silently:
            due = max(self._clock.now() + _RESET_LASTS_S, self._answers[0] + 1)
            self.answer_at = min(self.answer_at, due)

    def note_step(self) -> None:
        self.is_owed = self._plan.resets_silently

    def due_at(self, *, lit: bool) -> float:
        interval_s = self._plan.refresh_s
        if not lit and self._plan.dark_refresh_s is not None:
            interval_s = self._plan.dark_refresh_s
        return min(self.answer_at, self._after(interval_s))

    def due_while_shut_down(self) -> float:
        return min(self.answer_at, self._after(self._plan.stop_again_s))

    def is_answer_near(self) -> bool:
        return self.answer_at <= self._clock.now() + _RESET_LASTS_S

    def fresh_until(self) -> float:
        """A later step must be preceded by a rewrite."""
        return self._after(_FRESH_S if self._plan.resets_silently else None)

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Around whatever writes all the registers: a rewrite, a start or a stop."""
        began = self._clock.now()
        if began >= self.answer_at:
            self._answers.append(began)
            self.answer_at = math.inf
        try:
            yield
        finally:
            self._began, self._ended, self.is_owed = began, self._clock.now(), False

    def _after(self, interval_s: float | None) -> float:
        """However slow the bus, rewrites leave it half the time for the light to move."""
        if interval_s is None:
            return math.inf
        return max(self._began + interval_s, 2 * self._ended - self._began)
