"""The period that a host PWM still finishes with its old duty after a change."""

from math import inf

from ledbld.sim.models.host_pwm import Signal
from ledbld.sim.models.mc34844 import setup_rules
from ledbld.sim.models.mc34844.chip import Silicon
from ledbld.sim.models.mc34844.datasheet import CURRENTS, DPWM
from ledbld.sim.models.referee import EPSILON, Report


class LastPeriod:
    """Judges a device that the host has darkened, but whose pin may pulse for one more period."""

    def __init__(self, chip: Silicon, report: Report) -> None:
        self._chip = chip
        self._report = report
        self._signal = chip.pin_signal
        self._ends = -inf

    def before_change(self, now: float) -> None:
        """The host is about to set its PWM. At worst the running period has only just begun."""
        chip = self._chip
        if chip.pwm_high:
            if not self._runs(now) or chip.pin_signal.duty > self._signal.duty:
                self._signal = chip.pin_signal
            self._ends = max(self._ends, now + chip.pin_signal.period_s)

    def signal(self, now: float) -> Signal:
        """The brightest waveform that may be on the pin."""
        asked = self._chip.pin_signal
        return self._signal if self._runs(now) and self._signal.duty > asked.duty else asked

    def is_lit(self, now: float) -> bool:
        """Whether the strings may be lit although the host has set its PWM to zero."""
        return self._lit_chip(now) is not None

    def check_write(self, register: int, changed: int, was_lit: bool, now: float) -> None:
        """Judge a write that has changed these bits. `was_lit` is `is_lit` from before it."""
        if not was_lit:
            self.check_lighting(now)
        elif changed and (chip := self._lit_chip(now)):
            if register in CURRENTS:
                setup_rules.check_current(chip, self._too_soon)
            elif register == DPWM:
                setup_rules.check_host_pwm(chip, self._too_soon)
            else:
                setup_rules.check_live_change(chip, register, changed, self._too_soon)
                setup_rules.check_power_bits(chip, False, self._too_soon)

    def check_lighting(self, now: float) -> None:
        """Judge a device that was just started, woken or released from ALL_OFF."""
        if chip := self._lit_chip(now):
            setup_rules.check_settings(chip, self._too_soon)
            setup_rules.check_current(chip, self._too_soon)
            setup_rules.check_unused_strings(chip, self._too_soon)
            setup_rules.check_power_bits(chip, False, self._too_soon)

    def check_supply_fall(self, now: float) -> None:
        """A pulse would feed the unpowered chip through its pin, even with the strings dark."""
        if self._runs(now) and not self._chip.pwm_high:
            self._too_soon("the supply fell")

    def _runs(self, now: float) -> bool:
        return now < self._ends - EPSILON

    def _lit_chip(self, now: float) -> Silicon | None:
        if self._chip.pwm_high or not self._runs(now):
            return None
        chip = self._chip.under(self._signal)
        return chip if chip.duty(now) else None

    def _too_soon(self, sentence: str) -> None:
        self._report(f"{sentence}, before the host's PWM had finished its last period")
