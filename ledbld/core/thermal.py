"""Turns a temperature into a cap on the level."""

from ledbld.core.backlight import Backlight
from ledbld.core.clock import Clock
from ledbld.core.sensing import Poller
from ledbld.host import Sensor
from ledbld.settings import Thermal

_HYSTERESIS_CELSIUS = 1.0
_FADE_S = 0.5


class ThermalLimit:
    def __init__(
        self, settings: Thermal, sensor: Sensor, backlight: Backlight, clock: Clock
    ) -> None:
        self.poller = Poller(sensor, settings.interval_s, self._on_reading, backlight, clock)
        self.celsius: float | None = None
        """The reading that the cap follows."""
        self._settings = settings
        self._backlight = backlight

    def start(self) -> None:
        self.poller.start()

    def stop(self) -> None:
        self.poller.stop()

    def _on_reading(self, celsius: float) -> None:
        cool, hot = self._settings.from_celsius, self._settings.to_celsius
        last = self.celsius
        if last is not None and max(cool, last - _HYSTERESIS_CELSIUS) < celsius <= last:
            return
        self.celsius = celsius
        cap = min(100.0, max(0.0, 100 * (hot - celsius) / (hot - cool)))
        inputs = self._backlight.inputs
        if cap < 100 <= inputs.thermal_cap:
            self._backlight.log.warning(f"limiting the light at {celsius:.0f} C")
        elif inputs.thermal_cap < 100 <= cap:
            self._backlight.log.info(f"the thermal limit is lifted at {celsius:.0f} C")
        if cap < 100 or inputs.thermal_cap < 100:
            self._backlight.drift(inputs._replace(thermal_cap=cap), _FADE_S)
