"""Finds rungs on a backend's scale, within `min_output` and `max_output`."""

from bisect import bisect_left, bisect_right
from functools import lru_cache

from ledbld.api import Scale
from ledbld.settings import Behaviour

_FLOAT_ERROR = 1e-12


class Rungs:
    def __init__(self, scale: Scale, behaviour: Behaviour) -> None:
        self.scale = scale
        self.top = scale.top
        full = self.light(self.top)
        low, high = behaviour.min_output * full, behaviour.max_output * full
        lit = range(1, self.top + 1)
        self.highest = max(1, bisect_right(lit, high + _FLOAT_ERROR, key=self.light))
        self.lowest = min(self.highest, 1 + bisect_left(lit, low - _FLOAT_ERROR, key=self.light))
        if isinstance(behaviour.curve, str):  # it spreads between the bounds
            self._base, high = self.light(self.lowest), self.light(self.highest)
        else:  # a table gives shares of the maximum, and the bounds only clip it
            self._base = 0.0
        self._span = high - self._base
        self.rung_for = lru_cache(8)(self._rung_for)

    def duty(self, rung: int) -> float:
        return self.scale.duty(rung) if rung else 0.0

    def light(self, rung: int) -> float:
        """As a share of the configured full load."""
        return self.scale.duty(rung) * self.scale.current(rung) if rung else 0.0

    def share(self, rung: int) -> float:
        """Where a rung lies in the backlight's range. Dark counts as its low end."""
        if not self._span:
            return float(rung >= self.lowest)
        return min(1.0, max(0.0, (self.light(rung) - self._base) / self._span))

    def nearest(self, light: float) -> int:
        above = 1 + bisect_left(range(1, self.top), light, key=self.light)
        if above > 1 and light - self.light(above - 1) < self.light(above) - light:
            return above - 1
        return above

    def _rung_for(self, share: float | None) -> int:
        """None is dark, and any share is lit."""
        if share is None:
            return 0
        return min(self.highest, max(self.lowest, self.nearest(self._base + self._span * share)))
