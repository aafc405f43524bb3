"""Turns a temperature into a cap on the level."""

from ledbld.core.features.sensing import Sensing
from ledbld.settings import Thermal

_HYSTERESIS_CELSIUS = 1.0
_GLIDE_S = 0.5


class ThermalLimit(Sensing):
    """Its input is the highest level that may show, as a share of 100."""

    unit = "celsius"
    _celsius: float | None = None
    """The reading that the cap follows."""

    @property
    def reason(self) -> str:
        return "thermal limit" + ("" if self._celsius is None else f" at {self._celsius:.0f} C")

    def configure(self, settings: Thermal) -> None:
        self._settings = settings
        if self.reading is not None:
            self._follow(self.reading)
        self._poll(self._host.temperature_sensor(settings).read, settings.interval_s)

    def _on_reading(self, reading: float) -> None:
        last, cool = self._celsius, self._settings.from_celsius
        if last is None or not max(cool, last - _HYSTERESIS_CELSIUS) < reading <= last:
            self._follow(reading)

    def _follow(self, celsius: float) -> None:
        backlight, cool, hot = self._backlight, *self._settings[1:3]
        self._celsius = celsius
        cap = min(1.0, max(0.0, (hot - celsius) / (hot - cool)))
        before = backlight.inputs.target("thermal")
        if cap < 1 <= before:
            backlight.log.warning(f"limiting the light at {celsius:.0f} C")
        elif before < 1 <= cap:
            backlight.log.info(f"the thermal limit is lifted at {celsius:.0f} C")
        if min(cap, before) == 1:
            return
        # A cap that tightens starts from the light that shows, which so cannot rise above it.
        shown, now = backlight.actual_level / 100, backlight.clock.now()
        if cap < shown < backlight.inputs.value("thermal", now):
            backlight.inputs.move("thermal", shown, now, 0)
        backlight.move("thermal", cap, 0 if shown <= cap < before else self._pace(_GLIDE_S))


FEATURE = ThermalLimit
