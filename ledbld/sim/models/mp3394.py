"""MP3394, dimmed by a PWM or by a DC voltage on DBRT."""

from ledbld.sim.models import dimmed_readings as readings
from ledbld.sim.models.dimmed import Datasheet, DimmedChip
from ledbld.sim.models.host_pwm import highest_floor
from ledbld.sim.models.readings import in_force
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
# The datasheet gives both thresholds with no tolerance, so one is assumed: 1% of the span.
_OFFSET_MV = 10.0
_LARGEST_MARGIN_MV = 30.0
_NEARLY_FULL = 0.999
_SHORTEST_PULSE_S = 15e-6  # what each row of the table comes to, at its highest frequency


def _lowest_duty(hz: float) -> float:
    rows = (duty for up_to, duty in _LOWEST_DUTY_UP_TO_HZ.items() if hz <= up_to)
    return next(rows, max(_LOWEST_DUTY_UP_TO_HZ.values()))


class Mp3394(DimmedChip):
    """The four-string MP3394, whose lowest duty depends on the dimming frequency."""

    def __init__(self, settings: Settings) -> None:
        hz = settings["pwm_frequency"]
        on_fastest = max(_lowest_duty(hz), _SHORTEST_PULSE_S * hz * readings.FASTEST_OSCILLATOR)
        chosen = in_force(readings.READINGS, "mp3394", settings)
        sheet = Datasheet(
            name="MP3394",
            strings=4,
            pwm_hz=(100, 20_000),
            duty=(on_fastest if readings.FAST_OSCILLATOR in chosen else _lowest_duty(hz), 1.0),
            sees_shorts_from_s=0.0,
            faults=("open-led", "short-led", "reset", "overheat"),
        )
        super().__init__(sheet, settings)
        if settings.get("mode") == "dc":
            self._count = _DAC_FULL_SCALE_MV / 2 ** settings["dac"].bits / _SPAN_MV
            # The host cannot tell how fast this part dims, so it may keep to the fastest's floor.
            self._floor = highest_floor(on_fastest / hz, hz)
            self._floor += self._count + _LARGEST_MARGIN_MV / _SPAN_MV
        self._full_mv = _DARK_MV + _SPAN_MV + _OFFSET_MV
        if readings.HIGH_FULL_SCALE in chosen:
            self._full_mv = readings.HIGH_FULL_SCALE_MV
        self._millivolts = 0.0

    def set_dac(self, millivolts: float, now: float) -> None:
        self._millivolts = millivolts
        duty = (millivolts - _DARK_MV) / _SPAN_MV
        lowest_part = duty - _OFFSET_MV / _SPAN_MV
        # The light is a nominal part's, but it counts as full only once every part is at 100%.
        duty = min(duty, 1.0 if millivolts >= self._full_mv - EPSILON else _NEARLY_FULL)
        duty = duty if duty > EPSILON else 0.0
        self._set_signal(duty, max(0.0, min(duty, lowest_part)) * self._period, now)

    def _follow(self, now: float) -> None:
        if self._on and not self._signal and self._millivolts > _DARK_MV - _OFFSET_MV + EPSILON:
            self._report(f"DBRT was at {self._millivolts:.1f} mV, at which some parts are not dark")
        super()._follow(now)

    def _check_switch(self, on: bool, now: float) -> None:
        if on and (not self._signal or self._is_settling(now)):
            self._report("EN rose before the dimming signal was established")
