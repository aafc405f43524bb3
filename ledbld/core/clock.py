"""The clock that the core is handed, and a sleep that can be cut short."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import NamedTuple


class LocalTime(NamedTuple):
    """A reading of the wall clock in the machine's time zone."""

    seconds: float
    """Since the local midnight that began 1970, so that every day has 86,400."""
    offset_s: int
    """How far the time zone is ahead of UTC."""
    read_at: float
    """The same moment by `Clock.now`, for a timer that must meet the wall clock."""


class Clock:
    """The event loop's monotonic time. Wall time labels records, and times only the schedule."""

    def __init__(self, loop: asyncio.AbstractEventLoop, most_lead_s: float = 0.0) -> None:
        self.most_lead_s = most_lead_s
        """How early a task may wake, to spin until its exact time. A fake clock allows none."""
        self.loop = loop
        self.now: Callable[[], float] = loop.time

    def epoch_us(self) -> int:
        return time.time_ns() // 1000

    def local_time(self) -> LocalTime:
        time.tzset()  # otherwise the C library keeps the time zone that it read first
        # The processor may be lost between the two clocks, so the closer of two pairs counts.
        pairs = [(self.epoch_us() / 1e6, self.now()) for _ in range(2)]
        epoch_s, read_at = min(pairs, key=lambda pair: pair[1] - pair[0])
        offset_s = time.localtime(epoch_s).tm_gmtoff
        return LocalTime(epoch_s + offset_s, offset_s, read_at)

    def call_at(self, when: float, callback: Callable[[], None]) -> asyncio.TimerHandle:
        return self.loop.call_at(when, callback)

    async def sleep_until(self, when: float) -> None:
        """Sleep until then, and never return early."""
        while (left_s := when - self.now()) > 0:
            await asyncio.sleep(left_s)


class Alarm:
    """A sleep for one task, which others can cut short, even before it has begun."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._is_woken = False
        self._sleeper: asyncio.Future[None] | None = None

    def clear(self) -> None:
        """Forget earlier calls of `wake`. The task does this before it looks at its state."""
        self._is_woken = False

    async def sleep_until(self, when: float) -> None:
        """Sleep until then, or until `wake`. With `math.inf`, no timer wakes the process."""
        self._sleeper = self._clock.loop.create_future()
        when = self._clock.now() if self._is_woken else when
        timer = self._clock.call_at(when, self._resume) if when < math.inf else None
        try:
            await self._sleeper
        finally:
            if timer:
                timer.cancel()

    def wake(self) -> None:
        self._is_woken = True
        self._resume()

    def _resume(self) -> None:
        if self._sleeper and not self._sleeper.done():
            self._sleeper.set_result(None)
