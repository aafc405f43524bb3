"""Time, as the core is handed it."""

import asyncio
import math
import time
from collections.abc import Callable


class Clock:
    """The event loop's monotonic time. Wall time only labels faults, and paces nothing."""

    def __init__(self, loop: asyncio.AbstractEventLoop, most_lead_s: float = 0.0) -> None:
        self.most_lead_s = most_lead_s
        """How much too soon a task may wake, and then spin. A fake clock allows none."""
        self.loop = loop
        self.now: Callable[[], float] = loop.time

    def epoch_us(self) -> int:
        return time.time_ns() // 1000

    def call_at(self, when: float, callback: Callable[[], None]) -> asyncio.TimerHandle:
        return self.loop.call_at(when, callback)

    async def sleep_until(self, when: float) -> None:
        """Never returns early."""
        while (left_s := when - self.now()) > 0:
            await asyncio.sleep(left_s)


class Alarm:
    """A sleep for one task, which others can cut short."""

    def __init__(self, clock: Clock) -> None:
        self.rings = 0
        self._clock = clock
        self._sleeper: asyncio.Future[None] | None = None

    async def sleep_until(self, when: float) -> None:
        """With `math.inf`, nothing but `ring` wakes the process."""
        self._sleeper = self._clock.loop.create_future()
        timer = self._clock.call_at(when, self._wake) if when < math.inf else None
        try:
            await self._sleeper
        finally:
            if timer:
                timer.cancel()

    def ring(self) -> None:
        self.rings += 1
        self._wake()

    def _wake(self) -> None:
        if self._sleeper and not self._sleeper.done():
            self._sleeper.set_result(None)
