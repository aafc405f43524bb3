"""A wall clock and a time zone that a test sets, on the fake clock or in a real daemon."""

import asyncio
import os
import time
from datetime import datetime
from unittest import mock
from zoneinfo import ZoneInfo

from ledbld.core.clock import Clock


class Calendar:
    """While entered, the daemon's wall clock runs with the fake loop, asleep or awake.

    Times are local, as in "2026-01-05 21:59". One in a repeated hour is the first of the two.
    """

    def __init__(self, start, zone="Europe/Berlin"):
        self._loop = asyncio.get_running_loop()
        self._zone = zone
        self._ahead_s = 0.0
        self.set(start)
        self._patches = [
            mock.patch.dict(os.environ, TZ=zone),
            mock.patch.object(Clock, "epoch_us", lambda _: round(self._epoch_s * 1e6)),
        ]

    def __enter__(self):
        for patch in self._patches:
            patch.start()
        return self

    def __exit__(self, *_):
        for patch in self._patches:
            patch.stop()
        time.tzset()

    @property
    def now(self):
        return datetime.fromtimestamp(self._epoch_s, ZoneInfo(self._zone))

    def set(self, local):
        self.step(self._seconds_to(local))

    def step(self, seconds):
        self._ahead_s += seconds

    def move_to(self, zone):
        """Change the time zone, and leave it to the daemon to notice."""
        self._zone = os.environ["TZ"] = zone

    async def until(self, local):
        seconds = self._seconds_to(local)
        assert seconds >= 0, f"it is already {self.now}"
        await asyncio.sleep(seconds)

    @property
    def _epoch_s(self):
        return self._loop.time() + self._loop.asleep_s + self._ahead_s

    def _seconds_to(self, local):
        when = datetime.fromisoformat(local).replace(tzinfo=ZoneInfo(self._zone))
        return when.timestamp() - self._epoch_s


def preamble(start, zone="Europe/Berlin"):
    """Return the code that starts a real daemon's wall clock at a local time. It follows skips."""
    epoch_s = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).timestamp()
    # A whole minute then falls midway between two ticks of the schedule's timers, in every run.
    ahead_s = round(epoch_s - time.monotonic(), 1) + 0.11
    return (
        "import os; from ledbld.core.clock import Clock\n"
        f"os.environ['TZ'] = {zone!r}\n"
        f"Clock.epoch_us = lambda clock: round((clock.now() + {ahead_s}) * 1e6)\n"
    )
