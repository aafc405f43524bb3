"""Turns light-sensor readings into a gain on the user's level."""

import math
from bisect import bisect_right
from collections.abc import Sequence

from ledbld.core.features.sensing import Sensing
from ledbld.settings import REFERENCE_LUX, Ambient

_CONFIRMATION = 0.25  # the share of the rise or fall time for which a change must last
_SENSOR_NOISE_LUX = 1.0


def gain_at(lux: float, curve: Sequence[tuple[float, float]]) -> float:
    return _interpolate(lux, curve) / _interpolate(REFERENCE_LUX, curve)


def _interpolate(lux: float, curve: Sequence[tuple[float, float]]) -> float:
    """Straight between the points on a logarithmic lux axis, and flat beyond them."""
    above = bisect_right(curve, lux, key=lambda point: point[0])
    if above in (0, len(curve)):
        return curve[max(0, above - 1)][1]
    (low_lux, low), (high_lux, high) = curve[above - 1], curve[above]
    progress = math.log((lux + 1) / (low_lux + 1)) / math.log((high_lux + 1) / (low_lux + 1))
    return low + (high - low) * progress


class AmbientLight(Sensing):
    """The light moves only once readings have stayed to one side of a dead band, then glides.

    So a flickering lamp or a passing hand moves nothing. Its input is the gain's cube root, in
    which a glide looks even.
    """

    unit = "lux"
    _lux: float | None = None
    """The reading that the light follows."""
    _side = 0
    _since = _mildest_lux = 0.0

    @property
    def reason(self) -> str:
        return "ambient light" + ("" if self._lux is None else f" at {self._lux:.0f} lux")

    def configure(self, settings: Ambient) -> None:
        self._settings, self._lux = settings, None
        if not self._backlight.ambient_enabled:
            self._stop()
            self._sensed.set()
            self.error = ""
            self._backlight.move("ambient", 1.0, self._backlight.behaviour.fade_s)
            return
        self._poll(self._host.light_sensor(settings).read, settings.interval_s)

    def on_resume(self) -> None:
        self._lux = None
        super().on_resume()

    def _on_failure(self) -> None:
        if self._lux is None and self.reading is not None:
            self._on_reading(self.reading)

    def _on_reading(self, reading: float) -> None:
        lux, now = max(0.0, reading), self._backlight.clock.now()
        if self._lux is None:
            self._follow(lux, self._pace(self._backlight.behaviour.fade_s))
            return
        band = self._settings.hysteresis * self._lux + _SENSOR_NOISE_LUX
        side = (lux > self._lux + band) - (lux < self._lux - band)
        if side != self._side:
            self._side, self._since, self._mildest_lux = side, now, lux
        if not side:
            return
        self._mildest_lux = (min if side > 0 else max)(self._mildest_lux, lux)
        takes_s = self._settings.rise_s if side > 0 else self._settings.fall_s
        if now - self._since >= _CONFIRMATION * takes_s:
            self._follow(self._mildest_lux, max(self._since + takes_s - now, takes_s / 2))

    def _follow(self, lux: float, seconds: float) -> None:
        self._lux, self._side = lux, 0
        self._backlight.move("ambient", math.cbrt(gain_at(lux, self._settings.curve)), seconds)


FEATURE = AmbientLight
