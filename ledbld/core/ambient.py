"""Turns light-sensor readings into a gain on the user's level."""

import asyncio
import math
from bisect import bisect_right
from collections.abc import Sequence

from ledbld.core.backlight import Backlight
from ledbld.core.clock import Clock
from ledbld.core.sensing import Poller
from ledbld.host import Sensor
from ledbld.settings import REFERENCE_LUX, Ambient

_GLIDE_TICK_S = 0.1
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


class AmbientLight:
    """The light moves only once readings have stayed to one side of a dead band, then glides.

    So a flickering lamp or a passing hand moves nothing.
    """

    def __init__(
        self, settings: Ambient, sensor: Sensor, backlight: Backlight, clock: Clock
    ) -> None:
        self.poller = Poller(sensor, settings.interval_s, self._on_reading, backlight, clock)
        self.lux: float | None = None
        """The reading that the light follows."""
        self._settings = settings
        self._backlight = backlight
        self._clock = clock
        self._side = 0
        self._since = self._mildest_lux = 0.0
        self._glide: asyncio.TimerHandle | None = None

    def start(self) -> None:
        self.poller.start()

    def stop(self) -> None:
        self.poller.stop()
        self._end_glide()
        self.lux, self._side = None, 0

    def _on_reading(self, lux: float) -> None:
        lux, now = max(0.0, lux), self._clock.now()
        if self.lux is None:
            self._follow(lux, now)
            return
        band = self._settings.hysteresis * self.lux + _SENSOR_NOISE_LUX
        side = (lux > self.lux + band) - (lux < self.lux - band)
        if side != self._side:
            self._side, self._since, self._mildest_lux = side, now, lux
        if not side:
            return
        self._mildest_lux = (min if side > 0 else max)(self._mildest_lux, lux)
        takes_s = self._settings.rise_s if side > 0 else self._settings.fall_s
        if now - self._since >= _CONFIRMATION * takes_s:
            self._follow(self._mildest_lux, max(self._since + takes_s, now + takes_s / 2))

    def _follow(self, lux: float, end: float) -> None:
        self.lux, self._side = lux, 0
        self._end_glide()
        self._tick(gain_at(lux, self._settings.curve), end)

    def _tick(self, goal: float, end: float) -> None:
        """The gain itself glides, so that a key press meanwhile starts from what is seen."""
        inputs, now = self._backlight.inputs, self._clock.now()
        gain, fade_s = goal, self._backlight.behaviour.fade_s
        if end - now > _GLIDE_TICK_S:
            ratio = goal / inputs.ambient_gain
            gain = inputs.ambient_gain * math.pow(ratio, _GLIDE_TICK_S / (end - now))
            fade_s = _GLIDE_TICK_S
            self._glide = self._clock.call_at(now + _GLIDE_TICK_S, lambda: self._tick(goal, end))
        self._backlight.drift(inputs._replace(ambient_gain=gain), fade_s)

    def _end_glide(self) -> None:
        if self._glide:
            self._glide.cancel()
            self._glide = None
