"""Any driver that a PWM dims: one string, with EN and FAIL if they are wired."""

from ledbld.sim.models.dimmed import Datasheet, DimmedChip
from ledbld.sim.models.referee import EPSILON, Settings

_SHEET = Datasheet(name="PWM driver", strings=1, sees_shorts_from_s=0.0)


class PwmDriver(DimmedChip):
    """A generic driver, which has no rules beyond the step limit and the configured delays."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(_SHEET, settings)
        self._enable_delay_s: float | None = settings.get("enable_delay")
        self._disable_delay_s: float | None = settings.get("disable_delay")

    def _set_signal(self, duty: float, pulse_s: float, now: float) -> None:
        if self._signal and not duty and not self._doubted:
            self._check_stop(now)
        super()._set_signal(duty, pulse_s, now)

    def _check_switch(self, on: bool, now: float) -> None:
        delay_s, ran_s = self._enable_delay_s, now - self._settles_at
        if not on or delay_s is None:
            return
        if not self._signal or self._is_settling(now):
            self._report("EN rose before the PWM ran, though enable_delay is set")
        elif ran_s < delay_s - EPSILON:
            self._report(
                f"EN rose {ran_s * 1e3:.1f} ms after the PWM began, "
                f"within the enable_delay of {delay_s * 1e3:g} ms"
            )

    def _check_stop(self, now: float) -> None:
        delay_s, off_s = self._disable_delay_s, now - self._off_since
        if delay_s is None:
            return
        if self._on:
            self._report("the PWM stopped before EN fell, though disable_delay is set")
        elif off_s < delay_s - EPSILON:
            self._report(
                f"the PWM stopped {off_s * 1e3:.1f} ms after EN fell, "
                f"within the disable_delay of {delay_s * 1e3:g} ms"
            )

    def _check_first_light(self, duty: float) -> None:
        """Judge the first light by the step limit alone, since no datasheet sets a rule."""
        self._steps.hop(duty, self._floor, rising=True)

    def repair(self, now: float) -> None:
        # With no EN to cycle, a latch could never be cleared.
        if self._tied_on:
            self._faults.clear_latches()
        super().repair(now)
