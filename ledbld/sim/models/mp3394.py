"""MP3394, dimmed by a PWM or by a DC voltage on DBRT."""

from ledbld.sim.models.dimmed import Datasheet, DimmedChip
from ledbld.sim.models.referee import EPSILON, Settings

_LOWEST_DUTY_UP_TO_HZ = {
    200: 0.003,
    500: 0.0075,
    1000: 0.015,
    2000: 0.03,
    5000: 0.075,
    10_000: 0.15,
    20_000: 0.30,
}
_DARK_MV, _SPAN_MV = 200.0, 1000.0
_DAC_FULL_SCALE_MV = 3300.0


class Mp3394(DimmedChip):
    def __init__(self, settings: Settings) -> None:
        hz = settings["pwm_frequency"]
        rows = (duty for up_to, duty in _LOWEST_DUTY_UP_TO_HZ.items() if hz <= up_to)
        sheet = Datasheet(
            name="MP3394",
            strings=4,
            pwm_hz=(100, 20_000),
            duty=(next(rows, max(_LOWEST_DUTY_UP_TO_HZ.values())), 1.0),
            sees_shorts_from_s=0.0,
            faults=("open-led", "short-led", "reset", "overheat"),
        )
        super().__init__(sheet, settings)
        if settings.get("mode") == "dc":
            self._count = _DAC_FULL_SCALE_MV / 2 ** settings["dac"].bits / _SPAN_MV
            self._floor += self._count

    def set_dac(self, millivolts: float, now: float) -> None:
        duty = (millivolts - _DARK_MV) / _SPAN_MV
        duty = min(1.0, duty) if duty > EPSILON else 0.0
        self._set_signal(duty, duty * self._period, now)

    def _check_switch(self, on: bool, now: float) -> None:
        if on and not self._signal:
            self._report("EN rose before the dimming signal was established")
