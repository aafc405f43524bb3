"""Finds rungs on a backend's scale, within `min_output` and `max_output`."""

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache

from ledbld.api import Scale
from ledbld.settings import Behaviour

_FLOAT_ERROR = 1e-12


class Rungs:
    """Converts between the rungs of one scale and fractions of the backlight's range."""

    def __init__(self, scale: Scale, behaviour: Behaviour) -> None:
        self.scale = scale
        self.top = scale.top
        self.light = lru_cache(8)(self._light)
        """Gives a rung's light. Each step asks for the same few rungs several times."""
        self._floor, self._full = self.light(1), self.light(self.top)
        low, high = behaviour.min_output * self._full, behaviour.max_output * self._full
        lit = range(1, self.top + 1)
        self.highest = max(1, bisect_right(lit, high + _FLOAT_ERROR, key=self._light))
        self.lowest = min(self.highest, 1 + bisect_left(lit, low - _FLOAT_ERROR, key=self._light))
        if isinstance(behaviour.curve, str):  # a named curve spreads between the bounds
            self._base, high = self.light(self.lowest), self.light(self.highest)
        else:  # a table gives fractions of the maximum, and the bounds only clip it
            self._base = 0.0
        self._span = high - self._base
        self.is_ambiguous = not self._span or not isinstance(behaviour.curve, str)
        """Whether levels far apart can give one rung, as with a table, or with equal bounds."""
        self.rung_for = lru_cache(8)(self._rung_for)

    @property
    def curve_floor(self) -> float:
        """The light from which the curve starts, as a fraction of the brightest allowed."""
        return self._base / self.light(self.highest)

    def duty(self, rung: int) -> float:
        return self.scale.duty(rung) if rung else 0.0

    def fraction(self, rung: int) -> float:
        """Where a rung lies in the backlight's range. Dark counts as its low end."""
        if not self._span:
            return float(rung >= self.lowest)
        return min(1.0, max(0.0, (self.light(rung) - self._base) / self._span))

    def nearest(self, light: float) -> int:
        """Return the lit rung whose light is nearest, or the brighter of two that are as near."""
        if light >= self._full:
            return self.top
        if light <= self._floor:
            return 1
        # Most scales are even, and a search of a host PWM's million rungs is slow. So guess first.
        above = 1 + math.ceil((self.top - 1) * (light - self._floor) / (self._full - self._floor))
        above = min(above, self.top)
        less, more = self.light(above - 1), self.light(above)
        if not less < light <= more:
            above = 1 + bisect_left(range(1, self.top), light, key=self._light)
            less, more = self.light(above - 1), self.light(above)
        return above - 1 if light - less < more - light else above

    def _light(self, rung: int) -> float:
        """Return a rung's light as a fraction of the configured full load."""
        return self.scale.duty(rung) * self.scale.current(rung) if rung else 0.0

    def _rung_for(self, fraction: float | None) -> int:
        """Return the rung for a fraction of the range. None is dark, and any fraction is lit."""
        if fraction is None:
            return 0
        return min(self.highest, max(self.lowest, self.nearest(self._base + self._span * fraction)))
