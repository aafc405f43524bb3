"""Spaces out the saves that the hardware causes, so that a flood of trouble does not wear flash."""

import asyncio
import math
from collections.abc import Callable

from ledbld.core.clock import Clock

_FIRST_GAP_S, _LONGEST_GAP_S = 2.0, 600.0
_QUIET_S = 300.0


class SavePace:
    """Saves the first news after a quiet spell at once, and then doubles the gap at each save."""

    def __init__(self, clock: Clock, save: Callable[[], None]) -> None:
        self._clock = clock
        self._save = save
        self._asked_at = self._due_at = -math.inf
        self._gap_s = _FIRST_GAP_S
        self._timer: asyncio.TimerHandle | None = None

    def ask(self) -> None:
        """Save now, or as soon as the gap since the last save has passed."""
        now = self._clock.now()
        if now - self._asked_at >= _QUIET_S:
            self._due_at, self._gap_s = now, _FIRST_GAP_S
        self._asked_at = now
        if now >= self._due_at:
            self._save_now()
        elif not self._timer:
            self._timer = self._clock.call_at(self._due_at, self._save_now)

    def cancel(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _save_now(self) -> None:
        self.cancel()
        self._due_at = self._clock.now() + self._gap_s
        self._gap_s = min(2 * self._gap_s, _LONGEST_GAP_S)
        self._save()
