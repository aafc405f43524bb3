"""Turns a temperature into a cap on the level."""

from ledbld.core.features import Controls
from ledbld.core.features.sensing import Sensing
from ledbld.core.problem import Problem
from ledbld.host import Host
from ledbld.settings import Thermal

_HYSTERESIS_CELSIUS = 1.0
_TRANSITION_S = 0.5


def cap_at(celsius: float, settings: Thermal) -> float:
    """The highest level that may show at this temperature."""
    cool, hot = settings.from_celsius, settings.to_celsius
    if celsius <= cool:
        return 100.0
    return settings.min_level + (100 - settings.min_level) * max(0.0, hot - celsius) / (hot - cool)


def _in_words(cap: float) -> str:
    return f"level {100 * cap:.3g}" if cap else "its dimmest"


class ThermalLimit(Sensing):
    """Moves the input `thermal`, which is the highest level that may show, divided by 100."""

    def __init__(self, backlight: Controls, host: Host) -> None:
        super().__init__(backlight, host)
        self._celsius: float | None = None
        """The reading that the cap follows."""
        self._inherited_cap = backlight.inputs.target("thermal")
        """The previous daemon's cap, which holds until the first reading."""

    @property
    def reason(self) -> str:
        if self._is_falling_back:
            return "thermal limit while its sensor cannot be read"
        return "thermal limit" + ("" if self._celsius is None else f" at {self._celsius:.0f} C")

    def problems(self) -> list[Problem]:
        problems, cap = super().problems(), self._sensed_cap
        if cap < 1 and self._celsius is not None and not self._is_falling_back:
            sentence = (
                f"the {self.reason} caps the light at {_in_words(cap)}; improve the cooling until "
                f"{self._sensor_name} reads {self._settings.from_celsius:g} C or less"
            )
            problems.append(Problem("hot", sentence))
        return problems

    def configure(self, settings: Thermal) -> None:
        self._settings = settings
        self._sensor_name = f"the temperature sensor '{settings.sensor}'"
        self._celsius = self.reading
        self._poll(self._host.temperature_sensor(settings).read, settings.interval_s)
        self._move_cap()

    def close(self, *, for_good: bool) -> None:
        super().close(for_good=for_good)
        if for_good:
            self._backlight.record.heat.note_cool()

    @property
    def _consequence(self) -> str:
        fallback, cap = self._settings.fallback, self._inherited_cap
        if self._celsius is None and cap < (1 if fallback is None else fallback / 100):
            return f"the cap at {_in_words(cap)} from before the restart stays in force"
        if fallback is None:
            return super()._consequence
        return f"the level is capped at {fallback:g} or less if that lasts"

    @property
    def _sensed_cap(self) -> float:
        if self._celsius is None:
            return self._inherited_cap
        return cap_at(self._celsius, self._settings) / 100

    @property
    def _cap(self) -> float:
        if self._is_lost and self._settings.fallback is not None:
            return min(self._sensed_cap, self._settings.fallback / 100)
        return self._sensed_cap

    @property
    def _is_falling_back(self) -> bool:
        return self._cap < self._sensed_cap

    def _on_reading(self, reading: float) -> None:
        self._follow(reading)
        if reading > self._settings.from_celsius:
            self._backlight.record.heat.note_hot(reading)
        else:
            self._backlight.record.heat.note_cool()

    def _follow(self, reading: float) -> None:
        last, cool = self._celsius, self._settings.from_celsius
        if last is None or not max(cool, last - _HYSTERESIS_CELSIUS) < reading <= last:
            self._celsius = reading
        elif self._cap == self._backlight.inputs.target("thermal"):
            return
        self._move_cap()

    def _on_failure(self) -> None:
        self._move_cap()

    def _move_cap(self) -> None:
        backlight, cap = self._backlight, self._cap
        before = backlight.inputs.target("thermal")
        if min(cap, before) == 1:
            return
        # A cap that tightens starts from the light that shows, so the light cannot rise meanwhile.
        shown, now = backlight.actual_level / 100, backlight.clock.now()
        if cap < shown < backlight.inputs.value("thermal", now):
            backlight.inputs.move("thermal", shown, now, 0)
        seconds = 0 if shown <= cap < before else self._transition_time(_TRANSITION_S)
        backlight.move("thermal", cap, seconds)
        cause = f"while {self._sensor_name} cannot be read"
        if self._celsius is not None and not self._is_lost:
            cause = f"at {self._celsius:.0f} C"
        if cap < 1 <= before:
            backlight.log.warning(f"limiting the light {cause}")
        elif before < 1 <= cap:
            backlight.log.info(f"the thermal limit is lifted {cause}")


FEATURE = ThermalLimit
