"""Turns light-sensor readings into a gain on the user's level."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from ledbld.core.features.sensing import Sensing
from ledbld.settings import REFERENCE_LUX, Ambient

_CONFIRMATION = 0.25  # the fraction of the rise or fall time for which a change must last
_COARSEST_COUNT_LUX = 1.0
_DIM_LUX = 10.0
"""Below this illuminance, a curve may have detail that is finer than the coarsest count."""
_HOLD_READINGS = 20
_HOLD_S = 20.0
"""How long a change of one count must last. A fast poll reads one measurement many times."""


def gain_at(lux: float, settings: Ambient, floor: float) -> float:
    """The factor on the light at this illuminance.

    The gain acts on the range above `floor`, the dimmest light as a fraction of the brightest.
    An absolute curve counts from darkness, so the floor is taken out of its value.
    """
    percent = _interpolate(lux, settings.curve)
    if not settings.is_absolute:
        return percent / _interpolate(REFERENCE_LUX, settings.curve)
    fraction = min(1.0, percent / 100)
    return (fraction - floor) / (1 - floor) if fraction > floor else 0.0


def _interpolate(lux: float, curve: Sequence[tuple[float, float]]) -> float:
    """Read the curve: straight between its points on a logarithmic lux axis, flat beyond them."""
    above = bisect_right(curve, lux, key=lambda point: point[0])
    if above in (0, len(curve)):
        return curve[max(0, above - 1)][1]
    (low_lux, low), (high_lux, high) = curve[above - 1], curve[above]
    progress = math.log((lux + 1) / (low_lux + 1)) / math.log((high_lux + 1) / (low_lux + 1))
    return low + (high - low) * progress


class _Resolution:
    """Learns how large one count of the sensor can be, from the steps between its readings.

    A driver's scale would not do, since many drivers give only a value in lux.
    """

    def __init__(self) -> None:
        self._count_lux = _COARSEST_COUNT_LUX
        self._last_lux = 0.0

    @property
    def noise_lux(self) -> float:
        """The largest change that may be one count, with a margin for a driver that rounds."""
        return min(1.5 * self._count_lux, _COARSEST_COUNT_LUX)

    def learn(self, lux: float) -> None:
        # A sensor's gain or formula can differ in bright light, so its steps there say nothing.
        if lux < _DIM_LUX:
            steps = lux, abs(lux - self._last_lux)
            self._count_lux = min([self._count_lux, *filter(None, steps)])
            self._last_lux = lux


class _Streak:
    """The latest readings in a row that lay to one side of a dead band."""

    side = 0
    """+1 while the readings are above the band, and -1 while they are below it."""
    readings = 0
    since = mildest_lux = 0.0

    def add(self, lux: float, centre: float, band: float, now: float) -> None:
        side = (lux > centre + band) - (lux < centre - band)
        if side != self.side:
            self.side, self.readings, self.since, self.mildest_lux = side, 0, now, lux
        self.readings += 1
        self.mildest_lux = (min if side > 0 else max)(self.mildest_lux, lux)

    def has_held(self, now: float) -> bool:
        """Whether the streak is too long to be the flicker of the sensor's last digit."""
        return self.readings >= _HOLD_READINGS and now - self.since >= _HOLD_S


class AmbientLight(Sensing):
    """Moves the input `ambient`, which is the cube root of the gain, so that a change looks even.

    A transition starts only once the readings have stayed to one side of a dead band, so a
    flickering lamp or a passing hand moves nothing. In dim light, a change that may be a single
    count of the sensor must stay for much longer.
    """

    _lux: float | None = None
    """The reading that the light follows."""
    _gain_made_for: tuple[float, float] | None = None
    """The illuminance and the backlight's floor from which the gain was last worked out."""

    @property
    def reason(self) -> str:
        if self._is_lost and self._settings.is_absolute:
            return "ambient light, whose sensor cannot be read"
        if self._lux is None:
            return "ambient light"
        lux = f"{round(self._lux, 3):.2g}" if self._lux < _DIM_LUX else f"{self._lux:.0f}"
        return f"ambient light at {lux} lux"

    def configure(self, settings: Ambient) -> None:
        is_at_lowest_point = self._gain_made_for is not None and self.reading is None
        self._settings, self._lux, self._gain_made_for = settings, None, None
        self._resolution = _Resolution()
        self._sensor_name = f"the light sensor '{settings.sensor}'"
        self._poll(self._host.light_sensor(settings).read, settings.interval_s)
        if not self._is_heeded:
            self.error = ""
            self._sensed.set()
            self._backlight.move("ambient", 1.0, self._backlight.behaviour.fade_s)
        elif is_at_lowest_point and not settings.is_absolute:  # no reading will replace it
            self._backlight.move("ambient", 1.0, self._fade_s)

    def on_change(self) -> None:
        """Keep an absolute curve true when a reload moves the backlight's floor."""
        if self._settings.is_absolute and self._gain_made_for:
            lux, floor = self._gain_made_for
            if floor != self._backlight.floor:
                self._move_gain(lux, 0.0)  # the backlight itself eases into new bounds

    def on_resume(self) -> None:
        self._lux = None
        super().on_resume()

    @property
    def _is_heeded(self) -> bool:
        return self._backlight.follows_ambient

    @property
    def _consequence(self) -> str:
        if self._settings.is_absolute:
            return "the lowest point of the ambient curve holds if that lasts"
        if self.reading is None and self._backlight.inputs.target("ambient") != 1:
            return "its last reading from before the restart stays in force"
        return super()._consequence

    @property
    def _fade_s(self) -> float:
        return self._transition_time(self._backlight.behaviour.fade_s)

    def _on_failure(self) -> None:
        if self._is_lost and self._settings.is_absolute:
            self._lux = None
            self._move_gain(0.0, self._fade_s)
        elif self._lux is None and self.reading is not None:
            self._on_reading(self.reading)

    def _on_reading(self, reading: float) -> None:
        lux, now = max(0.0, reading), self._backlight.clock.now()
        self._resolution.learn(lux)
        if self._lux is None:
            self._follow(lux, self._fade_s)
            return
        band = self._settings.hysteresis * self._lux
        if self._lux >= _DIM_LUX:
            band += _COARSEST_COUNT_LUX
        clear, slight = self._beyond_noise, self._beyond_band
        clear.add(lux, self._lux, max(band, self._resolution.noise_lux), now)
        slight.add(lux, self._lux, band, now)
        if self._is_confirmed(clear, now):
            self._follow_streak(clear, now)
        elif self._is_confirmed(slight, now) and slight.has_held(now):
            self._follow_streak(slight, now)

    def _takes_s(self, streak: _Streak) -> float:
        return self._settings.rise_s if streak.side > 0 else self._settings.fall_s

    def _is_confirmed(self, streak: _Streak, now: float) -> bool:
        return streak.side != 0 and now - streak.since >= _CONFIRMATION * self._takes_s(streak)

    def _follow_streak(self, streak: _Streak, now: float) -> None:
        takes_s = self._takes_s(streak)
        self._follow(streak.mildest_lux, max(streak.since + takes_s - now, takes_s / 2))

    def _follow(self, lux: float, seconds: float) -> None:
        self._lux = lux
        self._beyond_band, self._beyond_noise = _Streak(), _Streak()
        self._move_gain(lux, seconds)

    def _move_gain(self, lux: float, seconds: float) -> None:
        floor = self._backlight.floor
        self._gain_made_for = (lux, floor)
        self._backlight.move("ambient", math.cbrt(gain_at(lux, self._settings, floor)), seconds)


FEATURE = AmbientLight
