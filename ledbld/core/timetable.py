"""Works out which window of a schedule applies: a pure function of the list and the local time.

A time is a count of seconds as in `LocalTime`. Summer time and time zones only make it jump.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ledbld.settings import Window
from ledbld.times import DAY_S

WEEK_S = 7 * DAY_S
A_MONDAY = 4 * DAY_S
"""The start of 5 January 1970."""


class Run(NamedTuple):
    """One day's run of a window, which includes its start and not its end."""

    window: Window
    start: int
    end: int


class Stretch(NamedTuple):
    """A time for which one window applies without a break, or none does."""

    start: int
    end: int
    window: Window | None


def weekday(when: float) -> int:
    """Return the day of the week. Monday is 0."""
    return int((when - A_MONDAY) // DAY_S) % 7


def runs_at(windows: Sequence[Window], when: float) -> Iterator[Run]:
    """Yield the runs that cover a time, in the order of the list."""
    today = int(when // DAY_S) * DAY_S
    for window in windows:
        for midnight in today - DAY_S, today:
            start, end = midnight + window.start_s, midnight + window.end_s
            if start <= when < end and weekday(midnight) in window.days:
                yield Run(window, start, end)


def run_at(windows: Sequence[Window], when: float) -> Run | None:
    """Return the run that applies at a time. Where windows overlap, the first in the list does."""
    return next(runs_at(windows, when), None)


def boundaries(windows: Sequence[Window], after: float) -> list[int]:
    """Return the times at which any run starts or ends, in the week after a time, in order."""
    monday = int((after - A_MONDAY) // WEEK_S) * WEEK_S + A_MONDAY
    times = {
        monday + (day * DAY_S + seconds) % WEEK_S
        for window in windows
        for day in window.days
        for seconds in (window.start_s, window.end_s)
    }
    return sorted(each if each > after else each + WEEK_S for each in times)


def week(windows: Sequence[Window]) -> list[Stretch]:
    """Return the week that begins at `A_MONDAY`, cut at each midnight and change of window."""
    midnights = range(A_MONDAY, A_MONDAY + WEEK_S + 1, DAY_S)
    cuts = sorted({*midnights, *boundaries(windows, A_MONDAY)})
    stretches: list[Stretch] = []
    for start, end in pairwise(cuts):
        run = run_at(windows, start)
        window = run.window if run else None
        goes_on = start not in midnights and stretches[-1].window is window
        stretches.append(Stretch(stretches.pop().start if goes_on else start, end, window))
    return stretches
