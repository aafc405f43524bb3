"""The window that the docs promise at a local time, and what a skip does to it.

It imports nothing of ledbld.
"""

from datetime import datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY_S = 86400
FIRST_YEAR = 2024
"""A clock before this has never been set."""


class Window(NamedTuple):
    """One entry under `schedule`. Its times are seconds after midnight."""

    start: int = 0
    end: int = DAY_S
    screen: str | None = None
    max_level: float = 100
    wake_for: float = 30
    days: tuple = DAYS

    def span_from(self, day):
        """When the window starts and ends, if it starts on that day."""
        if DAYS[day.weekday()] not in self.days:
            return None
        end = self.end + (DAY_S if self.end < self.start else 0)
        midnight = datetime.combine(day, time())
        return midnight + timedelta(seconds=self.start), midnight + timedelta(seconds=end)


NO_WINDOW = Window()


class WallClock:
    """The local time at each moment of the monotonic clock."""

    def __init__(self, local, zone, now):
        self.zone = zone
        self._offset = self.timestamp(local) - now

    def timestamp(self, local):
        return datetime.fromisoformat(local).replace(tzinfo=ZoneInfo(self.zone)).timestamp()

    def seconds_to(self, local, now):
        return round(self.timestamp(local) - self._offset - now)

    def step(self, seconds):
        self._offset += seconds

    def local(self, now):
        stamp = round(now + self._offset, 5)
        return datetime.fromtimestamp(stamp, ZoneInfo(self.zone)).replace(tzinfo=None)


class Week:
    """The schedule as of the last reading of the clock."""

    def __init__(self):
        self.windows, self.local, self._skipped = (), None, None

    @property
    def is_unset(self):
        return bool(self.windows) and self.local.year < FIRST_YEAR

    @property
    def state(self):
        span, _ = self._in_force()
        return "none" if not span else "skipped" if span == self._skipped else "active"

    @property
    def window(self):
        span, window = self._in_force()
        return NO_WINDOW if span == self._skipped else window

    def read(self, windows, local):
        self.windows, self.local = windows, local
        if self._skipped:
            start, end = self._skipped
            if local >= end:
                self._skipped = None
            elif all(window.span_from(start.date()) != (start, end) for window in windows):
                self._skipped = self._in_force()[0] if start <= local else None

    def skip(self, skips):
        self._skipped = (self._in_force()[0] or self._skipped) if skips else None

    def seconds_to_next_reading(self):
        """The clock is read at each whole minute, and where any window starts or ends."""
        minute = self.local.replace(second=0, microsecond=0) + timedelta(minutes=1)
        edges = [edge for span, _ in self._spans() for edge in span if edge > self.local]
        return (min([minute, *edges]) - self.local).total_seconds()

    def _spans(self):
        if not self.windows or self.is_unset:
            return []
        days = [self.local.date() - timedelta(days=back) for back in (0, 1)]
        spans = [(window.span_from(day), window) for window in self.windows for day in days]
        return [(span, window) for span, window in spans if span]

    def _in_force(self):
        covering = (each for each in self._spans() if each[0][0] <= self.local < each[0][1])
        return next(covering, (None, NO_WINDOW))
