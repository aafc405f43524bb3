"""Darkens, holds or caps the panel while a window of the week applies."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import NamedTuple

from ledbld.core import timetable
from ledbld.core.clock import LocalTime
from ledbld.core.features import Controls, Feature
from ledbld.core.features.skip import Skip
from ledbld.core.problem import Problem
from ledbld.core.timetable import Run
from ledbld.host import Host
from ledbld.settings import Window
from ledbld.times import DAY_S, short_day, time_of_day

_HOLDER = "schedule"
_IS_WOKEN = "schedule.woken"
"""The note that the panel is lit in a `blank` window, so that a restart does not darken it."""
_FIRST_TRUE_YEAR = 2024
_MINUTE_S = 60
_TIMER_GRID_S = 0.02


class Outlook(NamedTuple):
    """The window in force at a time, and the next change. A skipped window is in force too."""

    now: LocalTime
    window: Window | None
    changes_at: int | None
    next_window: Window | None


class Schedule(Feature):
    """Moves the inputs `schedule`, which is a cap, and `screen`, which is 0 for the dark.

    All follows from the clock, which may jump at any time. So `_update` reads it afresh at each
    whole minute and each boundary, and never acts on what a timer was set for.
    """

    def __init__(self, backlight: Controls, host: Host) -> None:
        super().__init__(backlight, host)
        self._windows: tuple[Window, ...] = ()
        self._now = backlight.clock.local_time()
        self._skip = Skip(backlight.notes)
        self._in_force: Run | None = None
        self._obeyed: Window | None = None
        """The window in force, unless it is skipped."""
        is_woken = _IS_WOKEN in backlight.notes
        self._was_in_dark_window = is_woken or not backlight.inputs.target("screen")
        self._active_at = backlight.clock.now() if is_woken else -math.inf
        self._is_held = bool(backlight.holders)
        self._reason = self._clock_error = ""
        self._announced: object = None
        self._timer: asyncio.TimerHandle | None = None

    @property
    def state(self) -> str:
        return "active" if self._obeyed else "skipped" if self._in_force else "none"

    @property
    def reason(self) -> str:
        return self._reason

    @property
    def awaits_activity(self) -> bool:
        return self._screen == "blank" and not self._backlight.inputs.target("screen")

    def problems(self) -> list[Problem]:
        unset = [Problem("clock", self._clock_error)] if self._clock_error else []
        return unset + super().problems()

    def configure(self, settings: tuple[Window, ...]) -> None:
        self._windows = settings
        self._watch_activity(any(window.screen == "blank" for window in settings))
        self._skip.carry_over(settings, self._backlight.clock.local_time().seconds)
        self._update()

    def close(self, *, for_good: bool) -> None:
        self._watch_activity(False)
        if for_good:  # with no windows, the hold ends, and so does a dark window
            self.configure(())
        self._stop_timer()

    def skip(self, is_skipped: bool) -> None:
        """Ignore the window in force until it ends, or obey it again."""
        self._read_clock()
        if self._in_force or not is_skipped:
            self._skip.choose(self._in_force if is_skipped else None)
        self._update()

    def outlook(self) -> Outlook:
        """Follow the clock at once, so that the answer is true of the light, and look ahead."""
        self._update()
        window = self._in_force.window if self._in_force else None
        when = None if self._clock_error else self._next_change(lambda other: other == self._obeyed)
        return Outlook(self._now, window, when, None if when is None else self._obeyed_at(when))

    def on_activity(self) -> None:
        """Note the time. This runs at every touch, so a lit panel's timer is left to expire."""
        self._active_at = self._backlight.clock.now()
        if not self._backlight.inputs.target("screen"):
            self._update()

    def on_hold_change(self) -> None:
        if self._is_held != bool(self._backlight.holders - {_HOLDER}):
            self._is_held, self._active_at = not self._is_held, self._backlight.clock.now()
            self._update()

    def on_resume(self) -> None:
        self._update()

    @property
    def _screen(self) -> str | None:
        return self._obeyed.screen if self._obeyed else None

    def _read_clock(self) -> None:
        self._now = now = self._backlight.clock.local_time()
        year, error = time.gmtime(now.seconds).tm_year, ""
        if year < _FIRST_TRUE_YEAR and self._windows:
            error = (
                f"the clock says {year} and has never been set, so the schedule is ignored; "
                "set it, as with 'timedatectl set-ntp true', or fit a real-time clock"
            )
        if error != self._clock_error:
            self._clock_error = error
            if error:
                self._backlight.log.warning(error)
        self._in_force = None if error else timetable.run_at(self._windows, now.seconds)
        self._skip.expire(now.seconds)

    def _obeyed_at(self, when: float) -> Window | None:
        return self._unless_skipped(timetable.run_at(self._windows, when))

    def _unless_skipped(self, run: Run | None) -> Window | None:
        return run.window if run and not self._skip.covers(run) else None

    def _next_change(self, is_alike: Callable[[Window | None], bool]) -> int | None:
        """Return when a window that is not alike is next obeyed, or none is; None for never."""
        times = timetable.boundaries(self._windows, self._now.seconds)
        return next((when for when in times if not is_alike(self._obeyed_at(when))), None)

    def _update(self) -> None:
        backlight = self._backlight
        self._read_clock()
        self._obeyed = window = self._unless_skipped(self._in_force)
        awake_s = self._awake_for_s(window)
        self._reason = self._explain(window, is_dark=not awake_s) if window else ""
        if self._screen == "blank" and awake_s:
            backlight.notes[_IS_WOKEN] = True
        else:
            backlight.notes.pop(_IS_WOKEN, None)

        self._move_inputs(window.max_level / 100 if window else 1.0, is_dark=not awake_s)
        if self._screen == "on":
            backlight.hold(_HOLDER)
        else:
            backlight.release(_HOLDER)
        self._note_dark_window(bool(window and window.is_dark))
        self._set_timer(awake_s or math.inf)
        news = self._in_force, window, self._reason, self._clock_error, dict(backlight.notes)
        if news != self._announced:
            self._announced = news
            backlight.announce()

    def _awake_for_s(self, window: Window | None) -> float:
        """Return for how much longer a window leaves the panel lit, if nothing happens."""
        if not (window and window.is_dark):
            return math.inf
        if window.screen == "off":
            return 0.0
        left_s = self._active_at + window.wake_for_s - self._backlight.clock.now()
        return math.inf if self._is_held else max(0.0, left_s)

    def _move_inputs(self, cap: float, *, is_dark: bool) -> None:
        backlight = self._backlight
        fade_s = backlight.behaviour.fade_s
        # A dark panel takes its values at once, so that its first light is right.
        seconds = fade_s if backlight.actual_level else 0.0
        if is_dark and seconds:  # a cap that lifted now would brighten the fade to the dark
            cap = min(cap, backlight.inputs.target("schedule"))
        screen = (0.0, seconds) if is_dark else (1.0, fade_s)
        for name, (target, taking_s) in {"schedule": (cap, seconds), "screen": screen}.items():
            if target != backlight.inputs.target(name):  # a fade in hand keeps its speed
                backlight.move(name, target, taking_s)

    def _note_dark_window(self, is_in_one: bool) -> None:
        """Count the end of the dark as activity, but as none that would light the next window."""
        was_in_one, self._was_in_dark_window = self._was_in_dark_window, is_in_one
        if was_in_one and not is_in_one:
            active_at = self._active_at
            self._backlight.note_activity()
            self._active_at = active_at

    def _explain(self, window: Window, *, is_dark: bool) -> str:
        if is_dark:
            what = "blanked" if window.screen == "blank" else "off"
            what += " by the schedule"
            when = self._next_change(lambda other: bool(other and other.is_dark))
        else:
            what = "limited by the schedule"
            when = self._next_change(
                lambda other: bool(other and other.max_level == window.max_level)
            )
        if when is None:
            return f"{what} all week"
        is_far = when - self._now.seconds >= DAY_S
        day = f"{short_day(timetable.weekday(when))} " if is_far else ""
        return f"{what} until {day}{time_of_day(when % DAY_S)}"

    def _set_timer(self, within_s: float) -> None:
        """Wake at the next whole minute or boundary, or after `within_s` if that is sooner."""
        self._stop_timer()
        clock, now = self._backlight.clock, self._now.seconds
        boundary = min(timetable.boundaries(self._windows, now), default=math.inf)
        by_the_clock = self._now.read_at + min(boundary - now, _MINUTE_S - now % _MINUTE_S)
        due = min(by_the_clock, clock.now() + within_s)
        # Rounding up gives all backlights one wake-up, which surely falls after the boundary.
        due = (math.ceil(due / _TIMER_GRID_S) + 0.5) * _TIMER_GRID_S
        self._timer = clock.call_at(due, self._update)

    def _stop_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _watch_activity(self, is_wanted: bool) -> None:
        if self._input and not is_wanted:
            self._input.close()
            self._input = None
        elif is_wanted and not self._input:
            self._input = self._listen_for_activity()


FEATURE = Schedule
