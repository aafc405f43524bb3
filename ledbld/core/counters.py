"""Counts a panel's wear and trouble: its time lit, its chip's resets, and its outages."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from ledbld.core.clock import Clock

LARGEST_COUNT = (1 << 64) - 1
_SAVE_EVERY_LIT_S = 3600.0


class Counts(NamedTuple):
    """The counters' values. The field names are the keys on D-Bus and in the state file."""

    lit_seconds: int = 0
    full_light_seconds: int = 0
    resets: int = 0
    outages: int = 0


class Counters:
    """A backlight's counters: what was saved before this daemon, plus what it has counted.

    Time is added up when the light changes or a value is read, so counting needs no timer. It
    is monotonic time, which stands still while the machine is suspended.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._saved = Counts()
        self._was_reset = False
        self._lit_s = self._full_light_s = 0.0
        self._resets = self._outages = 0
        self._light = 0.0
        self._counted_to = clock.now()
        self._save: Callable[[], None] | None = None
        self._lit_s_at_save = 0.0
        self._timer: asyncio.TimerHandle | None = None

    def note_light(self, fraction: float) -> None:
        """Record that the panel gives this fraction of its full light from now on; 0 is dark."""
        self._count_time()
        was_lit, self._light = self._light > 0, fraction
        if was_lit != (fraction > 0):
            self._schedule_save()

    def count_reset(self) -> None:
        """Record that the chip has lost its registers, as in a brown-out.

        The count is saved with the reset's event, as an outage's is with its fault.
        """
        self._resets += 1

    def count_outage(self) -> None:
        """Record that the chip has stopped answering."""
        self._outages += 1

    def reset(self) -> None:
        """Set every counter to zero, for a replaced panel."""
        self._count_time()
        self._saved, self._was_reset = Counts(), True
        self._lit_s = self._full_light_s = 0.0
        self._resets = self._outages = 0
        self._save_now()

    def values(self) -> dict[str, int]:
        """Return each counter's present value by its name."""
        self._count_time()
        own = (int(self._lit_s), int(self._full_light_s), self._resets, self._outages)
        totals = (min(a + b, LARGEST_COUNT) for a, b in zip(self._saved, own, strict=True))
        return Counts(*totals)._asdict()

    def recall(self, saved: Counts) -> None:
        """Count on from these saved values in place of any earlier ones, unless reset since."""
        if not self._was_reset:
            self._saved = saved

    def save_with(self, save: Callable[[], None] | None) -> None:
        """Call `save` after each hour of light, and after `reset`. None stops the calls."""
        self._save = save
        self._count_time()
        self._schedule_save()

    def _count_time(self) -> None:
        now = self._clock.now()
        if self._light > 0:
            self._lit_s += now - self._counted_to
            self._full_light_s += (now - self._counted_to) * self._light
        self._counted_to = now

    def _save_now(self) -> None:
        self._count_time()
        self._lit_s_at_save = self._lit_s
        self._schedule_save()
        if self._save:
            self._save()

    def _schedule_save(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        if self._save and self._light > 0:
            # Short spells of light add up, or a panel that often blanks would never be saved.
            left_s = _SAVE_EVERY_LIT_S - (self._lit_s - self._lit_s_at_save)
            self._timer = self._clock.call_at(self._counted_to + left_s, self._save_now)
