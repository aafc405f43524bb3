"""Cancels an action that takes too long."""

import asyncio
import math

from ledbld.core.clock import Clock


class TimeLimit:
    """Gives each action its timeout.

    One timer serves a whole run of actions, since setting and cancelling one for each step would
    be a twelfth of a fade's processor time. It is moved on before it can wake the process for
    nothing.
    """

    def __init__(self, clock: Clock) -> None:
        self.is_cut_short = False
        """Whether the action in hand, or the last, was ended on purpose and has not failed."""
        self._clock = clock
        self._timeout: asyncio.Timeout | None = None
        self._deadline = math.inf
        self._timer: asyncio.TimerHandle | None = None

    def begin(self, seconds: float) -> asyncio.Timeout:
        """Return the context in which to do one action."""
        self._deadline, self.is_cut_short = self._clock.now() + seconds, False
        self._timeout = asyncio.Timeout(None)
        if self._timer and self._timer.when() < self._deadline - seconds / 2:
            self.rest()
        self._timer = self._timer or self._clock.call_at(self._deadline, self._check)
        return self._timeout

    def end(self) -> None:
        self._timeout = None

    def cut_short(self, after_s: float) -> None:
        if self._timeout and not (self.is_cut_short or self._timeout.expired()):
            self.is_cut_short = True
            self._timeout.reschedule(self._clock.now() + after_s)

    def rest(self) -> None:
        """Drop the timer. Call this before a wait of more than a few seconds."""
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _check(self) -> None:
        assert self._timer
        fired_at, self._timer = self._timer.when(), None
        if not self._timeout or self.is_cut_short:
            return
        if fired_at < self._deadline:
            self._timer = self._clock.call_at(self._deadline, self._check)
        else:
            self._timeout.reschedule(fired_at)
